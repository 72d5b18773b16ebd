#include "io/eclipse/eclipse_items.h"

#include "base/message.h"

namespace dualflux::internal {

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

std::size_t deck_choice(const DeckRecord &record, const std::size_t item,
                        const std::vector<std::string> &choices) {
  const std::string word = in_capitals(record.items[item]);
  const auto found =
      word.empty() ? choices.begin() : std::find(choices.begin(), choices.end(), word);
  if (found == choices.end()) {
    std::string list;
    for (const std::string &choice : choices)
      list.append(list.empty() ? "" : ", ").append(choice);
    refuse(record.place, ": item ", item + 1, " is ", cite_word(word), ". Give one of ", list, ".");
  }
  return static_cast<std::size_t>(found - choices.begin());
}

std::string deck_region_array(const DeckRecord &record, const std::size_t item,
                              const std::string &fallback) {
  const std::array<const char *, 3> names = {"MULTNUM", "FLUXNUM", "OPERNUM"};
  return record.items[item].empty() ? fallback : names[deck_choice(record, item, {"M", "F", "O"})];
}

DeckBox deck_box(const DeckRecord &record, const std::size_t first, const DeckIndex &size,
                 const DeckBox &fallback) {
  const auto is_given = [&](const std::size_t item) { return !record.items[item].empty(); };
  DeckBox box = {{0, 0, 0}, size};
  bool has_bound = false;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const std::size_t item = first + 2 * axis;
    has_bound = has_bound || is_given(item) || is_given(item + 1);
    if (is_given(item))
      box.begin[axis] = deck_count(record, item, size[axis]) - 1;
    if (is_given(item + 1))
      box.end[axis] = deck_count(record, item + 1, size[axis]);
    if (box.begin[axis] >= box.end[axis])
      refuse(record.place, ": the box runs backwards from ", box.begin[axis] + 1, " to ",
             box.end[axis], ". Give i1 i2 j1 j2 k1 k2, each lower bound first.");
  }
  return has_bound ? box : fallback;
}

void require_deck_size(const EclipseDeck &deck, const DeckKeyword &keyword) {
  if (deck.n_cells() == 0)
    refuse(keyword.place, ": ", keyword.name,
           " comes before the size of the grid. Put DIMENS or SPECGRID before it.");
}

} // namespace dualflux::internal
