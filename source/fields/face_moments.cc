#include "fields/face_moments.h"

namespace dualflux::internal {

namespace {

template <int dim>
std::vector<unsigned int> vertices_by_face(const DualData<dim> &data) {
  std::vector<unsigned int> vertices;
  for (const unsigned int face : data.element.reference_cell().face_indices())
    for (const auto &side : data.reference.sides_on(face))
      vertices.push_back(side.vertex);
  return vertices;
}

} // namespace

template <int dim>
FaceMoments<dim>::FaceMoments(const Discretization<dim> &discretization,
                              const CellConductances<dim> &conductances)
    : discretization(discretization), data(discretization.data),
      row_vertices(vertices_by_face(data)),
      rows_per_face(row_vertices.size() / data.element.reference_cell().n_faces()),
      matrices(data, discretization.model, form(), true) {
  const unsigned int n_faces = data.element.reference_cell().n_faces();
  faces.reserve(std::size_t{data.n_owned_cells} * n_faces);
  for (unsigned int c = 0; c < data.n_owned_cells; ++c)
    for (unsigned int face = 0; face < n_faces; ++face)
      faces.push_back(describe_face(c, face, conductances));
}

template <int dim>
WeakForm<dim> FaceMoments<dim>::form() const {
  // The flux has degree r along a face, and the hat function one.
  const unsigned int n_points = data.element.degree / 2 + 1 + data.element.degree % 2;
  WeakForm<dim> moments = {
      {}, static_cast<unsigned int>(row_vertices.size()), rows_per_face, {}, {}, true};
  for (unsigned int row = 0; row < row_vertices.size(); ++row) {
    const unsigned int face = row / rows_per_face;
    const SubCell<dim> &sub_cell = data.reference.sub_cells[row_vertices[row]];
    const SurfaceRule<dim> rule = sub_cell.side_rule(sub_cell.axis_towards(face), 0, n_points);
    for (unsigned int q = 0; q < rule.points.size(); ++q) {
      moments.points.push_back(rule.points[q]);
      moments.first_rows.push_back(face * rows_per_face);
      for (unsigned int other = face * rows_per_face; other < (face + 1) * rows_per_face; ++other)
        moments.tests.push_back(
            ((other == row ? 1 : 0) - data.reference.hat(row_vertices[other], rule.points[q])) *
            rule.areas[q]);
    }
  }
  return moments;
}

template <int dim>
auto FaceMoments<dim>::describe_face(unsigned int c, unsigned int face,
                                     const CellConductances<dim> &conductances) const -> Face {
  const CellIterator<dim> cell = data.cells[c];
  if (cell->at_boundary(face))
    return {no_index,
            {},
            discretization.has_given_pressure(c, face) || discretization.is_periodic(c, face) ? 1.
                                                                                              : 0.};
  const CellIterator<dim> neighbor = cell->neighbor(face);
  if (data.has_hanging_nodes && (neighbor->has_children() || cell->neighbor_is_coarser(face)))
    return {no_index, {}, 1};

  Face result = {data.number_of(neighbor), {}, 1};
  const unsigned int their_face = cell->neighbor_of_neighbor(face);
  for (unsigned int k = 0; k < rows_per_face; ++k) {
    const unsigned int dof = data.dofs_of(c)[row_vertices[face * rows_per_face + k]];
    unsigned int row = their_face * rows_per_face;
    while (data.dofs_of(result.neighbor)[row_vertices[row]] != dof)
      ++row;
    AssertIndexRange(row, (their_face + 1) * rows_per_face);
    result.rows[k] = row;
  }
  result.ratio =
      conductances.towards_face(result.neighbor, their_face) / conductances.towards_face(c, face);
  return result;
}

template <int dim>
void FaceMoments<dim>::add(const DistributedVector &pressure, const CellScaling &scaling, Data with,
                           std::vector<double> &sub_cells) const {
  const std::size_t n_rows = row_vertices.size();
  std::vector<double> one_sided(data.cells.size() * n_rows, 0.);
  std::vector<double> differences(data.dofs_per_cell);
  for (unsigned int c = 0; c < data.cells.size(); ++c) {
    double *moments = &one_sided[c * n_rows];
    read_differences(pressure.begin(), data.dof_range(c), differences.data());
    matrices.add_product(c, scaling.factor(c), differences.data(), moments);
    if (const double *pull = with == Data::included ? matrices.gravity(c) : nullptr)
      for (unsigned int row = 0; row < n_rows; ++row)
        moments[row] +=
            scaling.factor(c) * scaling.density(c, discretization.model.density) * pull[row];
  }

  const Face *face = faces.data();
  for (unsigned int c = 0; c < data.n_owned_cells; ++c)
    for (unsigned int first = 0; first < n_rows; first += rows_per_face, ++face) {
      const bool is_shared = face->neighbor != no_index;
      const double ratio =
          is_shared ? face->ratio * scaling.factor(face->neighbor) / scaling.factor(c) : 0.;
      const double own_weight = is_shared ? ratio / (1 + ratio) : face->ratio;
      const double other_weight = 1 / (1 + ratio);
      for (unsigned int k = 0; k < rows_per_face; ++k)
        sub_cells[std::size_t{c} * data.reference.n_vertices() + row_vertices[first + k]] +=
            own_weight * one_sided[c * n_rows + first + k] -
            (is_shared ? other_weight * one_sided[face->neighbor * n_rows + face->rows[k]] : 0.);
    }
}

template class FaceMoments<2>;
template class FaceMoments<3>;

} // namespace dualflux::internal
