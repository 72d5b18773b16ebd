// The iteration's own products with A and B, which bypass the terms' matrices.

#include "torn.h"

#include "../../source/assembly/cube_kernels.h"

namespace dualflux::testing {
namespace {

using internal::CubeBatch;
using internal::CubeForms;
using internal::CubeKernels;

/// Cells that share no value, with random tables.
struct RandomCubes {
  static constexpr std::size_t n_cells = 11;

  RandomCubes(unsigned int dim, unsigned int n_in, unsigned int n_out, CubeBatch::Kind kind)
      : in_size(dealii::Utilities::pow(n_in, dim)), out_size(dealii::Utilities::pow(n_out, dim)),
        indices(n_cells * std::max(in_size, out_size)), x(n_cells * in_size), factors(n_cells),
        batches(2, {kind, std::vector<double>(48 * in_size)}) {
    std::mt19937 random(n_in + 10 * n_out);
    const auto fill = [&](auto &values) {
      std::generate(values.begin(), values.end(), [&] { return random_between(-1, 1, random); });
    };
    forms.weights.resize(in_size);
    for (auto *matrix : {&forms.slopes, &forms.masses, &forms.interpolation, &forms.derivative})
      fill(*matrix);
    for (auto *values : {&forms.weights, &x, &factors, &batches[0].metrics, &batches[1].metrics})
      fill(*values);
    std::iota(indices.begin(), indices.end(), 0U);
    forms.columns = forms.rows = {indices.data(), indices};
    for (std::size_t c = 0; c < n_cells; ++c)
      x[c * in_size] = 0;
  }

  const double *metrics(std::size_t cell) const { return &batches[cell / 8].metrics[cell % 8]; }

  void expect_from_all_widths(unsigned int dim, unsigned int n_in, unsigned int n_out,
                              const std::vector<double> &expected) const {
    for (const unsigned int lanes : {2, 4, 8}) {
      std::vector<double> y(expected.size(), 0.);
      CubeKernels::of(dim, n_in, n_out, lanes)
          .sweep(forms, batches, n_cells, factors.data(), x.data(), y.data());
      double worst = 0;
      for (std::size_t i = 0; i < y.size(); ++i)
        worst = std::max(worst, std::abs(y[i] - expected[i]) / (1 + std::abs(expected[i])));
      EXPECT_LT(worst, 1e-11) << dim << "D, " << n_in << " to " << n_out << ", " << lanes
                              << " lanes";
    }
  }

