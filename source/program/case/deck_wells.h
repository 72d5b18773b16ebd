#pragma once

// A deck's wells as bores. Each has a rate with a limit, so that none ever flows the wrong way.

#include "base/common.h"
#include "program/case/geology.h"

#include <dualflux/assembly/flow_model.h>
#include <dualflux/io/triangulation.h>

namespace dualflux::program {

/// In the rock, at a share of the displacing phase in the bore: the highest that keeps all of a
/// state's rates.
inline double deck_well_rate(const internal::DeckFlood &flood, const internal::DeckWell &well,
                             const internal::DeckWellState &state, double cut) {
  using State = internal::DeckWellState;
  if (state.status != State::Status::open)
    return 0;
  if (state.task != State::Task::produce)
    cut = state.task == State::Task::inject ? 1 : 0;
  const double oil = (1 - cut) / flood.oil.volume_factor;
  const double displacing = cut / flood.displacing.volume_factor;

  // Without any rate, it is one that no bore reaches: that of a drawdown of 10,000 bar.
  double rate =
      std::min(state.reservoir_rate, 1e9 * well.connection_factor /
                                         std::min(flood.oil.viscosity, flood.displacing.viscosity));
  for (const auto &[limit, share] : {std::pair(state.oil_rate, oil),
                                     {state.displacing_rate, displacing},
                                     {state.liquid_rate, oil + (flood.is_gas ? 0. : displacing)}})
    if (share * rate > limit)
      rate = limit / share;
  return state.task == State::Task::produce ? -rate : rate;
}

/// Whether that rate ever depends on the share.
inline bool has_phase_limits(const internal::DeckWell &well) {
  return std::any_of(
      well.states.begin(), well.states.end(), [](const internal::DeckWellState &state) {
        return state.task == internal::DeckWellState::Task::produce &&
               std::isfinite(std::min({state.oil_rate, state.displacing_rate, state.liquid_rate}));
      });
}

/// Infinite outside the open cells. Within them it is the deck's, unless another is given.
template <int dim>
ScalarField<dim> deck_well_skin(const MeshData &mesh, const internal::DeckWellState &state,
                                const std::optional<ScalarField<dim>> &given) {
  return ScalarField<dim>::of_cell_and_position(
      [&mesh, skins = state.skins, given](const CellIterator<dim> &cell,
                                          const dealii::Point<dim> &x) {
        const auto found = skins->find(mesh.cells[coarse_cell_index<dim>(cell)].label);
        return found == skins->end() ? internal::infinity : given ? (*given)(x) : found->second;
      });
}

} // namespace dualflux::program
