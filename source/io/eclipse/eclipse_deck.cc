#include "io/eclipse/eclipse_deck.h"

#include "base/message.h"
#include "io/eclipse/eclipse_arrays.h"
#include "io/eclipse/eclipse_keywords.h"
#include "io/eclipse/eclipse_scanner.h"

#include <algorithm>
#include <set>
#include <system_error>
#include <utility>

namespace dualflux::internal {
namespace {

/// The length in metres of a unit system or a GRIDUNIT.
double deck_length_unit(const std::string &name, const FileLine &place) {
  if (name == "METRIC" || name == "PVT-M" || name == "METRES" || name == "METERS")
    return 1;
  if (name == "FIELD" || name == "FEET")
    return 0.3048;
  if (name == "LAB" || name == "CM")
    return 0.01;
  refuse(place, ": the unit ", cite_word(name), " is unknown. Use METRES, FEET or CM.");
}

std::string list_deck_keywords(const std::set<std::string> &names) {
  constexpr std::size_t max_listed = 20;
  std::string list;
  std::size_t n_listed = 0;
  for (const std::string &name : names) {
    if (n_listed == max_listed)
      return concatenate(list, " and ", names.size() - n_listed, " more");
    list += n_listed++ == 0 ? "" : ", ";
    list += cite_word(name);
  }
  return list;
}

/// Sends each keyword of a deck to its reader.
class DeckParser {
public:
  DeckParser(DeckScanner &scanner, EclipseDeck &deck)
      : scanner(scanner), deck(deck), arrays(scanner, deck) {}

  void run();

private:
  /// RUNSPEC; GRID, EDIT or a file without sections; PROPS and all after it.
  enum class Part { header, grid, simulation };

  bool is_plain_text(const DeckKeyword &keyword, KeywordKind kind);
  void read_keyword(const DeckKeyword &keyword, KeywordKind kind);
  void read_control(const DeckKeyword &keyword);
  void read_setting(const DeckKeyword &keyword);
  void read_size(const DeckKeyword &keyword);
  void note_unknown(const std::string &name);

  DeckScanner &scanner;
  EclipseDeck &deck;
  DeckArrayReader arrays;

  Part part = Part::grid;
  bool is_first_line = true;
  bool has_ended = false;
  bool has_wells = false;

  /// Whether the lines that follow may be the data of a skipped keyword.
  bool is_skipping = true;

  /// The line of a TITLE whose text is still to come, or 0.
  std::size_t title_line = 0;

