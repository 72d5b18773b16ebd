#pragma once

#include "program/case/domain.h"

namespace dualflux::program {

/// How the rock that was solved differs from the rock that was given.
struct RockCheck {
  /// Why bounds on the one say nothing of the other; empty if they do.
  std::string obstacle;
  std::vector<std::string> warnings;
};

/// To be called after the solve, which finds what had to be replaced. Collective.
template <int dim>
RockCheck check_rock(const Domain<dim> &domain, const FlowSolution<dim> &flow);

} // namespace dualflux::program
