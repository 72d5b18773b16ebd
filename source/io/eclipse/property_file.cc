#include "io/eclipse/property_file.h"

#include "base/message.h"
#include "io/eclipse/eclipse_deck.h"
#include "io/eclipse/eclipse_keywords.h"
#include "io/eclipse/flood_records.h"
#include "io/text/data_words.h"
#include "io/text/esri_grid.h"
#include "io/text/text_file.h"
#include "io/text/value_list.h"

#include <algorithm>
#include <cmath>
#include <initializer_list>
#include <set>
#include <string_view>
#include <utility>

namespace dualflux {
namespace internal {
namespace {

/// Removes the first line from `text`, and returns it.
std::string_view take_property_line(std::string_view &text) {
  const std::string_view line = text.substr(0, text.find('\n'));
  text.remove_prefix(std::min(line.size() + 1, text.size()));
  return line;
}

/// The first words of a line, which are enough to tell a title from data.
std::vector<std::string_view> leading_words(const std::string_view line,
                                            const std::string_view separators = " \t,;\"'") {
  constexpr std::size_t max_words = 64;
  std::vector<std::string_view> words;
  std::size_t begin = line.find_first_not_of(separators);
  while (begin != std::string_view::npos && words.size() < max_words) {
    const std::size_t end = std::min(line.find_first_of(separators, begin), line.size());
    words.push_back(line.substr(begin, end - begin));
    begin = line.find_first_not_of(separators, end);
  }
  return words;
}

bool is_word_among(const std::string_view word,
                   const std::initializer_list<std::string_view> capitals) {
  return std::find(capitals.begin(), capitals.end(), in_capitals(word)) != capitals.end();
}

/// Whether a line starts with a keyword that gives values, and goes on as no title would.
bool holds_eclipse_keywords(std::string_view text) {
  while (!text.empty()) {
    std::string_view line = take_property_line(text);
    line.remove_prefix(std::min(line.find_first_not_of(" \t"), line.size()));
    if (!starts_with_letter(line))
      continue;
    line = strip_data_line(line);
    const std::vector<std::string_view> words = leading_words(line);
    const std::string name = in_capitals(words.front());
    const KeywordKind kind = rule_for_keyword(name).kind;
    const bool gives_values =
        kind == KeywordKind::cell_array || kind == KeywordKind::operation || name == "INCLUDE";
    if (gives_values && (words.size() == 1 || line.back() == '/' ||
                         parse_data_number(split_repeat_count(words[1]).value)))
      return true;
  }
  return false;
}

/// Whether a line above the values is a title. A row of values with a flaw must not pass as one.
bool is_property_title(const std::string_view line) {
  const std::vector<std::string_view> words = leading_words(line);
  if (words.empty())
    return true;
  if (words.front().front() == '#' ||
      is_word_among(words.front(), {"NAN", "-NAN", "INF", "-INF", "INFINITY", "NA", "N/A", "NULL"}))
    return false;
  if (line.find_first_of("0123456789") == std::string_view::npos)
    return true;

  const auto is_number = [](const std::string_view word) {
    return parse_data_number(split_repeat_count(word).value).has_value();
  };
  const auto is_prose = [](const std::string_view word) {
    return starts_with_letter(word) || static_cast<unsigned char>(word.front()) >= 0x80;
  };
  const auto n_numbers = std::count_if(words.begin(), words.end(), is_number);
  const auto n_prose = std::count_if(words.begin(), words.end(), is_prose);
  return n_prose > n_numbers || (n_prose == n_numbers && is_prose(words.front()));
}

/// Refuses a table with a column per quantity, which read row by row would mix them up.
void refuse_named_columns(const FileLine &place, const std::string_view header,
                          const std::string_view first_row) {
  std::size_t n_columns = 0;
  for (const std::string_view word : leading_words(header, " \t,;\"'([#-"))
    if (is_word_among(word, {"X", "Y", "Z", "I", "J", "K", "KX", "KY", "KZ", "PERM", "PERMX",
                             "PERMY", "PERMZ", "PERMEABILITY", "PHI", "PORO", "POROSITY"}))
      ++n_columns;
  if (n_columns > 1 && (n_columns == leading_words(first_row).size() ||
                        n_columns == leading_words(first_row, " \t;").size()))
    refuse(place, ": the header ", cite_word(header),
           " names columns, but values are read row by row. Write all Kx, then all Ky, then all "
           "Kz, without coordinates; or remove the header if the file is in that order.");
}

/// `text` without the slash that closes values cut out of a deck.
std::string_view without_closing_slash(const std::string_view text) {
  for (std::string_view head = text; !head.empty();) {
    const std::size_t line_end = head.rfind('\n');
    const bool is_first_line = line_end == std::string_view::npos;
    const std::string_view line = strip_data_line(head.substr(is_first_line ? 0 : line_end + 1));
    if (!line.empty() && line.back() == '/')
      return text.substr(0, static_cast<std::size_t>(&line.back() - text.data()));
    if (!line.empty())
      break;
    head = head.substr(0, is_first_line ? 0 : line_end);
  }
  return text;
}

/// Whether the first two of three columns hold each position of the grid.
bool lists_coordinates(const std::vector<double> &values, const DeckIndex &size) {
  std::array<std::set<double>, 2> columns;
  for (std::size_t i = 0; i < values.size(); i += 3)
    for (unsigned int d = 0; d < 2; ++d)
      if (columns[d].insert(values[i + d]); columns[d].size() > std::max(size[0], size[1]))
        return false;
  std::set<std::pair<double, double>> positions;
  for (std::size_t i = 0; i < values.size(); i += 3)
    positions.emplace(values[i], values[i + 1]);
  return columns[0].size() * columns[1].size() == positions.size() && size[0] > 1 && size[1] > 1 &&
         positions.size() == size[0] * size[1];
}

void check_table_shape(const std::string &file, const std::vector<double> &values,
                       const std::size_t row_length, const DeckIndex &size,
                       std::vector<std::string> &doubts) {
  const bool has_row_per_cell = row_length == 3 && values.size() == 3 * count_deck_cells(size);
  if (has_row_per_cell && lists_coordinates(values, size))
    refuse(file,
           ": the first two columns are coordinates, but the file would be read as Kx, Ky and "
           "Kz. Write the third column alone, with x running fastest.");
  if (row_length < 2 || row_length == size[0] || size[0] == 1)
    return;
  if (has_row_per_cell)
    doubts.push_back(file + " has one row of three values for each cell, but is read as all Kx, "
                            "then all Ky, then all Kz. If its columns are separate quantities, "
                            "write one after the other.");
  else if (row_length == size[1] || row_length == size[2])
    doubts.push_back(
        concatenate(file, " has ", row_length, " values in each row, but a row of the grid has ",
                    size[0], " cells, and x runs fastest. If the table is transposed, turn it."));
}

std::vector<double> read_bare_values(const std::filesystem::path &file, std::string_view text,
                                     const DeckIndex &size, std::vector<std::string> &doubts) {
  FileLine start{file.string(), 1};
  FileLine header_place = start;
  std::string_view header;
  for (std::string_view rest = text; !rest.empty(); text = rest, ++start.line) {
    const std::string_view line = take_property_line(rest);
    const std::string_view content = strip_data_line(line);
    if (!is_property_title(content)) {
      refuse_named_columns(header_place, header, content);
      break;
    }
    if (!leading_words(line).empty()) {
      header = line;
      header_place.line = start.line;
    }
  }

  const std::size_t n_cells = count_deck_cells(size);
  ValueList list(without_closing_slash(text), start,
                 {"", {n_cells, 3 * n_cells, size[0] * size[1]}, 3 * max_property_values(size)});
  if (list.size() == 0)
    refuse(file.string(), ": the file holds no numbers. Check that it is the right file, and that "
                          "its export finished.");
  const std::size_t row_length = list.row_length();
  std::vector<double> values = std::move(list).unfold();
  check_table_shape(start.file, values, row_length, size, doubts);
  return values;
}

/// Whether two grids order their cells alike, as 100 x 1 x 20 and 100 x 20 x 1 do.
bool have_same_layout(const DeckIndex &a, const DeckIndex &b) {
  const auto long_axes = [](const DeckIndex &size) {
    std::vector<std::size_t> extents(size.begin(), size.end());
    extents.erase(std::remove(extents.begin(), extents.end(), std::size_t{1}), extents.end());
    return extents;
  };
  return (a[0] == b[0] && a[1] == b[1]) || long_axes(a) == long_axes(b);
}

std::map<std::string, std::vector<double>> rock_arrays_of(EclipseDeck deck, const DeckIndex &size) {
  if (!have_same_layout(deck.size, size))
    refuse(deck.file, ": the file describes ", deck.size[0], " x ", deck.size[1], " x ",
           deck.size[2], " cells, but is read as ", size[0], " x ", size[1], " x ", size[2],
           ". Set Rock/File cells to the file's size.");

  const auto differs_from_one = [](const double factor) { return factor < 1 || factor > 1; };
  bool changes_connections =
      !deck.region_multipliers.empty() || !deck.added_transmissibilities.empty() ||
      !deck.set_transmissibilities.empty() || !deck.connection_factors.empty();
  for (const auto &[name, factors] : deck.fault_multipliers)
    changes_connections = changes_connections || differs_from_one(factors[0] * factors[1]);
  for (const auto &[name, factors] : deck.earlier_multipliers)
    changes_connections =
        changes_connections || std::any_of(factors.begin(), factors.end(), differs_from_one);
  if (changes_connections)
    refuse(deck.file, ": multipliers and connections are not applied in a property file. Give the "
                      "whole deck as Mesh/File, or remove them.");

  std::map<std::string, std::vector<double>> arrays;
  for (auto &[name, array] : deck.arrays) {
    std::vector<double> &values = array.values;
    if (const KeywordKind kind = rule_for_keyword(name).kind;
        name == "ACTNUM" || name == "NTG" || name == "DZNET" || kind == KeywordKind::multiplier ||
        kind == KeywordKind::derived_array) {
      if (std::any_of(values.begin(), values.end(), differs_from_one))
        refuse(
            array.place, ": ", name,
            " other than 1 is not applied in a property file. Give "
            "the whole deck as Mesh/File, or put its effect into the permeability and porosity.");
    } else if (name == "PORO" || name == "SWAT" || name.rfind("PERM", 0) == 0) {
      for (std::size_t cell = 0; cell < values.size(); ++cell)
        if (std::isnan(values[cell]))
          refuse(array.place, ": ", name, " has no value in ", deck.describe(cell),
                 ". Give one for every cell.");
      arrays[name] = std::move(values);
    }
  }
  if (arrays.empty() && !deck.reads_state)
    refuse(deck.file, ": the file has none of PERMX, PERMY, PERMZ and PORO. Check that it is the "
                      "right file.");
  return arrays;
}

std::vector<double> values_of_raster(const std::string &file, EsriGrid grid,
                                     const DeckIndex &size) {
  if (grid.size[0] != size[0] || grid.size[1] != size[1] || size[2] > 1)
    refuse(file, ": the ESRI grid has ", grid.size[0], " x ", grid.size[1],
           " cells, but is read as ", size[0], " x ", size[1], " x ", size[2],
           ". Pass the file's size.");
  if (std::any_of(grid.values.begin(), grid.values.end(), [](double v) { return std::isnan(v); }))
    refuse(file, ": the ESRI grid has NODATA cells. Give them a value, such as 0.");
  return std::move(grid.values);
}

} // namespace

PropertyData read_property_text(const std::filesystem::path &file, std::string text, DeckIndex size,
                                std::vector<std::string> &doubts, const bool wants_saturation) {
  for (std::size_t &n : size)
    n = std::max<std::size_t>(n, 1);
  if (count_deck_cells(size) > max_deck_cells)
    refuse(file.string(), ": the file's grid has more than the limit of ", max_deck_cells,
           " cells. Check Rock/File cells.");

  PropertyData data;
  FloodRecords unused;
  if (holds_eclipse_keywords(text))
    data.arrays = rock_arrays_of(
        parse_eclipse_deck(file, std::move(text), size, wants_saturation ? &unused : nullptr),
        size);
  else
    data.values = read_bare_values(file, text, size, doubts);
  return data;
}

} // namespace internal

PropertyData read_properties(const std::filesystem::path &file,
                             const std::array<std::size_t, 3> &grid_size) {
  std::string text = internal::read_text(file);
  if (auto raster = internal::read_esri_grid(file, text))
    return {internal::values_of_raster(file.string(), std::move(*raster), grid_size), {}};
  std::vector<std::string> doubts;
  return internal::read_property_text(file, std::move(text), grid_size, doubts);
}

} // namespace dualflux
