#pragma once

#include "bounds/cube_flux_space.h"
#include "fields/flow_state.h"

namespace dualflux::internal {

/// The flux through the seams, as traces on the sides of the owned and ghost sub-cells there.
template <int dim>
class SeamTraces {
public:
  /// Does not communicate.
  SeamTraces(const FlowState<dim> &flow, const CubeFluxSpace<dim> &space);

  /// Whether the side lies on a seam that is inside a control volume.
  bool is_inside_volume(unsigned int cell, unsigned int vertex, unsigned int axis) const {
    return inside_volume[side_number(cell, vertex, axis)];
  }

  /// As CubeFluxSpace has it; zero on a seal.
  auto trace(unsigned int cell, unsigned int vertex, unsigned int axis) const {
    return traces.col(side_number(cell, vertex, axis));
  }

private:
  /// An overlap's portion gives each of its two sides an even trace.
  void add_overlaps(const FlowState<dim> &flow, TraceBounds<dim> &bounds);

  /// From the rates at a piece's points to the trace on one sub-cell's side.
  struct Restriction {
    unsigned int axis;
    Eigen::MatrixXd matrix;
  };
  Restriction restriction_to(const SeamShape<dim> &shape, unsigned int side, unsigned int vertex,
                             const CubeFluxSpace<dim> &space) const;
  std::size_t side_number(std::size_t cell, unsigned int vertex, unsigned int axis) const {
    return (cell * data.reference.n_vertices() + vertex) * dim + axis;
  }

  const DualData<dim> &data;
  Eigen::MatrixXd traces;
  std::vector<bool> inside_volume;
};

} // namespace dualflux::internal
