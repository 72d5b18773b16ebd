#pragma once

#include <dualflux/fields/flow_solution.h>
#include <dualflux/solvers/solver_settings.h>

namespace dualflux {

enum class Method {
  /// Minimises the energy among the functions that balance on every control volume.
  conservative,
  /// The usual continuous finite elements, for comparison.
  galerkin,
  /// Galerkin's pressure, with fluxes that are made to balance cell by cell. They are the more
  /// accurate at even degrees, but not those of the pressure's gradient.
  equilibrated
};

/// What a solve took. Times are wall seconds.
struct SolverStatistics {
  /// `direct` or `iterative`.
  SolverType type = SolverType::automatic;
  /// All iterations, those that restore the balance included; 0 for the direct solver.
  unsigned int iterations = 0;
  /// Unknowns, constraints and the dual mesh.
  double setup_seconds = 0;
  double assembly_seconds = 0;
  /// Factorisation or preconditioner, iteration, and the final balance.
  double solve_seconds = 0;
};

/// A Darcy problem from its description to its solution, in serial or under MPI.
///
/// @code
/// dualflux::FlowModel<2> model;
/// model.pressures = {{0, 1.0}, {1, 0.0}};
/// dualflux::DarcyProblem<2> problem(triangulation, 2, model);
/// const double rate = problem.solve().boundary_outflow(1);
/// @endcode
///
/// Constructors and solve() are collective. All arguments but the model and the options must
/// outlive the problem and its solutions.
template <int dim>
class DarcyProblem {
public:
  struct AdditionalData {
    Method method = Method::conservative;
    SolverType solver = SolverType::automatic;
    IterationSettings iteration;
    VolumeChoice<dim> control_volumes;
  };

  /// With elements of the given degree on cells with straight edges, or with the mapping of a
  /// TornMesh on its triangulation.
  DarcyProblem(const dealii::Triangulation<dim> &triangulation, unsigned int degree,
               const FlowModel<dim> &model, const AdditionalData &options = {});

  /// With elements of the given degree and your own mapping.
  DarcyProblem(const dealii::Mapping<dim> &mapping, const dealii::Triangulation<dim> &triangulation,
               unsigned int degree, const FlowModel<dim> &model,
               const AdditionalData &options = {});

  /// On your own objects. The constraints, such as periodicity, are copied and may be empty;
  /// hanging nodes and the model's pressures are added to the copy.
  DarcyProblem(const dealii::Mapping<dim> &mapping, const dealii::DoFHandler<dim> &dof_handler,
               const dealii::AffineConstraints<double> &constraints, const FlowModel<dim> &model,
               const AdditionalData &options = {});

  /// The same two with a temporary mapping, which is copied.
  DarcyProblem(const dealii::Mapping<dim> &&mapping,
               const dealii::Triangulation<dim> &triangulation, unsigned int degree,
               const FlowModel<dim> &model, const AdditionalData &options = {});
  DarcyProblem(const dealii::Mapping<dim> &&mapping, const dealii::DoFHandler<dim> &dof_handler,
               const dealii::AffineConstraints<double> &constraints, const FlowModel<dim> &model,
               const AdditionalData &options = {});

  ~DarcyProblem();

  /// Solves for what the model's callables give now, so a loop may change a coefficient or call
  /// `set_time()` between calls. A further call integrates the model again, and starts from the
  /// last solution. The first does so only if one sample in each cell has changed since
  /// construction. Take bounds and output from a solution before you change its model.
  /// @throws SolverError if the solver fails.
  /// @throws InputError if the controls of the wells cannot be met.
  FlowSolution<dim> solve();

  /// Frees the memory of the factors or the preconditioner, which solve() keeps.
  void clear_solver();

  const DualMesh<dim> &dual_mesh() const;
  const FluxConstraintAssembler<dim> &assembler() const;
  const AdditionalData &options() const;
  const SolverStatistics &statistics() const;

  /// Integrates the model again if a sample of it has changed. Collective.
  std::shared_ptr<const internal::Discretization<dim>> internal_data() const;

  /// For use inside dualflux: gives the constraints other values, until the next solve().
  /// Collective.
  void internal_set_pressures(const std::vector<BoundaryValue<dim>> &pressures) const;

private:
  struct Parts;
  std::unique_ptr<Parts> parts;
};

} // namespace dualflux
