#include "io/eclipse/eclipse_arrays.h"

#include "base/message.h"
#include "io/eclipse/eclipse_keywords.h"
#include "io/text/value_list.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

namespace dualflux::internal {
namespace {

/// Whether a change to the array of this name would change the flow.
bool array_affects_flow(const std::string &name) {
  const KeywordKind kind = rule_for_keyword(name).kind;
  return kind == KeywordKind::cell_array || kind == KeywordKind::geometry_array ||
         kind == KeywordKind::multiplier || kind == KeywordKind::unsupported;
}

/// The value of a cell that the deck has not set.
double initial_array_value(const std::string &name) {
  return name == "ACTNUM" || name == "NTG" ? 1 : std::numeric_limits<double>::quiet_NaN();
}

} // namespace

double deck_number(const DeckRecord &record, const std::size_t item,
                   const std::optional<double> fallback) {
  const std::string &word = record.items[item];
  const std::optional<double> value = word.empty() ? fallback : parse_data_number(word);
  if (!value)
    refuse(record.place, ": item ", item + 1, " is ", word.empty() ? "missing" : cite_word(word),
           ". Give a finite number, and end each record and each list of records with a /.");
  return *value;
}

std::size_t deck_count(const DeckRecord &record, const std::size_t item,
                       const std::size_t largest) {
  const double value = deck_number(record, item);
  if (value < 1 || value > static_cast<double>(largest) || value != std::floor(value))
    refuse(record.place, ": item ", item + 1, " is ", cite_word(record.items[item]),
           ". Give a whole number from 1 to ", largest, ".");
  return static_cast<std::size_t>(value);
}

void DeckArrayReader::require_size(const DeckKeyword &keyword) const {
  if (deck.n_cells() == 0)
    refuse(keyword.place, ": ", keyword.name,
           " comes before the size of the grid. Put DIMENS or SPECGRID before it.");
}

DeckArrayReader::Box DeckArrayReader::input_box(const DeckKeyword &keyword) const {
  require_size(keyword);
  return current_box.value_or(Box{{0, 0, 0}, deck.size});
}

DeckArrayReader::Box DeckArrayReader::updated_box(Box box, const DeckRecord &record,
                                                  const std::size_t first) const {
  if (record.n_written > first && (record.n_written - first) % 2 != 0 &&
      !record.items[record.n_written - 1].empty())
    refuse(record.place, ": the box lacks an upper bound. Give i1 i2 j1 j2 k1 k2.");
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const std::size_t item = first + 2 * axis;
    if (!record.items[item].empty())
      box.begin[axis] = deck_count(record, item, deck.size[axis]) - 1;
    if (!record.items[item + 1].empty())
      box.end[axis] = deck_count(record, item + 1, deck.size[axis]);
    if (box.begin[axis] >= box.end[axis])
      refuse(record.place, ": the box runs backwards from ", box.begin[axis] + 1, " to ",
             box.end[axis], ". Give i1 i2 j1 j2 k1 k2, each lower bound first.");
  }
  return box;
}

template <typename Visitor>
void DeckArrayReader::for_each_cell(const Box &box, const Visitor &visit) const {
  for (std::size_t k = box.begin[2]; k < box.end[2]; ++k)
    for (std::size_t j = box.begin[1]; j < box.end[1]; ++j)
      for (std::size_t i = box.begin[0]; i < box.end[0]; ++i)
        visit(deck.cell_at({i, j, k}));
}

void DeckArrayReader::read_box(const DeckKeyword &keyword) {
  end_box();
  const Box grid = input_box(keyword);
  current_box = updated_box(grid, scanner.record(keyword, 6), 0);
}

std::vector<double> DeckArrayReader::read_values(const DeckKeyword &keyword,
                                                 const std::vector<std::size_t> &counts) {
  ValueList list(scanner.text_to_slash(keyword), keyword.place,
                 {keyword.name, counts, counts.front()});
  if (std::find(counts.begin(), counts.end(), list.size()) == counts.end())
    refuse(keyword.place, ": ", keyword.name, " has ", list.size(), " values, but needs ",
           counts.front(), ". Check them against ",
           current_box ? "the current BOX." : "DIMENS or SPECGRID.");
  return std::move(list).unfold();
}

std::vector<double> &DeckArrayReader::writable(const std::string &name, const FileLine &place) {
  DeckArray &array = deck.arrays[name];
  if (array.values.empty())
    array.values.assign(deck.n_cells(), initial_array_value(name));
  if (array.values.size() != deck.n_cells())
    refuse(place, ": ", name, " has ", array.values.size(), " values, but the grid has ",
           deck.n_cells(), " cells. Give one value per cell, or correct the size of the grid.");
  array.place = place;
  return array.values;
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
  const Box box = input_box(keyword);
  const std::string &name = keyword.name;
  if (!deck.states_size && !current_box && deck.find(name) == nullptr) {
    read_array_of_any_size(keyword);
    return;
  }

  const std::size_t layer = (box.end[0] - box.begin[0]) * (box.end[1] - box.begin[1]);
  std::vector<std::size_t> counts = {layer * (box.end[2] - box.begin[2])};
  const bool lower_layers_follow = name == "TOPS" || name == "DX" || name == "DY" || name == "DZ";
  if (lower_layers_follow && box.begin[2] == 0)
    counts.push_back(layer);
  const std::vector<double> values = read_values(keyword, counts);

  std::vector<double> &array = writable(name, keyword.place);
  std::size_t next = 0;
  for_each_cell(box, [&](const std::size_t cell) {
    if (next < values.size() && !std::isnan(values[next]))
      array[cell] = values[next];
    ++next;
  });
}

