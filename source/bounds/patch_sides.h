#pragma once

#include "bounds/patch_solver.h"
#include "bounds/seam_traces.h"

namespace dualflux::internal {

/// Decides how the sides of a sub-cell enter its local problem, and supplies the given traces.
template <int dim>
class PatchSides {
public:
  /// The given traces are those of this flow. Collective.
  PatchSides(const FlowState<dim> &state, const CubeFluxSpace<dim> &space,
             SubCellSampler<dim> &sampler);

  /// Fills 2 dim sides, and the given traces in the problem's parameters.
  void describe_sides(SubCellProblem<dim> &problem, PatchSide *sides);

private:
  using Cover = typename CubeFluxSpace<dim>::Cover;
  /// A side 0, by its cell and by vertex times dim plus axis.
  using SideKey = std::pair<unsigned int, unsigned int>;

  void average_traces(SubCellSampler<dim> &sampler);
  void fetch_ghost_traces();
  void describe_cell_face(SubCellProblem<dim> &problem, unsigned int axis, PatchSide &side);
  void add_outflow(SubCellProblem<dim> &problem, unsigned int axis, dealii::types::boundary_id id);

  /// Orients a side so that its directions ascend in `key(neighbour vertex)`, and returns the keys.
  template <typename Key>
  std::array<unsigned int, 2> orient(unsigned int vertex, unsigned int axis, const Key &key,
                                     const std::array<Cover, 2> &covers, PatchSide &side) const;

  const FlowState<dim> &state;
  const DualData<dim> &data;
  const CubeFluxSpace<dim> &space;
  std::vector<SurfaceRule<dim>> boundary_rules;
  std::vector<MappedPoints<dim>> boundary_points;
  /// The traces where a volume ends on a cell face, as it does next to hanging nodes.
  std::map<SideKey, Eigen::VectorXd> averaged;
  std::optional<SeamTraces<dim>> seams;
};

} // namespace dualflux::internal
