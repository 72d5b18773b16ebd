#pragma once

#include <dualflux/flow/darcy_problem.h>
#include <dualflux/geometry/torn_mesh.h>

#include <deal.II/base/bounding_box.h>

namespace dualflux {

/// What holds on the sides of a block while the pressure falls along one of its axes.
enum class UpscalingSides {
  /// Two constant pressures, and walls on the other sides, as in a core holder.
  closed,
  /// The linear pressure on all sides, which gives the largest of the three results.
  linear,
  /// The block repeats. Its faces on opposite sides need not match.
  periodic
};

template <int dim>
struct UpscalingSettings {
  UpscalingSides sides = UpscalingSides::closed;
  unsigned int degree = 2;
  typename TornMesh<dim>::AdditionalData tearing;
  bool with_bounds = false;

  /// By default the box around the mesh, which must then have faces on all its sides. Whatever part
  /// of the box has no cells counts as impermeable.
  std::optional<dealii::BoundingBox<dim>> box;

  SolverType solver = SolverType::automatic;
  IterationSettings iteration;

  /// Is shown the flow that a unit fall in pressure per length drives along each axis. Its pressure
  /// is the deviation from the linear one.
  std::function<void(unsigned int axis, const FlowSolution<dim> &)> observe;
};

template <int dim>
struct UpscaledMobility {
  /// Column j is the mean velocity for the fall along axis j. It is symmetric unless the sides are
  /// closed.
  dealii::Tensor<2, dim> tensor;

  /// Guaranteed bounds on its true diagonal, if they were asked for and any hold.
  std::optional<dealii::Tensor<1, dim>> lower, upper;

  /// Why they are missing, or only the harmonic and arithmetic means. Otherwise empty.
  std::string obstacle_to_bounds;

  unsigned int iterations = 0;
};

/// The one tensor that can stand for a box of rock, from one solve per axis. Collective.
///
/// The boundary ids are changed during the call. Under MPI, periodic sides need a
/// `parallel::shared` triangulation.
template <int dim>
UpscaledMobility<dim> upscale(dealii::Triangulation<dim> &triangulation,
                              const Mobility<dim> &mobility,
                              const UpscalingSettings<dim> &settings = {});

/// For curved cubes.
template <int dim>
UpscaledMobility<dim>
upscale(const dealii::Mapping<dim> &mapping, dealii::Triangulation<dim> &triangulation,
        const Mobility<dim> &mobility, const UpscalingSettings<dim> &settings = {});

} // namespace dualflux
