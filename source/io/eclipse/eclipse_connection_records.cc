#include "io/eclipse/eclipse_connection_records.h"

#include "base/message.h"

#include <fnmatch.h>

namespace dualflux::internal {
namespace {

double factor_item(const DeckRecord &record, const std::size_t item, const double fallback) {
  const double value = deck_number(record, item, fallback);
  if (value < 0)
    refuse(record.place, ": item ", item + 1, " is ", value, ". Give a value of at least 0.");
  return value;
}

void read_fault_faces(const DeckRecord &record, EclipseDeck &deck) {
  const DeckBox box = deck_box(record, 1, deck.size, {{0, 0, 0}, deck.size});
  if (record.items[7].empty())
    refuse(record.place,
           ": the fault has no face. Give X, Y, Z or one of their minus forms as item 8.");
  const std::size_t choice = deck_choice(record, 7,
                                         {"X-", "X", "Y-", "Y", "Z-", "Z", "I-", "I", "J-", "J",
                                          "K-", "K", "X+", "Y+", "Z+", "I+", "J+", "K+"});
  const std::size_t face = choice < 12 ? choice % 6 : 2 * (choice % 3) + 1;
  deck.faults.push_back({record.items[0], box, static_cast<unsigned int>(face)});
  deck.fault_multipliers.try_emplace(record.items[0], std::array{1., 1.});
}

/// Within a section, the last factor for a fault counts.
void read_fault_multiplier(const DeckRecord &record, EclipseDeck &deck) {
  const std::string &pattern = record.items[0];
  const double factor = factor_item(record, 1, 1);
  bool is_known = false;
  for (auto &[name, factors] : deck.fault_multipliers)
    if (name == pattern || fnmatch(pattern.c_str(), name.c_str(), FNM_CASEFOLD) == 0) {
      factors[0] = factor;
      is_known = true;
    }
  if (!is_known && factor != 1)
    refuse(record.place, ": MULTFLT names the fault ", cite_word(pattern),
           ", which no FAULTS before it defines. Define it, or correct the name.");
}

void read_region_multiplier(const DeckRecord &record, EclipseDeck &deck) {
  const std::string axes = record.items[3].empty() ? "XYZ" : in_capitals(record.items[3]);
  if (axes.find_first_not_of("XYZ") != std::string::npos)
    refuse(record.place, ": item 4 is ", cite_word(axes), ". Give some of the letters X, Y and Z.");
  const auto has = [&](const char axis) { return axes.find(axis) != std::string::npos; };
  const std::size_t kinds = deck_choice(record, 4, {"ALL", "NNC", "NONNC", "NOAQUNNC"});
  const auto region = [&](const std::size_t item) {
    return std::max(deck_number(record, item, 0.), 0.);
  };
  deck.region_multipliers.push_back(
      {{region(0), region(1)},
       factor_item(record, 2, 1),
       {has('X'), has('Y'), has('Z')},
       kinds != 1,
       kinds != 2,
       deck_region_array(record, 5,
                         deck.region_multipliers.empty() ? "MULTNUM"
                                                         : deck.region_multipliers.back().array),
       record.place});
}

void read_cell_pair(const DeckRecord &record, const std::string &keyword, EclipseDeck &deck) {
  std::array<DeckIndex, 2> ends = {};
  for (std::size_t item = 0; item < 6; ++item)
    ends[item / 3][item % 3] = deck_count(record, item, deck.size[item % 3]) - 1;
  const DeckCellPair pair = std::minmax({deck.cell_at(ends[0]), deck.cell_at(ends[1])});
  if (pair.first == pair.second)
    refuse(record.place, ": ", keyword, " joins ", deck.describe(pair.first),
           " to itself. Name two cells.");
  if (keyword == "NNC")
    deck.added_transmissibilities[pair] += factor_item(record, 6, 0);
  else if (keyword == "EDITNNC")
    deck.connection_factors.try_emplace(pair, 1.).first->second *= factor_item(record, 6, 1);
  else {
    deck.set_transmissibilities[pair] = factor_item(record, 6, 0);
    deck.connection_factors.erase(pair);
  }
}

} // namespace

void read_connection_records(DeckScanner &scanner, const DeckKeyword &keyword, EclipseDeck &deck) {
  constexpr std::size_t n_items = 20;
  require_deck_size(deck, keyword);
  for (DeckRecord record = scanner.record(keyword, n_items); record.n_written > 0;
       record = scanner.record(keyword, n_items))
    if (keyword.name == "FAULTS")
      read_fault_faces(record, deck);
    else if (keyword.name == "MULTFLT")
      read_fault_multiplier(record, deck);
    else if (keyword.name == "MULTREGT")
      read_region_multiplier(record, deck);
    else
      read_cell_pair(record, keyword.name, deck);
}

} // namespace dualflux::internal
