#include <dualflux/flow/darcy_problem.h>

#include "base/compat.h"
#include "fields/flow_solver.h"
#include "flow/solve_options.h"

#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_simplex_p.h>

namespace dualflux {

namespace internal {
namespace {

/// Dense cell matrices make higher degrees useless long before this.
constexpr unsigned int max_cube_degree = 12;
constexpr unsigned int max_simplex_degree = DEAL_II_VERSION_GTE(9, 6, 0) ? 3 : 2;

template <int dim>
std::unique_ptr<dealii::FiniteElement<dim>> make_element(bool is_simplex, unsigned int degree) {
  const unsigned int limit = is_simplex ? max_simplex_degree : max_cube_degree;
  if (degree < 1 || degree > limit)
    refuse("Degree ", degree, " is not available on these cells. Choose one from 1 to ", limit,
           is_simplex ? ", or convert the mesh with split_into_cubes()." : ".");
  if (is_simplex)
    return std::make_unique<dealii::FE_SimplexP<dim>>(degree);
  return std::make_unique<dealii::FE_Q<dim>>(degree);
}

/// Where to take a boundary value for an unknown on a seam: just inside the cell's own boundary
/// face if the value jumps at the seam, as it does at a sheet pile, and otherwise at the unknown
/// itself.
template <int dim>
Point<dim> own_side_of(const ScalarField<dim> &field, const CellIterator<dim> &cell,
                       const Point<dim> &point, const Point<dim> &face_center) {
  const Point<dim> beside = just_towards<dim>(cell, point, face_center);
  const double here = field(point);
  return std::abs(field(beside) - here) >
                 0.1 * std::abs(field(face_center) - here) + 4 * epsilon * std::abs(here)
             ? beside
             : point;
}

/// Interpolates the given pressures. Where several meet, the last in the list wins.
template <int dim>
void constrain_pressures(const dealii::Mapping<dim> &mapping,
                         const dealii::DoFHandler<dim> &dof_handler,
                         const std::vector<BoundaryValue<dim>> &pressures,
                         dealii::AffineConstraints<double> &constraints) {
  const auto &element = dof_handler.get_fe();
  if (pressures.empty() || !element.has_support_points() ||
      !mapping.is_compatible_with(element.reference_cell()))
    return;
  const auto face_dofs =
      dofs_on_faces(element, ReferenceDual<dim>(dof_handler.get_triangulation()));
  MappedPoints<dim> support(mapping, element, element.get_unit_support_points());
  std::vector<GlobalIndex> indices(element.n_dofs_per_cell());

  const auto is_on_seam = [&](const CellIterator<dim> &cell, unsigned int i) {
    for (const unsigned int face : cell->face_indices())
      if (cell->face(face)->boundary_id() == seam_boundary_id &&
          std::binary_search(face_dofs[face].begin(), face_dofs[face].end(), i))
        return true;
    return false;
  };

  struct Given {
    const ScalarField<dim> *field = nullptr;
    Point<dim> point;
  };
  std::map<GlobalIndex, Given> given;
  for (const auto &cell : dof_handler.active_cell_iterators())
    for (unsigned int face = 0; !cell->is_artificial() && face < cell->n_faces(); ++face) {
      const auto *field =
          cell->at_boundary(face) ? value_on(pressures, cell->face(face)->boundary_id()) : nullptr;
      if (field == nullptr)
        continue;
      support.reinit(cell);
      cell->get_dof_indices(indices);
      Point<dim> center;
      for (const unsigned int i : face_dofs[face])
        center += support.point(i) / static_cast<double>(face_dofs[face].size());
      for (const unsigned int i : face_dofs[face])
        if (Given &entry = given[indices[i]]; std::less<>()(entry.field, field))
          entry = {field, is_on_seam(cell, i)
                              ? own_side_of<dim>(*field, cell, support.point(i), center)
                              : support.point(i)};
    }
  for (const auto &[dof, entry] : given)
    if (!constraints.is_constrained(dof)) {
      constraints.add_line(dof);
      constraints.set_inhomogeneity(dof,
                                    finite_value(*entry.field, entry.point, "boundary pressure"));
    }
}

} // namespace
} // namespace internal

template <int dim>
struct DarcyProblem<dim>::Parts {
  explicit Parts(AdditionalData options) : options(std::move(options)) {}

