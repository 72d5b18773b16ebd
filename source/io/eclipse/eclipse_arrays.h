#pragma once

#include "io/eclipse/eclipse_items.h"

#include <functional>

namespace dualflux::internal {

/// Reads the keywords that fill or change the arrays of a deck, and keeps the current BOX.
class DeckArrayReader {
public:
  DeckArrayReader(DeckScanner &scanner, EclipseDeck &deck) : scanner(scanner), deck(deck) {}

  void begin_section(const std::string &name);
  void finish();

  void read_box(const DeckKeyword &keyword);
  void end_box() { current_box.reset(); }

  void read_cell_array(const DeckKeyword &keyword);
  void read_geometry_array(const DeckKeyword &keyword);

  /// Returns the unknown arrays whose records it skipped.
  std::vector<std::string> read_operations(const DeckKeyword &keyword);

  /// Whether region operations mean MULTNUM, and not FLUXNUM, unless they say.
  bool has_multnum_regions = false;

private:
  /// What one record of any operation does.
  struct Operation {
    std::string target;
    /// Empty if it reads only the target.
    std::string source;
    DeckBox box = {};
    /// If there is a region array, only the cells with this value in it are changed.
    std::string region_array;
    double region = 0;
    /// From the target's and the source's value.
    std::function<double(double, double)> formula;
    bool reads_target = false;
    /// Where the source's box begins, if not where the target's does.
    std::optional<DeckIndex> source_begin;
  };

  /// The current box, or the whole grid.
  DeckBox input_box(const DeckKeyword &keyword) const;

  /// Reads values whose count must be one of `counts`, the first being the largest, or else at
  /// least `fewest`.
  std::vector<double> read_values(const DeckKeyword &keyword,
                                  const std::vector<std::size_t> &counts, std::size_t fewest);

  void read_array_of_any_size(const DeckKeyword &keyword);

  /// Whether the array belongs to the GRID section, which is over. That is noted.
  bool is_out_of_place(const std::string &name);

  /// Whether an array has values, or has some before the deck gives any.
  bool has_values(const std::string &name) const;

  /// The array with one value per cell, created if need be, that `place` is about to change.
  std::vector<double> &writable(const std::string &name, const FileLine &place);

  /// Gives the cells of a box that have no porosity or permeability those of the top layer.
  void copy_top_layer(const std::string &name, const DeckBox &box);

  Operation describe_operation(const std::string &keyword, const DeckRecord &record,
                               const DeckBox &last_box) const;
  void apply(const Operation &operation, const std::string &keyword, const FileLine &place);

  DeckScanner &scanner;
  EclipseDeck &deck;
  std::optional<DeckBox> current_box;
  std::string section = "GRID";
};

} // namespace dualflux::internal
