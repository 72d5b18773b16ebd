#pragma once

#include <dualflux/fields/conservative_velocity.h>
#include <dualflux/flow/darcy_problem.h>

namespace dualflux {

/// The solution's ConservativeVelocity, unless fluid leaks through corner contacts. Then the
/// problem is solved again with the contacts blocked, and σ is built on those fluxes if that gives
/// the sharper bound. The bound is for the given solution either way.
///
/// On a TornMesh it also solves without the seams, and keeps the best of both bounds. Collective.
template <int dim>
ConservativeVelocity<dim> sharpest_velocity(const DarcyProblem<dim> &problem,
                                            const FlowSolution<dim> &solution);

/// A problem with its solution and its error estimate.
template <int dim>
struct AdaptiveResult {
  using ProblemFactory = std::function<std::unique_ptr<DarcyProblem<dim>>()>;

  std::unique_ptr<DarcyProblem<dim>> problem;
  FlowSolution<dim> solution;
  /// From sharpest_velocity(). Its rate bounds are the best of all cycles since refinement last
  /// changed the rock or the domain.
  ConservativeVelocity<dim> velocity;
  /// The number of refinements so far.
  unsigned int cycle = 0;
};

template <int dim>
struct AdaptivitySettings {
  /// No mesh is made that has more pressure unknowns than this. On a TornMesh the count assumes
  /// that refining reveals no new rock within a cell of constant mobility.
  dealii::types::global_dof_index max_unknowns = 100000;

  /// Each cycle refines the fewest cells that hold this share of the squared error estimate, and at
  /// least a hundredth of this share of all cells.
  double error_fraction = 0.6;

  /// Called after each solve. Returning false on any rank ends the loop.
  std::function<bool(const AdaptiveResult<dim> &)> observe;
};

/// Solves, estimates and refines until the unknowns are used up or the error is at rounding.
/// Collective.
///
/// @param triangulation A serial or `parallel::distributed` mesh of cubes.
/// @param make_problem Builds the problem on the triangulation as it then stands, or on a
/// new TornMesh of it.
/// @param settings When to stop, and how much to refine.
template <int dim>
AdaptiveResult<dim>
solve_adaptively(dealii::Triangulation<dim> &triangulation,
                 const typename AdaptiveResult<dim>::ProblemFactory &make_problem,
                 const AdaptivitySettings<dim> &settings);

} // namespace dualflux
