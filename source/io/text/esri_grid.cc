#include "io/text/esri_grid.h"

#include "base/message.h"
#include "io/text/value_list.h"

#include <limits>
#include <map>
#include <set>

namespace dualflux::internal {
namespace {

using EsriHeader = std::map<std::string, double>;

constexpr double max_esri_cells = 1e9;

/// Takes the header's lines off the text, and moves `place` past them.
EsriHeader take_esri_header(std::string_view &text, FileLine &place) {
  const std::set<std::string> keys = {"NCOLS",     "NROWS",       "XLLCORNER", "YLLCORNER",
                                      "XLLCENTER", "YLLCENTER",   "CELLSIZE",  "DX",
                                      "DY",        "NODATA_VALUE"};
  EsriHeader header;
  for (; !text.empty(); ++place.line) {
    const std::size_t length = std::min(text.find('\n'), text.size());
    const std::string_view line = strip_data_line(text.substr(0, length));
    const std::size_t blank = std::min(line.find_first_of(" \t"), line.size());
    const std::string key = in_capitals(line.substr(0, blank));
    if (!line.empty() && keys.count(key) == 0)
      break;
    if (!line.empty()) {
      const std::optional<double> value = parse_data_number(strip_data_line(line.substr(blank)));
      // DX and DY are also keywords of Eclipse.
      if (header.empty() && key.size() == 2)
        break;
      if (!value || !header.emplace(key, *value).second)
        refuse(place, ": ", cite_word(line),
               " is no line of an ESRI header. Give each key once, with one finite number.");
    }
    text.remove_prefix(std::min(length + 1, text.size()));
  }
  return header;
}

void lay_out_esri_grid(const std::string &file, const EsriHeader &header, EsriGrid &grid) {
  const auto either = [&](const std::string &key, const std::string &other) {
    if (header.count(key) == 0 && header.count(other) == 0)
      refuse(file, ": the ESRI header has no ", key, ". Add it above the values.");
    if (key != other && header.count(key) > 0 && header.count(other) > 0)
      refuse(file, ": the ESRI header has both ", key, " and ", other, ". Remove one.");
    return header.at(header.count(key) > 0 ? key : other);
  };
  double n_cells = 1;
  for (unsigned int d = 0; d < 2; ++d) {
    const std::string axis(1, "XY"[d]);
    const std::string count_key = d == 0 ? "NCOLS" : "NROWS";
    const double count = either(count_key, count_key);
    const double width = either("CELLSIZE", "D" + axis);
    n_cells *= count;
    if (count < 1 || count != std::floor(count) || n_cells > max_esri_cells)
      refuse(file, ": ", count_key, " is ", count, ". Give a positive whole number, and at most ",
             max_esri_cells, " cells in all.");
    grid.size[d] = static_cast<std::size_t>(count);
    grid.lower[d] = either(axis + "LLCORNER", axis + "LLCENTER") -
                    (header.count(axis + "LLCENTER") > 0 ? width / 2 : 0.);
    grid.upper[d] = grid.lower[d] + count * width;
    if (!(grid.upper[d] > grid.lower[d]) || !std::isfinite(grid.upper[d]))
      refuse(file, ": the cells are ", width, " wide. Give a positive size in metres.");
  }
}

} // namespace

std::optional<EsriGrid> read_esri_grid(const std::filesystem::path &file, std::string_view text) {
  FileLine place = {file.string(), 1};
  const EsriHeader header = take_esri_header(text, place);
  if (header.empty())
    return std::nullopt;
  EsriGrid grid;
  lay_out_esri_grid(place.file, header, grid);
  const auto [n_columns, n_rows] = grid.size;
  ValueList list(text, place, {"", {n_columns * n_rows}, n_columns * n_rows});
  if (list.size() != n_columns * n_rows)
    refuse(place.file, ": the header announces ", n_rows, " rows of ", n_columns,
           " values, but there are ", list.size(), " values. Check that the export finished.");
  grid.values = std::move(list).unfold();

  // Single precision writers round the marker in the header and in the values differently.
  const double marker = header.count("NODATA_VALUE") > 0 ? header.at("NODATA_VALUE") : -9999.;
  for (double &value : grid.values)
    if (std::abs(value - marker) <= 1e-6 * std::abs(marker))
      value = std::numeric_limits<double>::quiet_NaN();
  double *const rows = grid.values.data();
  for (std::size_t j = 0; j < n_rows / 2; ++j)
    std::swap_ranges(rows + j * n_columns, rows + (j + 1) * n_columns,
                     rows + (n_rows - 1 - j) * n_columns);
  return grid;
}

} // namespace dualflux::internal
