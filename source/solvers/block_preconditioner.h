#pragma once

#include "solvers/high_order_smoother.h"
#include "solvers/network_multigrid.h"
#include "solvers/polynomial_smoother.h"
#include "solvers/vertex_space.h"

#include <deal.II/lac/lapack_full_matrix.h>

#include <optional>

namespace dualflux::internal {

/// The most chosen control volumes that the iterative solver takes.
constexpr GlobalIndex max_iterated_regions = 300;

/// A fixed linear approximation of the inverse of the block system. All calls are collective.
template <int dim>
class BlockPreconditioner {
public:
  BlockPreconditioner(const SystemOperator<dim> &system, bool with_multipliers,
                      IterationSettings::Multigrid kind);

  /// Renews the part that cannot bear a change in the system's mobility.
  void follow_mobility() {
    if (polynomial)
      polynomial->follow_mobility();
  }

  void vmult(SystemVector &x, const SystemVector &load) const;

  /// For A alone.
  void solve_stiffness(DistributedVector &pressure, const DistributedVector &load) const;

  /// A pressure whose net outflows approximate the given ones.
  void solve_balance(DistributedVector &pressure, const DistributedVector &outflows) const;

  /// At degree 1 with vertex volumes, B alone gives the pressure, and Bᵀ then the multiplier.
  bool is_triangular() const { return has_vertex_volumes && system.data.element.degree == 1; }
  void solve_multiplier(DistributedVector &multiplier, const DistributedVector &load) const;

private:
  void solve_vertex_volumes(SystemVector &x, const SystemVector &load) const;
  void solve_with_network(SystemVector &x, const SystemVector &load) const;

  /// A few chosen regions are eliminated through their dense Schur complement B A⁻¹ Bᵀ.
  void factorize_regions();
  void solve_regions(DistributedVector &multiplier, const DistributedVector &load) const;
  std::vector<double> gather_regions(const DistributedVector &vector) const;

  const SystemOperator<dim> &system;
  const bool has_vertex_volumes;
  /// Above degree 1 there is a polynomial for plain cubes, a network for flat ones, and a
  /// factorisation otherwise. Without vertex volumes the network needs no vertex space.
  std::unique_ptr<VertexSpace<dim>> vertex_space;
  std::optional<HighOrderSmoother<dim>> smoother;
  std::optional<PolynomialSmoother<dim>> polynomial;
  std::optional<NetworkMultigrid<dim>> network;
  std::vector<GlobalIndex> regions;
  std::vector<double> region_scales;
  dealii::LAPACKFullMatrix<double> schur_complement;
  mutable DistributedVector vertex_load, vertex_values, residual, dof_work, volume_work;
};

} // namespace dualflux::internal
