#include "solvers/polynomial_smoother.h"

#include <Eigen/Eigenvalues>

#include <random>

namespace dualflux::internal {

template <int dim>
bool PolynomialSmoother<dim>::suits(const Discretization<dim> &discretization) {
  const DualData<dim> &data = discretization.data;
  discretization.integrate_stiffness();
  const CubeBatches<dim> *cubes = discretization.cells->batched_stiffness();
  if (cubes == nullptr || data.torn || discretization.has_exchange())
    return false;
  // From timings of Q2 on stretched and on distorted boxes.
  constexpr double most_in_the_mean = 6, most_in_any_cell = 60;
  return data.communicator.sum(cubes->anisotropy_sum - most_in_the_mean * data.n_owned_cells) < 0 &&
         data.communicator.max(cubes->largest_anisotropy) < most_in_any_cell;
}

template <int dim>
PolynomialSmoother<dim>::PolynomialSmoother(const SystemOperator<dim> &system, bool acts_once)
    : system(system), n_steps((system.data.element.degree - 1) * (acts_once ? 2 : 1)),
      inverse_diagonal(system.data.n_owned_dofs()), step(system.data.dofs) {
  fit();
}

template <int dim>
void PolynomialSmoother<dim>::follow_mobility() {
  // Half of the margin on the largest eigenvalue.
  constexpr double most_change = 0.05;
  bool has_changed = false;
  for (unsigned int c = 0; c < system.data.n_owned_cells && !has_changed; ++c) {
    const double fitted = fitted_factors.empty() ? 1. : fitted_factors[c];
    has_changed = std::abs(system.scaling.factor(c) - fitted) > most_change * fitted;
  }
  if (system.data.communicator.any(has_changed))
    fit();
}

template <int dim>
void PolynomialSmoother<dim>::fit() {
  const DualData<dim> &data = system.data;
  fitted_factors = system.scaling.mobility_factors;
  step = 0;

  system.discretization->cells->batched_stiffness()->add_diagonal(fitted_factors, step.begin());
  for (unsigned int i = 0; i < data.masters.size(); ++i)
    for (const Weighted &master : data.masters[i])
      step.local_element(master.index) +=
          master.weight * master.weight * step.local_element(data.constrained_dofs[i]);
  step.compress(dealii::VectorOperation::add);
  for (unsigned int i = 0; i < data.n_owned_dofs(); ++i)
    inverse_diagonal[i] = data.dof_kinds[i] == DofKind::free ? 1 / step.local_element(i) : 0.;
  // The estimate is from below.
  const double bound = 1.1 * largest_eigenvalue();
  for (double &entry : inverse_diagonal)
    entry /= bound;
}

/// By Lanczos's method, from a seeded random vector.
template <int dim>
double PolynomialSmoother<dim>::largest_eigenvalue() const {
  constexpr std::size_t max_steps = 8;
  const Communicator &ranks = system.data.communicator;
  const std::size_t n = inverse_diagonal.size();
  DistributedVector first(system.data.dofs), second(first);
  std::minstd_rand random(ranks.rank() + 1);
  double square = 0;
  for (std::size_t i = 0; i < n; ++i)
    if (const double value = 1e-9 * static_cast<double>(random()) - 1.0737;
        inverse_diagonal[i] > 0) {
      first.local_element(i) = value / std::sqrt(inverse_diagonal[i]);
      square += value * value;
    }

  // Both vectors are loads. The one before has been scaled so that the product adds to it.
  std::vector<double> diagonal, beside;
  for (double length = std::sqrt(ranks.sum(square)); diagonal.size() < max_steps && length > 1e-6;
       first.swap(second)) {
    double *present = first.begin(), *next = second.begin(), *values = step.begin();
    for (std::size_t i = 0; i < n; ++i) {
      present[i] /= length;
      next[i] *= -length;
      values[i] = inverse_diagonal[i] * present[i];
    }
    system.add_forces(step, second);
    const double along = diagonal.emplace_back(step * second);
    square = 0;
    for (std::size_t i = 0; i < n; ++i) {
      next[i] -= along * present[i];
      square += next[i] * inverse_diagonal[i] * next[i];
    }
    length = beside.emplace_back(std::sqrt(ranks.sum(square)));
  }
  const auto size = static_cast<Eigen::Index>(diagonal.size());
  if (size == 0)
    return 1;
  Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver;
  return solver
      .computeFromTridiagonal(Eigen::VectorXd::Map(diagonal.data(), size),
                              Eigen::VectorXd::Map(beside.data(), size - 1), Eigen::EigenvaluesOnly)
      .eigenvalues()
      .maxCoeff();
}

/// Saad, Iterative methods for sparse linear systems, algorithm 12.1.
template <int dim>
void PolynomialSmoother<dim>::smooth(DistributedVector &pressure, DistributedVector &excess,
                                     bool keeps_excess) const {
  // The part of the spectrum that it damps, tuned with the steps on boxes of degree 2 to 4.
  const double lowest = 1 / (2. + 2 * n_steps);
  const double middle = (1 + lowest) / 2, radius = (1 - lowest) / 2;
  double *p = pressure.begin(), *change = step.begin();
  const double *load = excess.begin();
  double ratio = radius / middle;
  for (unsigned int k = 0; k < n_steps; ++k) {
    const double last = k == 0 ? 0. : std::exchange(ratio, 1 / (2 * middle / radius - ratio));
    const double memory = ratio * last, gain = k == 0 ? 1 / middle : 2 * ratio / radius;
    for (std::size_t i = 0; i < inverse_diagonal.size(); ++i) {
      change[i] = (k == 0 ? 0. : memory * change[i]) - gain * inverse_diagonal[i] * load[i];
      p[i] += change[i];
    }
    if (k + 1 < n_steps || keeps_excess)
      system.add_forces(step, excess);
  }
}

template class PolynomialSmoother<2>;
template class PolynomialSmoother<3>;

} // namespace dualflux::internal
