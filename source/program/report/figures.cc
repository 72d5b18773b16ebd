#include "program/report/figures.h"

#include "io/text/encodings.h"
#include "program/report/png.h"
#include "program/report/report.h"

#include <algorithm>
#include <cmath>

namespace dualflux::program {

namespace {

using internal::concatenate;

/// A picture in the units of its SVG, and the margins around it.
constexpr double plot_width = 400;
constexpr double plot_height = 230;
constexpr double left_margin = 74;
constexpr double top_margin = 14;

constexpr std::array<const char *, 10> line_colours = {"#1f6fb2", "#d9730d", "#2e8b57", "#c0392b",
                                                       "#7d4fb0", "#8a5a3c", "#d45fa6", "#666666",
                                                       "#9a9a16", "#14a3b3"};
constexpr std::size_t max_line_points = 800;

/// From dark blue to light yellow, with steadily rising lightness.
constexpr std::array<Colour, 6> map_colours = {
    {{35, 24, 92}, {44, 84, 150}, {36, 140, 152}, {84, 184, 118}, {190, 214, 82}, {253, 240, 160}}};

Colour colour_at(double share) {
  const double place = share * (map_colours.size() - 1);
  const std::size_t i = std::min(static_cast<std::size_t>(place), map_colours.size() - 2);
  Colour colour = {};
  for (unsigned int k = 0; k < 3; ++k)
    colour[k] = static_cast<unsigned char>(
        std::lround(map_colours[i][k] + (place - static_cast<double>(i)) *
                                            (map_colours[i + 1][k] - map_colours[i][k])));
  return colour;
}

/// A range of values along a length of the picture, which may run backwards.
struct Axis {
  double low, high;
  double start, length;
  bool is_logarithmic = false;

  double share_of(double value) const {
    return low == high      ? 0.5
           : is_logarithmic ? std::log(value / low) / std::log(high / low)
                            : (value - low) / (high - low);
  }
  double place_of(double value) const {
    return std::round(10 * (start + length * share_of(value))) / 10;
  }

