#include "upscaling/mean_velocity.h"

namespace dualflux::internal {

namespace {

/// Visits the forces and the fluxes of this rank's terms in a list, if there is one.
template <int dim, typename Visitor>
void for_each_product(const FlowState<dim> &state, const TermList *terms, const Visitor &visit) {
  LocalTerm term;
  std::vector<double> differences(std::size_t{2} * state.data.dofs_per_cell);
  for (unsigned int index = 0; terms != nullptr && terms->has_stiffness() && index < terms->size();
       ++index) {
    terms->describe(index, term);
    read_differences(state.pressure.begin(), term.dofs, differences.data());
    std::vector<double> forces(term.dofs.size(), 0.);
    LinkValues fluxes = {};
    terms->multiply(index, {},
                    {differences.data(), nullptr, forces.data(), fluxes.data(), Data::included});
    visit(index, term, forces, std::accumulate(fluxes.begin(), fluxes.end(), 0.));
  }
}

template <int dim>
Tensor<1, dim> summed_over_ranks(Tensor<1, dim> mine, const Communicator &ranks) {
  for (unsigned int d = 0; d < dim; ++d)
    mine[d] = ranks.sum(mine[d]);
  return mine;
}

} // namespace

template <int dim>
Tensor<1, dim> velocity_integral(const FlowState<dim> &state) {
  const DualData<dim> &data = state.data;
  std::vector<Point<dim>> positions(data.n_local_dofs());
  auto mapped = data.mapped(data.element.get_unit_support_points());
  data.communicator.together([&] {
    for (unsigned int c = 0; c < data.cells.size(); ++c) {
      mapped.reinit(data.cells[c]);
      for (unsigned int i = 0; i < data.dofs_per_cell; ++i)
        positions[data.dofs_of(c)[i]] = mapped.point(i);
    }
  });
  Tensor<1, dim> sum;
  for (const TermList *terms : state.discretization.terms)
    for_each_product(
        state, terms,
        [&](unsigned int, const LocalTerm &term, const std::vector<double> &forces, double) {
          for (std::size_t i = 1; i < forces.size(); ++i)
            sum -= forces[i] * (positions[term.dofs[i]] - positions[term.dofs[0]]);
        });
  return summed_over_ranks(sum, data.communicator);
}

template <int dim>
Tensor<1, dim> periodic_velocity_integral(const FlowState<dim> &state,
                                          const dealii::BoundingBox<dim> &box) {
  const DualData<dim> &data = state.data;
  const Seams<dim> &seams = data.torn->seams;
  Tensor<1, dim> sum;
  // A joint's two cells see it in one place, or a whole number of periods apart.
  const auto add_joints = [&](const TermList *terms, const auto &joints) {
    for_each_product(
        state, terms,
        [&](unsigned int index, const LocalTerm &term, const std::vector<double> &, double rate) {
          Tensor<1, dim> distance;
          for (unsigned int side = 0; side < 2; ++side)
            for (unsigned int v = 0; v < data.reference.n_vertices(); ++v)
              distance +=
                  (side == 0 ? 1 : -1) *
                  data.reference.hat(v, seams.shapes[joints.items[index].shape].corners[side][0]) *
                  data.cells[term.cells[side]]->vertex(v);
          for (unsigned int d = 0; d < dim; ++d)
            sum[d] += std::round(distance[d] / box.side_length(d)) * box.side_length(d) * rate;
        });
  };
  add_joints(state.discretization.seams.get(), seams.pieces);
  add_joints(state.discretization.bridges.get(), seams.contacts);
  for_each_product(
      state, state.discretization.overlaps.get(),
      [&](unsigned int index, const LocalTerm &, const std::vector<double> &, double rate) {
        if (const unsigned int period = seams.overlaps.items[index].period; period > 0)
          sum[period - 1] += box.side_length(period - 1) * rate;
      });
  return summed_over_ranks(sum, data.communicator);
}

#define DUALFLUX_INSTANTIATE(dim)                                                                  \
  template Tensor<1, dim> velocity_integral(const FlowState<dim> &);                               \
  template Tensor<1, dim> periodic_velocity_integral(const FlowState<dim> &,                       \
                                                     const dealii::BoundingBox<dim> &);
DUALFLUX_INSTANTIATE(2)
DUALFLUX_INSTANTIATE(3)
#undef DUALFLUX_INSTANTIATE

} // namespace dualflux::internal
