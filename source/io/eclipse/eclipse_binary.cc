#include "io/eclipse/eclipse_binary.h"

#include "base/message.h"
#include "io/eclipse/eclipse_items.h"
#include "io/eclipse/eclipse_keywords.h"
#include "io/eclipse/eclipse_records.h"

namespace dualflux::internal {
namespace {

/// The records of one file, by name. Of several with one name, the first counts.
class BinaryArrays {
public:
  explicit BinaryArrays(const std::filesystem::path &file) : place{file.string(), 0} {
    for (BinaryRecord &record : read_binary_records(file))
      records.try_emplace(record.name, std::move(record));
  }

  bool has(const std::string &name) const { return records.count(name) > 0; }

  /// Refuses fewer than `fewest` values, or more than `most`.
  std::vector<double> numbers(const std::string &name, std::size_t fewest, std::size_t most) const {
    if (!has(name))
      refuse(place, ": the file has no ", name, ". Check that it is the right file, and complete.");
    if (const std::size_t size = records.at(name).size; size < fewest || size > most)
      refuse(place, ": ", name, " has ", size, " values, but needs ", fewest,
             ". Check that the file belongs to this grid.");
    return records.at(name).numbers(place.file);
  }
  std::vector<double> numbers(const std::string &name, std::size_t count) const {
    return numbers(name, count, count);
  }

  /// A whole number from 1 to `largest`.
  std::size_t checked_count(const double value, const char *name, const std::size_t largest) const {
    if (!(value >= 1 && value <= static_cast<double>(largest)))
      refuse(place, ": ", name, " has the value ", value, ", not one from 1 to ", largest,
             ". Write the file again.");
    return static_cast<std::size_t>(value);
  }

