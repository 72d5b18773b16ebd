#include "assembly/system_operator.h"

namespace dualflux::internal {

namespace {
constexpr unsigned int max_edges_per_cell = 12;
}

template <int dim>
SystemOperator<dim>::SystemOperator(std::shared_ptr<const Discretization<dim>> shared)
    : shared_discretization(std::move(shared)), discretization(*shared_discretization),
      data(discretization.data), pressure_work(data.dofs), multiplier_work(data.volumes) {
  for (unsigned int v = 0; v < data.n_owned_volumes(); ++v)
    if (data.volume_kinds[v] != VolumeKind::constrained)
      free_volumes.push_back(v);
}

template <int dim>
const double *SystemOperator<dim>::prepare_pressure(const DistributedVector &pressure,
                                                    Data with) const {
  std::copy(pressure.begin(), pressure.end(), pressure_work.begin());
  data.distribute(pressure_work, with == Data::left_out);
  return pressure_work.begin();
}

template <int dim>
void SystemOperator<dim>::clear_free_volumes(DistributedVector &vector) const {
  for (const unsigned int v : free_volumes)
    vector.local_element(v) = 0;
}

template <int dim>
const double *SystemOperator<dim>::prepare_multiplier(const DistributedVector &multiplier) const {
  std::copy(multiplier.begin(), multiplier.end(), multiplier_work.begin());
  clear_free_volumes(multiplier_work);
  multiplier_work.update_ghost_values();
  return multiplier_work.begin();
}

template <int dim>
void SystemOperator<dim>::read_differences(const double *pressure, unsigned int cell,
                                           double *differences) const {
  const unsigned int *dofs = data.dofs_of(cell);
  const double level = pressure[dofs[0]];
  for (unsigned int i = 0; i < data.dofs_per_cell; ++i)
    differences[i] = pressure[dofs[i]] - level;
}

template <int dim>
void SystemOperator<dim>::edge_fluxes(unsigned int cell, const double *differences, Data with,
                                      double *fluxes) const {
  const CellMatrices &matrices = discretization.edge_fluxes();
  const double *gravity = with == Data::included ? matrices.gravity(cell) : nullptr;
  if (gravity != nullptr)
    for (unsigned int e = 0; e < data.reference.n_edges(); ++e)
      fluxes[e] = factor(cell) * density(cell) * gravity[e];
  else
    std::fill_n(fluxes, max_edges_per_cell, 0.);
  matrices.add_product(cell, factor(cell), differences, fluxes);
}

template <int dim>
double SystemOperator<dim>::side_flux(const SideFlux &side, const double *pressure,
                                      Data with) const {
  const unsigned int cell = data.side_pieces[side.piece].cell;
  const unsigned int *dofs = data.dofs_of(cell);
  double flux = with == Data::included ? density(cell) * side.gravity : 0.;
  for (unsigned int i = 1; i < data.dofs_per_cell; ++i)
    flux += side.row[i] * (pressure[dofs[i]] - pressure[dofs[0]]);
  return factor(cell) * flux;
}

template <int dim>
void SystemOperator<dim>::apply_cells(const double *pressure, const double *multiplier,
                                      double *dof_result, double *volume_result, Data with) const {
  const unsigned int n = data.dofs_per_cell;
  const auto &edges = data.reference.edges;
  const CellMatrices *stiffness =
      pressure != nullptr && dof_result != nullptr ? &discretization.stiffness() : nullptr;
  std::vector<double> differences(n);
  std::vector<double> sums(n);
  std::array<double, max_edges_per_cell> on_edges = {};
  for (unsigned int c = 0; c < data.n_owned_cells; ++c) {
    const unsigned int *volumes = data.volumes_of(c);
    if (pressure != nullptr)
      read_differences(pressure, c, differences.data());
    if (volume_result != nullptr) {
      edge_fluxes(c, differences.data(), with, on_edges.data());
      for (unsigned int e = 0; e < edges.size(); ++e) {
        volume_result[volumes[edges[e].from]] += on_edges[e];
        volume_result[volumes[edges[e].to]] -= on_edges[e];
      }
    }
    if (dof_result == nullptr)
      continue;
    if (stiffness != nullptr) {
      stiffness->add_transposed_product(c, factor(c), differences.data(), sums.data());
      if (const double *gravity = stiffness->gravity(c); gravity && with == Data::included)
        for (unsigned int i = 0; i < n; ++i)
          sums[i] += factor(c) * density(c) * gravity[i];
    }
    if (multiplier != nullptr) {
      for (unsigned int e = 0; e < edges.size(); ++e)
        on_edges[e] = multiplier[volumes[edges[e].from]] - multiplier[volumes[edges[e].to]];
      discretization.edge_fluxes().add_transposed_product(c, factor(c), on_edges.data(),
                                                          sums.data());
    }
    const unsigned int *dofs = data.dofs_of(c);
    for (unsigned int i = 0; i < n; ++i)
      dof_result[dofs[i]] += std::exchange(sums[i], 0.);
  }
}

template <int dim>
void SystemOperator<dim>::apply_sides(const double *pressure, const double *multiplier,
                                      double *dof_result, double *volume_result, Data with) const {
  for (const SideFlux &side : discretization.interior_sides) {
    const SidePiece &piece = data.side_pieces[side.piece];
    const unsigned int inside = data.volumes_of(piece.cell)[piece.vertex];
    if (pressure != nullptr && volume_result != nullptr) {
      const double flux = side_flux(side, pressure, with);
      volume_result[inside] += flux;
      volume_result[piece.outside] -= flux;
    }
    if (multiplier != nullptr && dof_result != nullptr) {
      const double jump = factor(piece.cell) * (multiplier[inside] - multiplier[piece.outside]);
      for (unsigned int i = 0; i < data.dofs_per_cell; ++i)
        dof_result[data.dofs_of(piece.cell)[i]] += jump * side.row[i];
    }
  }
}

template <int dim>
void SystemOperator<dim>::apply(const DistributedVector *pressure,
                                const DistributedVector *multiplier, DistributedVector *dof_result,
                                DistributedVector *volume_result, Data with) const {
  // A rank without cells has null storage, but must still take part in this.
  if (pressure != nullptr && dof_result != nullptr)
    discretization.stiffness();
  const double *p = pressure != nullptr ? prepare_pressure(*pressure, with) : nullptr;
  const double *lambda = multiplier != nullptr ? prepare_multiplier(*multiplier) : nullptr;
  const auto cleared = [](DistributedVector *vector) -> double * {
    return vector != nullptr ? (*vector = 0).begin() : nullptr;
  };
  double *dof_values = cleared(dof_result);
  double *volume_values = cleared(volume_result);
  apply_cells(p, lambda, dof_values, volume_values, with);
  apply_sides(p, lambda, dof_values, volume_values, with);
  if (dof_result != nullptr)
    data.condense(*dof_result);
  if (volume_result != nullptr) {
    volume_result->compress(dealii::VectorOperation::add);
    clear_free_volumes(*volume_result);
  }
}

template <int dim>
void SystemOperator<dim>::vmult(SystemVector &result, const SystemVector &x) const {
  apply(&x.block(0), &x.block(1), &result.block(0), &result.block(1));
}

template <int dim>
void SystemOperator<dim>::residual(SystemVector &result, const SystemVector &x) const {
  apply(&x.block(0), &x.block(1), &result.block(0), nullptr, Data::included);
  result.block(0).sadd(-1., 1., discretization.loads.galerkin);
  discretization.imbalances(face_fluxes(x.block(0), Data::included), result.block(1));
  result.block(1) *= -1.;
}

template <int dim>
std::vector<double> SystemOperator<dim>::face_fluxes(const DistributedVector &pressure,
                                                     Data with) const {
  const double *p = prepare_pressure(pressure, with);
  std::vector<double> fluxes(data.faces.size(), 0.);
  std::vector<double> differences(data.dofs_per_cell);
  std::array<double, max_edges_per_cell> on_edges = {};
  for (unsigned int c = 0; c < data.n_owned_cells; ++c) {
    read_differences(p, c, differences.data());
    edge_fluxes(c, differences.data(), with, on_edges.data());
    data.add_to_faces(c, on_edges.data(), fluxes);
  }
  for (const auto *sides : {&discretization.interior_sides, &discretization.pressure_sides})
    for (const SideFlux &side : *sides)
      data.add_to_face(data.side_pieces[side.piece], side_flux(side, p, with), fluxes);
  data.sum_over_ranks(fluxes);
  if (with == Data::included)
    for (unsigned int f = 0; f < fluxes.size(); ++f)
      fluxes[f] += discretization.loads.outflows[f];
  return fluxes;
}

template <int dim>
std::vector<double> SystemOperator<dim>::gravity_fluxes() const {
  std::vector<double> fluxes(data.faces.size(), 0.);
  if (discretization.model.gravity.norm() == 0)
    return fluxes;
  const std::vector<double> level(data.dofs_per_cell, 0.);
  std::array<double, max_edges_per_cell> on_edges = {};
  for (unsigned int c = 0; c < data.n_owned_cells; ++c) {
    edge_fluxes(c, level.data(), Data::included, on_edges.data());
    data.add_to_faces(c, on_edges.data(), fluxes);
  }
  for (const SideFlux &side : discretization.interior_sides) {
    const SidePiece &piece = data.side_pieces[side.piece];
    data.add_to_face(piece, factor(piece.cell) * density(piece.cell) * side.gravity, fluxes);
  }
  data.sum_over_ranks(fluxes);
  return fluxes;
}

template class SystemOperator<2>;
template class SystemOperator<3>;

} // namespace dualflux::internal
