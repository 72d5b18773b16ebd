// Follows a deck's schedule, and keeps the states of its wells.

#include "base/message.h"
#include "io/eclipse/flood_connections.h"

#include <fnmatch.h>

#include <algorithm>
#include <cmath>
#include <ctime>
#include <deque>

namespace dualflux::internal {
namespace {

constexpr std::size_t max_deck_reports = 100'000;
constexpr std::size_t max_deck_wells = 20'000;
constexpr std::size_t max_well_states = 20'000'000;

std::array<int, 4> date_in(const DeckRecord &record) {
  const std::size_t month = deck_choice(
      record, 1,
      {"JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC", "JLY"});
  std::array<double, 3> clock = {};
  std::istringstream parts(record.items[3]);
  std::string part;
  for (std::size_t i = 0; std::getline(parts, part, ':'); ++i)
    if (const double value = parse_data_number(part).value_or(-1);
        i < 3 && value >= 0 && value <= (i == 0 ? 24 : 60))
      clock[i] = value;
    else
      refuse(record.place, ": the time of day is ", cite_word(record.items[3]),
             ". Write it as 13:30:00.");
  return {static_cast<int>(deck_count(record, 0, 31)),
          static_cast<int>(month == 12 ? 7 : month + 1),
          static_cast<int>(deck_count(record, 2, 1'000'000)),
          static_cast<int>(3600 * clock[0] + 60 * clock[1] + clock[2])};
}

double seconds_of(const std::array<int, 4> &date, const FileLine &place) {
  std::tm day = {};
  day.tm_mday = date[0];
  day.tm_mon = date[1] - 1;
  day.tm_year = date[2] - 1900;
  const auto seconds = static_cast<double>(timegm(&day));
  if (day.tm_mday != date[0])
    refuse(place, ": month ", date[1], " of ", date[2], " has no day ", date[0],
           ". Correct the date.");
  return seconds + date[3];
}

class FloodSchedule {
public:
  FloodSchedule(const DeckCells &cells, DeckFlood &flood)
      : cells(cells), flood(flood), units(flood.units) {}

  void follow(const FloodRecords::Event &event) {
    const std::string &name = event.keyword.name;
    for (const double step : event.steps)
      advance_to((name == "TIME" ? 0. : time) + step * units.time.size, event.keyword.place);
    for (const DeckRecord &record : event.records)
      if (name == "START")
        seconds_of(flood.start = date_in(record), record.place);
      else if (name == "DATES")
        advance_to(seconds_of(date_in(record), record.place) -
                       seconds_of(flood.start, record.place),
                   record.place);
      else if (name == "WELSPECS")
        specify(record);
      else if (name == "WHISTCTL")
        choose_history_mode(record);
      else if (name != "SATOPTS")
        for (Draft *const well : wells_named(record)) {
          well->has_changed = true;
          change(name, record, *well);
        }
  }

  void finish(std::vector<std::string> &notes) {
    if (flood.report_times.empty())
      refuse(cells.deck.file, ": the schedule takes no step. Add TSTEP or DATES.");
    for (Draft &draft : drafts) {
      draft.connections.shape(draft.well);
      if (draft.well.connection_factor > 0)
        flood.wells.push_back(std::move(draft.well));
      else
        remarks["These wells never have an open connection in an active cell, and are left out"]
            .insert(draft.well.name);
    }
    for (const auto &[text, names] : remarks) {
      std::string list;
      for (const std::string &name : names)
        list += list.size() > 200 ? "" : (list.empty() ? "" : ", ") + name;
      notes.push_back(
          concatenate(text, ": ", list, list.size() > 200 ? " and perhaps more." : "."));
    }
  }

private:
  using Status = DeckWellState::Status;
  using Task = DeckWellState::Task;

  struct Draft {
    DeckWell well;
    DeckConnections connections;
    DeckWellState state = {};
    std::array<std::size_t, 2> head = {};
    std::optional<double> depth = std::nullopt;
    /// Until it has controls, it stays shut.
    bool has_controls = false;
    bool has_changed = true;
    /// Whether its BHP limit outlasts the next record of observed rates.
    bool keeps_limit = false;
    /// Of WPIMULT for the whole well. Only the last of a step counts.
    double pending_factor = 1;
  };

  void choose_history_mode(const DeckRecord &record) {
    const std::vector<std::string> modes = {"NONE", "ORAT", "WRAT", "GRAT", "LRAT", "RESV", "BHP"};
    const std::size_t choice = deck_choice(record, 0, modes);
    history_mode = choice > 0 ? modes[choice] : "";
    if (deck_choice(record, 1, {"NO", "YES"}) == 1)
      refuse(record.place, ": WHISTCTL asks to end the run when a well meets its limit, which is "
                           "not simulated. Default item 2.");
  }

