#pragma once

#include "program/case/domain.h"

#include <dualflux/transport/transport.h>

namespace dualflux::program {

/// What a case and its deck say of the carried fluid: its first values, and with two phases their
/// curves in each rock.
class Phases {
public:
  /// Refers to the geology.
  Phases(const CaseFile &case_file, const Geology &geology, const Fluid &water);

  /// Sets the initial value and the rock types, which refer to this and to the domain.
  template <int dim>
  void attach(const Domain<dim> &domain, TransportModel<dim> &model) const;

  /// Of the initial value's file; 0 without one.
  std::uint32_t checksum() const;

  /// Empty for a tracer.
  std::optional<TwoPhaseFluids> fluids;
  std::optional<PropertyGrid> initial_grid;

private:
  void read_rock_curves(const CaseFile &case_file);

  const Geology &geology;
  /// Empty if a file or the deck has the values.
  std::optional<Expression> initial_formula;
  bool has_deck_curves = false;
  /// By group set; empty where no Rock section has curves.
  std::vector<std::optional<unsigned int>> rock_types;
};

} // namespace dualflux::program
