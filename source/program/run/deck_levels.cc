#include "program/run/deck_levels.h"

#include "base/checksum.h"
#include "fields/flow_state.h"

#include <cstring>

namespace dualflux::program {

namespace {

/// A well that is short by a larger share runs on its pressure, and a smaller one is rounding.
constexpr double largest_free_shortfall = 0.5;
constexpr double least_shortfall = 1e-5;

/// How far the pressure of some joined parts may move, and what drives it.
struct LevelRoom {
  double lowest = -internal::infinity, highest = internal::infinity;
  /// The rate that would be stored, and its share of the well's.
  double surplus = 0, shortfall = 0;
  unsigned int n_short_wells = 0;
};

template <int dim>
std::vector<LevelRoom> find_level_rooms(const internal::FlowState<dim> &state) {
  const internal::Discretization<dim> &discretization = state.discretization;
  std::vector<LevelRoom> rooms(discretization.components.size());
  const std::vector<WellResult> results = state.wells();
  for (unsigned int w = 0; w < results.size(); ++w) {
    const Well<dim> &well = discretization.model.wells[w];
    if (!well.pressure_limit || well.rate == 0 || !results[w].pressure)
      continue;
    LevelRoom &room = rooms[discretization.bores->components[w]];
    const double to_limit = *well.pressure_limit - *results[w].pressure;
    if ((well.rate > 0) == (results[w].control != WellControl::stopped))
      room.highest = std::min(room.highest, std::max(to_limit, 0.));
    else
      room.lowest = std::max(room.lowest, std::min(to_limit, 0.));
    if (const double share = 1 - results[w].rate / well.rate;
        results[w].control == WellControl::pressure && share > least_shortfall) {
      room.surplus += share * well.rate;
      room.shortfall = std::max(room.shortfall, share);
      ++room.n_short_wells;
    }
  }
  for (unsigned int part = 0; part < rooms.size(); ++part)
    if (LevelRoom &room = rooms[part]; discretization.is_anchored[part] || room.n_short_wells > 1 ||
                                       room.shortfall > largest_free_shortfall)
      room = {0, 0};
  return rooms;
}

} // namespace

template <int dim>
DeckLevels<dim>::DeckLevels(const Settings<dim> &settings, const FlowSolution<dim> &flow,
                            const internal::Communicator &ranks)
    : flood(*settings.flood), ranks(ranks) {
  const internal::DualData<dim> &data = flow.internal_data()->data;
  const internal::Components &parts = flow.internal_data()->discretization.rock_components;
  part_pores = levels = std::vector<double>(parts.size(), 0.);
  for (unsigned int c = 0; c < data.n_owned_cells; ++c) {
    const CellIterator<dim> cell = data.user_cell(c);
    pores.push_back(cell->measure() * settings.transport.value().porosity(cell, cell->center()));
    const unsigned int part = parts.of_dof[data.dofs_of(c)[0]];
    part_pores[part] += pores.back();
    levels[part] +=
        pores.back() *
        flood.cells[settings.geology.mesh.cells[coarse_cell_index<dim>(cell)].label].pressure;
  }
  ranks.reduce(part_pores, MPI_SUM);
  ranks.reduce(levels, MPI_SUM);
  for (unsigned int part = 0; part < levels.size(); ++part)
    levels[part] = part_pores[part] > 0 ? levels[part] / part_pores[part] : flood.pressure;
}

template <int dim>
std::vector<double> DeckLevels<dim>::mean_pressures(const internal::FlowState<dim> &state) const {
  const internal::DualData<dim> &data = state.data;
  const unsigned int n_vertices = data.reference.n_vertices();
  std::vector<double> means(levels.size(), 0.);
  for (unsigned int c = 0; c < data.n_owned_cells; ++c)
    if (const unsigned int part = state.discretization.rock_components.of_dof[data.dofs_of(c)[0]];
        pores[c] > 0)
      for (unsigned int v = 0; v < n_vertices; ++v)
        means[part] += pores[c] / part_pores[part] / n_vertices *
                       state.pressure.local_element(data.dofs_of(c)[v]);
  ranks.reduce(means, MPI_SUM);
  return means;
}

template <int dim>
FlowSolution<dim> DeckLevels<dim>::advance(const FlowSolution<dim> &flow, double next_time) {
  const internal::FlowState<dim> &state = *flow.internal_data();
  const internal::Discretization<dim> &discretization = state.discretization;
  const std::vector<unsigned int> &joined_of_dof = discretization.components.of_dof;
  std::vector<double> joined(levels.size(), 0.);
  for (unsigned int i = 0; i < state.data.n_owned_dofs(); ++i)
    joined[discretization.rock_components.of_dof[i]] = joined_of_dof[i];
  ranks.reduce(joined, MPI_MAX);

  const std::vector<double> means = mean_pressures(state);
  const std::vector<LevelRoom> rooms = find_level_rooms(state);
  std::vector<double> shifts(rooms.size(), 0.), volumes(shifts);
  for (unsigned int part = 0; part < levels.size(); ++part) {
    shifts[static_cast<std::size_t>(joined[part])] +=
        part_pores[part] * (levels[part] - means[part]);
    volumes[static_cast<std::size_t>(joined[part])] += part_pores[part];
  }
  const double step = next_time - std::exchange(time, next_time);
  for (unsigned int part = 0; part < rooms.size(); ++part) {
    const LevelRoom &room = rooms[part];
    const double stored = room.surplus == 0           ? 0.
                          : flood.compressibility > 0 ? room.surplus * step / flood.compressibility
                                                      : room.surplus * internal::infinity;
    shifts[part] = volumes[part] > 0 ? std::clamp((shifts[part] + stored) / volumes[part],
                                                  room.lowest, room.highest)
                                     : 0.;
    if (shifts[part] != 0)
      largest_shortfall = std::max(largest_shortfall, room.shortfall);
  }
  for (unsigned int part = 0; part < levels.size(); ++part)
    levels[part] = means[part] + shifts[static_cast<std::size_t>(joined[part])];
  if (std::all_of(shifts.begin(), shifts.end(), [](double shift) { return shift == 0; }))
    return flow;

  const std::shared_ptr<internal::FlowState<dim>> shifted = state.clone();
  for (unsigned int i = 0; i < state.data.n_owned_dofs(); ++i)
    shifted->pressure.local_element(i) += shifts[joined_of_dof[i]];
  shifted->pressure.update_ghost_values();
  for (unsigned int w = 0; discretization.bores && w < discretization.model.wells.size(); ++w)
    if (const unsigned int part = discretization.bores->components[w]; part != internal::no_index)
      shifted->withdrawals.bores.pressures[w] += shifts[part];
  return FlowSolution<dim>(shifted);
}

template <int dim>
std::string DeckLevels<dim>::save() const {
  std::vector<double> values = levels;
  values.insert(values.end(), {time, largest_shortfall});
  values.push_back(internal::checksum(values));
  std::string text(values.size() * sizeof(double), ' ');
  std::memcpy(text.data(), values.data(), text.size());
  return text;
}

template <int dim>
void DeckLevels<dim>::load(std::string &text) {
  std::vector<double> values(levels.size() + 3, -1.);
  if (const std::size_t size = values.size() * sizeof(double); text.size() >= size) {
    std::memcpy(values.data(), &text[text.size() - size], size);
    text.resize(text.size() - size);
  }
  const double sum = values.back();
  values.pop_back();
  if (ranks.any(sum != internal::checksum(values)))
    internal::refuse("Its levels of the pressure are damaged.");
  time = values[levels.size()];
  largest_shortfall = values.back();
  std::copy_n(values.begin(), levels.size(), levels.begin());
}

template <int dim>
void DeckLevels<dim>::report(Results &results) const {
  if (largest_shortfall > 0)
    record_note(
        "The deck's rates do not balance, so a well fell short of its own by up to " +
            rounded(100 * largest_shortfall, 2) +
            "% before it reached its limit. The level of the pressure is that of storing the "
            "difference.",
        results);
}

template class DeckLevels<2>;
template class DeckLevels<3>;

} // namespace dualflux::program