  std::size_t in_size, out_size;
  std::vector<unsigned int> indices;
  std::vector<double> x, factors;
  std::vector<CubeBatch> batches;
  CubeForms forms;
};

void check_kronecker_sum(unsigned int dim, unsigned int n_in, unsigned int n_out) {
  const RandomCubes cubes(dim, n_in, n_out, CubeBatch::Kind::diagonal);
  std::vector<double> expected(RandomCubes::n_cells * cubes.out_size, 0.);
  for (std::size_t row = 0; row < expected.size(); ++row)
    for (std::size_t column = 0; column < cubes.in_size; ++column)
      for (std::size_t axis = 0; axis < dim; ++axis) {
        const std::size_t cell = row / cubes.out_size;
        double term = cubes.factors[cell] * cubes.metrics(cell)[8 * axis] *
                      cubes.x[cell * cubes.in_size + column];
        for (std::size_t d = 0, i = row, j = column; d < dim; ++d, i /= n_out, j /= n_in)
          term *=
              (d == axis ? cubes.forms.slopes : cubes.forms.masses)[i % n_out * n_in + j % n_in];
        expected[row] += term;
      }
  cubes.expect_from_all_widths(dim, n_in, n_out, expected);
}

TEST(FastProducts, EveryVectorWidthGivesTheSame) {
  for (const unsigned int dim : {2, 3})
    for (unsigned int n = 2; n <= internal::max_batched_degree + 1; ++n) {
      check_kronecker_sum(dim, n, n);
      check_kronecker_sum(dim, n, 2);
      check_kronecker_sum(dim, 2, n);

      const RandomCubes cubes(dim, n, n, CubeBatch::Kind::varying);
      std::vector<double> expected(cubes.x.size(), 0.);
      for (std::size_t c = 0; c < RandomCubes::n_cells; ++c)
        CubeKernels::of(dim, n, n).multiply(cubes.forms, cubes.metrics(c), cubes.factors[c],
                                            &cubes.x[c * cubes.in_size],
                                            &expected[c * cubes.in_size]);
      cubes.expect_from_all_widths(dim, n, n, expected);
    }
}

/// The residual that the iteration drives to zero must be that of the fluxes that it returns.
template <int dim>
void check_iterated_polynomial(const Box &box, unsigned int degree) {
  const KnownFlow<dim> known = polynomial_flow<dim>(degree);
  const Triangulation<dim> mesh = unit_box<dim>(box);
  for (const Method method : {Method::conservative, Method::equilibrated}) {
    DarcyProblem<dim> problem(mesh, degree, known.model,
                              solved_by<dim>(SolverType::iterative, method));
    EXPECT_LT(problem.solve().errors(known.pressure, known.gradient).h1_seminorm, 1e-6)
        << dim << "D, degree " << degree;
  }
}

TEST(FastProducts, IteratingReproducesPolynomials) {
  for (unsigned int degree = 1; degree <= 4; ++degree)
    for (const double distortion : {0., 0.1}) {
      check_iterated_polynomial<2>({5, Cells::cubes, distortion}, degree);
      check_iterated_polynomial<3>({2, Cells::cubes, distortion}, degree);
    }
}

/// The direct solver's matrix comes from the terms themselves, and a wrong product would take many
/// iterations, if it converged at all.
template <int dim>
void check_iterated_seams(unsigned int degree) {
  const Triangulation<dim> mesh = unit_box<dim>({4});
  const FlowModel<dim> model = flow_along_x<dim>(wild_mobility<dim>(1e4, 1));
  const auto tearing = wall_across_x<dim>(30, 0.3, Tear::contrasts);
  const SolvedTorn<dim> iterated(mesh, degree, model, tearing,
                                 solved_by<dim>(SolverType::iterative));
  const SolvedTorn<dim> direct(mesh, degree, model, tearing, solved_by<dim>(SolverType::direct));
  EXPECT_NEAR(iterated.flow.boundary_outflow(1) / direct.flow.boundary_outflow(1), 1, 1e-8);
  EXPECT_NEAR(iterated.flow.boundary_reaction(1) / direct.flow.boundary_reaction(1), 1, 1e-7);
  // The reactions come from the terms too, and cancel only if the pressure's own rows are solved.
  EXPECT_NEAR(iterated.flow.boundary_reaction(0) / iterated.flow.boundary_reaction(1), -1, 1e-7);
  EXPECT_LT(iterated.problem.statistics().iterations, 100U);
}

TEST(FastProducts, SeamsBarriersAndBridgesIterateToTheDirectSolution) {
  for (const unsigned int degree : {1, 2}) {
    check_iterated_seams<2>(degree);
    check_iterated_seams<3>(degree);
  }
}

TEST(FastProducts, GalerkinsIterationsDoNotGrowWithTheMeshOrTheContrast) {
  for (const auto &[n, contrast] : {std::pair(16U, 1.), {64U, 1.}, {64U, 1e10}}) {
    const Triangulation<2> mesh = unit_box<2>({n});
    FlowModel<2> model = checkerboard_flow(contrast);
    model.source = 1.;
    DarcyProblem<2> problem(mesh, 2, model, solved_by<2>(SolverType::iterative, Method::galerkin));
    problem.solve();
    EXPECT_LE(problem.statistics().iterations, 14U) << n << " cells, contrast " << contrast;
  }
}

} // namespace
} // namespace dualflux::testing
