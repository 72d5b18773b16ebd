#include "geometry/seam_shape.h"

#include <deal.II/base/polynomial.h>
#include <deal.II/base/quadrature_lib.h>

namespace dualflux::internal {

template <int dim>
Point<dim> SeamShape<dim>::map(unsigned int side, const Coordinates &s) const {
  Point<dim> point;
  for (unsigned int c = 0; c < 1U << n_directions; ++c) {
    double weight = 1;
    for (unsigned int d = 0; d < n_directions; ++d)
      weight *= (c >> d & 1U) != 0 ? s[d] : 1 - s[d];
    point += weight * (corners[side][c] - corners[side][0]);
  }
  // Adding the first corner last keeps a point exactly on its face.
  return corners[side][0] + Tensor<1, dim>(point);
}

template <int dim>
Tensor<1, dim> SeamShape<dim>::tangent(unsigned int side, const Coordinates &s,
                                       unsigned int direction) const {
  Coordinates start = s;
  Coordinates end = s;
  start[direction] = 0;
  end[direction] = 1;
  return map(side, end) - map(side, start);
}

template <int dim>
void SeamShape<dim>::find_portions(const ReferenceDual<dim> &reference) {
  portions.resize(is_halved ? 1U << n_directions : 1U);
  for (unsigned int p = 0; p < portions.size(); ++p) {
    Coordinates middle;
    for (unsigned int d = 0; d < n_directions; ++d)
      middle[d] = is_halved ? 0.25 + 0.5 * (p >> d & 1U) : 0.5;
    for (unsigned int side = 0; side < 2; ++side) {
      const unsigned int holders = reference.sub_cells_at(map(side, middle), 1e-12);
      Assert(holders != 0 && (holders & (holders - 1)) == 0,
             dealii::ExcMessage("A portion lies in exactly one sub-cell."));
      portions[p][side] = first_sub_cell(holders);
    }
  }
}

template <int dim>
SeamRule<dim>::SeamRule(const SeamShape<dim> &shape, const ReferenceDual<dim> &reference,
                        unsigned int n_points) {
  const dealii::QGauss<1> gauss(n_points);
  const auto lagrange = dealii::Polynomials::generate_complete_Lagrange_basis(gauss.get_points());
  // ∫ L_i over the first half of the unit line, over ∫ L_i.
  std::vector<double> first_half(n_points, 0.);
  for (unsigned int i = 0; i < n_points; ++i)
    for (unsigned int q = 0; q < n_points; ++q)
      first_half[i] +=
          gauss.weight(q) / 2 * lagrange[i].value(gauss.point(q)[0] / 2) / gauss.weight(i);

  const unsigned int count = dealii::Utilities::pow(n_points, shape.n_directions);
  shares.reinit(shape.portions.size(), count);
  for (unsigned int q = 0; q < count; ++q) {
    typename SeamShape<dim>::Coordinates s;
    double &weight = weights.emplace_back(1.);
    for (unsigned int p = 0; p < shares.m(); ++p)
      shares(p, q) = 1;
    for (unsigned int d = 0, rest = q; d < shape.n_directions; ++d, rest /= n_points) {
      const unsigned int i = rest % n_points;
      s[d] = gauss.point(i)[0];
      weight *= gauss.weight(i);
      for (unsigned int p = 0; p < shares.m() && shape.is_halved; ++p)
        shares(p, q) *= (p >> d & 1U) != 0 ? 1 - first_half[i] : first_half[i];
    }
    for (unsigned int side = 0; side < 2; ++side)
      points[side].push_back(shape.map(side, s));

    Tensor<1, dim> element = shape.n_directions > 0 ? shape.tangent(0, s, 0) : Tensor<1, dim>();
    if (shape.n_directions == dim - 1) {
      if constexpr (dim == 2)
        element = cross_product_2d(element);
      else
        element = cross_product_3d(element, shape.tangent(0, s, 1));
      if (element * (points[0][q] - reference.center()) < 0)
        element = -element;
    }
    elements.push_back(weight * element);
  }
}

template struct SeamShape<2>;
template struct SeamShape<3>;
template struct SeamRule<2>;
template struct SeamRule<3>;

} // namespace dualflux::internal
