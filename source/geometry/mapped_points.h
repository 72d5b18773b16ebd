#pragma once

#include "base/common.h"

#include <deal.II/fe/fe.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/fe/mapping.h>

#include <memory>

namespace dualflux::internal {

/// Whether the mapping is the degree-one map through the triangulation's vertices.
template <int dim>
bool is_straight(const dealii::Mapping<dim> &mapping);

/// That map for a triangulation. Refuses one of unsupported cells.
template <int dim>
const dealii::Mapping<dim> &linear_mapping(const dealii::Triangulation<dim> &triangulation);

template <int dim>
void check_mapping_fits(const dealii::Mapping<dim> &mapping,
                        const dealii::Triangulation<dim> &triangulation) {
  if (!mapping.is_compatible_with(triangulation.get_reference_cells().front()))
    refuse("The mapping does not fit the cells. Use MappingQ on cubes and MappingFE on simplices.");
}

/// The images of fixed reference points, and the Jacobians there, cell after cell. Affine cells
/// bypass FEValues, which would otherwise dominate the assembly.
template <int dim>
class MappedPoints {
public:
  MappedPoints(const dealii::Mapping<dim> &mapping, const dealii::FiniteElement<dim> &element,
               std::vector<Point<dim>> unit_points);

  /// Moves to a cell. Refuses one that is inverted or flat at any of the points, unless its mesh
  /// has Connections. Such a point then takes the Jacobian from a little further inside.
  void reinit(const CellIterator<dim> &cell);

  /// Moves to the cell only if it is affine.
  bool reinit_if_affine(const CellIterator<dim> &cell);

  unsigned int size() const { return static_cast<unsigned int>(unit_points.size()); }
  bool is_affine() const { return affine; }
  const Point<dim> &unit_point(unsigned int q) const { return unit_points[q]; }

  Point<dim> point(unsigned int q) const {
    return affine ? origin + derivatives[0].jacobian * unit_points[q] : points[q];
  }
  const Tensor<2, dim> &jacobian(unsigned int q) const { return at(q).jacobian; }
  const Tensor<2, dim> &inverse_jacobian(unsigned int q) const { return at(q).inverse; }
  double determinant(unsigned int q) const { return at(q).determinant; }

  /// The real area vector of a reference area vector.
  Tensor<1, dim> area(unsigned int q, const Tensor<1, dim> &reference_area) const {
    return at(q).determinant * (reference_area * at(q).inverse);
  }

private:
  struct Derivative {
    Tensor<2, dim> jacobian;
    Tensor<2, dim> inverse;
    double determinant = 0;
  };

  const Derivative &at(unsigned int q) const { return derivatives[affine ? 0 : q]; }
  void set_jacobian(unsigned int q, const Tensor<2, dim> &jacobian, const CellIterator<dim> &cell);

  void reinit_straight_cube(const CellIterator<dim> &cell);

  const dealii::Mapping<dim> *mapping;
  const dealii::FiniteElement<dim> *element;
  std::vector<Point<dim>> unit_points;
  bool straight;
  bool affine = false;
  Point<dim> origin;
  std::vector<Point<dim>> points;
  std::vector<Derivative> derivatives;
  std::unique_ptr<dealii::FEValues<dim>> general;
};

} // namespace dualflux::internal
