#include "transport/flow_graph.h"

namespace dualflux::internal {

namespace {

template <int dim>
double checked_fraction(double value, const char *what, const Point<dim> &x) {
  if (!(value >= 0 && value <= 1))
    refuse("The ", what, " at ", describe(x), " is ", value, ". Give a fraction from 0 to 1.");
  return value;
}

} // namespace

template <int dim>
FlowGraph::FlowGraph(const DualData<dim> &data, const Porosity<dim> &porosity,
                     const ScalarField<dim> &initial_value, DistributedVector &initial_means)
    : communicator(data.communicator), layout(data.volumes) {
  if (data.has_chosen_volumes)
    refuse("Transport needs every vertex volume to balance. Leave out the chosen control volumes.");
  // The integrals of the porosity, of the value times it, of 1, and of the value.
  std::vector<DistributedVector> integrals(4, DistributedVector(layout));
  communicator.together([&] {
    const VolumeRule<dim> rule = data.reference.composite_rule(is_straight(data.mapping) ? 2 : 4);
    const unsigned int per_sub_cell = rule.points.size() / data.reference.n_vertices();
    auto mapped = data.mapped(rule.points);
    for (unsigned int c = 0; c < data.n_owned_cells; ++c) {
      const CellIterator<dim> cell = data.cells[c];
      mapped.reinit(cell);
      for (unsigned int q = 0; q < mapped.size(); ++q) {
        const Point<dim> x = mapped.point(q);
        const double weight = rule.weights[q] * mapped.determinant(q);
        const double pores =
            weight *
            (porosity ? checked_fraction(porosity(data.user_cell(c), x), "porosity", x) : 1.);
        const double value = checked_fraction(initial_value(x), "initial value", x);
        const std::array<double, 4> terms = {pores, value * pores, weight, value * weight};
        for (unsigned int i = 0; i < terms.size(); ++i)
          integrals[i].local_element(data.volumes_of(c)[q / per_sub_cell]) += terms[i];
      }
    }
  });
  for (DistributedVector &integral : integrals)
    integral.compress(dealii::VectorOperation::add);

  initial_means.reinit(layout);
  pore_volumes.assign(integrals[0].begin(), integrals[0].end());
  outflows.assign(pore_volumes.size(), 0.);
  for (unsigned int v = 0; v < data.n_owned_volumes(); ++v) {
    lengths.push_back(std::pow(data.volume_measures[v], 1. / dim));
    const unsigned int first = pore_volumes[v] > 0 ? 0 : 2;
    initial_means.local_element(v) =
        integrals[first + 1].local_element(v) / integrals[first].local_element(v);
    for (const unsigned int f : data.volume_faces[v])
      if (const auto &face = data.faces[f]; face.outside != no_index)
        links.items.push_back({face.inside == v ? face.outside : face.inside, f, 0., 0.});
    links.close_list();
  }
  initial_means.update_ghost_values();
}

template <int dim>
void FlowGraph::set_flow(const FlowState<dim> &flow) {
  const DualData<dim> &data = flow.data;
  injections.assign(size(), 0.);
  productions.assign(size(), 0.);
  outflows.assign(size(), 0.);
  const auto add_rate = [&](unsigned int v, double rate) {
    (rate > 0 ? injections : productions)[v] += std::abs(rate);
  };
  for (const WellShare &share : flow.discretization.loads.wells)
    add_rate(share.volume, share.rate);

  for (unsigned int v = 0; v < size(); ++v) {
    add_rate(v, flow.discretization.loads.sources.local_element(v));
    for (const unsigned int f : data.volume_faces[v])
      if (data.faces[f].outside == no_index)
        add_rate(v, -flow.fluxes[f]);
    double in = injections[v];
    double out = productions[v];
    for (std::size_t k = links.starts[v]; k < links.starts[v + 1]; ++k) {
      Link &link = links.items[k];
      link.flux = data.sign(link.face, v) * flow.fluxes[link.face];
      (link.flux > 0 ? out : in) += std::abs(link.flux);
    }
    // A difference at rounding level must not build up in a nearly stagnant volume.
    outflows[v] = std::abs(out - in) <= 1e-13 * flow.throughput || flow.throughput == 0 ? in : out;
  }
  if (has_buoyancy)
    drop_idle_circulation();
}

void FlowGraph::drop_idle_circulation() {
  double strongest = 0;
  for (const Link &link : links.items)
    strongest = std::max(strongest, std::abs(link.buoyancy));
  strongest = communicator.max(strongest);
  bool moves = false;
  for (unsigned int v = 0; v < size(); ++v)
    moves = moves || outflows[v] > 1e-7 * strongest ||
            injections[v] + productions[v] > 1e-11 * strongest;
  if (communicator.any(moves))
    return;
  for (Link &link : links.items)
    link.flux = 0;
  for (auto *rates : {&injections, &productions, &outflows})
    rates->assign(size(), 0.);
}

template <int dim>
void FlowGraph::set_buoyancy(const DualData<dim> &data, const std::vector<double> &face_values) {
  has_buoyancy = true;
  for (unsigned int v = 0; v < size(); ++v)
    for (std::size_t k = links.starts[v]; k < links.starts[v + 1]; ++k)
      links.items[k].buoyancy =
          data.sign(links.items[k].face, v) * face_values[links.items[k].face];
}

#define DUALFLUX_INSTANTIATE(dim)                                                                  \
  template FlowGraph::FlowGraph(const DualData<dim> &, const Porosity<dim> &,                      \
                                const ScalarField<dim> &, DistributedVector &);                    \
  template void FlowGraph::set_flow(const FlowState<dim> &);                                       \
  template void FlowGraph::set_buoyancy(const DualData<dim> &, const std::vector<double> &);
DUALFLUX_INSTANTIATE(2)
DUALFLUX_INSTANTIATE(3)
#undef DUALFLUX_INSTANTIATE

} // namespace dualflux::internal