  void advance_to(const double next, const FileLine &place) {
    if (next == time)
      return;
    if (!(next > time && next < 1e15))
      refuse(place, ": the schedule goes from ", time / units.time.size, " to ",
             next / units.time.size, " ", units.time.name,
             " after START. Give later dates and positive steps.");
    if (flood.report_times.size() == max_deck_reports || n_states > max_well_states)
      refuse(place, ": the schedule passes the limit of ", max_deck_reports, " steps or ",
             max_well_states, " changes of wells and connections. Merge some.");
    for (Draft &draft : drafts)
      if (std::exchange(draft.has_changed, false))
        keep_state(draft);
    flood.report_times.push_back(time = next);
  }

  void keep_state(Draft &draft) {
    draft.connections.multiply(std::exchange(draft.pending_factor, 1.));
    draft.state.skins = draft.connections.skins();
    if (draft.state.skins->empty() && draft.state.status != Status::shut)
      remarks["These wells lost their last connection, and stay shut until WELOPEN or a control "
              "opens them"]
          .insert(draft.well.name);
    if (!draft.has_controls || draft.state.skins->empty())
      draft.state.status = Status::shut;
    DeckWellState state = draft.state;
    state.time = time;
    state.datum = draft.connections.top().value_or(MeshData::Position());
    state.datum[2] = draft.depth ? -*draft.depth : state.datum[2];
    std::vector<DeckWellState> &states = draft.well.states;
    if (states.empty() && time > 0) {
      states.emplace_back().skins = std::make_shared<std::map<std::size_t, double>>();
      states[0].datum = state.datum;
    }
    n_states +=
        1 + (states.empty() || states.back().skins != state.skins ? state.skins->size() : 0);
    states.push_back(std::move(state));
  }

  std::vector<Draft *> wells_named(const DeckRecord &record) {
    const std::string pattern = record.items[0].empty() ? "*" : record.items[0];
    if (const auto known = by_name.find(pattern); known != by_name.end())
      return {known->second};
    std::vector<Draft *> found;
    for (Draft &draft : drafts)
      if (fnmatch(pattern.c_str(), draft.well.name.c_str(), 0) == 0)
        found.push_back(&draft);
    if (found.empty())
      refuse(record.place, ": no well is called ", cite_word(pattern),
             ". Define it by WELSPECS before, or correct the name.");
    return found;
  }

  void specify(const DeckRecord &record) {
    const std::string &name = record.items[0];
    if (name.empty() || drafts.size() == max_deck_wells)
      refuse(record.place, ": a well needs a name, and there may be ", max_deck_wells,
             " at most. Correct WELSPECS.");
    if (name.find_first_of("*?") == std::string::npos && by_name.count(name) == 0) {
      by_name[name] = &drafts.emplace_back(Draft{{}, DeckConnections(cells)});
      drafts.back().well.name = name;
    }
    for (Draft *const well : wells_named(record)) {
      for (std::size_t axis = 0; axis < 2; ++axis)
        if (!record.items[2 + axis].empty())
          well->head[axis] = deck_count(record, 2 + axis, cells.deck.size[axis]) - 1;
      if (const double depth = deck_number(record, 4, -1.); depth >= 0)
        well->depth = depth * units.length.size;
      if (deck_choice(record, 9, {"YES", "NO"}) == 1)
        remarks
            ["Fluid may flow from layer to layer through these wells, although WELSPECS forbids it"]
                .insert(well->well.name);
      well->has_changed = true;
    }
  }

  void connect(const DeckRecord &record, Draft &well) {
    DeckIndex index = {};
    for (std::size_t axis = 0; axis < 2; ++axis)
      index[axis] = deck_number(record, 1 + axis, 0.) == 0
                        ? well.head[axis]
                        : deck_count(record, 1 + axis, cells.deck.size[axis]) - 1;
    const std::size_t first = deck_count(record, 3, cells.deck.size[2]);
    const std::size_t last = deck_count(record, 4, cells.deck.size[2]);
    if (last < first)
      refuse(record.place, ": the layers run backwards from ", first, " to ", last,
             ". Give the upper one first.");
    if (deck_number(record, 6, 0.) > 0)
      remarks["These wells take the curves of their cells, and not the table that COMPDAT names"]
          .insert(well.well.name);
    if (deck_number(record, 11, 0.) != 0)
      refuse(record.place, ": COMPDAT has a D-factor, and flow beyond Darcy's law is not "
                           "simulated. Default item 12.");
    for (index[2] = first - 1; index[2] < last; ++index[2])
      if (!well.connections.connect(cells.deck.cell_at(index), record, units))
        remarks["Connections in inactive or impermeable cells are left out, of these wells"].insert(
            well.well.name);
  }

