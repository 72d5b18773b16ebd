#pragma once

#include "io/eclipse/flood.h"
#include "program/case/expression.h"

namespace dualflux::program {

/// The Fluid section, with the defaults of a case that speaks of heads or conductivities.
struct Fluid {
  /// A flood has the defaults instead.
  Fluid(const CaseFile &case_file, unsigned int dimension,
        const internal::DeckFlood *flood = nullptr);

  /// The height against gravity; 0 without gravity.
  double elevation(const Position &x) const;
  double pressure_of(double head, const Position &x) const {
    return specific_weight * (head - elevation(x));
  }
  double head_of(double pressure, const Position &x) const {
    return pressure / specific_weight + elevation(x);
  }

  double viscosity = 1;
  double density = 0;
  Position gravity = {};
  /// ρg; 0 where no head is defined.
  double specific_weight = 0;
  bool uses_heads = false;
  bool uses_conductivity = false;
  /// On the defaults; empty if there were none.
  std::string note;
};

double read_density(const Entry &entry);

} // namespace dualflux::program
