#include "fields/contact_flow.h"

#include "base/disjoint_sets.h"

namespace dualflux::internal {

namespace {

/// Cells this much less permeable than the best at a vertex count as barriers.
constexpr double barrier_contrast = 20;

/// One of the sub-cells around a vertex.
template <int dim>
struct SubCellFlow {
  GlobalIndex volume;
  std::array<GlobalIndex, dim> edge_ends;
  double conductance;
  double outflow;
};

/// Typical mobility times size, and the dissipation ∫Λ⁻¹u·u of all owned cells.
template <int dim>
std::vector<double> cell_conductances(const FlowState<dim> &state, double &dissipation) {
  const auto &data = state.data;
  const auto &model = state.discretization.model;
  const VolumeRule<dim> center = data.reference.cell_rule(1);
  PressureEvaluator<dim> pressure(data, center.points);
  std::vector<double> conductances(data.n_owned_cells);
  for (unsigned int c = 0; c < data.n_owned_cells; ++c) {
    pressure.reinit(c, state.pressure);
    const auto mobility =
        state.factor(c) * model.mobility.value(data.cells[c], pressure.mapped.point(0));
    const double measure = center.weights[0] * pressure.mapped.determinant(0);
    conductances[c] = trace(mobility) / dim * (dim == 2 ? 1. : std::cbrt(measure));
    const Tensor<1, dim> drive =
        pressure.gradient(0) - state.scaling.density(c, model.density) * model.gravity;
    dissipation += measure * (drive * (mobility * drive));
  }
  return conductances;
}

/// The sub-cells of the owned volumes at which the conductance jumps, sorted by volume.
template <int dim>
std::vector<SubCellFlow<dim>> wedges_at_jumps(const FlowState<dim> &state,
                                              const std::vector<double> &conductances) {
  const auto &data = state.data;
  DistributedVector best(data.volumes);
  DistributedVector best_resistance(data.volumes);
  for (unsigned int c = 0; c < data.n_owned_cells; ++c)
    for (unsigned int v = 0; v < data.reference.n_vertices(); ++v) {
      const unsigned int volume = data.volumes_of(c)[v];
      best.local_element(volume) = std::max(best.local_element(volume), conductances[c]);
      best_resistance.local_element(volume) =
          std::max(best_resistance.local_element(volume), 1 / conductances[c]);
    }
  for (DistributedVector *vector : {&best, &best_resistance}) {
    vector->compress(dealii::VectorOperation::max);
    vector->update_ghost_values();
  }

  const std::vector<unsigned int> owners = data.volume_owners();
  std::map<unsigned int, std::vector<SubCellFlow<dim>>> outgoing;
  std::vector<double> differences(data.dofs_per_cell);
  for (unsigned int c = 0; c < data.n_owned_cells; ++c) {
    const unsigned int *volumes = data.volumes_of(c);
    const auto has_jump = [&](unsigned int volume) {
      return best.local_element(volume) * best_resistance.local_element(volume) > barrier_contrast;
    };
    if (std::none_of(volumes, volumes + data.reference.n_vertices(), has_jump))
      continue;
    read_differences(state.pressure.begin(), data.dof_range(c), differences.data());
    LinkValues fluxes = {};
    state.discretization.cells->multiply(
        c, state.scaling, {differences.data(), nullptr, nullptr, fluxes.data(), Data::included});
    std::array<double, 8> outflows = {};
    for (unsigned int e = 0; e < data.reference.n_edges(); ++e) {
      outflows[data.reference.edges[e].from] += fluxes[e];
      outflows[data.reference.edges[e].to] -= fluxes[e];
    }
    for (unsigned int v = 0; v < data.reference.n_vertices(); ++v)
      if (has_jump(volumes[v]) && data.hanging_vertices.count(data.dofs_of(c)[v]) == 0) {
        SubCellFlow<dim> wedge = {
            data.volumes->local_to_global(volumes[v]), {}, conductances[c], outflows[v]};
        for (unsigned int axis = 0; axis < dim; ++axis)
          wedge.edge_ends[axis] = data.dofs->local_to_global(
              data.dofs_of(c)[data.reference.sub_cells[v].neighbor_vertex[axis]]);
        outgoing[owners[volumes[v]]].push_back(wedge);
      }
  }
  std::vector<SubCellFlow<dim>> wedges;
  for (auto &message : data.communicator.exchange(std::move(outgoing)))
    wedges.insert(wedges.end(), message.second.begin(), message.second.end());
  std::sort(wedges.begin(), wedges.end(), [](auto &a, auto &b) { return a.volume < b.volume; });
  return wedges;
}

struct Leak {
  double rate = 0;
  /// What passing the contact would really cost, from the checkerboard's conductance √(k₁k₂).
  double dissipation = 0;
};

/// The exchange between groups of permeable sub-cells that share no face.
template <int dim>
Leak leak_between(const Range<SubCellFlow<dim>> &wedges) {
  double best = 0;
  for (const auto &wedge : wedges)
    best = std::max(best, wedge.conductance);
  const auto is_open = [&](unsigned int i) {
    return wedges[i].conductance * barrier_contrast > best;
  };
  DisjointSets groups(wedges.size());
  double barrier = 0;
  for (unsigned int i = 0; i < wedges.size(); ++i) {
    if (!is_open(i))
      barrier = std::max(barrier, wedges[i].conductance);
    for (unsigned int j = 0; j < i && is_open(i); ++j) {
      unsigned int n_shared_edges = 0;
      for (const GlobalIndex end : wedges[i].edge_ends)
        n_shared_edges += std::count(wedges[j].edge_ends.begin(), wedges[j].edge_ends.end(), end);
      if (is_open(j) && n_shared_edges + 1 >= dim)
        groups.unite(i, j);
    }
  }
  std::vector<double> outflows(wedges.size(), 0.);
  for (unsigned int i = 0; i < wedges.size(); ++i)
    outflows[groups.find(i)] += is_open(i) ? wedges[i].outflow : 0.;
  double out = 0;
  double in = 0;
  for (const double outflow : outflows)
    (outflow > 0 ? out : in) += std::abs(outflow);
  const double rate = std::min(in, out);
  return {rate, barrier > 0 ? rate / std::sqrt(best) * rate / std::sqrt(barrier) : 0.};
}

} // namespace

template <int dim>
ContactFlow<dim> find_contact_flow(const FlowState<dim> &state) {
  const auto &data = state.data;
  if (data.has_chosen_volumes || state.throughput == 0)
    return {};
  double dissipation = 0;
  std::vector<double> conductances;
  data.communicator.together([&] { conductances = cell_conductances(state, dissipation); });
  const auto wedges = wedges_at_jumps(state, conductances);

  double missing = 0;
  double largest = 0;
  Point<dim> position;
  for (std::size_t first = 0, last = 0; first < wedges.size(); first = last) {
    while (last < wedges.size() && wedges[last].volume == wedges[first].volume)
      ++last;
    const Leak leak = leak_between<dim>({wedges.data() + first, wedges.data() + last});
    missing += leak.dissipation;
    if (leak.rate > largest) {
      largest = leak.rate;
      position = data.volume_centers[data.volumes->global_to_local(wedges[first].volume)];
    }
  }
  ContactFlow<dim> contact;
  contact.position = position_of_largest(data.communicator, largest, position);
  contact.share = data.communicator.max(largest) / state.throughput;
  // At rest under gravity both dissipations are rounding errors.
  contact.is_significant =
      data.communicator.sum(missing) > 0.2 * data.communicator.sum(dissipation) &&
      contact.share > 1e-6;
  return contact;
}

template ContactFlow<2> find_contact_flow(const FlowState<2> &);
template ContactFlow<3> find_contact_flow(const FlowState<3> &);

} // namespace dualflux::internal