  static Status status_in(const DeckRecord &record, const std::size_t item) {
    return static_cast<Status>(
        std::min<std::size_t>(deck_choice(record, item, {"OPEN", "STOP", "SHUT", "AUTO"}), 2));
  }

  /// By its name in WELTARG. A defaulted value sets no limit.
  void set_limit(const std::string &kind, const DeckRecord &record, const std::size_t item,
                 DeckWellState &state) const {
    const double value = deck_number(record, item, DeckWellState::unlimited);
    if (value < 0)
      refuse(record.place, ": item ", item + 1, " is ", value, ". Give a value from 0 up.");
    const double rate = value / units.time.size;
    if (kind == "BHP")
      state.pressure_limit = !std::isinf(value)            ? value * units.pressure.size
                             : state.task == Task::produce ? 101325
                                                           : 6.895e8;
    else if (kind == "THP" && value > 0 && !std::isinf(value))
      refuse(record.place,
             ": a limit on the pressure at the tubing head is not simulated. Give one on the BHP.");
    else if (kind == "ORAT")
      state.oil_rate = rate * units.liquid.size;
    else if (kind == "LRAT")
      state.liquid_rate = rate * units.liquid.size;
    else if (kind == "RESV")
      state.reservoir_rate = rate * units.reservoir.size;
    else if (kind == (flood.is_gas ? "GRAT" : "WRAT"))
      state.displacing_rate = rate * (flood.is_gas ? units.gas : units.liquid).size;
  }

  /// The mode of a record, which must have a value among the following items in this order.
  static std::string mode_in(const DeckRecord &record, const std::size_t item,
                             const std::vector<std::string> &modes, const bool needs_value) {
    if (const std::string word = in_capitals(record.items[item]); word == "GRUP" || word == "THP")
      refuse(record.place, ": the control ", word,
             " is not simulated. Give the well a rate or a BHP of its own.");
    const std::size_t choice = deck_choice(record, item, modes);
    if (needs_value && !record.items[item].empty() && modes[choice] != "BHP" &&
        record.items[item + 1 + choice].empty())
      refuse(record.place, ": the control is ", modes[choice], ", but item ", item + 2 + choice,
             " is missing. Give that rate.");
    return modes[choice];
  }

  void control_injector(const DeckRecord &record, const bool is_history,
                        DeckWellState &state) const {
    const std::size_t phase = deck_choice(record, 1, {"WATER", "WAT", "GAS", "OIL"});
    if (phase < 3 && (phase == 2) != flood.is_gas)
      refuse(
          record.place,
          ": the well injects a phase that RUNSPEC does not list. Add it there, or change item 2.");
    state.task = phase == 3 ? Task::inject_oil : Task::inject;
    state.status = status_in(record, 2);
    const char *const rate = phase == 3 ? "ORAT" : flood.is_gas ? "GRAT" : "WRAT";
    if (is_history) {
      const bool is_on_pressure = mode_in(record, 11, {"RATE", "BHP"}, false) == "BHP";
      set_limit("BHP", record, is_on_pressure ? 4 : record.items.size() - 1, state);
      if (!is_on_pressure)
        set_limit(rate, with_zero_defaults(record), 3, state);
      return;
    }
    if (state.status == Status::open)
      mode_in(record, 3, {"RATE", "RESV", "BHP"}, true);
    std::size_t item = 4;
    for (const char *const kind : {rate, "RESV", "BHP", "THP"})
      set_limit(kind, record, item++, state);
  }

  static DeckRecord with_zero_defaults(DeckRecord record) {
    std::replace(record.items.begin(), record.items.end(), std::string(), std::string("0"));
    return record;
  }

