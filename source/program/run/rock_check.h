#pragma once

#include "program/case/domain.h"

namespace dualflux::program {

/// How the rock that was solved differs from the rock that was given.
struct RockCheck {
  /// Why bounds on the one say nothing of the other; empty if they do.
  std::string obstacle;
  /// Places for messages: where the permeability varies most within a cell, if by much, and where a
  /// zero was replaced.
  std::optional<std::string> roughest, replaced_zero;
};

/// To be called after the solve, which finds what had to be replaced. Collective.
template <int dim>
RockCheck check_rock(const Domain<dim> &domain, const internal::Communicator &ranks);

/// In rough rock this compares two quadratures, which is costly. Collective.
template <int dim>
std::vector<std::string> rock_warnings(const RockCheck &check, const FlowSolution<dim> &flow);

} // namespace dualflux::program
