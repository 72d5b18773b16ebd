#pragma once

#include "meshes.h"

#include <dualflux/assembly/flow_model.h>

#include <cmath>

namespace dualflux::testing {

constexpr double pi = dealii::numbers::PI;

template <int dim>
Tensor<1, dim> random_vector(std::mt19937 &random) {
  Tensor<1, dim> vector;
  for (unsigned int d = 0; d < dim; ++d)
    vector[d] = random_between(-1, 1, random);
  return vector;
}

/// A full tensor with eigenvalues from 1 to at most 1 + dim².
template <int dim>
SymmetricTensor<2, dim> random_tensor(std::mt19937 &random) {
  SymmetricTensor<2, dim> tensor = dealii::unit_symmetric_tensor<dim>();
  for (unsigned int k = 0; k < dim; ++k) {
    const Tensor<1, dim> direction = random_vector<dim>(random);
    for (unsigned int i = 0; i < dim; ++i)
      for (unsigned int j = i; j < dim; ++j)
        tensor[i][j] += direction[i] * direction[j];
  }
  return tensor;
}

/// Random tensors whose sizes span `contrast`, on 7 blocks along each axis of a box of the given
/// length. A cell takes the value at its centre, so all partitions of a mesh agree.
template <int dim>
Mobility<dim> rough_mobility(double contrast, double factor = 1, double length = 1) {
  std::mt19937 random(17);
  std::vector<SymmetricTensor<2, dim>> blocks(dim == 2 ? 49 : 343);
  for (auto &block : blocks) {
    const double size = factor * std::pow(contrast, random_between(-1, 0, random));
    block = size * random_tensor<dim>(random);
  }
  return Mobility<dim>::of_cell([blocks, length](const CellIterator<dim> &cell) {
    const Point<dim> center = cell->center();
    std::size_t index = 0;
    for (unsigned int d = 0; d < dim; ++d)
      index = 7 * index + static_cast<std::size_t>(7 * center[d] / length);
    return blocks.at(index);
  });
}

/// From pressure 1 at x = 0 to pressure 0 at x = 1.
template <int dim>
FlowModel<dim> flow_along_x(const Mobility<dim> &mobility = Mobility<dim>()) {
  FlowModel<dim> model;
  model.mobility = mobility;
  model.pressures = {{0, 1.}, {1, 0.}};
  return model;
}

/// Flow across four squares of mobility 1 and `contrast`. By Keller's duality the true rate is the
/// root of the contrast.
inline FlowModel<2> checkerboard_flow(double contrast) {
  return flow_along_x<2>(Mobility<2>::of_cell([contrast](const CellIterator<2> &cell) {
    return (cell->center()[0] < 0.5) == (cell->center()[1] < 0.5) ? contrast : 1.;
  }));
}

/// A model with its exact solution.
template <int dim>
struct KnownFlow {
  FlowModel<dim> model;
  ScalarField<dim> pressure;
  VectorField<dim> gradient;
};

/// A random polynomial of total degree r, Σ (a·x + b)^r, under a random tensor. The unit box has
/// its pressure at x = 0 and x = 1, and its outflow on the other sides.
template <int dim>
KnownFlow<dim> polynomial_flow(unsigned int degree) {
  std::mt19937 random(degree);
  const SymmetricTensor<2, dim> mobility = random_tensor<dim>(random);
  std::vector<std::pair<Tensor<1, dim>, double>> terms(4);
  for (auto &term : terms) {
    term.first = random_vector<dim>(random);
    term.second = random_between(-0.5, 0.5, random);
  }
  const double r = degree;

  KnownFlow<dim> known;
  known.pressure = [terms, r](const Point<dim> &x) {
    double sum = 0;
    for (const auto &[a, b] : terms)
      sum += std::pow(x * a + b, r);
    return sum;
  };
  known.gradient = [terms, r](const Point<dim> &x) {
    Tensor<1, dim> sum;
    for (const auto &[a, b] : terms)
      sum += r * std::pow(x * a + b, r - 1) * a;
    return sum;
  };
  known.model.mobility = mobility;
  if (degree > 1)
    known.model.source = [terms, r, mobility](const Point<dim> &x) {
      double sum = 0;
      for (const auto &[a, b] : terms)
        sum -= r * (r - 1) * std::pow(x * a + b, r - 2) * (a * (mobility * a));
      return sum;
    };
  known.model.pressures = {{0, known.pressure}, {1, known.pressure}};
  for (unsigned int id = 2; id < 2 * dim; ++id) {
    const ScalarField<dim> outflow = [id, mobility,
                                      gradient = known.gradient](const Point<dim> &x) {
      return (id % 2 == 0 ? 1. : -1.) * (mobility * gradient(x))[id / 2];
    };
    known.model.outflows.push_back({id, outflow});
  }
  return known;
}

/// The derivative of Π sin(π x_d) along the axes i and j. An axis of `dim` stands for none.
template <int dim>
double sine_product(const Point<dim> &x, unsigned int i = dim, unsigned int j = dim) {
  double product = 1;
  for (unsigned int d = 0; d < dim; ++d) {
    const double angle = pi * x[d];
    if (d == i && d == j)
      product *= -pi * pi * std::sin(angle);
    else
      product *= d == i || d == j ? pi * std::cos(angle) : std::sin(angle);
  }
  return product;
}

/// The paper's example p = Π sin(π x_d) (3y - x) + 1 + x + 2y, given on all sides of the unit box.
template <int dim>
KnownFlow<dim>
smooth_flow(const SymmetricTensor<2, dim> &mobility = dealii::unit_symmetric_tensor<dim>()) {
  Tensor<1, dim> tilt;
  tilt[0] = -1;
  tilt[1] = 3;
  KnownFlow<dim> known;
  known.pressure = [tilt](const Point<dim> &x) {
    return sine_product<dim>(x) * (x * tilt) + 1 + x[0] + 2 * x[1];
  };
  known.gradient = [tilt](const Point<dim> &x) {
    Tensor<1, dim> gradient = sine_product<dim>(x) * tilt;
    for (unsigned int d = 0; d < dim; ++d)
      gradient[d] += sine_product<dim>(x, d) * (x * tilt) + (d < 2 ? d + 1. : 0.);
    return gradient;
  };
  known.model.mobility = mobility;
  known.model.source = [tilt, mobility](const Point<dim> &x) {
    double sum = 0;
    for (unsigned int i = 0; i < dim; ++i)
      for (unsigned int j = 0; j < dim; ++j)
        sum -= mobility[i][j] *
               (sine_product<dim>(x, i, j) * (x * tilt) + 2 * sine_product<dim>(x, i) * tilt[j]);
    return sum;
  };
  for (unsigned int id = 0; id < 2 * dim; ++id)
    known.model.pressures.push_back({id, known.pressure});
  return known;
}

} // namespace dualflux::testing