void DeckArrayReader::read_geometry_array(const DeckKeyword &keyword) {
  require_size(keyword);
  const Box grid = {{0, 0, 0}, deck.size};
  const std::string &name = keyword.name;
  const std::size_t n_pillars = (deck.size[0] + 1) * (deck.size[1] + 1);
  const std::map<std::string, std::size_t> counts = {
      {"COORD", 6 * n_pillars}, {"ZCORN", 8 * deck.n_cells()}, {"DEPTHZ", n_pillars},
      {"DXV", deck.size[0]},    {"DYV", deck.size[1]},         {"DZV", deck.size[2]}};
  std::vector<double> values = read_values(keyword, {counts.at(name)});
  if (std::any_of(values.begin(), values.end(), [](const double v) { return std::isnan(v); }))
    refuse(keyword.place, ": ", name, " has no defaults. Write a value after each *.");

  if (name.back() != 'V') {
    deck.arrays[name] = {std::move(values), keyword.place};
    return;
  }
  const auto axis = static_cast<std::size_t>(name[1] - 'X');
  std::vector<double> &array = writable(name.substr(0, 2), keyword.place);
  for_each_cell(grid,
                [&](const std::size_t cell) { array[cell] = values[deck.index_of(cell)[axis]]; });
}

void DeckArrayReader::read_multiplier(const DeckKeyword &keyword) {
  require_size(keyword);
  const std::size_t max_count = deck.states_size ? deck.n_cells() : max_property_values(deck.size);
  ValueList list(scanner.text_to_slash(keyword), keyword.place,
                 {keyword.name, {deck.n_cells()}, max_count});
  for (const double factor : std::move(list).unfold())
    if (factor != 1 && !std::isnan(factor))
      refuse_unsupported_keyword(keyword.place, keyword.name);
}

void DeckArrayReader::copy_array(const DeckRecord &record, const Box &box) {
  const std::string name = in_capitals(record.items[0]);
  if (rule_for_keyword(name).kind != KeywordKind::cell_array || deck.find(name) == nullptr)
    refuse(record.place, ": COPY reads ", cite_word(name),
           ", which is not a grid or rock array with values. Give it before, or copy another.");
  const std::vector<double> &source = writable(name, deck.arrays[name].place);
  std::vector<double> &target = writable(in_capitals(record.items[1]), record.place);
  for_each_cell(box, [&](const std::size_t cell) { target[cell] = source[cell]; });
}

void DeckArrayReader::apply_operation(const std::string &operation, const DeckRecord &record,
                                      const Box &box) {
  const std::string name = in_capitals(record.items[0]);
  const double operand = deck_number(record, 1);
  if (operation != "EQUALS" && deck.find(name) == nullptr && std::isnan(initial_array_value(name)))
    refuse(record.place, ": ", operation, " changes ", name,
           ", which has no values yet. Give or COPY them before.");

  std::vector<double> &array = writable(name, record.place);
  const auto update = [&](const auto &new_value) {
    for_each_cell(box, [&](const std::size_t cell) {
      array[cell] = new_value(array[cell]);
      if (std::isinf(array[cell]))
        refuse(record.place, ": ", name, " overflows in ", deck.describe(cell), ". Check item 2.");
    });
  };
  // All but EQUALS leave a cell without a value as it is.
  if (operation == "EQUALS")
    update([operand](double) { return operand; });
  else if (operation == "ADD")
    update([operand](const double value) { return value + operand; });
  else if (operation == "MULTIPLY")
    update([operand](const double value) { return value * operand; });
  else if (operation == "MINVALUE")
    update([operand](const double value) { return value < operand ? operand : value; });
  else
    update([operand](const double value) { return value > operand ? operand : value; });
}

std::vector<std::string> DeckArrayReader::read_operations(const DeckKeyword &keyword) {
  std::vector<std::string> unknown_targets;
  const bool is_copy = keyword.name == "COPY";
  Box box = input_box(keyword);
  for (DeckRecord record = scanner.record(keyword, 8); record.n_written > 0;
       record = scanner.record(keyword, 8)) {
    // A record inherits the bounds that it leaves out from the record before.
    box = updated_box(box, record, 2);
    const std::string target = in_capitals(record.items[is_copy ? 1 : 0]);
    const KeywordKind kind = rule_for_keyword(target).kind;
    if (kind == KeywordKind::cell_array && is_copy) {
      copy_array(record, box);
    } else if (kind == KeywordKind::cell_array) {
      apply_operation(keyword.name, record, box);
    } else if (kind == KeywordKind::multiplier) {
      const bool stays_one =
          is_copy ? rule_for_keyword(in_capitals(record.items[0])).kind == KeywordKind::multiplier
                  : deck_number(record, 1) == (keyword.name == "ADD" ? 0 : 1);
      if (!stays_one)
        refuse_unsupported_keyword(record.place, target);
    } else if (kind == KeywordKind::unsupported) {
      refuse_unsupported_keyword(record.place, target);
    } else if (!starts_with_letter(target) ||
               (kind != KeywordKind::unknown && kind != KeywordKind::harmless)) {
      refuse(record.place, ": ", keyword.name, " cannot change ", cite_word(target),
             ". Name an array with one value per cell, and end the records with a / of their own.");
    } else if (kind == KeywordKind::unknown) {
      unknown_targets.push_back(target);
    }
  }
  return unknown_targets;
}

void DeckArrayReader::read_unsupported_operations(const DeckKeyword &keyword) {
  constexpr std::size_t n_items = 14;
  for (DeckRecord record = scanner.record(keyword, n_items); record.n_written > 0;
       record = scanner.record(keyword, n_items))
    if (array_affects_flow(in_capitals(record.items[keyword.name == "COPYREG" ? 1 : 0])))
      refuse_unsupported_keyword(record.place, keyword.name);
}

} // namespace dualflux::internal
