#include "solvers/vertex_matrices.h"

#include "assembly/vertex_hats.h"

namespace dualflux::internal {

template <int dim>
RowMajorMatrix cell_prolongation(const DualData<dim> &data) {
  return RowMajorMatrix::Map(VertexHats(data).values.data(), data.dofs_per_cell,
                             data.reference.n_vertices());
}

template <int dim>
CubeForm form_of_cube(const SymmetricTensor<2, dim> &metric) {
  // A ratio of lengths, and a cosine, both where the mobility is isotropic. Neither is tuned.
  constexpr double least_flatness = 3;
  constexpr double most_skew = 0.8;
  std::array<double, dim> roots = {};
  for (unsigned int a = 0; a < dim; ++a) {
    roots[a] = std::sqrt(std::max(metric[a][a], 0.));
    for (unsigned int b = 0; b < a; ++b)
      if (std::abs(metric[a][b]) > most_skew * roots[a] * roots[b])
        return CubeForm::skewed;
  }
  const auto [least, largest] = std::minmax_element(roots.begin(), roots.end());
  return *least > 0 && *largest > least_flatness * *least ? CubeForm::flat : CubeForm::plain;
}

template <int dim>
VertexMatrices<dim>::VertexMatrices(const SystemOperator<dim> &system, bool for_box_matrix)
    : system(system), hats(cell_prolongation(system.data)), hat_rows(hats.transpose()) {
  Eigen::LLT<Eigen::MatrixXd> cholesky;
  const auto is_definite_up_to_constants = [&] {
    const Eigen::Index n = matrix.rows() - 1;
    return cholesky.compute(matrix.topLeftCorner(n, n)).info() == Eigen::Success;
  };
  for (const TermList *terms : system.discretization->terms) {
    Lists<double> &stored = matrices.emplace_back();
    for (unsigned int index = 0; index < terms->size() && terms->has_stiffness(); ++index) {
      terms->describe(index, term);
      if (term.n_cells == 2) {
        const LinkValues conductances = terms->jump_conductances(index, system.scaling);
        stored.items.insert(stored.items.end(), conductances.begin(),
                            conductances.begin() + term.n_links);
        stored.close_list();
        continue;
      }
      if (terms->is_exchange()) {
        const LinkValues conductances = terms->jump_conductances(index, system.scaling);
        matrix.setZero(hats.cols(), hats.cols());
        for (unsigned int l = 0; l < term.n_links; ++l)
          matrix.diagonal()[terms->link_vertices(index, l)[0]] = conductances[l];
        stored.items.insert(stored.items.end(), matrix.data(), matrix.data() + matrix.size());
        stored.close_list();
        continue;
      }
      if (for_box_matrix)
        project_fluxes(*terms, index);
      else
        project_stiffness(*terms, index);
      // On a badly distorted cell the box matrix can be indefinite, which multigrid cannot bear.
      if (!lump_if_flat() && for_box_matrix && !is_definite_up_to_constants())
        project_stiffness(*terms, index);
      stored.items.reserve(terms->size() * matrix.size());
      stored.items.insert(stored.items.end(), matrix.data(), matrix.data() + matrix.size());
      stored.close_list();
    }
  }
}

/// With ξ the reference coordinates, an edge along axis a gets half the difference of the forces
/// that ξ_a puts on its ends. On a box that is the two-point conductance.
template <int dim>
bool VertexMatrices<dim>::lump_if_flat() {
  if (system.data.reference.is_simplex)
    return false;
  constexpr int n = 1 << dim;
  Eigen::Matrix<double, n, dim> coordinates;
  for (int v = 0; v < n; ++v)
    for (int axis = 0; axis < dim; ++axis)
      coordinates(v, axis) = v >> axis & 1;
  const Eigen::Matrix<double, n, dim> forces =
      Eigen::Matrix<double, n, n>::Map(matrix.data()) * coordinates;
  SymmetricTensor<2, dim> metric;
  for (int a = 0; a < dim; ++a)
    for (int b = 0; b <= a; ++b)
      metric[a][b] = coordinates.col(a).dot(forces.col(b));
  if (form_of_cube(metric) != CubeForm::flat)
    return false;
  matrix.setZero();
  for (int axis = 0; axis < dim; ++axis)
    for (int from = 0; from < n; ++from)
      if (const int to = from | 1 << axis; to != from) {
        const double conductance =
            std::max((forces(to, axis) - forces(from, axis)) / 2, 0.2 * metric[axis][axis] / n);
        matrix(from, to) = matrix(to, from) = -conductance;
        matrix(from, from) += conductance;
        matrix(to, to) += conductance;
      }
  return true;
}

template <int dim>
void VertexMatrices<dim>::get_row(unsigned int list, std::size_t index, unsigned int n,
                                  unsigned int i, double *row) const {
  const Range<double> stored = matrices[list][index];
  if (n == hats.cols()) {
    std::copy_n(&stored[std::size_t{i} * n], n, row);
    return;
  }
  std::fill_n(row, n, 0.);
  for (unsigned int l = 0; l < stored.size(); ++l)
    if (const double conductance = stored[l]; conductance > 0) {
      const Range<Weighted> drop = system.discretization->terms[list]->vertex_drop(index, l);
      for (const Weighted &mine : drop)
        for (std::size_t k = 0; k < drop.size() && mine.index == i; ++k)
          row[drop[k].index] += conductance * mine.weight * drop[k].weight;
    }
}

template <int dim>
void VertexMatrices<dim>::mark_rows(unsigned int list, unsigned int index,
                                    std::vector<char> &marks) const {
  for (unsigned int l = 0; l < matrices[list][index].size(); ++l)
    for (const Weighted &end : system.discretization->terms[list]->vertex_drop(index, l))
      marks[end.index] = 1;
}

template <int dim>
void VertexMatrices<dim>::project_rows() {
  const auto add_product = DenseKernels::for_columns(hats.cols()).add_transposed_product;
  projected.setZero(rows.rows(), hats.cols());
  for (Eigen::Index i = 0; i < rows.rows(); ++i)
    add_product(hats.data(), hats.rows(), hats.cols(), 1., &rows(i, 0), &projected(i, 0));
}

template <int dim>
void VertexMatrices<dim>::project_fluxes(const TermList &terms, unsigned int index) {
  rows.resize(term.n_links, term.dofs.size());
  terms.get_flux_rows(index, term, system.scaling, rows.data());
  project_rows();
  rows.setZero(projected.cols(), projected.cols());
  for (unsigned int l = 0; l < term.n_links; ++l)
    for (const Weighted &end : terms.vertex_drop(index, l))
      rows.row(end.index) += end.weight * projected.row(l);
  matrix = (rows + rows.transpose()) / 2;
}

template <int dim>
void VertexMatrices<dim>::project_stiffness(const TermList &terms, unsigned int index) {
  const unsigned int n = term.dofs.size();
  rows.setZero(hats.cols(), n);
  for (Eigen::Index v = 0; v < hats.cols(); ++v)
    terms.multiply(index, system.scaling, {&hat_rows(v, 0), nullptr, &rows(v, 0)});
  project_rows();
  matrix = projected;
}

template RowMajorMatrix cell_prolongation(const DualData<2> &);
template RowMajorMatrix cell_prolongation(const DualData<3> &);
template CubeForm form_of_cube(const SymmetricTensor<2, 2> &);
template CubeForm form_of_cube(const SymmetricTensor<2, 3> &);
template class VertexMatrices<2>;
template class VertexMatrices<3>;

} // namespace dualflux::internal
