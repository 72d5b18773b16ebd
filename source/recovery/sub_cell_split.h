#pragma once

#include "geometry/dual_data.h"

#include <deal.II/lac/full_matrix.h>

namespace dualflux::internal {

/// Finds how much of a load lies in each sub-cell, when only its products with the shape functions
/// are known. It integrates the load's L2 projection onto the element, so the parts add up to the
/// total of whatever rule the load came from.
template <int dim>
class SubCellSplit {
public:
  using Parts = std::array<double, 1U << dim>;

  explicit SubCellSplit(const DualData<dim> &data);

  /// By vertex, for a load in the cell.
  Parts in_cell(const std::vector<double> &load) const { return apply(cell_weights, load); }

  /// By vertex, for a load on a face.
  Parts on_face(unsigned int face, const std::vector<double> &load) const {
    return apply(face_weights[face], load);
  }

private:
  static Parts apply(const dealii::FullMatrix<double> &weights, const std::vector<double> &load);

  dealii::FullMatrix<double> cell_weights;
  std::vector<dealii::FullMatrix<double>> face_weights;
};

} // namespace dualflux::internal
