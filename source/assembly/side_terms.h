#pragma once

#include "assembly/cell_integrator.h"
#include "assembly/local_terms.h"

namespace dualflux::internal {

/// One term for each of some SidePiece objects: the outward flux ∫ -Λ(∇p - ρg)·n through it, as
/// far as its own cell supplies it. These terms add nothing to A.
template <int dim>
class SideTerms final : public TermList {
public:
  /// The pieces, by their numbers in DualData::side_pieces, are either all inside the domain or all
  /// on faces of given pressure.
  SideTerms(const DualData<dim> &data, const FlowModel<dim> &model,
            std::vector<unsigned int> pieces);

  const SidePiece &piece(unsigned int index) const { return data.side_pieces[pieces[index]]; }
  double measure(unsigned int index) const { return measures[index]; }

  /// The weight of its own cell's flux in the average over a piece; 1 at the boundary.
  double weight(unsigned int index) const;

  unsigned int size() const override { return static_cast<unsigned int>(pieces.size()); }
  bool has_stiffness() const override { return false; }
  bool anchors_pressure() const override { return size() > 0 && piece(0).outside == no_index; }
  void describe(unsigned int index, LocalTerm &term) const override;
  void multiply(unsigned int index, const CellScaling &scaling,
                const LocalProduct &product) const override;
  void apply(const CellScaling &scaling, const Sweep &sweep) const override;

private:
  const DualData<dim> &data;
  const FlowModel<dim> &model;
  const std::vector<unsigned int> pieces;
  /// For each term: its row of G, what gravity adds at unit density, and its area.
  std::vector<double> rows, gravity_fluxes, measures;
  /// The terms that have a row of B.
  std::vector<unsigned int> in_system;
};

} // namespace dualflux::internal
