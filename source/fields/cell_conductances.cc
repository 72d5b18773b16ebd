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

template <int dim>
std::vector<double>
CellConductances<dim>::by_face(const Discretization<dim> &discretization) const {
  const DualData<dim> &data = discretization.data;
  std::vector<double> sums(data.faces.size(), 0.);
  LocalTerm term;
  for (const TermList *terms : discretization.terms)
    for (unsigned int index = 0;
         index < terms->size() && terms->has_stiffness() && !terms->is_exchange(); ++index) {
      terms->describe(index, term);
      const LinkValues of_links =
          term.n_cells == 1 ? along_edges(term.cells[0]) : terms->jump_conductances(index, {});
      for (unsigned int l = 0; l < term.n_links; ++l)
        if (term.links[l].face != no_index)
          sums[term.links[l].face] += of_links[l];
    }
  data.sum_over_ranks(sums);
  return sums;
}

template class CellConductances<2>;
template class CellConductances<3>;

} // namespace dualflux::internal