  void control_producer(const DeckRecord &record, const bool is_history,
                        DeckWellState &state) const {
    const std::vector<std::string> kinds = {"ORAT", "WRAT", "GRAT", "LRAT", "RESV", "BHP"};
    state.status = status_in(record, 1);
    const std::string mode = !is_history && state.status != Status::open ? "BHP"
                             : is_history && !history_mode.empty()
                                 ? history_mode
                                 : mode_in(record, 2, kinds, !is_history);
    if (!record.items[2].empty() && mode == (flood.is_gas ? "WRAT" : "GRAT"))
      refuse(record.place, ": the control ", mode,
             " is on a phase that does not flow. Choose another.");
    if (!is_history) {
      for (std::size_t k = 0; k < kinds.size(); ++k)
        set_limit(kinds[k], record, 3 + k, state);
      return set_limit("THP", record, 9, state);
    }
    // Of the observed rates, only the chosen one is held.
    DeckWellState seen;
    for (std::size_t k = 0; k < 3; ++k)
      set_limit(kinds[k], with_zero_defaults(record), 3 + k, seen);
    set_limit("BHP", record, mode == "BHP" ? 9 : record.items.size() - 1, state);
    if (mode == "ORAT")
      state.oil_rate = seen.oil_rate;
    else if (mode == "LRAT")
      state.liquid_rate = seen.oil_rate + (flood.is_gas ? 0. : seen.displacing_rate);
    else if (mode == "RESV")
      state.reservoir_rate = seen.oil_rate * flood.oil.volume_factor +
                             seen.displacing_rate * flood.displacing.volume_factor;
    else if (mode != "BHP")
      state.displacing_rate = seen.displacing_rate;
  }

  void control(const std::string &name, const DeckRecord &record, Draft &well) const {
    const bool injects = name.rfind("WCONINJ", 0) == 0;
    const bool is_history = name == "WCONHIST" || name == "WCONINJH";
    const DeckWellState last = std::exchange(well.state, {});
    well.has_controls = true;
    if (injects)
      control_injector(record, is_history, well.state);
    else
      control_producer(record, is_history, well.state);
    const bool has_observed_rate =
        is_history && std::isfinite(std::min({well.state.oil_rate, well.state.displacing_rate,
                                              well.state.liquid_rate, well.state.reservoir_rate}));
    if (std::exchange(well.keeps_limit, has_observed_rate) && has_observed_rate &&
        injects == (last.task != Task::produce))
      well.state.pressure_limit = last.pressure_limit;
  }

  static bool is_for_whole_well(const DeckRecord &record) {
    return std::all_of(record.items.begin() + 2, record.items.end(), [](const std::string &item) {
      return parse_data_number(item).value_or(item.empty() ? -1 : 0) < 0;
    });
  }

  void change(const std::string &name, const DeckRecord &record, Draft &well) {
    if (name == "COMPDAT")
      connect(record, well);
    else if (name.rfind("WCON", 0) == 0)
      control(name, record, well);
    else if (name == "COMPLUMP")
      well.connections.lump(record);
    else if (name == "WELTARG") {
      const std::vector<std::string> kinds = {"ORAT", "WRAT", "GRAT", "LRAT", "RESV", "BHP", "THP"};
      deck_number(record, 2);
      set_limit(kinds[deck_choice(record, 1, kinds)], record, 2, well.state);
    } else if (name == "WELOPEN") {
      if (is_for_whole_well(record))
        well.state.status = status_in(record, 1);
      else
        well.connections.change(record, 2, status_in(record, 1) == Status::open);
    } else if (const double factor = deck_number(record, 1, 1.); name == "WPIMULT" && factor >= 0) {
      if (is_for_whole_well(record))
        well.pending_factor = factor;
      else
        well.connections.change(record, 2, std::nullopt, factor);
    } else if (factor != 1)
      refuse(record.place, ": ", name, " has the factor ", factor,
             name == "WEFAC" ? ", and down time is not simulated. Put it into the well's rates."
                             : ". Give one from 0 up.");
  }

  const DeckCells &cells;
  DeckFlood &flood;
  const DeckUnits &units;
  double time = 0;
  /// Of WHISTCTL, if it sets one.
  std::string history_mode;
  std::size_t n_states = 0;
  std::deque<Draft> drafts;
  std::map<std::string, Draft *> by_name;
  /// By text, the wells that it applies to.
  std::map<std::string, std::set<std::string>> remarks;
};

} // namespace

const DeckWellState &DeckWell::at(const double time) const {
  return std::partition_point(states.begin() + 1, states.end(),
                              [&](const DeckWellState &state) { return state.time <= time; })[-1];
}

void add_flood_schedule(const FloodRecords &records, const DeckCells &cells, DeckFlood &flood,
                        std::vector<std::string> &notes) {
  FloodSchedule schedule(cells, flood);
  for (const FloodRecords::Event &event : records.events)
    schedule.follow(event);
  schedule.finish(notes);
}

} // namespace dualflux::internal
