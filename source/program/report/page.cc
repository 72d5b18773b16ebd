#include "program/report/page.h"

#include "program/report/figures.h"
#include "program/report/report.h"

#include <algorithm>
#include <map>

namespace dualflux::program {

namespace {

constexpr std::size_t max_listed = 100;
constexpr std::size_t longest_remark = 1000;

constexpr const char *page_head = R"(<!DOCTYPE html>
<html lang='en'><head><meta charset='utf-8'><meta name='viewport' content='width=device-width'>
<meta http-equiv='Content-Security-Policy' content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<style>
body { font: 15px/1.45 sans-serif; color: #222; background: #fff; max-width: 1100px; margin: 1.5em auto; padding: 0 1em }
h1 { font-size: 1.5em; margin-bottom: 0 } h2 { font-size: 1.15em; margin: 1.4em 0 .4em; border-bottom: 1px solid #ddd }
h1, li { overflow-wrap: anywhere } section { overflow-x: auto }
#warnings ul { background: #fff3e0; border-left: 4px solid #d9730d; padding: .6em 1em .6em 2em }
.figures { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(420px, 100%), 1fr)); gap: 1em }
figure { margin: 0 } figcaption { font-weight: bold } svg { width: 100%; font-size: 11px } image { image-rendering: pixelated }
.rule { stroke: #ddd } .frame { fill: none; stroke: #888 } .curve { fill: none; stroke-width: 1.6; stroke-linejoin: round }
.bore { fill: none; stroke: #fff; stroke-width: 2 } .well { fill: #fff; stroke: #000 } .probe { fill: #c0392b; stroke: #fff }
.name { font-weight: bold; stroke: #fff; stroke-width: 3; paint-order: stroke; stroke-linejoin: round }
.legend { list-style: none; margin: 0 0 0 14%; padding: 0; font-size: 13px } .legend li { display: inline-block; margin-right: 1em }
.legend i { display: inline-block; width: 1.2em; height: 3px; margin-right: .4em; vertical-align: middle }
table { border-collapse: collapse } td, th { padding: .15em .9em; text-align: right; border-bottom: 1px solid #eee }
td:first-child, th:first-child { text-align: left; padding-left: 0 }
</style>
)";

using TableRow = std::vector<std::string>;

std::string section_of(const std::string &id, const std::string &title,
                       const std::string &content) {
  return content.empty()
             ? ""
             : "<section id='" + id + "'><h2>" + title + "</h2>\n" + content + "</section>\n";
}

std::string rest_of(std::size_t size) {
  return size > max_listed
             ? internal::concatenate("<p>summary.json has ", size - max_listed, " more.</p>")
             : "";
}

std::string list_of(const Summary &remarks) {
  std::string html;
  for (std::size_t i = 0; i < std::min(remarks.size(), max_listed); ++i)
    html += "<li>" + html_text(remarks[i].get<std::string>(), longest_remark) + "</li>\n";
  return html.empty() ? "" : "<ul>" + html + "</ul>" + rest_of(remarks.size());
}

std::string row_of(const TableRow &cells, const std::string &tag) {
  std::string html = "<tr>";
  for (const std::string &cell : cells)
    html += internal::concatenate("<", tag, ">", html_text(cell), "</", tag, ">");
  return html + "</tr>\n";
}

std::string text_of(const Summary &value) {
  if (value.is_string())
    return value.get<std::string>();
  if (!value.is_array())
    return value.is_number_float() ? rounded(value.get<double>(), 7) : value.dump();
  std::string text;
  for (const Summary &item : value)
    text += (text.empty() ? "" : ", ") + text_of(item);
  return text;
}

struct TableColumn {
  std::string heading() const { return title + (unit.name.empty() ? "" : ", " + unit.name); }
  std::string text(const Summary &value) const {
    return unit.size != 1 && value.is_number() ? rounded(value.get<double>() / unit.size, 7)
                                               : text_of(value);
  }

  std::string key, title;
  ShownUnit unit = {1, ""};
};

/// A row for each member of an object or a list, with the columns that any of them has.
std::string table_of(const Summary &items, const std::string &first_title,
                     std::vector<TableColumn> columns, const Summary &footer = {}) {
  const auto is_unused = [&](const TableColumn &column) {
    return std::none_of(items.begin(), items.end(),
                        [&](const Summary &item) { return item.contains(column.key); });
  };
  if (items.empty())
    return "";
  columns.erase(std::remove_if(columns.begin(), columns.end(), is_unused), columns.end());
  const auto row_for = [&](const std::string &name, const Summary &item, const char *tag) {
    TableRow cells = {name};
    for (const TableColumn &column : columns)
      cells.push_back(item.is_null()              ? column.heading()
                      : item.contains(column.key) ? column.text(item[column.key])
                                                  : "");
    return row_of(cells, tag);
  };
  std::string html = "<table>" + row_for(first_title, {}, "th");
  std::size_t count = 0;
  for (const auto &item : items.items())
    if (count++ < max_listed)
      html += row_for(item.key(), item.value(), "td");
  return html + (footer.is_null() ? "" : row_for("All", footer, "th")) + "</table>" +
         rest_of(items.size());
}

std::string budget_table(const Summary &budget, const ShownUnits &units) {
  Summary totals = Summary::object();
  for (const Summary &entry : budget)
    for (const auto &item : entry.items())
      if (item.value().is_number())
        totals[item.key()] = totals.value(item.key(), 0.) + item.value().get<double>();
  return table_of(budget, "Through",
                  {{"kind", "Kind"},
                   {"in", "In", units.rate},
                   {"out", "Out", units.rate},
                   {"volume_in", "In since the start", units.volume},
                   {"volume_out", "Out since the start", units.volume}},
                  totals);
}

std::string facts_of(const Summary &summary, const ShownUnits &units) {
  const std::vector<TableColumn> facts = {
      {"/mesh/cells", "Cells"},
      {"/unknowns/pressure", "Pressure unknowns"},
      {"/seams/faces", "Seam faces"},
      {"/solver/type", "Solver"},
      {"/rock/pore_volume", "Pore volume", units.volume},
      {"/imbalance/max_relative", "Largest imbalance, over the throughput"},
      {"/error_bound", "Bound on the error in energy"},
      {"/rate_bounds/lower", "Lower bound on the rate", units.rate},
      {"/rate_bounds/upper", "Upper bound on the rate", units.rate},
      {"/transient/steps", "Time steps"},
      {"/transport/steps", "Transport steps"},
      {"/transport/pressure_solves", "Pressure solves"},
      {"/transport/splitting_error", "Estimated splitting error"},
      {"/transport/balance_error", "Balance error of the transport"},
      {"/upscaled/permeability/0", "Upscaled permeability, m²: x"},
      {"/upscaled/permeability/1", "y"},
      {"/upscaled/permeability/2", "z"},
      {"/upscaled/lower", "Lower bounds on its diagonal"},
      {"/upscaled/upper", "Upper bounds on its diagonal"}};
  std::string html;
  for (const TableColumn &fact : facts)
    if (const Summary::json_pointer pointer(fact.key); summary.contains(pointer))
      html += row_of({fact.heading(), fact.text(summary[pointer])}, "td");
  return "<table>" + html + "</table>";
}

std::string figures_in_a_grid(const std::string &figures) {
  return figures.empty() ? "" : "<div class='figures'>" + figures + "</div>";
}

/// One chart for each quantity of each kind. A head stands in for its pressure if the case speaks
/// of heads.
std::string curve_charts(const Curves &curves, bool shows_heads, const ShownUnits &units) {
  if (curves.rows.empty())
    return "";
  const auto [seconds, unit] = units.is_si ? time_unit_for(curves.rows.back()[0])
                                           : std::pair(units.time.size, units.time.name);
  std::vector<Chart> charts;
  std::map<std::string, std::size_t> numbers;
  for (std::size_t k = 0; k < curves.columns.size(); ++k) {
    const Curves::Column &column = curves.columns[k];
    if (column.quantity == (shows_heads ? "pressure" : "head"))
      continue;
    std::string title =
        column.kind + " " + column.quantity + (column.unit.empty() ? "" : " in " + column.unit);
    title[0] = static_cast<char>(title[0] - 'a' + 'A');
    if (numbers.try_emplace(title, charts.size()).second)
      charts.push_back({title, "Time in " + unit, {}, {}});
    Chart::Line &line = charts[numbers[title]].lines.emplace_back(Chart::Line{column.name, {}});
    line.points.reserve(curves.rows.size());
    for (const std::vector<double> &row : curves.rows)
      line.points.push_back({row[0] / seconds, row[k + 1]});
  }
  std::string html;
  for (Chart &chart : charts)
    html += chart_figure(std::move(chart));
  return figures_in_a_grid(html);
}

std::string cycle_charts(const Summary &cycles) {
  Chart estimates = {
      "Error estimate in energy", "Pressure unknowns", {true, true}, {{"estimate", {}}}};
  Chart bounds = {"Bounds on the rate in m³/s",
                  "Pressure unknowns",
                  {true, false},
                  {{"upper", {}}, {"lower", {}}}};
  for (const Summary &cycle : cycles) {
    const auto unknowns = cycle["unknowns"].get<double>();
    estimates.lines[0].points.push_back({unknowns, cycle["error_estimate"].get<double>()});
    for (Chart::Line &line : bounds.lines)
      if (cycle.contains("rate_bounds"))
        line.points.push_back({unknowns, cycle["rate_bounds"][line.name].get<double>()});
  }
  return figures_in_a_grid(chart_figure(bounds) + chart_figure(estimates));
}

} // namespace

std::string report_page(const Summary &summary, const std::vector<FieldMap> &maps,
                        const Curves &curves, const ShownUnits &units) {
  const auto part = [&](const char *key) -> const Summary & {
    static const Summary none;
    return summary.contains(key) ? summary[key] : none;
  };
  std::string pictures;
  for (const FieldMap &map : maps)
    for (const FieldMap::Field &field : map.fields)
      pictures += map_figure(map, field);
  const bool shows_heads = !maps.empty() && maps[0].fields[1].name == "Head";
  const std::string name = html_text(summary["case"].get<std::string>(), 300);
  const std::string warnings = list_of(part("warnings"));
  return page_head +
         ("<title>" + name + "</title></head><body>\n<h1>" + name + "</h1><p>dualflux " +
          html_text(summary["version"].get<std::string>()) + "</p>\n") +
         section_of("warnings", "Warnings", warnings.empty() ? "<p>None.</p>" : warnings) +
         section_of("notes", "Notes", list_of(part("notes"))) +
         section_of("maps", curves.rows.empty() ? "Fields" : "Fields at the end",
                    figures_in_a_grid(pictures)) +
         section_of("budget", "Budget", budget_table(part("budget"), units)) +
         section_of(
             "wells", "Wells",
             table_of(part("wells"), "Well",
                      {{"control", "Control"},
                       {"rate", "Rate", units.rate},
                       {"pressure", "Pressure", units.pressure},
                       {"head", "Head, m"},
                       {"injected", "Injected", units.volume},
                       {"produced_water",
                        units.is_si ? "Water or tracer produced" : "Water or gas produced",
                        units.volume},
                       {"produced_oil", units.is_si ? "Other fluid produced" : "Oil produced",
                        units.volume}})) +
         section_of("probes", "Probes",
                    table_of(part("probes"), "Probe",
                             {{"position", "Position"},
                              {"pressure", "Pressure", units.pressure},
                              {"head", "Head, m"}})) +
         section_of("curves", "Curves", curve_charts(curves, shows_heads, units)) +
         section_of("cycles", "Adaptive cycles", cycle_charts(part("adaptivity"))) +
         section_of("facts", "The run", facts_of(summary, units)) + "</body></html>\n";
}

} // namespace dualflux::program
