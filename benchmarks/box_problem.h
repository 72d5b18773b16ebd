#pragma once

#include <deal.II/base/function.h>
#include <deal.II/distributed/tria.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/grid_tools.h>

#include <chrono>

namespace benchmark {

/// -div(k grad p) = q on the unit square or cube, with p = 0 around it. Unless q is 1, the solution
/// is p = (3y - x) Π sin(π x_i).
template <int dim>
struct BoxProblem : dealii::Function<dim> {
  unsigned int n_cells = 1;
  bool has_constant_source = false;
  /// With k = exp(2 sin(7x + 5y + 3z)), and not 1.
  bool has_varying_rock = false;
  /// Inner vertices move by up to 15% of a cell along each axis.
  bool is_distorted = false;

  double rock(const dealii::Point<dim> &x) const {
    return has_varying_rock ? std::exp(2 * std::sin(wave() * x)) : 1.;
  }

  double value(const dealii::Point<dim> &x, unsigned int = 0) const override {
    return (ramp() * x) * sines(x).first;
  }

  dealii::Tensor<1, dim> gradient(const dealii::Point<dim> &x, unsigned int = 0) const override {
    const auto [product, slope] = sines(x);
    return ramp() * product + (ramp() * x) * slope;
  }

  double source(const dealii::Point<dim> &x) const {
    if (has_constant_source)
      return 1;
    const auto [product, slope] = sines(x);
    const double laplacian = 2 * (ramp() * slope) - dim * M_PI * M_PI * (ramp() * x) * product;
    return !has_varying_rock
               ? -laplacian
               : -rock(x) * (laplacian + 2 * std::cos(wave() * x) *
                                             (wave() * (ramp() * product + (ramp() * x) * slope)));
  }

  /// Serial on one rank, where that is faster for every method.
  std::unique_ptr<dealii::Triangulation<dim>> make_mesh(bool with_levels = false) const {
    using Distributed = dealii::parallel::distributed::Triangulation<dim>;
    const auto smoothing =
        with_levels ? Distributed::limit_level_difference_at_vertices : Distributed::none;
    std::unique_ptr<dealii::Triangulation<dim>> mesh;
    if (dealii::Utilities::MPI::n_mpi_processes(MPI_COMM_WORLD) == 1)
      mesh = std::make_unique<dealii::Triangulation<dim>>(smoothing);
    else
      mesh = std::make_unique<Distributed>(MPI_COMM_WORLD, smoothing,
                                           with_levels ? Distributed::construct_multigrid_hierarchy
                                                       : Distributed::default_setting);
    unsigned int refinements = 0;
    while ((n_cells >> refinements) % 2 == 0)
      ++refinements;
    dealii::GridGenerator::subdivided_hyper_cube(*mesh, n_cells >> refinements);
    mesh->refine_global(refinements);
    if (is_distorted)
      dealii::GridTools::transform(
          [&](const dealii::Point<dim> &x) {
            dealii::Point<dim> moved = x;
            for (unsigned int d = 0; d < dim; ++d)
              if (std::abs(x[d] - 0.5) < 0.5 - 1e-9)
                moved[d] += 0.15 / n_cells * std::sin(1e4 * (d + 1) * (wave() * x + x.square()));
            return moved;
          },
          *mesh);
    return mesh;
  }

private:
  static dealii::Tensor<1, dim> from(const std::array<double, 3> &entries) {
    dealii::Tensor<1, dim> tensor;
    for (unsigned int d = 0; d < dim; ++d)
      tensor[d] = entries[d];
    return tensor;
  }
  static dealii::Tensor<1, dim> wave() { return from({7, 5, 3}); }
  static dealii::Tensor<1, dim> ramp() { return from({-1, 3, 0}); }

  /// Π sin(π x_i), and its gradient.
  static std::pair<double, dealii::Tensor<1, dim>> sines(const dealii::Point<dim> &x) {
    double product = 1;
    dealii::Tensor<1, dim> slope;
    for (unsigned int d = 0; d < dim; ++d) {
      const double sine = std::sin(M_PI * x[d]);
      slope *= sine;
      slope[d] = product * M_PI * std::cos(M_PI * x[d]);
      product *= sine;
    }
    return {product, slope};
  }
};

template <typename Work>
double seconds_of(const Work &work) {
  const auto start = std::chrono::steady_clock::now();
  work();
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

} // namespace benchmark
