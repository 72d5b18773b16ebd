#include "assembly/cell_integrator.h"

#include <boost/container/small_vector.hpp>

namespace dualflux::internal {

namespace {

template <int dim>
WeakForm<dim> flux_form(const SurfaceRule<dim> &rule, unsigned int n_faces) {
  WeakForm<dim> form = {rule.points, n_faces, 1, {}, {}};
  for (unsigned int q = 0; q < rule.points.size(); ++q) {
    form.first_rows.push_back(q / (rule.points.size() / n_faces));
    form.tests.push_back(-rule.areas[q]);
  }
  return form;
}

} // namespace

template <int dim>
WeakForm<dim> WeakForm<dim>::stiffness(const DualData<dim> &data, const VolumeRule<dim> &rule) {
  const unsigned int n = data.dofs_per_cell;
  WeakForm form = {rule.points, n, n, std::vector<unsigned int>(rule.points.size(), 0), {}};
  for (unsigned int q = 0; q < rule.points.size(); ++q)
    for (unsigned int i = 0; i < n; ++i)
      form.tests.push_back(rule.weights[q] * data.element.shape_grad(i, rule.points[q]));
  return form;
}

template <int dim>
WeakForm<dim> WeakForm<dim>::dual_faces(const DualData<dim> &data) {
  return flux_form(data.reference.dual_face_rule(data.element.degree + 1),
                   data.reference.n_edges());
}

template <int dim>
WeakForm<dim> WeakForm<dim>::side(const DualData<dim> &data, unsigned int vertex,
                                  unsigned int axis) {
  WeakForm form =
      flux_form(data.reference.sub_cells[vertex].side_rule(axis, 0, data.element.degree + 1), 1);
  form.lies_on_cell_face = true;
  return form;
}

template <int dim>
CellIntegrator<dim>::CellIntegrator(const DualData<dim> &data, const FlowModel<dim> &model,
                                    WeakForm<dim> weak_form)
    : data(&data), model(&model), form(std::move(weak_form)), mapped(data.mapped(form.points)),
      gradients(form.points.size() * dim * data.dofs_per_cell),
      kernels(DenseKernels::for_columns(data.dofs_per_cell)), mobilities(form.points.size()),
      metrics(form.points.size()) {
  for (std::size_t q = 0; q < form.points.size(); ++q)
    for (unsigned int j = 0; j < data.dofs_per_cell; ++j) {
      const Tensor<1, dim> gradient = data.element.shape_grad(j, form.points[q]);
      for (unsigned int d = 0; d < dim; ++d)
        gradients[(q * dim + d) * data.dofs_per_cell + j] = gradient[d];
    }
}

template <int dim>
void CellIntegrator<dim>::reinit(unsigned int c) {
  const CellIterator<dim> cell = data->cells[c];
  mapped.reinit(cell);
  const bool varies = model->mobility.varies_within_cells();
  uniform = mapped.is_affine();
  const auto sample = [&](const auto &place) {
    mobilities[0] = model->mobility.value(cell, place(mapped.point(0)));
    if (varies || !uniform)
      for (unsigned int q = 1; q < mapped.size(); ++q) {
        mobilities[q] =
            varies ? model->mobility.value(cell, place(mapped.point(q))) : mobilities[0];
        uniform = uniform && mobilities[q] == mobilities[0];
      }
  };
  if (varies && form.lies_on_cell_face)
    sample(nudge_towards<dim>(cell, cell->center()));
  else
    sample([](const Point<dim> &x) { return x; });
  for (unsigned int q = 0; q < (uniform ? 1 : mapped.size()); ++q)
    metrics[q] = pull_back(mobilities[q], mapped.inverse_jacobian(q), mapped.determinant(q));
}

template <int dim>
void CellIntegrator<dim>::add_points(Range<SymmetricTensor<2, dim>> at_points, double *rows) const {
  const std::size_t n = data->dofs_per_cell;
  boost::container::small_vector<Tensor<2, dim>, 27> full;
  boost::container::small_vector<double, 81> weights;
  // The points of one run add to the same rows.
  for (std::size_t first = 0, last = 0; first < mapped.size(); first = last) {
    full.clear();
    for (; last < mapped.size() && form.first_rows[last] == form.first_rows[first]; ++last)
      full.push_back(at_points[at_points.size() > 1 ? last : 0]);
    weights.resize(dim * full.size());
    for (std::size_t i = 0; i < form.rows_per_point; ++i) {
      for (std::size_t q = 0; q < full.size(); ++q)
        for (unsigned int d = 0; d < dim; ++d)
          weights[q * dim + d] = full[q][d] * form.tests[(first + q) * form.rows_per_point + i];
      kernels.add_transposed_product(&gradients[first * dim * n], weights.size(), n, 1.,
                                     weights.data(), rows + (form.first_rows[first] + i) * n);
    }
  }
}

template <int dim>
void CellIntegrator<dim>::add_matrix(double *rows) const {
  add_points({metrics.data(), metrics.data() + (uniform ? 1 : metrics.size())}, rows);
}

template <int dim>
void CellIntegrator<dim>::add_matrix(const SymmetricTensor<2, dim> &metric, double *rows) const {
  add_points({&metric, &metric + 1}, rows);
}

template <int dim>
void CellIntegrator<dim>::add_gravity(double *values) const {
  Tensor<1, dim> pull;
  for (unsigned int q = 0; q < mapped.size(); ++q) {
    if (q == 0 || !uniform)
      pull =
          mapped.determinant(q) * (mapped.inverse_jacobian(q) * (mobilities[q] * model->gravity));
    for (unsigned int i = 0; i < form.rows_per_point; ++i)
      values[form.first_rows[q] + i] -= form.tests[q * form.rows_per_point + i] * pull;
  }
}

template <int dim>
double CellIntegrator<dim>::surface_measure() const {
  double measure = 0;
  for (unsigned int q = 0; q < mapped.size(); ++q)
    measure += mapped.area(q, form.tests[q]).norm();
  return measure;
}

template struct WeakForm<2>;
template struct WeakForm<3>;
template class CellIntegrator<2>;
template class CellIntegrator<3>;

} // namespace dualflux::internal
