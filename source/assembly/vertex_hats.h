#pragma once

#include "assembly/dense_kernels.h"
#include "geometry/dual_data.h"

namespace dualflux::internal {

/// The degree-one shape functions in the element's basis.
class VertexHats {
public:
  template <int dim>
  explicit VertexHats(const DualData<dim> &data) : n_vertices(data.reference.n_vertices()) {
    for (unsigned int i = 0; i < data.dofs_per_cell; ++i)
      for (unsigned int v = 0; v < n_vertices; ++v) {
        const double value = data.reference.hat(v, data.element.unit_support_point(i));
        values.push_back(std::abs(value) > 100 * epsilon ? value : 0.);
      }
  }

  /// Takes a functional's values for the shape functions, and adds a multiple of those for the
  /// hats.
  void add_restricted(double factor, const double *at_dofs, double *at_vertices) const {
    kernels.add_transposed_product(values.data(), values.size() / n_vertices, n_vertices, factor,
                                   at_dofs, at_vertices);
  }

  /// By unknown, then vertex.
  std::vector<double> values;

private:
  unsigned int n_vertices;
  DenseKernels kernels = DenseKernels::for_columns(n_vertices);
};

} // namespace dualflux::internal
