// Sends each keyword of a deck to its reader.

#include "base/message.h"
#include "io/eclipse/eclipse_arrays.h"
#include "io/eclipse/eclipse_binary.h"
#include "io/eclipse/eclipse_connection_records.h"
#include "io/eclipse/eclipse_keywords.h"
#include "io/eclipse/eclipse_scanner.h"
#include "io/eclipse/flood_records.h"

#include <algorithm>
#include <set>
#include <system_error>
#include <utility>

namespace dualflux::internal {
namespace {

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

class DeckParser {
public:
  DeckParser(DeckScanner &scanner, EclipseDeck &deck, FloodRecords *flood)
      : scanner(scanner), deck(deck), flood(flood), arrays(scanner, deck) {}

  void run();

private:
  /// RUNSPEC; GRID, EDIT or a file without sections; PROPS and all after it.
  enum class Part { header, grid, simulation };

  bool is_plain_text(const DeckKeyword &keyword, KeywordKind kind);
  void read_keyword(const DeckKeyword &keyword, KeywordKind kind);
  void read_control(const DeckKeyword &keyword);
  void read_setting(const DeckKeyword &keyword);
  void read_size(const DeckKeyword &keyword);
  void read_pinch(const DeckKeyword &keyword);
  void begin_section(const std::string &name);
  void skip_remark(const DeckKeyword &keyword);
  void note_unknown(const std::string &name);

  DeckScanner &scanner;
  EclipseDeck &deck;
  /// Null unless the deck is to be simulated.
  FloodRecords *flood;
  DeckArrayReader arrays;
  std::string section = "GRID";

  Part part = Part::grid;
  bool is_first_line = true;
  bool has_ended = false;
  bool has_wells = false;
  /// Whether the schedule has taken its first step.
  bool has_started = false;

  /// Whether the lines that follow may be the data of a skipped keyword.
  bool is_skipping = true;

  /// The line of a TITLE whose text is still to come, or 0.
  std::size_t title_line = 0;

