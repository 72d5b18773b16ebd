#pragma once

#include "fields/flow_state.h"
#include "recovery/scalar_space.h"

namespace dualflux::internal {

/// Makes the Sample objects of fixed reference points, cell after cell.
template <int dim>
class SolutionSampler {
public:
  SolutionSampler(const ScalarSpace<dim> &space, const DualData<dim> &data,
                  const std::vector<Point<dim>> &unit_points);

  void reinit(unsigned int cell, const DistributedVector &solution);

  /// Valid until the next call.
  const Sample<dim> &at(unsigned int q);

  unsigned int size() const { return evaluator.mapped.size(); }
  const MappedPoints<dim> &mapped() const { return evaluator.mapped; }

  /// Add a value times each shape function, and a vector times each real gradient.
  void test_values(unsigned int q, double value, std::vector<double> &tested) const;
  void test_gradients(unsigned int q, const Tensor<1, dim> &vector,
                      std::vector<double> &tested) const;

  double value_of(const VectorView &vector, std::optional<unsigned int> component,
                  unsigned int q) const;

private:
  const std::vector<double> &cell_entries(const VectorView &vector) const;

  const ScalarSpace<dim> *space;
  const DualData<dim> *data;
  PressureEvaluator<dim> evaluator;
  Sample<dim> sample;
  /// By point, then by the user's shape function; 0 for those that are not primitive.
  dealii::FullMatrix<double> shapes;
  /// The vectors that callbacks have asked for on this cell, with their entries.
  mutable std::map<const void *, std::vector<double>> entries;
};

} // namespace dualflux::internal
