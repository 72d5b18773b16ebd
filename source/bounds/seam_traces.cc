#include "bounds/seam_traces.h"

#include "assembly/overlap_terms.h"
#include "assembly/source_rule.h"
#include "base/multilinear.h"

namespace dualflux::internal {

template <int dim>
SeamTraces<dim>::SeamTraces(const FlowState<dim> &flow, const CubeFluxSpace<dim> &space)
    : data(flow.data),
      traces(Eigen::MatrixXd::Zero(space.per_side, side_number(data.cells.size(), 0, 0))),
      inside_volume(traces.cols(), false) {
  const Seams<dim> &seams = data.torn->seams;
  TraceBounds<dim> bounds(data, flow.discretization.model);
  const SeamTerms<dim> terms(data, flow.discretization.model, bounds, true);
  add_overlaps(flow, bounds);
  std::map<std::array<unsigned int, 3>, Restriction> restrictions;
  Eigen::VectorXd rates(space.per_side);
  for (unsigned int index = 0; index < seams.pieces.items.size(); ++index) {
    const SeamPiece &piece = seams.pieces.items[index];
    const auto samples = terms.sample(index, flow.scaling, flow.pressure);
    for (unsigned int q = 0; q < samples.size(); ++q)
      rates[q] = samples[q].area * samples[q].flux;
    for (const auto &vertices : seams.shapes[piece.shape].portions)
      for (unsigned int side = 0; side < 2; ++side) {
        const auto [found, is_new] = restrictions.try_emplace({piece.shape, side, vertices[side]});
        if (is_new)
          found->second = restriction_to(seams.shapes[piece.shape], side, vertices[side], space);
        const std::size_t number =
            side_number(piece.cells[side], vertices[side], found->second.axis);
        traces.col(number).noalias() = found->second.matrix * rates;
        inside_volume[number] = data.volumes_of(piece.cells[0])[vertices[0]] ==
                                data.volumes_of(piece.cells[1])[vertices[1]];
      }
  }
}

template <int dim>
void SeamTraces<dim>::add_overlaps(const FlowState<dim> &flow, TraceBounds<dim> &bounds) {
  const OverlapTerms<dim> terms(data, flow.discretization.model, bounds, true);
  const std::vector<Overlap> &overlaps = data.torn->seams.overlaps.items;
  LocalTerm term;
  std::vector<double> differences(std::size_t{2} * data.dofs_per_cell);
  for (unsigned int index = 0; index < overlaps.size(); ++index) {
    terms.describe(index, term);
    read_differences(flow.pressure.begin(), term.dofs, differences.data());
    LinkValues fluxes = {};
    terms.multiply(index, flow.scaling,
                   {differences.data(), nullptr, nullptr, fluxes.data(), Data::included});
    for (unsigned int l = 0; l < term.n_links; ++l)
      for (unsigned int side = 0; side < 2; ++side) {
        const unsigned int vertex = overlaps[index].portions[l][side];
        const unsigned int axis =
            data.reference.sub_cells[vertex].axis_towards(overlaps[index].faces[side].number);
        traces.col(side_number(term.cells[side], vertex, axis)).array() +=
            side == 0 ? fluxes[l] : -fluxes[l];
      }
  }
}

/// On the sub-cell's unit cube the shape is a square along the axes, which covers the sub-cell's
/// side. The rate per area of that square is the interpolant of the rates over their weights.
template <int dim>
auto SeamTraces<dim>::restriction_to(const SeamShape<dim> &shape, unsigned int side,
                                     unsigned int vertex, const CubeFluxSpace<dim> &space) const
    -> Restriction {
  const SubCell<dim> &sub_cell = data.reference.sub_cells[vertex];
  const unsigned int axis = sub_cell.axis_towards(shape.faces[side]);
  AssertIndexRange(axis, dim);
  const Point<dim> origin = sub_cell.inverse_map(shape.corners[side][0]);
  std::array<Tensor<1, dim>, dim - 1> edges;
  double factor = side == 0 ? 1 : -1;
  for (unsigned int d = 0; d + 1 < dim; ++d) {
    edges[d] = sub_cell.inverse_map(shape.corners[side][1U << d]) - origin;
    factor /= edges[d].norm();
  }

  const auto lagrange = gauss_lagrange_basis<dim - 1>(data.element.degree + 1);
  Restriction restriction = {axis, Eigen::MatrixXd(space.per_side, space.per_side)};
  for (unsigned int i = 0; i < space.side_rule.size(); ++i) {
    Point<dim - 1> in_shape;
    for (unsigned int d = 0; d + 1 < dim; ++d) {
      in_shape[d] = (point_on_side<dim>(space.side_rule.point(i), axis, 0) - origin) * edges[d] /
                    edges[d].norm_square();
      Assert(in_shape[d] > 0 && in_shape[d] < 1, dealii::ExcMessage("The shape covers the side."));
    }
    for (unsigned int q = 0; q < space.side_rule.size(); ++q)
      restriction.matrix(i, q) =
          factor * lagrange.compute_value(q, in_shape) / space.side_rule.weight(q);
  }
  return restriction;
}

template class SeamTraces<2>;
template class SeamTraces<3>;

} // namespace dualflux::internal
