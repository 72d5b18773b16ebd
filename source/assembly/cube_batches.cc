#include "assembly/cube_batches.h"

#include <deal.II/base/polynomial.h>
#include <deal.II/base/quadrature_lib.h>
#include <deal.II/fe/fe_tools.h>

namespace dualflux::internal {

namespace {

using LineBasis = std::vector<dealii::Polynomials::Polynomial<double>>;

/// The value and the derivative.
std::array<double, 2> sample_polynomial(const LineBasis::value_type &polynomial, double x) {
  std::array<double, 2> result = {};
  polynomial.value(x, 1, result.data());
  return result;
}

void fill_stiffness_forms(const LineBasis &basis, CubeForms &forms) {
  const std::size_t n = basis.size();
  const dealii::QGauss<1> gauss(n);
  const LineBasis at_points =
      dealii::Polynomials::generate_complete_Lagrange_basis(gauss.get_points());
  for (std::size_t q = 0; q < n; ++q)
    for (std::size_t i = 0; i < n; ++i) {
      const auto test = sample_polynomial(basis[i], gauss.point(q)[0]);
      forms.interpolation[q * n + i] = test[0];
      forms.derivative[q * n + i] = sample_polynomial(at_points[i], gauss.point(q)[0])[1];
      for (std::size_t j = 0; j < n; ++j) {
        const auto trial = sample_polynomial(basis[j], gauss.point(q)[0]);
        forms.masses[i * n + j] += gauss.weight(q) * (test[0] * trial[0]);
        forms.slopes[i * n + j] += gauss.weight(q) * (test[1] * trial[1]);
      }
    }
}

/// Each half of a line integrates over itself, and loses the flux at the middle.
void fill_flux_forms(const LineBasis &basis, CubeForms &forms, CubeForms &transposed) {
  const std::size_t n = basis.size();
  const dealii::QGauss<1> gauss(n);
  for (std::size_t half = 0; half < 2; ++half)
    for (std::size_t j = 0; j < n; ++j) {
      double integral = 0;
      for (unsigned int q = 0; q < n; ++q)
        integral += gauss.weight(q) / 2 *
                    basis[j].value((static_cast<double>(half) + gauss.point(q)[0]) / 2);
      forms.masses[half * n + j] = transposed.masses[2 * j + half] = integral;
      forms.slopes[half * n + j] = transposed.slopes[2 * j + half] =
          (half == 0 ? -1 : 1) * sample_polynomial(basis[j], 0.5)[1];
    }
}

template <int dim>
bool is_diagonal(const SymmetricTensor<2, dim> &metric) {
  return metric[0][1] == 0 && (dim == 2 || (metric[0][dim - 1] == 0 && metric[1][dim - 1] == 0));
}

template <int dim>
double anisotropy_of(Range<SymmetricTensor<2, dim>> metrics) {
  double least = infinity, greatest = 0;
  for (const SymmetricTensor<2, dim> &metric : metrics)
    for (unsigned int a = 0; a < dim; ++a) {
      greatest = std::max(greatest, metric[a][a]);
      for (unsigned int b = 0; b < dim; ++b)
        if (b != a)
          least = std::min(least, metric[a][a] - metric[a][b] / metric[b][b] * metric[a][b]);
    }
  return least > 0 ? greatest / least : infinity;
}

} // namespace

template <int dim>
bool CubeBatches<dim>::fit(const DualData<dim> &data, const VolumeRule<dim> &rule) {
  const dealii::QGauss<dim> gauss(data.element.degree + 1);
  bool is_gauss = fit(data) && rule.points.size() == gauss.size();
  for (unsigned int q = 0; is_gauss && q < gauss.size(); ++q)
    is_gauss =
        rule.points[q].distance(gauss.point(q)) + std::abs(rule.weights[q] - gauss.weight(q)) <
        10 * epsilon;
  return is_gauss;
}

template <int dim>
CubeBatches<dim>::CubeBatches(const DualData<dim> &data, Block block)
    : data(data), block(block),
      kernels(CubeKernels::of(dim, data.element.degree + 1,
                              block == Block::stiffness ? data.element.degree + 1 : 2)),
      transposed_kernels(CubeKernels::of(dim, 2, data.element.degree + 1)) {
  const unsigned int n = data.element.degree + 1;
  forms.columns = forms.rows = {data.cell_dofs.data(),
                                dealii::FETools::lexicographic_to_hierarchic_numbering<dim>(n - 1)};
  std::vector<Point<1>> nodes(n);
  for (unsigned int i = 0; i < n; ++i)
    nodes[i][0] = data.element.unit_support_point(forms.columns.order[i])[0];
  const LineBasis basis = dealii::Polynomials::generate_complete_Lagrange_basis(nodes);
  if (block == Block::stiffness) {
    fill_stiffness_forms(basis, forms);
    forms.weights = dealii::QGauss<dim>(n).get_weights();
    return;
  }
  fill_flux_forms(basis, forms, transposed_forms);
  forms.rows = {data.sub_cell_volumes.data(),
                std::vector<unsigned int>(data.reference.n_vertices())};
  std::iota(forms.rows.order.begin(), forms.rows.order.end(), 0U);
  transposed_forms.columns = forms.rows;
  transposed_forms.rows = forms.columns;
}

template <int dim>
void CubeBatches<dim>::add_cell(const CellIntegrator<dim> &integrator) {
  const std::size_t cell = batches.size() * cells_per_batch + waiting.size();
  if (block == Block::stiffness)
    for (unsigned int q = 0; q < (integrator.is_uniform() ? 1 : data.dofs_per_cell); ++q)
      waiting.items.push_back(integrator.metric(q));
  else if (integrator.is_uniform() && is_diagonal(integrator.metric()))
    waiting.items.push_back(integrator.metric());
  else
    left_out.push_back(cell);
  waiting.close_list();

  if (block == Block::stiffness && data.element.degree > 1) {
    const double anisotropy = anisotropy_of<dim>(waiting[waiting.size() - 1]);
    anisotropy_sum += anisotropy;
    largest_anisotropy = std::max(largest_anisotropy, anisotropy);
  }
  if (waiting.size() == cells_per_batch || cell + 1 == data.n_owned_cells)
    close_batch();
}

template <int dim>
void CubeBatches<dim>::close_batch() {
  using Kind = CubeBatch::Kind;
  CubeBatch &batch = batches.emplace_back();
  for (unsigned int c = 0; c < waiting.size(); ++c)
    if (waiting[c].size() > 0)
      batch.kind = std::max(batch.kind, waiting[c].size() > 1        ? Kind::varying
                                        : is_diagonal(waiting[c][0]) ? Kind::diagonal
                                                                     : Kind::uniform);
  const std::size_t n_points = batch.kind == Kind::varying    ? data.dofs_per_cell
                               : batch.kind == Kind::left_out ? 0
                                                              : 1;
  const std::size_t n_entries = batch.kind == Kind::diagonal ? dim : dim * (dim + 1) / 2;
  batch.metrics.assign(n_points * n_entries * cells_per_batch, 0.);
  for (unsigned int c = 0; c < waiting.size(); ++c)
    for (std::size_t q = 0; q < n_points && waiting[c].size() > 0; ++q)
      for (unsigned int e = 0; e < n_entries; ++e)
        batch.metrics[(q * n_entries + e) * cells_per_batch + c] =
            waiting[c][waiting[c].size() > 1 ? q : 0].access_raw_entry(e);
  waiting.items.clear();
  waiting.starts.resize(1);
}

template <int dim>
void CubeBatches<dim>::apply(const std::vector<double> &factors, const double *pressure,
                             double *result) const {
  kernels.sweep(forms, batches, data.n_owned_cells, factors.empty() ? nullptr : factors.data(),
                pressure, result);
}

template <int dim>
void CubeBatches<dim>::apply_transposed(const std::vector<double> &factors,
                                        const double *multiplier, double *result) const {
  Assert(block == Block::fluxes, dealii::ExcInternalError());
  transposed_kernels.sweep(transposed_forms, batches, data.n_owned_cells,
                           factors.empty() ? nullptr : factors.data(), multiplier, result);
}

template <int dim>
void CubeBatches<dim>::add_diagonal(const std::vector<double> &factors, double *diagonal) const {
  const unsigned int n = data.element.degree + 1;
  std::vector<Tensor<1, dim>> per_axis(data.dofs_per_cell);
  for (unsigned int i = 0; i < data.dofs_per_cell; ++i)
    for (unsigned int a = 0; a < dim; ++a) {
      double &product = per_axis[forms.rows.order[i]][a] = 1;
      for (unsigned int d = 0, rest = i; d < dim; ++d, rest /= n)
        product *= (d == a ? forms.slopes : forms.masses)[std::size_t{rest % n} * (n + 1)];
    }
  for (unsigned int c = 0; c < data.n_owned_cells; ++c) {
    const CubeBatch &batch = batches[c / cells_per_batch];
    const bool varies = batch.kind == CubeBatch::Kind::varying;
    Tensor<1, dim> mean;
    for (std::size_t q = 0; q < (varies ? data.dofs_per_cell : 1); ++q)
      for (unsigned int a = 0; a < dim; ++a)
        mean[a] +=
            (varies ? forms.weights[q] : 1.) *
            batch.metrics[(q * dim * (dim + 1) / 2 + a) * cells_per_batch + c % cells_per_batch];
    mean *= factors.empty() ? 1. : factors[c];
    for (unsigned int i = 0; i < data.dofs_per_cell; ++i)
      diagonal[data.dofs_of(c)[i]] += mean * per_axis[i];
  }
}

template class CubeBatches<2>;
template class CubeBatches<3>;

} // namespace dualflux::internal
