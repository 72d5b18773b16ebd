#pragma once

#include "assembly/discretization.h"
#include "fields/least_fluxes.h"

namespace dualflux::internal {

/// Two-point conductances within the owned and ghost cells, from the mobility at their centres.
/// They only steer corrections of fluxes, so rough ones will do.
template <int dim>
class CellConductances {
public:
  /// Collective.
  explicit CellConductances(const Discretization<dim> &discretization);

  /// Between the sub-cells at the ends of each edge.
  LinkValues along_edges(unsigned int cell) const {
    LinkValues conductances = {};
    for (unsigned int e = 0; e < edge_shapes.size(); ++e)
      conductances[e] = edge_shapes[e] * metrics[cell];
    return conductances;
  }

  /// From a sub-cell to its side on a face of the cell.
  double towards_face(unsigned int cell, unsigned int face) const {
    return face_shapes[face] * metrics[cell];
  }

  /// Of each face of the dual mesh, with the seams'. Collective.
  std::vector<double> by_face(const Discretization<dim> &discretization) const;

private:
  /// The pulled-back mobilities.
  std::vector<SymmetricTensor<2, dim>> metrics;
  /// The product of a shape and a metric is a conductance.
  std::vector<SymmetricTensor<2, dim>> edge_shapes, face_shapes;
};

/// The least fluxes along a cell's edges that have given outflows at its vertices.
template <int dim>
LinkValues least_edge_fluxes(const ReferenceDual<dim> &reference, const LinkValues &conductances,
                             const double *vertex_outflows) {
  // A constant size lets the compiler unroll all loops. A simplex leaves some nodes unlinked.
  LeastFluxes<1U << dim> graph;
  for (unsigned int e = 0; e < reference.n_edges(); ++e)
    graph.link(reference.edges[e].from, reference.edges[e].to, conductances[e]);
  std::array<double, 1U << dim> outflows = {};
  std::copy_n(vertex_outflows, reference.n_vertices(), outflows.begin());
  graph.solve(outflows.data());
  LinkValues fluxes = {};
  for (unsigned int e = 0; e < reference.n_edges(); ++e)
    fluxes[e] = conductances[e] * graph.drop(reference.edges[e].from, reference.edges[e].to);
  return fluxes;
}

} // namespace dualflux::internal
