#pragma once

#include "checks.h"

#include <dualflux/geometry/torn_mesh.h>

namespace dualflux::testing {

constexpr double sealed = std::numeric_limits<double>::infinity();

/// A model solved on a torn copy of a mesh.
template <int dim>
struct SolvedTorn {
  SolvedTorn(const Triangulation<dim> &mesh, unsigned int degree, const FlowModel<dim> &model,
             const typename TornMesh<dim>::AdditionalData &tearing = {},
             const typename DarcyProblem<dim>::AdditionalData &options = {})
      : torn(mesh, model.mobility, tearing),
        problem(torn.get_triangulation(), degree, model, options), flow(problem.solve()) {}

  TornMesh<dim> torn;
  DarcyProblem<dim> problem;
  FlowSolution<dim> flow;
};

template <int dim>
typename TornMesh<dim>::AdditionalData torn_everywhere() {
  return {Tear::all, 4, {}};
}

/// A barrier on the plane x = 1/2, from y = `from` up.
template <int dim>
typename TornMesh<dim>::AdditionalData wall_across_x(double resistance, double from = 0,
                                                     Tear tear = Tear::none) {
  return {tear, 4, [resistance, from](const CellIterator<dim> &cell, unsigned int face) {
            const Point<dim> center = cell->face(face)->center();
            return std::abs(center[0] - 0.5) < 1e-9 && center[1] > from ? resistance : 0.;
          }};
}

/// Random tensors, turned at random, whose sizes span `contrast` and whose eigenvalues span up to
/// `anisotropy`. Each cell has its own, drawn from its centre.
template <int dim>
Mobility<dim> wild_mobility(double contrast, double anisotropy) {
  return Mobility<dim>::of_cell([contrast, anisotropy](const CellIterator<dim> &cell) {
    unsigned int seed = 0;
    for (unsigned int d = 0; d < dim; ++d)
      seed = 4099 * seed + static_cast<unsigned int>(std::lround(4093 * cell->center()[d]));
    std::mt19937 random(seed);
    const Tensor<1, dim> axis = random_vector<dim>(random);
    const double stretch = std::pow(anisotropy, random_between(0, 1, random));
    return std::pow(contrast, random_between(-1, 0, random)) *
           (dealii::unit_symmetric_tensor<dim>() +
            (stretch - 1) * symmetrize(outer_product(axis, axis)) / axis.norm_square());
  });
}

/// The checkerboard of checkerboard_flow(), extended along z in 3D.
template <int dim>
FlowModel<dim> extruded_checkerboard(double contrast) {
  return flow_along_x<dim>(Mobility<dim>::of_cell([contrast](const CellIterator<dim> &cell) {
    return (cell->center()[0] < 0.5) == (cell->center()[1] < 0.5) ? contrast : 1.;
  }));
}

} // namespace dualflux::testing
