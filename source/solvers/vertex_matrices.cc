#include "solvers/vertex_matrices.h"

namespace dualflux::internal {

template <int dim>
RowMajorMatrix cell_prolongation(const DualData<dim> &data) {
  RowMajorMatrix hats(data.dofs_per_cell, data.reference.n_vertices());
  for (unsigned int i = 0; i < hats.rows(); ++i)
    for (unsigned int v = 0; v < hats.cols(); ++v) {
      const double value = data.reference.hat(v, data.element.unit_support_point(i));
      hats(i, v) = std::abs(value) > 100 * epsilon ? value : 0.;
    }
  return hats;
}

template <int dim>
VertexMatrices<dim>::VertexMatrices(const SystemOperator<dim> &system, bool for_box_matrix)
    : system(system), hats(cell_prolongation(system.data)) {
  Eigen::LLT<Eigen::MatrixXd> cholesky;
  const auto is_definite_up_to_constants = [&] {
    const Eigen::Index n = matrix.rows() - 1;
    return cholesky.compute(matrix.topLeftCorner(n, n)).info() == Eigen::Success;
  };
  for (const TermList *terms : system.discretization->terms) {
    std::vector<double> &stored = matrices.emplace_back();
    for (unsigned int index = 0; index < terms->size() && terms->has_stiffness(); ++index) {
      terms->describe(index, term);
      if (for_box_matrix)
        project_fluxes(*terms, index);
      // On a badly distorted cell the box matrix can be indefinite, which multigrid cannot bear.
      // A term between two cells is definite only together with them.
      if (!for_box_matrix || (term.n_cells == 1 && !is_definite_up_to_constants()))
        project_stiffness(*terms, index);
      stored.reserve(terms->size() * matrix.size());
      stored.insert(stored.end(), matrix.data(), matrix.data() + matrix.size());
    }
  }
}

template <int dim>
void VertexMatrices<dim>::project_rows() {
  const auto add_product = DenseKernels::for_columns(hats.cols()).add_transposed_product;
  projected.setZero(rows.rows(), term.n_cells * hats.cols());
  for (Eigen::Index i = 0; i < rows.rows(); ++i)
    for (unsigned int k = 0; k < term.n_cells; ++k)
      add_product(hats.data(), hats.rows(), hats.cols(), 1., &rows(i, k * hats.rows()),
                  &projected(i, k * hats.cols()));
}

template <int dim>
void VertexMatrices<dim>::project_fluxes(const TermList &terms, unsigned int index) {
  rows.resize(term.n_links, term.dofs.size());
  terms.get_flux_rows(index, term, system.scaling, rows.data());
  project_rows();
  rows.setZero(projected.cols(), projected.cols());
  for (unsigned int l = 0; l < term.n_links; ++l) {
    const auto [from, to] = terms.link_vertices(index, l);
    rows.row(from) += projected.row(l);
    if (to != no_index)
      rows.row(to) -= projected.row(l);
  }
  matrix = (rows + rows.transpose()) / 2;
}

template <int dim>
void VertexMatrices<dim>::project_stiffness(const TermList &terms, unsigned int index) {
  const unsigned int n = term.dofs.size();
  rows.resize(n, n);
  terms.get_stiffness_rows(index, n, system.scaling, 0, n, rows.data());
  project_rows();
  rows = projected.transpose();
  project_rows();
  matrix = projected;
}

template RowMajorMatrix cell_prolongation(const DualData<2> &);
template RowMajorMatrix cell_prolongation(const DualData<3> &);
template class VertexMatrices<2>;
template class VertexMatrices<3>;

} // namespace dualflux::internal
