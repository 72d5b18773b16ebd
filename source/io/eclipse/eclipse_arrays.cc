#include "io/eclipse/eclipse_arrays.h"

#include "base/message.h"
#include "io/eclipse/eclipse_connections.h"
#include "io/eclipse/eclipse_keywords.h"
#include "io/text/value_list.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace dualflux::internal {
namespace {

/// The value of a cell that the deck has not set.
double initial_array_value(const std::string &name) {
  return name == "ACTNUM" || name == "NTG" || name == "MULTNUM" ||
                 rule_for_keyword(name).kind == KeywordKind::multiplier
             ? 1
             : std::numeric_limits<double>::quiet_NaN();
}

void refuse_file_name_as_values(const DeckKeyword &keyword, std::string_view text) {
  text.remove_prefix(std::min(text.find_first_not_of(" \t\n'\""), text.size()));
  const std::string_view word = text.substr(0, text.find_first_of(" \t\n'\""));
  if (starts_with_letter(word) && word.find('.') != std::string_view::npos)
    refuse(
        keyword.place, ": ", keyword.name, " has the file name ", cite_word(word),
        " in place of values. Put the keyword and a / into that file, and read it with INCLUDE.");
}

} // namespace

void DeckArrayReader::begin_section(const std::string &name) {
  end_box();
  section = name == "RUNSPEC" ? "GRID" : name;
  for (auto array = deck.arrays.begin(); array != deck.arrays.end();)
    if (section != "GRID" && rule_for_keyword(array->first).kind == KeywordKind::multiplier) {
      deck.earlier_multipliers[array->first] = deck.multiplier(array->first);
      array = deck.arrays.erase(array);
    } else
      ++array;
}

void DeckArrayReader::finish() {
  for (const auto &entry : deck.arrays)
    copy_top_layer(entry.first, {{0, 0, 0}, deck.size});
}

DeckBox DeckArrayReader::input_box(const DeckKeyword &keyword) const {
  require_deck_size(deck, keyword);
  return current_box.value_or(DeckBox{{0, 0, 0}, deck.size});
}

void DeckArrayReader::read_box(const DeckKeyword &keyword) {
  end_box();
  const DeckBox grid = input_box(keyword);
  current_box = deck_box(scanner.record(keyword, 6), 0, deck.size, grid);
}

std::vector<double> DeckArrayReader::read_values(const DeckKeyword &keyword,
                                                 const std::vector<std::size_t> &counts,
                                                 const std::size_t fewest) {
  const std::string_view text = scanner.text_to_slash(keyword);
  refuse_file_name_as_values(keyword, text);
  ValueList list(text, keyword.place, {keyword.name, counts, counts.front()});
  if (list.size() > counts.front() ||
      (list.size() < fewest &&
       std::find(counts.begin(), counts.end(), list.size()) == counts.end()))
    refuse(keyword.place, ": ", keyword.name, " has ", list.size(), " values, but needs ",
           counts.front(), ". Check them against ",
           current_box ? "the current BOX." : "DIMENS or SPECGRID.");
  return std::move(list).unfold();
}

bool DeckArrayReader::is_out_of_place(const std::string &name) {
  if (section == "GRID" || rule_for_keyword(name).kind != KeywordKind::cell_array)
    return false;
  deck.note(concatenate(name, " is ignored in ", section, ", since it belongs in GRID."));
  return true;
}

bool DeckArrayReader::has_values(const std::string &name) const {
  return deck.find(name) != nullptr || !std::isnan(initial_array_value(name)) ||
         rule_for_keyword(name).kind == KeywordKind::derived_array;
}

std::vector<double> &DeckArrayReader::writable(const std::string &name, const FileLine &place) {
  if (deck.find(name) == nullptr && rule_for_keyword(name).kind == KeywordKind::derived_array) {
    std::vector<double> values = derived_deck_array(deck, name);
    deck.before_edits[name] = values;
    deck.arrays[name].values = std::move(values);
  }
  DeckArray &array = deck.arrays[name];
  if (array.values.empty())
    array.values.assign(deck.n_cells(), initial_array_value(name));
  if (array.values.size() != deck.n_cells())
    refuse(place, ": ", name, " has ", array.values.size(), " values, but the grid has ",
           deck.n_cells(), " cells. Give one value per cell, or correct the size of the grid.");
  array.place = place;
  return array.values;
}

