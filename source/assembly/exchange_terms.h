#pragma once

#include "assembly/dense_kernels.h"
#include "assembly/local_terms.h"

#include <dualflux/assembly/flow_model.h>

namespace dualflux::internal {

/// Terms through which fluid leaves the flow at the rate ∫ w (p - P): storage in cells, or leaky
/// sides of sub-cells. Each adds ∫ w p v to a(p, v), and has a link from each of its sub-cells to
/// the outside.
///
/// Storage acts on the change of the multiplier, as on that of the pressure. All lengths of step
/// then approximate the same equation in time, and a change of length leaves no trace in the
/// pressure.
///
/// At degree 1 storage is lumped to the vertices, so that short steps do not make the pressure
/// overshoot. The constructors do not communicate.
template <int dim>
class ExchangeTerms final : public TermList {
public:
  /// w is S times CellScaling::storage_rate, and P is CellScaling::stored_pressure.
  ExchangeTerms(const DualData<dim> &data, const ScalarField<dim> &storage);

  ExchangeTerms(const DualData<dim> &data, const std::vector<LeakyBoundary<dim>> &leaks);

  unsigned int size() const override { return static_cast<unsigned int>(items.size()); }
  bool is_exchange() const override { return true; }

  void describe(unsigned int index, LocalTerm &term) const override;

  std::array<unsigned int, 2> link_vertices(unsigned int index, unsigned int link) const override {
    return {rules[items[index].rule].vertices[link], no_index};
  }

  LinkValues jump_conductances(unsigned int index, const CellScaling &scaling) const override;

  /// Each unknown with itself, by its share of the whole.
  NodePairs node_pairs(unsigned int index) const override;

  void multiply(unsigned int index, const CellScaling &scaling,
                const LocalProduct &product) const override;
  void apply(const CellScaling &scaling, const Sweep &sweep) const override;

  unsigned int cell(unsigned int index) const { return items[index].cell; }

  /// By term and point: w times the point's measure, and for leaks P.
  Lists<double> weights, outer_pressures;

private:
  struct Rule {
    /// By point, then unknown.
    std::vector<double> shapes;
    /// By link, then point: the share of a point's rate that the link takes.
    std::vector<double> shares;
    /// The sub-cell of each link.
    std::vector<unsigned int> vertices;
  };

  struct Item {
    unsigned int cell;
    unsigned int rule;
    /// no_index for storage.
    unsigned int face;
  };

  Rule &add_rule(const std::vector<Point<dim>> &points);

  /// Keeps the term unless all its weights are zero, and returns whether it did.
  bool add_term(const Item &item, const std::vector<double> &its_weights);

  const DualData<dim> &data;
  const bool is_storage;
  const DenseKernels kernels = DenseKernels::for_columns(data.dofs_per_cell);
  std::vector<Rule> rules;
  std::vector<Item> items;
  mutable std::vector<double> rates, changes;
};

} // namespace dualflux::internal