  std::set<std::string> unknown_keywords;
  std::set<std::string> unused_conditions;
};

void DeckParser::run() {
  while (!has_ended) {
    const std::optional<DeckKeyword> keyword = scanner.next_keyword();
    if (!keyword)
      break;
    const KeywordKind kind = rule_for_keyword(keyword->name).kind;
    if (is_plain_text(*keyword, kind))
      scanner.skip_line();
    else
      read_keyword(*keyword, kind);
  }

  if (!unknown_keywords.empty())
    deck.notes.push_back(
        concatenate("Unknown keywords were skipped: ", list_deck_keywords(unknown_keywords), "."));
  if (has_wells)
    deck.notes.emplace_back("The deck's wells are not used. Give wells in the case file.");
  if (!unused_conditions.empty())
    deck.notes.push_back(concatenate("The deck's aquifers, sources and pressure effects are not "
                                     "used: ",
                                     list_deck_keywords(unused_conditions), "."));
}

/// Whether the line is a title or the data of a skipped keyword, whatever its first word.
bool DeckParser::is_plain_text(const DeckKeyword &keyword, const KeywordKind kind) {
  const std::string_view rest = scanner.rest_of_line();
  const std::string &name = keyword.name;
  const bool opens_file = std::exchange(is_first_line, false);
  if (const std::size_t line = std::exchange(title_line, 0); line != 0)
    return keyword.place.line == line + 1 || kind == KeywordKind::unknown || !rest.empty();

  if (!starts_with_letter(name)) {
    if (!is_skipping && part != Part::simulation &&
        parse_data_number(split_repeat_count(name).value))
      refuse(keyword.place, ": the value ", cite_word(name),
             " belongs to no keyword. Check for a missing keyword, or for a / too early.");
    return true;
  }
  // From PROPS on, FIELD is the name of a group of wells.
  if (part == Part::simulation && kind == KeywordKind::setting && name != "BOX" && name != "ENDBOX")
    return true;
  if (rest.empty() || kind == KeywordKind::section || name == "INCLUDE" || name == "TITLE")
    return false;
  if (opens_file && starts_with_letter(rest) && rest.find('/') == std::string_view::npos) {
    deck.notes.push_back(concatenate("Line ", keyword.place.line, " was taken as a title."));
    return true;
  }
  // A well or group may bear the name of a keyword, but then the rest of its record follows.
  return part == Part::simulation && kind != KeywordKind::multiplier &&
         kind != KeywordKind::harmless_record && name.rfind("MULT", 0) != 0 &&
         name.rfind("PERM", 0) != 0 && name != "PORO" && name != "EQUALS";
}

void DeckParser::note_unknown(const std::string &name) {
  if (part == Part::grid)
    unknown_keywords.insert(name);
}

void DeckParser::read_keyword(const DeckKeyword &keyword, const KeywordKind kind) {
  const std::string &name = keyword.name;
  if (kind != KeywordKind::control)
    is_skipping = false;
  switch (kind) {
  case KeywordKind::unknown:
  case KeywordKind::harmless:
  case KeywordKind::well:
  case KeywordKind::unused_condition:
    if (kind == KeywordKind::unknown)
      note_unknown(name);
    if (kind == KeywordKind::unused_condition)
      unused_conditions.insert(name);
    has_wells |= kind == KeywordKind::well;
    is_skipping = true;
    scanner.skip_line();
    break;
  case KeywordKind::harmless_record:
    scanner.text_to_slash(keyword);
    break;
  case KeywordKind::harmless_records:
    while (scanner.record(keyword, 8).n_written > 0)
      continue;
    break;
  case KeywordKind::section:
    part = name == "GRID" || name == "EDIT" ? Part::grid : Part::simulation;
    if (name == "RUNSPEC")
      part = Part::header;
    arrays.end_box();
    scanner.skip_line();
    break;
  case KeywordKind::control:
    read_control(keyword);
    break;
  case KeywordKind::setting:
    read_setting(keyword);
    break;
  case KeywordKind::cell_array:
    arrays.read_cell_array(keyword);
    break;
  case KeywordKind::geometry_array:
    arrays.read_geometry_array(keyword);
    break;
  case KeywordKind::multiplier:
    arrays.read_multiplier(keyword);
    break;
  case KeywordKind::operation:
    for (const std::string &target : arrays.read_operations(keyword))
      note_unknown(target);
    break;
  case KeywordKind::unsupported_operation:
    arrays.read_unsupported_operations(keyword);
    break;
  case KeywordKind::unsupported_records:
    for (DeckRecord record = scanner.record(keyword, 20); record.n_written > 0;
         record = scanner.record(keyword, 20))
      if (name != "MULTFLT" || deck_number(record, 1, 1.0) != 1)
        refuse_unsupported_keyword(record.place, name);
    break;
  case KeywordKind::unsupported:
    refuse_unsupported_keyword(keyword.place, name);
  }
}

void DeckParser::read_control(const DeckKeyword &keyword) {
  const std::string &name = keyword.name;
  if (name == "INCLUDE") {
    const std::filesystem::path file = scanner.included_file(keyword);
    std::error_code error;
    if (part == Part::simulation && !std::filesystem::exists(file, error))
      deck.notes.push_back(concatenate(keyword.place, ": ", file.string(),
                                       " is missing, and was not searched for multipliers."));
    else
      scanner.enter(file, keyword);
  } else if (name == "PATHS") {
    scanner.read_path_aliases(keyword);
  } else if (name == "TITLE") {
    title_line = scanner.rest_of_line().empty() ? keyword.place.line : 0;
    is_skipping = true;
    scanner.skip_line();
  } else if (name == "END") {
    has_ended = true;
  } else if (name == "ENDINC") {
    scanner.skip_file();
  } else {
    for (bool is_closed = false; !is_closed;) {
      scanner.skip_line();
      const std::optional<DeckKeyword> next = scanner.next_keyword();
      if (!next)
        refuse(keyword.place, ": ", name, " hides the rest of the deck. Close it with ENDSKIP.");
      is_closed = next->name == "ENDSKIP";
    }
  }
}

void DeckParser::read_setting(const DeckKeyword &keyword) {
  const std::string &name = keyword.name;
  if (name == "DIMENS" || name == "SPECGRID") {
    read_size(keyword);
  } else if (name == "BOX") {
    arrays.read_box(keyword);
  } else if (name == "ENDBOX") {
    arrays.end_box();
    scanner.skip_line();
  } else if (name == "GRIDUNIT") {
    const std::string unit = in_capitals(scanner.record(keyword, 2).items[0]);
    deck.grid_length_unit = deck_length_unit(unit.empty() ? "METRES" : unit, keyword.place);
  } else if (name == "MAPAXES") {
    scanner.text_to_slash(keyword);
    deck.notes.emplace_back("MAPAXES is not applied: positions are in the grid's own coordinates.");
  } else if (name == "PINCH") {
    deck.pinch_thickness =
        DeckThreshold{deck_number(scanner.record(keyword, 5), 0, 1e-3), keyword.place};
  } else if (name == "MINPV" || name == "MINPORV") {
    deck.minimum_pore_volume =
        DeckThreshold{deck_number(scanner.record(keyword, 1), 0, 1e-6), keyword.place};
  } else {
    const std::string system =
        name == "FILEUNIT" ? in_capitals(scanner.record(keyword, 1).items[0]) : name;
    const double unit = deck_length_unit(system, keyword.place);
    if (deck.length_unit != 0 && deck.length_unit != unit)
      refuse(keyword.place, ": ", system, " contradicts the units given before. Keep one system.");
    deck.length_unit = unit;
    scanner.skip_line();
  }
}

void DeckParser::read_size(const DeckKeyword &keyword) {
  const DeckRecord record = scanner.record(keyword, keyword.name == "DIMENS" ? 3 : 5);
  DeckIndex size = {};
  for (std::size_t axis = 0; axis < 3; ++axis)
    size[axis] = deck_count(record, axis, max_deck_cells);
  if (count_deck_cells(size) > max_deck_cells)
    refuse(record.place, ": ", keyword.name, " asks for more than the limit of ", max_deck_cells,
           " cells. Check the three numbers.");
  if (keyword.name == "SPECGRID" &&
      (deck_number(record, 3, 1.0) != 1 || in_capitals(record.items[4]) == "T"))
    refuse(record.place, ": SPECGRID describes a radial grid or several reservoirs, which is not "
                         "supported. Give one Cartesian grid, with 1 and F as items 4 and 5.");
  if ((deck.states_size || !deck.arrays.empty()) && size != deck.size)
    refuse(record.place, ": ", keyword.name, " contradicts the ", deck.size[0], " x ", deck.size[1],
           " x ", deck.size[2], " cells used before it. Give one size, before the arrays.");
  deck.size = size;
  deck.states_size = true;
  arrays.end_box();
}

} // namespace

std::string EclipseDeck::describe(const std::size_t cell) const {
  const DeckIndex index = index_of(cell);
  return concatenate("cell i, j, k = ", index[0] + 1, ", ", index[1] + 1, ", ", index[2] + 1);
}

std::size_t count_deck_cells(const DeckIndex &size) {
  std::size_t count = 1;
  for (const std::size_t n : size)
    count = std::min(count * std::min(n, max_deck_cells + 1), max_deck_cells + 1);
  return count;
}

std::size_t max_property_values(const DeckIndex &size) {
  return std::min(max_deck_cells,
                  count_deck_cells({size[0], size[1], std::max(size[2], max_property_layers)}));
}

EclipseDeck parse_eclipse_deck(const std::filesystem::path &file, std::string text,
                               const DeckIndex &borrowed_size) {
  EclipseDeck deck;
  deck.file = file.string();
  deck.size = borrowed_size;
  DeckScanner scanner(file, std::move(text));
  DeckParser(scanner, deck).run();
  return deck;
}

} // namespace dualflux::internal
