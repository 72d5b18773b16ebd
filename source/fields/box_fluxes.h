#pragma once

#include "assembly/system_operator.h"

namespace dualflux::internal {

/// A factor on the mobility and a density for each owned and ghost volume.
struct VolumeFluids {
  std::vector<double> mobility_factors, densities;
};

/// The fluxes of the box scheme, which is the method at degree 1, with a fluid in each volume:
///
///     flux = λ (r·p + ρ γ).
///
/// The row r and the pull γ are the rock's. λ is the harmonic mean of the face's two volumes, as
/// for two halves in series. In each term's part of the row, ρ is the mean over its vertices,
/// weighted as their pressures are, so that on boxes a column at rest drives nothing (after
/// Frolkovič and Knabner).
///
/// A rank has the parts of the faces that its own terms make. No call communicates.
template <int dim>
class BoxFluxes {
public:
  explicit BoxFluxes(const Discretization<dim> &discretization);

  void set_fluids(const VolumeFluids &fluids);

  /// Calls `visit(face, flux)`, for a pressure with all its entries.
  template <typename Visitor>
  void for_each_flux(const double *pressure, Data with, const Visitor &visit) const {
    for (unsigned int f = 0; f < factors.size(); ++f)
      if (starts[f] < starts[f + 1]) {
        const double level = pressure[columns[starts[f]]];
        std::array<double, lanes> sums = {with == Data::included ? weights[f] : 0.};
        for (std::size_t k = starts[f]; k < starts[f + 1]; k += lanes) {
          const auto term = [&](unsigned int i) {
            return values[k + i] * (pressure[columns[k + i]] - level);
          };
          sums = {sums[0] + term(0), sums[1] + term(1), sums[2] + term(2), sums[3] + term(3)};
        }
        visit(f, factors[f] * ((sums[0] + sums[1]) + (sums[2] + sums[3])));
      }
  }

  /// The rows by face, on the unknowns. Zeros pad each to whole lanes, whose sums need not wait for
  /// each other.
  static constexpr unsigned int lanes = 4;
  std::vector<std::size_t> starts = {0};
  std::vector<unsigned int> columns;
  std::vector<double> values;

  /// λ by face.
  std::vector<double> factors;
  /// The volume of each owned or ghost unknown of a cell.
  std::vector<unsigned int> volume_of_dof;
  double largest_gravity_flux = 0;

private:
  struct Entry {
    unsigned int column;
    double value, pull;
  };

  void store_rows(const Lists<Entry> &rows);

  const DualData<dim> &data;
  /// γ as the entries of the rows share it, and ρ γ by face.
  std::vector<double> pulls, weights;
};

} // namespace dualflux::internal