  std::set<std::string> unknown_keywords;
  std::set<std::string> unused_conditions;
};

void DeckParser::run() {
  while (!has_ended) {
    std::optional<DeckKeyword> keyword = scanner.next_keyword();
    if (!keyword)
      break;
    // Only the first eight letters count.
    if (const std::string start = keyword->name.substr(0, 8);
        rule_for_keyword(start).kind != KeywordKind::unknown)
      keyword->name = start;
    KeywordKind kind = rule_for_keyword(keyword->name).kind;
    if (kind == KeywordKind::state_array && (!deck.reads_state || section == "SUMMARY"))
      kind = KeywordKind::harmless;
    if (is_plain_text(*keyword, kind))
      scanner.skip_line();
    else
      read_keyword(*keyword, kind);
  }

  arrays.finish();
  if (!unknown_keywords.empty())
    deck.notes.push_back(
        concatenate("Unknown keywords were skipped: ", list_deck_keywords(unknown_keywords), "."));
  if (has_wells && flood == nullptr)
    deck.notes.emplace_back(
        "The deck's wells are not used. Give wells in the case file, or set Deck/Simulate.");
  if (!unused_conditions.empty())
    deck.notes.push_back(
        concatenate("The deck's aquifers, sources, depths and pressure effects are not "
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
  if (flood != nullptr && section != "SUMMARY" && !opens_file &&
      (FloodRecords::is_keyword(name) || kind == KeywordKind::state_array))
    return false;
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
  has_started = has_started || (part == Part::simulation && (name == "TSTEP" || name == "DATES"));
  if (has_started && (kind == KeywordKind::multiplier || kind == KeywordKind::connection_records ||
                      kind == KeywordKind::operation)) {
    if (flood != nullptr)
      refuse(keyword.place, ": ", name,
             " changes the rock after the first time step, which is not simulated. Move it to GRID "
             "or EDIT, or remove it.");
    deck.note(concatenate(name, " after the first time step is not used."));
    is_skipping = true;
    return scanner.skip_line();
  }
  if (kind == KeywordKind::cell_array || kind == KeywordKind::geometry_array ||
      kind == KeywordKind::multiplier || kind == KeywordKind::derived_array ||
      kind == KeywordKind::operation)
    skip_remark(keyword);
  switch (kind) {
  case KeywordKind::unknown:
  case KeywordKind::harmless:
  case KeywordKind::well:
  case KeywordKind::unused_condition:
    if (flood != nullptr && flood->read(scanner, keyword, section))
      break;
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
  case KeywordKind::section:
    begin_section(name);
    break;
  case KeywordKind::control:
    read_control(keyword);
    break;
  case KeywordKind::setting:
    read_setting(keyword);
    break;
  case KeywordKind::cell_array:
  case KeywordKind::region_array:
  case KeywordKind::state_array:
  case KeywordKind::multiplier:
  case KeywordKind::derived_array:
    arrays.read_cell_array(keyword);
    break;
  case KeywordKind::geometry_array:
    arrays.read_geometry_array(keyword);
    break;
  case KeywordKind::operation:
    for (const std::string &target : arrays.read_operations(keyword))
      note_unknown(target);
    break;
  case KeywordKind::connection_records:
    read_connection_records(scanner, keyword, deck);
    break;
  case KeywordKind::binary_file:
    read_named_binary_file(scanner.included_file(keyword), keyword, deck);
    break;
  case KeywordKind::unsupported:
    refuse_unsupported_keyword(keyword.place, name);
  }
}

void DeckParser::begin_section(const std::string &name) {
  part = name == "RUNSPEC"                  ? Part::header
         : name == "GRID" || name == "EDIT" ? Part::grid
                                            : Part::simulation;
  deck.is_whole = deck.is_whole || part == Part::header;
  section = name;
  arrays.begin_section(name);
  for (auto &[fault, factors] : deck.fault_multipliers)
    factors = {1, factors[0] * factors[1]};
  scanner.skip_line();
}

/// Words after a keyword are a remark, unless they are its data or name a file.
void DeckParser::skip_remark(const DeckKeyword &keyword) {
  const std::string_view rest = scanner.rest_of_line();
  const bool has_records = rule_for_keyword(keyword.name).kind == KeywordKind::operation;
  if (starts_with_letter(rest) &&
      rest.find_first_of(has_records ? "/0123456789" : "/.*") == std::string_view::npos) {
    deck.note(concatenate("The text after ", keyword.name, " on its line is ignored."));
    scanner.skip_line();
  }
}

void DeckParser::read_pinch(const DeckKeyword &keyword) {
  DeckPinch &pinch = deck.pinch.emplace();
  if (keyword.name == "PINCHOUT")
    return scanner.skip_line();
  const DeckRecord record = scanner.record(keyword, 5);
  pinch.thickness = deck_number(record, 0, pinch.thickness);
  pinch.allows_gap = deck_choice(record, 1, {"GAP", "NOGAP"}) == 0;
  pinch.largest_gap = deck_number(record, 2, pinch.largest_gap);
  pinch.adds_resistances = deck_choice(record, 3, {"TOPBOT", "ALL"}) == 1;
  pinch.takes_least_multiplier = deck_choice(record, 4, {"TOP", "ALL"}) == 1;
}

void DeckParser::read_control(const DeckKeyword &keyword) {
  const std::string &name = keyword.name;
  if (name == "INCLUDE") {
    const std::filesystem::path file = scanner.included_file(keyword);
    std::error_code error;
    if (part == Part::simulation && (flood == nullptr || section == "SUMMARY") &&
        !std::filesystem::exists(file, error))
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
    deck.note(map_axes_note);
  } else if (name == "PINCH" || name == "PINCHOUT") {
    read_pinch(keyword);
  } else if (name == "MINPV" || name == "MINPORV") {
    deck.minimum_pore_volume = deck_number(scanner.record(keyword, 1), 0, 1e-6);
  } else if (name == "GRIDOPTS") {
    arrays.has_multnum_regions = deck_number(scanner.record(keyword, 3), 1, 0.) > 0;
  } else if (name == "NEWTRAN" || name == "NONNC") {
    (name == "NONNC" ? deck.has_nonnc : deck.has_newtran) = true;
    scanner.skip_line();
  } else {
    deck.set_units(name == "FILEUNIT" ? in_capitals(scanner.record(keyword, 1).items[0]) : name,
                   keyword.place);
    scanner.skip_line();
  }
}

void DeckParser::read_size(const DeckKeyword &keyword) {
  const DeckRecord record = scanner.record(keyword, keyword.name == "DIMENS" ? 3 : 5);
  DeckIndex size = {};
  for (std::size_t axis = 0; axis < 3; ++axis)
    size[axis] = deck_count(record, axis, max_deck_cells);
  if (keyword.name == "SPECGRID" &&
      (deck_number(record, 3, 1.0) != 1 || in_capitals(record.items[4]) == "T"))
    refuse(record.place, ": SPECGRID describes a radial grid or several reservoirs, which is not "
                         "supported. Give one Cartesian grid, with 1 and F as items 4 and 5.");
  deck.set_size(size, record.place, keyword.name);
  arrays.end_box();
}

} // namespace

EclipseDeck parse_eclipse_deck(const std::filesystem::path &file, std::string text,
                               const DeckIndex &borrowed_size, FloodRecords *flood) {
  EclipseDeck deck;
  deck.reads_state = flood != nullptr;
  deck.file = file.string();
  deck.size = borrowed_size;
  DeckScanner scanner(file, std::move(text));
  DeckParser(scanner, deck, flood).run();
  return deck;
}

} // namespace dualflux::internal
