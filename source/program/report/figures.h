#pragma once

#include "program/report/field_map.h"

// The pictures of report.html, as HTML with SVG in it.

namespace dualflux::program {

/// Shortened if it is long, and with nothing in it that a browser would take for markup.
std::string html_text(const std::string &text, std::size_t longest = 80);

/// Empty if the domain has no pixel in the map.
std::string map_figure(const FieldMap &map, const FieldMap::Field &field);

struct Chart {
  struct Line {
    std::string name;
    std::vector<std::array<double, 2>> points;
  };

  std::string title;
  std::string x_label;
  std::array<bool, 2> is_logarithmic = {};
  std::vector<Line> lines;
};

/// With the lines that vary most, if there are many.
std::string chart_figure(Chart chart);

} // namespace dualflux::program
