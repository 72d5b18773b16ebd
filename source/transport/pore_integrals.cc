#include "transport/pore_integrals.h"

#include <deal.II/base/quadrature_lib.h>

#include <Eigen/Core>

namespace dualflux::internal {

namespace {

/// The porosity, the value times it, 1, and the value; or their integrals.
using PoreTerms = Eigen::Array4d;

template <int dim>
double checked_fraction(double value, const char *what, const Point<dim> &x) {
  if (!(value >= 0 && value <= 1))
    refuse("The ", what, " at ", describe(x), " is ", value, ". Give a fraction from 0 to 1.");
  return value;
}

/// The quadratic through values at 0, 1/2 and 1.
template <typename Value>
Value parabola_at(const Value &first, const Value &middle, const Value &last, double t) {
  return middle + (t - 0.5) * (last - first) +
         2 * (t - 0.5) * (t - 0.5) * ((first - middle) + (last - middle));
}

/// Integrates over the sub-cells of a cell. Where two rules disagree, as at a contact of oil and
/// water, it integrates along lines across the jump, and finds it on each by bisection.
template <int dim>
class PoreIntegrator {
public:
  PoreIntegrator(const DualData<dim> &data, const Porosity<dim> &porosity,
                 const ScalarField<dim> &initial_value, const ScalarField<dim> &thickness)
      : data(data), porosity(porosity), initial_value(initial_value), thickness(thickness),
        gauss(data.reference.composite_rule(n_gauss)),
        simpson(data.reference.closed_composite_rule(3)), gauss_points(data.mapped(gauss.points)),
        simpson_points(data.mapped(simpson.points)) {}

  void reinit(unsigned int c) {
    cell = data.user_cell(c);
    gauss_points.reinit(data.cells[c]);
    simpson_points.reinit(data.cells[c]);
  }

  PoreTerms by_gauss(unsigned int vertex) {
    const unsigned int n = unit_gauss.size();
    PoreTerms sums = PoreTerms::Zero();
    for (unsigned int i = 0; i < n; ++i) {
      const unsigned int q = vertex * n + i;
      gauss_terms[i] = terms_at(gauss_points.point(q));
      sums += gauss_terms[i] * (gauss.weights[q] * gauss_points.determinant(q));
    }
    return sums;
  }

  /// To follow by_gauss() for the same vertex.
  PoreTerms resolved(unsigned int vertex, const PoreTerms &first_guess) const {
    Nodes nodes;
    std::array<PoreTerms, n_nodes> terms;
    PoreTerms sums = PoreTerms::Zero();
    for (unsigned int i = 0; i < n_nodes; ++i) {
      const unsigned int q = vertex * n_nodes + i;
      const double weight = simpson.weights[q] * simpson_points.determinant(q);
      for (unsigned int d = 0; d < dim; ++d)
        nodes[i][d] = simpson_points.point(q)[d];
      nodes[i][dim] = weight / unit_simpson.weight(i);
      terms[i] = terms_at(simpson_points.point(q));
      sums += weight * terms[i];
    }
    const PoreTerms means = first_guess / first_guess[2];
    const double pores = std::max(means[0], sums[0] / sums[2]);
    const PoreTerms tolerance = 1e-3 * PoreTerms(pores, pores, 1, 1);
    // At a diagonal jump the two sums can agree by chance.
    bool is_smooth = ((sums / sums[2] - means).abs() <= tolerance).all();
    for (unsigned int i = 0; i < unit_gauss.size() && is_smooth; ++i)
      is_smooth =
          ((interpolate(terms, unit_gauss.point(i)) - gauss_terms[i]).abs() <= 20 * tolerance)
              .all();
    if (is_smooth)
      return first_guess;

    std::array<double, dim> changes = {};
    for (unsigned int d = 0, stride = 1; d < dim; ++d, stride *= 3)
      for (unsigned int i = 0; i < n_nodes; ++i)
        if (i / stride % 3 < 2)
          changes[d] += (terms[i + stride] - terms[i]).abs().sum();
    sums = along_lines(nodes, std::max_element(changes.begin(), changes.end()) - changes.begin(),
                       tolerance);
    return sums * (first_guess[2] / sums[2]);
  }

private:
  static constexpr unsigned int n_nodes = dim == 2 ? 9 : 27;
  /// A position, followed by the determinant of the map from the unit cube.
  using Node = Eigen::Matrix<double, dim + 1, 1>;
  using Nodes = std::array<Node, n_nodes>;

  PoreTerms terms_at(const Point<dim> &x) const {
    const double pores = porosity ? porosity(cell, x) : 1.;
    // A deck may store an aquifer in a few cells.
    if (!(pores > 1 && std::isfinite(pores) && data.torn && data.torn->options.connections))
      checked_fraction(pores, "porosity", x);
    const double value = checked_fraction(initial_value.value(cell, x), "initial value", x);
    return {pores * thickness(x), value * pores * thickness(x), 1, value};
  }

  template <typename Value>
  static Value interpolate(std::array<Value, n_nodes> nodes, const Point<dim> &unit) {
    for (unsigned int d = 0, n = n_nodes / 3; d < dim; ++d, n /= 3)
      for (std::size_t i = 0; i < n; ++i)
        nodes[i] = parabola_at<Value>(nodes[3 * i], nodes[3 * i + 1], nodes[3 * i + 2], unit[d]);
    return nodes[0];
  }