  void build(const dealii::Mapping<dim> &mapping, const dealii::DoFHandler<dim> &dof_handler,
             const dealii::AffineConstraints<double> &given, const FlowModel<dim> &model) {
    auto &constraints = foundation->constraints;
    const auto &triangulation = dof_handler.get_triangulation();
    const internal::Communicator communicator(compat::communicator_of(triangulation));
    if (dof_handler.has_active_dofs()) {
      if (communicator.size() > 1) {
        dealii::IndexSet relevant;
        dealii::DoFTools::extract_locally_relevant_dofs(dof_handler, relevant);
        compat::reinit(constraints, dof_handler.locally_owned_dofs(), relevant);
      }
      if (triangulation.all_reference_cells_are_hyper_cube() && triangulation.n_levels() > 1)
        dealii::DoFTools::make_hanging_node_constraints(dof_handler, constraints);
      for (const auto &line : given.get_lines())
        if (!constraints.is_constrained(line.index)) {
          constraints.add_line(line.index);
          constraints.add_entries(line.index, line.entries);
          constraints.set_inhomogeneity(line.index, line.inhomogeneity);
        }
      communicator.together([&] {
        internal::constrain_pressures(mapping, dof_handler, model.pressures, constraints);
      });
    }
    constraints.close();
    dual_mesh.emplace(mapping, dof_handler, constraints, options.control_volumes);
    dual_mesh->internal_data()->owner = foundation;
    statistics.setup_seconds = stopwatch.lap();
    assembler.emplace(*dual_mesh, model);
    assembler->internal_data()->integrate_stiffness();
    statistics.assembly_seconds = stopwatch.lap();
  }

  internal::Stopwatch stopwatch;
  AdditionalData options;
  SolverStatistics statistics;
  /// What the dual mesh refers to. It shares this, and so may outlive the problem.
  struct Foundation {
    std::shared_ptr<const internal::TornData<dim>> torn;
    dealii::DoFHandler<dim> dof_handler;
    dealii::AffineConstraints<double> constraints;
  };
  std::shared_ptr<Foundation> foundation = std::make_shared<Foundation>();
  std::optional<DualMesh<dim>> dual_mesh;
  std::optional<FluxConstraintAssembler<dim>> assembler;
  std::optional<internal::FlowSolver<dim>> solver;
};

namespace internal {
namespace {

/// A torn triangulation knows its own geometry.
template <int dim>
const dealii::Mapping<dim> &default_mapping(const dealii::Triangulation<dim> &triangulation) {
  const auto torn = TornData<dim>::of(triangulation);
  return torn ? *torn->mapping : linear_mapping(triangulation);
}

} // namespace
} // namespace internal

template <int dim>
DarcyProblem<dim>::DarcyProblem(const dealii::Triangulation<dim> &triangulation,
                                unsigned int degree, const FlowModel<dim> &model,
                                const AdditionalData &options)
    : DarcyProblem(internal::default_mapping(triangulation), triangulation, degree, model,
                   options) {}

template <int dim>
DarcyProblem<dim>::DarcyProblem(const dealii::Mapping<dim> &mapping,
                                const dealii::Triangulation<dim> &triangulation,
                                unsigned int degree, const FlowModel<dim> &model,
                                const AdditionalData &options)
    : parts(std::make_unique<Parts>(options)) {
  const bool is_simplex = internal::ReferenceDual<dim>(triangulation).is_simplex;
  parts->foundation->torn = internal::TornData<dim>::of(triangulation);
  parts->foundation->dof_handler.reinit(triangulation);
  parts->foundation->dof_handler.distribute_dofs(*internal::make_element<dim>(is_simplex, degree));
  parts->build(mapping, parts->foundation->dof_handler, dealii::AffineConstraints<double>(), model);
}

template <int dim>
DarcyProblem<dim>::DarcyProblem(const dealii::Mapping<dim> &mapping,
                                const dealii::DoFHandler<dim> &dof_handler,
                                const dealii::AffineConstraints<double> &constraints,
                                const FlowModel<dim> &model, const AdditionalData &options)
    : parts(std::make_unique<Parts>(options)) {
  parts->build(mapping, dof_handler, constraints, model);
}

template <int dim>
DarcyProblem<dim>::~DarcyProblem() = default;

template <int dim>
FlowSolution<dim> DarcyProblem<dim>::solve() {
  parts->stopwatch.lap();
  if (!parts->solver)
    parts->solver.emplace(assembler().internal_data(), internal::solve_options_of(*this));
  internal::FlowSolver<dim> &solver = *parts->solver;
  FlowSolution<dim> solution(solver.solve());
  parts->statistics.type = solver.type();
  parts->statistics.iterations = solver.n_iterations();
  parts->statistics.solve_seconds = parts->stopwatch.lap();
  return solution;
}

template <int dim>
void DarcyProblem<dim>::clear_solver() {
  parts->solver.reset();
}

template <int dim>
const DualMesh<dim> &DarcyProblem<dim>::dual_mesh() const {
  return *parts->dual_mesh;
}

template <int dim>
const FluxConstraintAssembler<dim> &DarcyProblem<dim>::assembler() const {
  return *parts->assembler;
}

template <int dim>
auto DarcyProblem<dim>::options() const -> const AdditionalData & {
  return parts->options;
}

template <int dim>
const SolverStatistics &DarcyProblem<dim>::statistics() const {
  return parts->statistics;
}

template class DarcyProblem<2>;
template class DarcyProblem<3>;

} // namespace dualflux
