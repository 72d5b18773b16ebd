#pragma once

#include <functional>

namespace dualflux {

enum class SolverType {
  /// Direct for small problems and without MPI, else iterative. If the iteration fails on a
  /// problem of moderate size, the direct solver takes over.
  automatic,
  direct,
  iterative
};

/// Settings of the iterative solver.
struct IterationSettings {
  /// The algebraic multigrid for the degree-one box matrix.
  enum class Multigrid {
    /// hypre's BoomerAMG, which copes best with contrast and flat cells.
    boomer_amg,
    /// Trilinos's ML.
    ml
  };

  /// The preconditioned residual, which estimates the error in pressure, relative to the
  /// variation of the pressure. The mass balance does not depend on it.
  double tolerance = 1e-10;
  unsigned int max_iterations = 1000;
  Multigrid multigrid = Multigrid::boomer_amg;

  /// Called on every rank after each iteration, with its number and the relative residual.
  std::function<void(unsigned int, double)> progress;
};

} // namespace dualflux
