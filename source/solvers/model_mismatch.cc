#include "solvers/model_mismatch.h"

#include "assembly/model_load.h"
#include "base/scattered.h"

namespace dualflux::internal {

namespace {

constexpr const char *mismatch_remedy =
    " The balance of the control volumes comes from the FlowModel alone, and would override it. "
    "Describe the same equation in both: div u = q, with the model's sources, wells and outflows.";

/// The centre of a cell that has an owned unknown, on the rank with the largest `size`.
template <int dim>
Point<dim> place_of_dof(const DualData<dim> &data, unsigned int dof, double size) {
  const auto found = std::find(data.cell_dofs.begin(), data.cell_dofs.end(), dof);
  return position_of_largest(
      data.communicator, size,
      found == data.cell_dofs.end()
          ? Point<dim>()
          : data.cells[(found - data.cell_dofs.begin()) / data.dofs_per_cell]->center());
}

template <int dim>
bool is_symmetric(const AssembledSystem<dim> &system, const DistributedVector &magnitudes) {
  // Scaled by the rows' sizes, so that tight rock counts as much as permeable rock.
  const DualData<dim> &data = system.null_space().data;
  std::array<DistributedVector, 2> probes = {DistributedVector(data.dofs),
                                             DistributedVector(data.dofs)};
  for (unsigned int k = 0; k < 2; ++k)
    for (unsigned int i = 0; i < data.n_owned_dofs(); ++i)
      if (magnitudes.local_element(i) > 0)
        probes[k].local_element(i) =
            scattered(2 * std::uint64_t{data.dofs->local_to_global(i)} + k) /
            std::sqrt(magnitudes.local_element(i));
  const double difference =
      probes[0] * system.product(0, probes[1]) - probes[1] * system.product(0, probes[0]);
  return std::abs(difference) <= 1e-9 * std::sqrt(data.dofs->size());
}

/// Returns the place of the largest difference if the loads differ.
template <int dim>
std::optional<Point<dim>> find_extra_load(const DualData<dim> &data, const ModelLoad &ours,
                                          const DistributedVector &theirs) {
  const SystemVector is_beside_fixed = rows_beside_fixed_dofs(data);
  // The net difference, and the sum of its magnitudes away from wells.
  std::vector<double> sums(2, 0.);
  double largest = 0;
  unsigned int worst = no_index;
  for (unsigned int i = 0; i < data.n_owned_dofs(); ++i)
    if (data.dof_kinds[i] == DofKind::free && is_beside_fixed.block(0).local_element(i) == 0) {
      const double extra = theirs.local_element(i) - ours.load.block(0).local_element(i);
      sums[0] += extra;
      sums[1] += ours.is_near_well.local_element(i) == 0 ? std::abs(extra) : 0.;
      if (std::abs(extra) > largest)
        std::tie(largest, worst) = std::pair(std::abs(extra), i);
    }
  data.communicator.reduce(sums, MPI_SUM);
  // A well that is spread out has a tail, and may reach rows that are not compared.
  if (sums[1] <= ours.allowance + 0.02 * ours.well_rates &&
      std::abs(sums[0]) <= ours.allowance + 0.5 * ours.well_rates)
    return std::nullopt;
  return place_of_dof(data, worst, largest);
}

} // namespace

template <int dim>
void check_pure_diffusion(const AssembledSystem<dim> &system, const SystemVector &solution) {
  const DualData<dim> &data = system.null_space().data;
  const SystemVector is_beside_fixed = rows_beside_fixed_dofs(data);
  DistributedVector ones(data.dofs);
  ones = 1;
  const std::array<DistributedVector, 2> sums = {system.product(0, ones), system.product(1, ones)};
  const std::array<DistributedVector, 2> sizes = {system.row_sizes(0), system.row_sizes(1)};
  const auto relative_sum = [&](unsigned int block, unsigned int i) {
    const double size = sizes[block].local_element(i);
    return size > 0 && is_beside_fixed.block(block).local_element(i) == 0
               ? std::abs(sums[block].local_element(i)) / size
               : 0.;
  };
  // A thousand times the rounding of the rows of Q4 in 3D.
  constexpr double rounding = 1e-11;
  bool has_own_balances = false;
  for (unsigned int v = 0; v < data.n_owned_volumes(); ++v)
    has_own_balances = has_own_balances || relative_sum(1, v) > rounding;
  if (data.communicator.any(has_own_balances) || data.n_multipliers == 0)
    return;

  // A term that only pins the pressure of a closed domain to zero does no harm.
  double largest = 0;
  unsigned int worst = no_index;
  for (unsigned int i = 0; i < data.n_owned_dofs(); ++i)
    if (const double effect = relative_sum(0, i) * std::abs(solution.block(0).local_element(i));
        effect > largest)
      std::tie(largest, worst) = std::pair(effect, i);
  if (data.communicator.max(largest) > rounding * solution.block(0).linfty_norm())
    refuse("Block (0,0) has a reaction, Robin or time term near ",
           describe(place_of_dof(data, worst, largest)), ": its rows do not add up to zero.",
           mismatch_remedy);
  if (!is_symmetric(system, sizes[0]))
    refuse("Block (0,0) is not symmetric, as with an advection term.", mismatch_remedy);
}

template <int dim>
void check_load_against_model(const DualData<dim> &data, const SystemVector &load) {
  std::optional<Point<dim>> place;
  for (const auto &ours : data.model_loads) {
    DistributedVector difference = load.block(1);
    difference -= ours->load.block(1);
    if (data.n_multipliers == 0 ||
        difference.linfty_norm() > 1e-12 * ours->load.block(1).linfty_norm())
      continue;
    if (!(place = find_extra_load(data, *ours, load.block(0))))
      return;
  }
  if (place)
    refuse("Block 0 of the right-hand side differs from the FlowModel's loads by more than "
           "quadrature explains, most of all near ",
           describe(*place),
           ". It has a source, outflow, time or gravity term that the model lacks, or lacks one.",
           mismatch_remedy);
}

template void check_pure_diffusion(const AssembledSystem<2> &, const SystemVector &);
template void check_pure_diffusion(const AssembledSystem<3> &, const SystemVector &);
template void check_load_against_model(const DualData<2> &, const SystemVector &);
template void check_load_against_model(const DualData<3> &, const SystemVector &);

} // namespace dualflux::internal
