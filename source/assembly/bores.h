#pragma once

#include "assembly/bore_pieces.h"
#include "assembly/loads.h"
#include "assembly/local_terms.h"
#include "base/sparse_lu.h"

#include <dualflux/fields/flow_budget.h>

namespace dualflux::internal {

/// The rates from the rock into all pieces, and the pressures by well. All ranks have the same.
struct BoreFlow {
  std::vector<double> outflows, pressures;
  /// By piece and vertex; empty if they are those of the pieces.
  std::vector<double> shares = {};
};

/// The bores of a model under given controls, as a term of the system.
///
/// With p̄ the mean pressure along a piece, less the hydrostatic part, it takes from the rock
///
///     q = W (p̄ - P),    W = θ k L / (logarithm + skin),
///
/// and its cell's volumes share that by their hat functions. The pressure's own rows get
/// q + W (λ̄ - Λ) + μ q, which keeps the system symmetric. The local problem gives μ such that the
/// last two cancel. At a given rate, the bore's pressure P and its multiplier Λ are eliminated, so
/// that both kinds of rate add up to it; otherwise Λ is 0.
///
/// A bore spans ranks, so all calls that take a scaling are collective, as is the constructor.
template <int dim>
class Bores {
public:
  Bores(const DualData<dim> &data, std::shared_ptr<const BorePieces<dim>> pieces,
        const FlowModel<dim> &model);

  /// Adds to the forces and the outflows.
  void apply(const CellScaling &scaling, const Sweep &sweep) const;

  BoreFlow flow(const CellScaling &scaling, const double *pressure, Data with) const;

  /// What the owned volumes get from such rates.
  std::vector<WellShare> shares_of(const BoreFlow &flow) const;

  /// W of all pieces, with the scaling.
  std::vector<double> scaled_conductances(const CellScaling &scaling) const;

  /// The wells whose pressure is eliminated.
  std::vector<unsigned int> wells_at_rate() const;

  /// This rank's entries of the matrix. After the unknowns and the volumes, each of wells_at_rate()
  /// has a row for P and one for Λ.
  void add_entries(const CellScaling &scaling, bool with_multipliers,
                   std::vector<MatrixEntry> &entries) const;

  /// The owned rows of a network that stands for the bores in a preconditioner, on the volumes or
  /// on the unknowns. At a given rate, each vertex is tied to the one that takes most, in place of
  /// the bore.
  std::vector<MatrixEntry> network(const CellScaling &scaling, bool on_volumes) const;

  /// The pressure or the limit, and the rate that the control gives.
  double given_pressure(unsigned int well) const;
  double given_rate(unsigned int well) const {
    return controls[well] == WellControl::rate ? model.wells[well].rate : 0.;
  }

  const std::shared_ptr<const BorePieces<dim>> pieces;
  /// W of all pieces, and its sum by well.
  std::vector<double> conductances, totals;
  /// By well: one of its pieces that is open; no_index if it has none.
  std::vector<unsigned int> open_pieces;
  /// By well: its control, and its component or no_index. The owner sets them before any other
  /// call.
  std::vector<WellControl> controls;
  std::vector<unsigned int> components;

private:
  const BorePiece<dim> &owned(unsigned int k) const { return pieces->all[pieces->first_owned + k]; }
  double conductance(unsigned int k, const CellScaling &scaling) const {
    return conductances[pieces->first_owned + k] * factor(k, scaling);
  }
  double factor(unsigned int k, const CellScaling &scaling) const {
    if (scaling.volume_factors.empty())
      return scaling.factor(owned(k).cell);
    double sum = 0;
    for (unsigned int v = 0; v < data.reference.n_vertices(); ++v)
      sum += owned(k).shares[v] * scaling.volume_factors[data.volumes_of(owned(k).cell)[v]];
    return sum;
  }
  std::array<double, 1U << dim> scaled_shares(unsigned int k, const CellScaling &scaling) const {
    std::array<double, 1U << dim> shares = owned(k).shares;
    const double mean = factor(k, scaling);
    for (unsigned int v = 0; v < data.reference.n_vertices() && !scaling.volume_factors.empty();
         ++v)
      shares[v] *= scaling.volume_factors[data.volumes_of(owned(k).cell)[v]] / mean;
    return shares;
  }
  bool is_at_rate(unsigned int well) const { return controls[well] != WellControl::pressure; }

  /// By well: Σ W value over its pieces, plus `extra(well)`, over Σ W.
  template <typename Value, typename Extra>
  std::vector<double> means(const CellScaling &scaling, const Value &value,
                            const Extra &extra) const;

  /// p̄ - P for the owned pieces. Sets P.
  std::vector<double> drawdowns(const CellScaling &scaling, const double *pressure, Data with,
                                std::vector<double> &pressures) const;

  const DualData<dim> &data;
  const FlowModel<dim> &model;
  /// 1 + μ, by owned piece.
  std::vector<double> stiffenings;
};

} // namespace dualflux::internal
