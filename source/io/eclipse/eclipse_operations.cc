// The keywords that compute an array from itself or from another, in a box or a region.

#include "base/message.h"
#include "io/eclipse/eclipse_arrays.h"
#include "io/eclipse/eclipse_keywords.h"
#include "io/eclipse/flood_records.h"

#include <cmath>

namespace dualflux::internal {
namespace {

/// Of the result r, the source x and two constants. A cell without a value stays so.
using DeckFormula = double (*)(double r, double x, double a, double b);

/// The formulas of OPERATE, which also serve the simpler keywords.
DeckFormula deck_formula(const std::string &name, const FileLine &place) {
  static const std::map<std::string, DeckFormula> formulas = {
      {"ABS", [](double, double x, double, double) { return std::abs(x); }},
      {"ADDX", [](double, double x, double a, double) { return x + a; }},
      {"COPY", [](double, double x, double, double) { return x; }},
      {"INV", [](double, double x, double, double) { return 1 / x; }},
      {"LOG10", [](double, double x, double, double) { return std::log10(x); }},
      {"LOGE", [](double, double x, double, double) { return std::log(x); }},
      {"MAXLIM", [](double, double x, double a, double) { return x > a ? a : x; }},
      {"MINLIM", [](double, double x, double a, double) { return x < a ? a : x; }},
      {"MULTA", [](double, double x, double a, double b) { return a * x + b; }},
      {"MULTIPLY", [](double r, double x, double, double) { return r * x; }},
      {"MULTP", [](double, double x, double a, double b) { return a * std::pow(x, b); }},
      {"MULTX", [](double, double x, double a, double) { return x * a; }},
      {"POLY", [](double r, double x, double a, double b) { return r + a * std::pow(x, b); }},
      {"SLOG", [](double, double x, double a, double b) { return std::pow(10, a + b * x); }}};
  const auto found = formulas.find(name);
  if (found == formulas.end())
    refuse(
        place, ": the formula ", cite_word(name),
        " is unknown. Use MULTA, POLY, MULTIPLY, MULTX, ADDX, MULTP, SLOG, LOG10, LOGE, INV, ABS, "
        "COPY, MINLIM or MAXLIM.");
  return found->second;
}

bool holds_cell_values(const std::string &name) {
  const KeywordKind kind = rule_for_keyword(name).kind;
  return kind == KeywordKind::cell_array || kind == KeywordKind::region_array ||
         kind == KeywordKind::state_array || kind == KeywordKind::multiplier ||
         kind == KeywordKind::derived_array;
}

/// Whether an operation on this array can be skipped. Refuses one that can neither be done nor
/// skipped.
bool is_idle_target(const std::string &name, const std::string &keyword, const FileLine &place) {
  const KeywordKind kind = rule_for_keyword(name).kind;
  if (kind == KeywordKind::unsupported)
    refuse_unsupported_keyword(place, name);
  const bool is_idle =
      kind == KeywordKind::unknown || kind == KeywordKind::harmless || name == "DEPTH";
  if (!starts_with_letter(name) || !(is_idle || holds_cell_values(name)))
    refuse(place, ": ", keyword, " cannot change ", cite_word(name),
           ". Name an array with one value per cell, and end the records with a / of their own.");
  return is_idle;
}

} // namespace

auto DeckArrayReader::describe_operation(const std::string &keyword, const DeckRecord &record,
                                         const DeckBox &last_box) const -> Operation {
  const auto word = [&](const std::size_t item) { return in_capitals(record.items[item]); };
  const auto box_at = [&](const std::size_t item) {
    return deck_box(record, item, deck.size, last_box);
  };
  Operation operation;
  operation.box = {{0, 0, 0}, deck.size};
  const auto set_formula = [&](const std::string &name, const double a, const double b) {
    operation.formula = [formula = deck_formula(name, record.place), a, b](double r, double x) {
      return formula(r, x, a, b);
    };
    operation.reads_target = operation.source.empty() || name == "POLY" || name == "MULTIPLY";
  };
  const auto set_region = [&](const std::size_t item, const std::string &array) {
    operation.region = deck_number(record, item);
    operation.region_array = array;
  };

  if (keyword == "MULTREGP") {
    operation.target = "MULTPV";
    set_region(0, deck_region_array(record, 2, "MULTNUM"));
    set_formula("MULTX", deck_number(record, 1, 1.), 0);
    return operation;
  }
  const bool is_copy = keyword.rfind("COPY", 0) == 0 && keyword != "COPYBOX";
  operation.target = word(is_copy ? 1 : 0);
  if (keyword == "OPERATE" || keyword == "OPERATER") {
    const std::size_t first = keyword == "OPERATE" ? 7 : 2;
    if (keyword == "OPERATE")
      operation.box = box_at(1);
    else
      set_region(1, word(6).empty() ? "OPERNUM" : word(6));
    operation.source = word(first + 1);
    set_formula(word(first), deck_number(record, first + 2, 0.),
                deck_number(record, first + 3, 0.));
    return operation;
  }
  if (keyword == "COPYBOX") {
    const DeckBox from = box_at(1);
    operation.box = box_at(7);
    operation.source_begin = from.begin;
    for (std::size_t axis = 0; axis < 3; ++axis)
      if (from.end[axis] - from.begin[axis] != operation.box.end[axis] - operation.box.begin[axis])
        refuse(record.place, ": the two boxes of COPYBOX differ in size. Make them equal.");
  } else if (keyword.size() > 3 && keyword.substr(keyword.size() - 3) == "REG")
    set_region(2, deck_region_array(record, 3, has_multnum_regions ? "MULTNUM" : "FLUXNUM"));
  else
    operation.box = box_at(2);

  static const std::map<std::string, std::string> formulas = {
      {"ADD", "ADDX"}, {"MUL", "MULTX"}, {"MIN", "MINLIM"}, {"MAX", "MAXLIM"}};
  if (keyword.rfind("COPY", 0) == 0) {
    operation.source = word(0);
    set_formula("COPY", 0, 0);
  } else if (keyword.rfind("EQUAL", 0) == 0)
    operation.formula = [value = deck_number(record, 1)](double, double) { return value; };
  else
    set_formula(formulas.at(keyword.substr(0, 3)), deck_number(record, 1), 0);
  return operation;
}

void DeckArrayReader::apply(const Operation &operation, const std::string &keyword,
                            const FileLine &place) {
  const auto readable = [&](const std::string &name) {
    if (!holds_cell_values(name) || !has_values(name))
      refuse(place, ": ", keyword, " reads ", cite_word(name),
             ", which is not a grid, rock or region array with values. Give it before, or use "
             "another.");
    const DeckArray *const known = deck.find(name);
    const std::vector<double> &values =
        writable(name, known != nullptr ? FileLine(known->place) : place);
    copy_top_layer(name, operation.box);
    return &values;
  };
  if (operation.reads_target && !has_values(operation.target))
    refuse(place, ": ", keyword, " changes ", operation.target,
           ", which has no values yet. Give or COPY them before.");
  const std::vector<double> *source =
      operation.source.empty() ? nullptr : readable(operation.source);
  const std::vector<double> *regions =
      operation.region_array.empty() ? nullptr : readable(operation.region_array);
  std::vector<double> &target = writable(operation.target, place);
  if (operation.reads_target)
    copy_top_layer(operation.target, operation.box);

  std::vector<double> results;
  const std::size_t shift = deck.cell_at(operation.source_begin.value_or(operation.box.begin)) -
                            deck.cell_at(operation.box.begin);
  deck.for_each_cell(operation.box, [&](const std::size_t cell) {
    const bool is_meant = regions == nullptr || (*regions)[cell] == operation.region;
    results.push_back(is_meant ? operation.formula(target[cell], source != nullptr
                                                                     ? (*source)[cell + shift]
                                                                     : target[cell])
                               : target[cell]);
  });
  // An inactive cell may hold anything, so what is no number is refused only where it is used.
  auto result = results.begin();
  deck.for_each_cell(operation.box, [&](const std::size_t cell) {
    if (std::isinf(*result) && source == nullptr)
      refuse(place, ": ", operation.target, " overflows in ", deck.describe(cell),
             ". Check item 2.");
    target[cell] = *result++;
  });
}

std::vector<std::string> DeckArrayReader::read_operations(const DeckKeyword &keyword) {
  const std::size_t n_items = keyword.name == "COPYBOX" ? 13 : keyword.name == "OPERATE" ? 11 : 8;
  std::vector<std::string> unknown_targets;
  DeckBox box = input_box(keyword);
  for (DeckRecord record = scanner.record(keyword, n_items); record.n_written > 0;
       record = scanner.record(keyword, n_items)) {
    const Operation operation = describe_operation(keyword.name, record, box);
    box = operation.box;
    if (deck.reads_state && deck.is_whole)
      refuse_flood_keyword(record.place, operation.target);
    else if (!deck.reads_state &&
             rule_for_keyword(operation.target).kind == KeywordKind::state_array)
      continue;
    if (!is_idle_target(operation.target, keyword.name, record.place)) {
      if (!is_out_of_place(operation.target))
        apply(operation, keyword.name, record.place);
    } else if (rule_for_keyword(operation.target).kind != KeywordKind::harmless)
      unknown_targets.push_back(operation.target);
  }
  return unknown_targets;
}

} // namespace dualflux::internal
