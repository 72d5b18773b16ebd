#include "solvers/vertex_matrices.h"

#include "assembly/vertex_hats.h"

namespace dualflux::internal {

template <int dim>
RowMajorMatrix cell_prolongation(const DualData<dim> &data) {
  return RowMajorMatrix::Map(VertexHats(data).values.data(), data.dofs_per_cell,
                             data.reference.n_vertices());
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
      if (term.n_cells == 2) {
        add_conductances(*terms, index, stored);
        continue;
      }
      if (for_box_matrix)
        project_fluxes(*terms, index);
      // On a badly distorted cell the box matrix can be indefinite, which multigrid cannot bear.
      if (!for_box_matrix || !is_definite_up_to_constants())
        project_stiffness(*terms, index);
      stored.reserve(terms->size() * matrix.size());
      stored.insert(stored.end(), matrix.data(), matrix.data() + matrix.size());
    }
  }
}

template <int dim>
void VertexMatrices<dim>::add_conductances(const TermList &terms, unsigned int index,
                                           std::vector<double> &stored) {
  const LinkValues conductances = terms.jump_conductances(index, system.scaling);
  stored.insert(stored.end(), conductances.begin(), conductances.begin() + links_per_joint);
}

template <int dim>
void VertexMatrices<dim>::get_row(unsigned int list, std::size_t index, unsigned int n,
                                  unsigned int i, double *row) const {
  if (n == hats.cols()) {
    std::copy_n(&matrices[list][(index * n + i) * n], n, row);
    return;
  }
  std::fill_n(row, n, 0.);
  for (unsigned int l = 0; l < links_per_joint; ++l)
    if (const double conductance = matrices[list][index * links_per_joint + l]; conductance > 0) {
      const Range<Weighted> drop = system.discretization->terms[list]->vertex_drop(index, l);
      for (const Weighted &mine : drop)
        for (std::size_t k = 0; k < drop.size() && mine.index == i; ++k)
          row[drop[k].index] += conductance * mine.weight * drop[k].weight;
    }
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