  const FileLine place;
  std::map<std::string, BinaryRecord> records;
};

constexpr std::size_t longest_binary_header = 10000;

std::size_t count_of_grid_array(const EclipseDeck &deck, const std::string &name) {
  return name == "COORD"   ? 6 * (deck.size[0] + 1) * (deck.size[1] + 1)
         : name == "ZCORN" ? 8 * deck.n_cells()
                           : deck.n_cells();
}

void add_binary_grid(const BinaryArrays &grid, EclipseDeck &deck) {
  if (grid.has("LGR"))
    refuse(grid.place, ": the grid is refined locally, which is not supported. Write it without "
                       "CARFIN, and refine in the case file.");
  if (grid.has("FILEHEAD") && grid.numbers("FILEHEAD", 6, longest_binary_header)[5] != 0)
    refuse(grid.place, ": the grid has dual porosity, which is not supported. Give one continuum.");
  if (!grid.has("GRIDHEAD"))
    refuse(grid.place, ": this binary file is no EGRID file. Name the one with that extension.");
  const std::vector<double> head = grid.numbers("GRIDHEAD", 4, longest_binary_header);
  if (head[0] > 1 || (head.size() > 26 && (head[24] > 1 || head[26] != 0)))
    refuse(grid.place, ": the grid is radial or unstructured, or has several reservoirs, which is "
                       "not supported. Give one corner-point grid.");
  DeckIndex size = {};
  for (std::size_t axis = 0; axis < 3; ++axis)
    size[axis] = grid.checked_count(head[axis + 1], "GRIDHEAD", max_deck_cells);
  deck.set_size(size, grid.place, "GRIDHEAD");
  if (grid.has("GRIDUNIT"))
    deck.grid_length_unit = deck_length_unit(grid.records.at("GRIDUNIT").first_word(), grid.place);
  if (grid.has("MAPAXES"))
    deck.note(map_axes_note);
  for (const std::string name : {"COORD", "ZCORN", "ACTNUM"})
    if (name != "ACTNUM" || grid.has(name))
      deck.arrays[name] = {grid.numbers(name, count_of_grid_array(deck, name)), grid.place};
}

/// The pairs of cells are in the grid's file, and their transmissibilities in the other.
void add_listed_connections(const BinaryArrays &grid, const BinaryArrays &rock, EclipseDeck &deck) {
  const std::size_t n = grid.has("NNC1") ? grid.records.at("NNC1").size : 0;
  if (n > 0 && !rock.has("TRANNNC"))
    return deck.note("The INIT file has no TRANNNC, so faults conduct as their rock does.");
  deck.lists_all_connections = true;
  if (n == 0)
    return;
  const std::vector<double> firsts = grid.numbers("NNC1", n);
  const std::vector<double> seconds = grid.numbers("NNC2", n);
  const std::vector<double> values = rock.numbers("TRANNNC", n);
  for (std::size_t i = 0; i < n; ++i)
    if (firsts[i] != seconds[i])
      deck.set_transmissibilities[std::minmax(
          {grid.checked_count(firsts[i], "NNC1", deck.n_cells()) - 1,
           grid.checked_count(seconds[i], "NNC2", deck.n_cells()) - 1})] += std::max(values[i], 0.);
}

/// An INIT file has PORV for all cells, and its other arrays for the active ones.
void add_binary_rock(const BinaryArrays &grid, const BinaryArrays &rock, EclipseDeck &deck) {
  const std::vector<double> head = rock.numbers("INTEHEAD", 12, longest_binary_header);
  const std::array<const char *, 4> systems = {"METRIC", "FIELD", "LAB", "PVT-M"};
  deck.set_units(systems[rock.checked_count(head[2], "INTEHEAD", systems.size()) - 1], rock.place);
  std::vector<std::size_t> active;
  const DeckArray *const actnum = deck.find("ACTNUM");
  for (std::size_t cell = 0; cell < deck.n_cells(); ++cell)
    if (actnum == nullptr || actnum->values[cell] > 0)
      active.push_back(cell);

  const bool has_transmissibilities =
      rock.has("TRANX") && rock.has("TRANY") && rock.has("TRANZ") && rock.has("PERMX");
  for (const auto &entry : rock.records) {
    const std::string &name = entry.first;
    const bool is_rock =
        name == "PORO" || name == "NTG" || name == "PERMX" || name == "PERMY" || name == "PERMZ";
    const KeywordKind kind = rule_for_keyword(name).kind;
    if (name == "PORV")
      deck.arrays[name] = {rock.numbers(name, deck.n_cells()), rock.place};
    else if (is_rock ||
             (name != "MULTPV" && kind == (has_transmissibilities ? KeywordKind::derived_array
                                                                  : KeywordKind::multiplier))) {
      const std::vector<double> values = rock.numbers(name, active.size());
      DeckArray &array = deck.arrays[name] = {std::vector<double>(deck.n_cells(), 0.), rock.place};
      for (std::size_t i = 0; i < active.size(); ++i)
        array.values[active[i]] = values[i];
    }
  }
  if (has_transmissibilities)
    add_listed_connections(grid, rock, deck);
}

/// The file with one of the extensions, if there is one.
std::optional<std::filesystem::path> with_extension(const std::filesystem::path &stem,
                                                    const std::vector<const char *> &extensions) {
  std::error_code error;
  for (const char *const extension : extensions)
    if (const std::filesystem::path file = stem.string() + extension;
        std::filesystem::is_regular_file(file, error))
      return file;
  return std::nullopt;
}

} // namespace

EclipseDeck parse_binary_grid(const std::filesystem::path &file) {
  EclipseDeck deck;
  deck.file = file.string();
  const BinaryArrays grid(file);
  add_binary_grid(grid, deck);
  const std::filesystem::path unpacked =
      file.extension() == ".gz" ? file.parent_path() / file.stem() : file;
  if (const auto rock = with_extension(unpacked.parent_path() / unpacked.stem(),
                                       {".INIT", ".init", ".INIT.gz"})) {
    deck.note(concatenate("The rock is that of ", rock->filename().string(), "."));
    add_binary_rock(grid, BinaryArrays(*rock), deck);
  } else
    deck.note(
        "No INIT file lies beside the EGRID file, so the grid has no rock and no multipliers.");
  return deck;
}

void read_named_binary_file(const std::filesystem::path &file, const DeckKeyword &keyword,
                            EclipseDeck &deck) {
  const auto found = with_extension(file, {"", ".EGRID", ".egrid"});
  if (!found)
    refuse(keyword.place, ": ", keyword.name, " names ", file.string(),
           ", which is missing. Correct the name.");
  const BinaryArrays arrays(*found);
  if (keyword.name == "GDFILE")
    return add_binary_grid(arrays, deck);
  require_deck_size(deck, keyword);
  for (const auto &entry : arrays.records) {
    const std::string &name = entry.first;
    const KeywordKind kind = rule_for_keyword(name).kind;
    if (kind == KeywordKind::cell_array || kind == KeywordKind::region_array ||
        kind == KeywordKind::multiplier || name == "COORD" || name == "ZCORN")
      deck.arrays[name] = {arrays.numbers(name, count_of_grid_array(deck, name)), arrays.place};
    else if (kind != KeywordKind::harmless)
      deck.note(
          concatenate(keyword.place, ": ", cite_word(name), " of the imported file is not used."));
  }
}

} // namespace dualflux::internal