  /// Round values, with the digits that tell them apart.
  std::vector<std::pair<double, std::string>> ticks() const {
    if (low == high)
      return {{low, rounded(low, 6)}};
    std::vector<std::pair<double, std::string>> all;
    if (is_logarithmic && high > 30 * low) {
      const auto stride = static_cast<int>(std::ceil(std::log10(high / low) / 5));
      for (auto power = static_cast<int>(std::ceil(std::log10(low))); power <= std::log10(high);
           power += stride)
        all.emplace_back(std::pow(10., power), rounded(std::pow(10., power)));
      return all;
    }
    const double rough = (high - low) / std::clamp(std::abs(length) / 60, 2., 5.);
    const double power = std::pow(10., std::floor(std::log10(rough)));
    const double step = power * (rough > 5 * power   ? 10
                                 : rough > 2 * power ? 5
                                 : rough > power     ? 2
                                                     : 1);
    const int digits = std::clamp(
        2 + static_cast<int>(std::log10(std::max(std::abs(low), std::abs(high)) / step)), 4, 15);
    for (int i = 0; i < 8; ++i)
      if (const double value = (std::ceil(low / step - 1e-9) + i) * step;
          value <= high + 1e-9 * step)
        all.emplace_back(value, rounded(value, digits));
    return all;
  }
};

/// What differs by mere rounding is one value.
void merge_if_level(Axis &axis) {
  if (!(axis.high - axis.low > 1e-9 * std::max(std::abs(axis.low), std::abs(axis.high)) + 1e-300))
    axis.high = axis.low;
}

std::string label_at(double x, double y, const char *anchor, const std::string &text,
                     const char *style = "") {
  return concatenate("<text x='", x, "' y='", y, "' text-anchor='", anchor, "' class='", style,
                     "'>", html_text(text), "</text>");
}

std::string rule_between(double x1, double y1, double x2, double y2) {
  return concatenate("<path class='rule' d='M", x1, " ", y1, "L", x2, " ", y2, "'/>");
}

/// With a grid across the picture, or only ticks beside it.
std::string frame_of(const Axis &x, const Axis &y, const std::string &x_label, bool has_grid) {
  std::string svg;
  for (const auto &[value, text] : x.ticks())
    svg += rule_between(x.place_of(value), y.start + 4, x.place_of(value),
                        y.start + (has_grid ? y.length : 0)) +
           label_at(x.place_of(value), y.start + 17, "middle", text);
  for (const auto &[value, text] : y.ticks())
    svg += rule_between(x.start - 4, y.place_of(value), x.start + (has_grid ? x.length : 0),
                        y.place_of(value)) +
           label_at(x.start - 7, y.place_of(value) + 4, "end", text);
  return svg +
         concatenate("<rect class='frame' x='", x.start, "' y='", top_margin, "' width='", x.length,
                     "' height='", -y.length, "'/>") +
         label_at(x.start + x.length / 2, y.start + 33, "middle", x_label);
}

std::string figure_of(const std::string &caption, double height, const std::string &svg,
                      const std::string &footer = "") {
  return concatenate("<figure><figcaption>", html_text(caption, 200),
                     "</figcaption><svg role='img' viewBox='0 0 ", left_margin + plot_width + 36,
                     " ", height, "'>", svg, "</svg>", footer, "</figure>\n");
}

std::string polyline_of(const std::vector<std::array<double, 2>> &points, const Axis &x,
                        const Axis &y, const std::string &attributes) {
  std::string svg = "<polyline " + attributes + " points='";
  for (const auto &point : points)
    svg += concatenate(x.place_of(point[0]), ",", y.place_of(point[1]), " ");
  return svg + "'/>";
}

std::string markers_of(const FieldMap &map, const Axis &x, const Axis &y) {
  std::string svg;
  for (FieldMap::Marker marker : map.markers) {
    for (auto &point : marker.path)
      point = {std::clamp(point[0], x.low, x.high), std::clamp(point[1], y.low, y.high)};
    const double column = x.place_of(marker.path[0][0]);
    const double row = y.place_of(marker.path[0][1]);
    const bool is_right = column > x.start + 0.8 * x.length;
    svg += polyline_of(marker.path, x, y, "class='bore'") +
           concatenate("<circle class='", marker.is_well ? "well" : "probe", "' cx='", column,
                       "' cy='", row, "' r='", marker.is_well ? 4 : 2.5, "'/>");
    if (marker.is_well)
      svg += label_at(column + (is_right ? -7 : 7), row < top_margin + 20 ? row + 15 : row - 6,
                      is_right ? "end" : "start", marker.name, "name");
  }
  return svg;
}

std::string colour_bar(const Axis &scale, double top) {
  constexpr unsigned int n_bands = 50;
  std::string svg;
  for (unsigned int i = 0; i < n_bands; ++i) {
    const Colour colour = colour_at(scale.low == scale.high ? 0.5 : (i + 0.5) / n_bands);
    svg += concatenate("<rect x='", scale.start + scale.length * i / n_bands, "' y='", top,
                       "' width='", scale.length / n_bands + 0.5, "' height='10' fill='rgb(",
                       +colour[0], ",", +colour[1], ",", +colour[2], ")'/>");
  }
  for (const auto &[value, text] : scale.ticks())
    svg += rule_between(scale.place_of(value), top + 10, scale.place_of(value), top + 14) +
           label_at(scale.place_of(value), top + 26, "middle", text);
  return svg;
}

/// Keeps the lowest and the highest point of each bunch, so that no peak is lost.
void thin_out(std::vector<std::array<double, 2>> &points) {
  const std::size_t bunch = 2 * points.size() / max_line_points + 1;
  if (bunch <= 2)
    return;
  std::vector<std::array<double, 2>> kept = {points.front()};
  for (std::size_t i = 0; i < points.size(); i += bunch) {
    const auto [low, high] =
        std::minmax_element(&points[i], points.data() + std::min(i + bunch, points.size()),
                            [](const auto &a, const auto &b) { return a[1] < b[1]; });
    kept.insert(kept.end(), {*std::min(low, high), *std::max(low, high)});
  }
  kept.push_back(points.back());
  points = std::move(kept);
}

} // namespace

std::string html_text(const std::string &text, std::size_t longest) {
  std::size_t length = std::min(text.size(), longest);
  while (length < text.size() && length < longest + 3 &&
         (static_cast<unsigned char>(text[length]) & 0xC0U) == 0x80U)
    ++length;
  return internal::escaped_for_xml(text.substr(0, length)) + (length < text.size() ? "…" : "");
}

std::string map_figure(const FieldMap &map, const FieldMap::Field &field) {
  Axis scale = {INFINITY, -INFINITY, left_margin, plot_width};
  for (const double value : field.values) {
    scale.low = value < scale.low ? value : scale.low;
    scale.high = value > scale.high ? value : scale.high;
  }
  if (scale.low > scale.high)
    return "";
  merge_if_level(scale);
  scale.is_logarithmic = field.is_logarithmic && scale.low > 0 && scale.high > 30 * scale.low;

  std::vector<Colour> palette(256);
  for (unsigned int i = 1; i < palette.size(); ++i)
    palette[i] = colour_at((i - 1) / 254.);
  std::string indices(field.values.size(), '\0');
  for (std::size_t i = 0; i < indices.size(); ++i)
    if (i > 0 && field.values[i] == field.values[i - 1])
      indices[i] = indices[i - 1];
    else if (!std::isnan(field.values[i]))
      indices[i] = static_cast<char>(
          static_cast<unsigned char>(1.5 + 254 * scale.share_of(field.values[i])));

  const double zoom = plot_width / std::max(map.size[0], map.size[1]);
  const double height = zoom * map.size[1];
  const Axis x = {map.lower[0], map.upper[0], left_margin, zoom * map.size[0]};
  const Axis y = {map.lower[1], map.upper[1], top_margin + height, -height};
  const double stretch = (x.high - x.low) / x.length * height / (y.high - y.low);
  const std::string png = encode_png(indices, map.size[0], palette);
  const std::string svg =
      concatenate("<image x='", x.start, "' y='", top_margin, "' width='", x.length, "' height='",
                  height, "' preserveAspectRatio='none' href='data:image/png;base64,",
                  internal::base64_of(png.data(), png.size()), "'/>") +
      frame_of(x, y,
               concatenate(map.letters[0], " across and ", map.letters[1], " up, in ",
                           map.length_unit,
                           std::abs(std::log(stretch)) > 0.05
                               ? concatenate("; ", map.letters[stretch > 1 ? 1 : 0], " stretched ",
                                             rounded(std::max(stretch, 1 / stretch), 2), " times")
                               : ""),
               false) +
      markers_of(map, x, y) + colour_bar(scale, y.start + 44);
  return figure_of(field.name + (field.unit.empty() ? "" : " in " + field.unit) +
                       (map.view.empty() ? "" : ", " + map.view),
                   y.start + 76, svg);
}

std::string chart_figure(Chart chart) {
  const auto range_of = [](const Chart::Line &line) {
    const auto [low, high] =
        std::minmax_element(line.points.begin(), line.points.end(),
                            [](const auto &a, const auto &b) { return a[1] < b[1]; });
    return std::pair((*high)[1] - (*low)[1], std::abs((*high)[1]));
  };
  chart.lines.erase(std::remove_if(chart.lines.begin(), chart.lines.end(),
                                   [](const Chart::Line &line) { return line.points.empty(); }),
                    chart.lines.end());
  if (chart.lines.empty())
    return "";
  for (Chart::Line &line : chart.lines)
    thin_out(line.points);
  if (chart.lines.size() > line_colours.size()) {
    chart.title +=
        concatenate(": the ", line_colours.size(), " of ", chart.lines.size(), " that vary most");
    std::partial_sort(chart.lines.begin(), chart.lines.begin() + line_colours.size(),
                      chart.lines.end(),
                      [&](const auto &a, const auto &b) { return range_of(a) > range_of(b); });
    chart.lines.resize(line_colours.size());
  }

  std::array<Axis, 2> axes = {Axis{INFINITY, -INFINITY, left_margin, plot_width},
                              Axis{INFINITY, -INFINITY, top_margin + plot_height, -plot_height}};
  for (unsigned int d = 0; d < 2; ++d) {
    for (const Chart::Line &line : chart.lines)
      for (const auto &point : line.points) {
        axes[d].low = std::min(axes[d].low, point[d]);
        axes[d].high = std::max(axes[d].high, point[d]);
      }
    merge_if_level(axes[d]);
    axes[d].is_logarithmic = chart.is_logarithmic[d] && axes[d].low > 0;
  }
  const double margin = axes[1].is_logarithmic ? 0. : 0.04 * (axes[1].high - axes[1].low);
  axes[1].low -= margin;
  axes[1].high += margin;

  std::string svg = frame_of(axes[0], axes[1], chart.x_label, true);
  std::string legend = "<ul class='legend'>";
  for (std::size_t i = 0; i < chart.lines.size(); ++i) {
    const std::vector<std::array<double, 2>> &points = chart.lines[i].points;
    svg += polyline_of(points, axes[0], axes[1],
                       concatenate("class='curve' stroke='", line_colours[i], "'"));
    for (std::size_t k = 0; k < points.size() && points.size() < 20; ++k)
      svg += concatenate("<circle r='2.5' fill='", line_colours[i], "' cx='",
                         axes[0].place_of(points[k][0]), "' cy='", axes[1].place_of(points[k][1]),
                         "'/>");
    legend += concatenate("<li><i style='background:", line_colours[i], "'></i>",
                          html_text(chart.lines[i].name), "</li>");
  }
  return figure_of(chart.title, top_margin + plot_height + 40, svg, legend + "</ul>");
}

} // namespace dualflux::program
