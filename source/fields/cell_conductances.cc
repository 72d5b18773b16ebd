#include "fields/cell_conductances.h"

namespace dualflux::internal {

template <int dim>
CellConductances<dim>::CellConductances(const Discretization<dim> &discretization) {
  const DualData<dim> &data = discretization.data;
  const ReferenceDual<dim> &reference = data.reference;
  const auto shape = [](const Tensor<1, dim> &area, double length) {
    return symmetrize(outer_product(area, area)) / (area.norm() * length);
  };
  const SurfaceRule<dim> dual_faces = reference.dual_face_rule(1);
  for (unsigned int e = 0; e < reference.n_edges(); ++e) {
    const auto &edge = reference.edges[e];
    edge_shapes.push_back(shape(dual_faces.areas[e],
                                reference.vertex(edge.from).distance(reference.vertex(edge.to))));
  }
  for (const unsigned int face : data.element.reference_cell().face_indices()) {
    const auto [vertex, axis] = reference.sides_on(face).front();
    face_shapes.push_back(shape(reference.sub_cells[vertex].side_rule(axis, 0, 1).areas[0], 0.5));
  }
  data.communicator.together([&] {
    auto mapped = data.mapped({reference.center()});
    metrics.reserve(data.cells.size());
    for (const CellIterator<dim> cell : data.cells) {
      mapped.reinit(cell);
      metrics.push_back(pull_back(discretization.model.mobility.value(cell, mapped.point(0)),
                                  mapped.inverse_jacobian(0), mapped.determinant(0)));
    }
  });
}

template class CellConductances<2>;
template class CellConductances<3>;

} // namespace dualflux::internal