  PoreTerms along_lines(const Nodes &nodes, unsigned int axis, const PoreTerms &tolerance) const {
    PoreTerms sums = PoreTerms::Zero();
    for (unsigned int q = 0; q < across.size(); ++q) {
      std::array<Node, 3> line;
      for (unsigned int i = 0; i < 3; ++i) {
        Point<dim> unit;
        for (unsigned int d = 0; d < dim; ++d)
          unit[d] = d == axis ? i / 2. : across.point(q)[d < axis ? d : d - 1];
        line[i] = interpolate(nodes, unit);
      }
      sums += across.weight(q) * along(line, tolerance);
    }
    return sums;
  }

  /// Adaptive Simpson, level by level, so that noise cannot use up the budget in one place.
  PoreTerms along(const std::array<Node, 3> &line, const PoreTerms &tolerance) const {
    constexpr std::size_t most_intervals = 64;
    const auto at = [&](double t) -> PoreTerms {
      const Node node = parabola_at<Node>(line[0], line[1], line[2], t);
      Point<dim> x;
      std::copy_n(node.data(), dim, &x[0]);
      return node[dim] * terms_at(x);
    };
    struct Interval {
      double start, length;
      PoreTerms first, middle, last;
    };
    std::vector<Interval> intervals = {{0, 1, at(0), at(0.5), at(1)}};
    PoreTerms sums = PoreTerms::Zero();
    for (std::size_t i = 0; i < intervals.size(); ++i) {
      const Interval whole = intervals[i];
      const double half = whole.length / 2;
      const PoreTerms left = at(whole.start + half / 2);
      const PoreTerms right = at(whole.start + 1.5 * half);
      const PoreTerms coarse = (whole.first + 4 * whole.middle + whole.last) / 6;
      const PoreTerms fine =
          (whole.first + 4 * (left + right) + 2 * whole.middle + whole.last) / 12;
      if (intervals.size() >= most_intervals ||
          (whole.length * (fine - coarse).abs() <= 1e-4 * line[1][dim] * tolerance).all())
        sums += whole.length * fine;
      else {
        intervals.push_back({whole.start, half, whole.first, left, whole.middle});
        intervals.push_back({whole.start + half, half, whole.middle, right, whole.last});
      }
    }
    return sums;
  }

  const DualData<dim> &data;
  const Porosity<dim> &porosity;
  const ScalarField<dim> &initial_value, &thickness;
  const unsigned int n_gauss = is_straight(data.mapping) ? 2 : 4;
  const dealii::QGauss<dim> unit_gauss{n_gauss};
  std::vector<PoreTerms> gauss_terms = std::vector<PoreTerms>(unit_gauss.size());
  const VolumeRule<dim> gauss, simpson;
  MappedPoints<dim> gauss_points, simpson_points;
  const dealii::QGaussLobatto<dim> unit_simpson{3};
  const dealii::QGauss<dim - 1> across{dim == 2 ? 8 : 4};
  CellIterator<dim> cell;
};

Pores pores_from(std::vector<DistributedVector> &integrals) {
  for (DistributedVector &integral : integrals)
    integral.compress(dealii::VectorOperation::add);
  Pores pores = {{integrals[0].begin(), integrals[0].end()}, {}};
  for (unsigned int v = 0; v < pores.volumes.size(); ++v) {
    const unsigned int first = pores.volumes[v] > 0 ? 0 : 2;
    pores.means.push_back(integrals[first + 1].local_element(v) /
                          integrals[first].local_element(v));
  }
  return pores;
}

} // namespace

double Pores::stored(const double *values) const {
  return static_cast<double>(std::inner_product(volumes.begin(), volumes.end(), values, 0.L));
}

template <int dim>
PoreIntegrals integrate_pores(const Discretization<dim> &discretization,
                              const Porosity<dim> &porosity,
                              const ScalarField<dim> &initial_value) {
  const DualData<dim> &data = discretization.data;
  if (data.has_chosen_volumes)
    refuse("Transport needs every vertex volume to balance. Leave out the chosen control volumes.");
  std::vector<DistributedVector> by_gauss(4, DistributedVector(data.volumes));
  std::vector<DistributedVector> resolved = by_gauss;
  data.communicator.together([&] {
    PoreIntegrator<dim> integrator(data, porosity, initial_value, discretization.model.thickness);
    for (unsigned int c = 0; c < data.n_owned_cells; ++c) {
      integrator.reinit(c);
      for (unsigned int v = 0; v < data.reference.n_vertices(); ++v) {
        const PoreTerms first_guess = integrator.by_gauss(v);
        const PoreTerms terms = integrator.resolved(v, first_guess);
        for (unsigned int i = 0; i < 4; ++i) {
          by_gauss[i].local_element(data.volumes_of(c)[v]) += first_guess[i];
          resolved[i].local_element(data.volumes_of(c)[v]) += terms[i];
        }
      }
    }
  });
  return {pores_from(resolved), pores_from(by_gauss)};
}

template PoreIntegrals integrate_pores(const Discretization<2> &, const Porosity<2> &,
                                       const ScalarField<2> &);
template PoreIntegrals integrate_pores(const Discretization<3> &, const Porosity<3> &,
                                       const ScalarField<3> &);

} // namespace dualflux::internal
