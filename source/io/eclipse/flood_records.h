#pragma once

#include "io/eclipse/eclipse_items.h"
#include "io/eclipse/flood.h"

namespace dualflux::internal {

/// The numbers before one slash. A defaulted one is NaN.
struct DeckNumbers {
  /// A missing one is `fallback`, if there is one.
  double item(std::size_t index, std::optional<double> fallback = std::nullopt) const;

  DeckKeyword keyword;
  std::vector<double> values;
};

/// Collects the keywords of a flood as a deck has them, and refuses those that would change it.
class FloodRecords {
public:
  /// Whether this word starts a keyword wherever it stands first on a line.
  static bool is_keyword(const std::string &name);

  /// For a keyword that the reader of the grid has no use for. Returns false if its data are yet to
  /// be skipped.
  bool read(DeckScanner &scanner, const DeckKeyword &keyword, const std::string &section);

  bool has(const std::string &name) const { return switches.count(name) + tables.count(name) > 0; }

  /// Table `number` of a keyword, counted from 0. Refuses if there is none.
  const DeckNumbers &table(const std::string &name, std::size_t number,
                           const std::string &file) const;

  struct Event {
    DeckKeyword keyword;
    std::vector<DeckRecord> records;
    /// Of TSTEP or TIME.
    std::vector<double> steps;
  };

  std::set<std::string> switches;
  std::map<std::string, std::vector<DeckNumbers>> tables;
  /// In the order of the deck, from START on.
  std::vector<Event> events;
  std::set<std::string> unknown_keywords;
  std::uint32_t checksum = 0;

private:
  std::size_t n_numbers = 0;
  DeckNumbers read_numbers(DeckScanner &scanner, const DeckKeyword &keyword);
  void read_event(DeckScanner &scanner, const DeckKeyword &keyword, std::size_t n_items);
};

/// Refuses a keyword or an array that would change a flood, and does nothing for any other.
void refuse_flood_keyword(const FileLine &place, const std::string &name);

struct DeckCells;

/// These fill their parts of a flood, in this order.
void add_flood_fluids(const FloodRecords &records, const DeckCells &cells, DeckFlood &flood,
                      std::vector<std::string> &notes);
void add_flood_schedule(const FloodRecords &records, const DeckCells &cells, DeckFlood &flood,
                        std::vector<std::string> &notes);

} // namespace dualflux::internal