void DeckArrayReader::copy_top_layer(const std::string &name, const DeckBox &box) {
  if ((name != "PORO" && name.rfind("PERM", 0) != 0) || !deck.states_size)
    return;
  std::vector<double> &values = deck.arrays.at(name).values;
  const DeckArray *const actnum = deck.find("ACTNUM");
  const std::size_t layer = deck.size[0] * deck.size[1];
  if (values.size() != deck.n_cells())
    return;
  bool has_copied = false;
  deck.for_each_cell(box, [&](const std::size_t cell) {
    if (std::isnan(values[cell]) && !std::isnan(values[cell % layer])) {
      values[cell] = values[cell % layer];
      has_copied = has_copied || actnum == nullptr || actnum->values.at(cell) != 0;
    }
  });
  if (has_copied)
    deck.note(concatenate("Cells without a ", name, " take that of the top layer."));
}

void DeckArrayReader::read_array_of_any_size(const DeckKeyword &keyword) {
  const std::size_t layer = deck.size[0] * deck.size[1];
  ValueList list(scanner.text_to_slash(keyword), keyword.place,
                 {keyword.name, {deck.n_cells(), layer}, max_property_values(deck.size)});
  if (list.size() == 0)
    refuse(keyword.place, ": ", keyword.name, " has no values. Give them before the /.");
  // The first array tells how many layers the file has, which later operations refer to.
  if (deck.arrays.empty() && list.size() % layer == 0)
    deck.size[2] = list.size() / layer;
  deck.arrays[keyword.name] = {std::move(list).unfold(), keyword.place};
}

void DeckArrayReader::read_cell_array(const DeckKeyword &keyword) {
  const DeckBox box = input_box(keyword);
  const std::string &name = keyword.name;
  if (is_out_of_place(name)) {
    scanner.text_to_slash(keyword);
    return;
  }
  if (!deck.states_size && !current_box && deck.find(name) == nullptr) {
    read_array_of_any_size(keyword);
    return;
  }

  const std::size_t layer = (box.end[0] - box.begin[0]) * (box.end[1] - box.begin[1]);
  std::vector<std::size_t> counts = {layer * (box.end[2] - box.begin[2])};
  const bool lower_layers_follow = name == "TOPS" || name == "DX" || name == "DY" || name == "DZ";
  if (lower_layers_follow && box.begin[2] == 0)
    counts.push_back(layer);
  const std::vector<double> values = read_values(keyword, counts, counts.back());

  std::vector<double> &array = writable(name, keyword.place);
  std::size_t next = 0;
  deck.for_each_cell(box, [&](const std::size_t cell) {
    if (next < values.size() && !std::isnan(values[next]))
      array[cell] = values[next];
    ++next;
  });
}

void DeckArrayReader::read_geometry_array(const DeckKeyword &keyword) {
  require_deck_size(deck, keyword);
  const DeckBox grid = {{0, 0, 0}, deck.size};
  const std::string &name = keyword.name;
  const std::size_t n_pillars = (deck.size[0] + 1) * (deck.size[1] + 1);
  const std::map<std::string, std::size_t> counts = {
      {"COORD", 6 * n_pillars}, {"ZCORN", 8 * deck.n_cells()}, {"DEPTHZ", n_pillars},
      {"DXV", deck.size[0]},    {"DYV", deck.size[1]},         {"DZV", deck.size[2]}};
  std::vector<double> values = read_values(keyword, {counts.at(name)}, counts.at(name));
  if (std::any_of(values.begin(), values.end(), [](const double v) { return std::isnan(v); }))
    refuse(keyword.place, ": ", name, " has no defaults. Write a value after each *.");

  if (name.back() != 'V') {
    deck.arrays[name] = {std::move(values), keyword.place};
    return;
  }
  const auto axis = static_cast<std::size_t>(name[1] - 'X');
  std::vector<double> &array = writable(name.substr(0, 2), keyword.place);
  deck.for_each_cell(
      grid, [&](const std::size_t cell) { array[cell] = values[deck.index_of(cell)[axis]]; });
}

} // namespace dualflux::internal
