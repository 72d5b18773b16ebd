#pragma once

#include <string>

namespace dualflux::internal {

/// What the reader does with a keyword.
enum class KeywordKind {
  unknown,

  /// No effect on steady single-phase flow.
  harmless,

  /// Harmless, but its one record may hold words that look like keywords.
  harmless_record,

  /// Wells and other conditions that the case file replaces.
  well,
  unused_condition,

  section,

  /// Steers the reading itself: INCLUDE, TITLE, END and the like.
  control,

  /// One record about the grid, or a unit system.
  setting,

  /// One value per cell of the current box.
  cell_array,

  /// Values per pillar, corner or row.
  geometry_array,

  /// A cell array that any section may give.
  region_array,

  /// A cell array that only a flood needs, in any section.
  state_array,
  /// A cell array whose values in each section multiply those of the earlier ones.
  multiplier,

  /// A cell array that follows from the grid and the rock until the deck changes it.
  derived_array,

  /// EQUALS, OPERATE and the like.
  operation,

  /// Records about faults, and about pairs of regions or cells.
  connection_records,

  /// Names a file of binary records.
  binary_file,

  unsupported
};

struct KeywordRule {
  KeywordKind kind = KeywordKind::unknown;

  /// For a keyword that is refused: what it does, and what the user can do instead.
  const char *effect = "";
  const char *remedy = "";
};

/// The rule for a keyword in capitals.
KeywordRule rule_for_keyword(const std::string &name);

struct FileLine;

/// Refuses the keyword or array `name` with the effect and remedy of its rule.
[[noreturn]] void refuse_unsupported_keyword(const FileLine &place, const std::string &name);

} // namespace dualflux::internal
