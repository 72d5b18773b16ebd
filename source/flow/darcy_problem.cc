#include <dualflux/flow/darcy_problem.h>

#include "base/checksum.h"
#include "fields/flow_solver.h"
#include "flow/given_pressures.h"
#include "flow/solve_options.h"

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

template <int dim>
void refuse_stopped_wells(const FlowState<dim> &state) {
  const std::vector<WellResult> results = state.wells();
  for (std::size_t w = 0; w < results.size(); ++w)
    if (const Well<dim> &well = state.discretization.model.wells[w];
        results[w].control == WellControl::stopped)
      refuse("Well '", well.name, "' cannot ", well.rate > 0 ? "inject" : "produce",
             " at all: at rest its pressure is ", results[w].pressure.value_or(0),
             ", which is beyond its limit of ", well.pressure_limit.value_or(0),
             ". Move the limit, or change the sign of the rate.");
}

/// One sample of each field in each cell, which tells cheaply whether a model has changed.
template <int dim>
std::uint32_t sample_of(const Discretization<dim> &discretization) {
  const DualData<dim> &data = discretization.data;
  const FlowModel<dim> &model = discretization.model;
  std::vector<double> samples;
  std::uint32_t sum = 0;
  const auto take = [&](std::initializer_list<double> values) {
    samples.insert(samples.end(), values);
    // In blocks, since each call of the checksum has a cost of its own.
    if (samples.size() > 1000)
      sum = checksum(std::exchange(samples, {}), sum);
  };
  data.communicator.together([&] {
    // A point that symmetry does not single out.
    Point<dim> unit;
    for (unsigned int d = 0; d < dim; ++d)
      unit[d] = 0.17 + 0.06 * d;
    auto mapped = data.mapped({unit});
    for (unsigned int c = 0; c < data.n_owned_cells; ++c) {
      const CellIterator<dim> cell = data.cells[c];
      mapped.reinit(cell);
      const auto mobility = model.mobility.value(cell, mapped.point(0));
      take({model.source.value(data.user_cell(c), mapped.point(0)), trace(mobility),
            mobility * mobility, mobility[0][0], mobility[0][1]});
      if (discretization.storage)
        take({model.storage.value(data.user_cell(c), mapped.point(0))});
    }
    for (const FaceData<dim> &face : data.faces)
      for (const auto *values : {&model.pressures, &model.outflows})
        if (const auto *field =
                face.outside == no_index ? value_on(*values, face.boundary_id) : nullptr)
          take({(*field)(face.center)});
    for (unsigned int f = 0; f < data.faces.size() && discretization.leaks; ++f)
      if (const auto *leak = entry_on(model.leaks, data.faces[f].boundary_id))
        take({leak->pressure(data.faces[f].center), leak->leakance(data.faces[f].center)});
  });
  return checksum(samples, sum);
}

} // namespace
} // namespace internal

template <int dim>
struct DarcyProblem<dim>::Parts {
  explicit Parts(AdditionalData options) : options(std::move(options)) {}

  void build(const dealii::Mapping<dim> &mapping, const dealii::Triangulation<dim> &triangulation,
             unsigned int degree, const FlowModel<dim> &model) {
    const bool is_simplex = internal::ReferenceDual<dim>(triangulation).is_simplex;
    foundation->torn = internal::TornData<dim>::of(triangulation);
    foundation->dof_handler.reinit(triangulation);
    foundation->dof_handler.distribute_dofs(*internal::make_element<dim>(is_simplex, degree));
    build(mapping, foundation->dof_handler, dealii::AffineConstraints<double>(), model);
  }

  void build(const dealii::Mapping<dim> &mapping, const dealii::DoFHandler<dim> &dof_handler,
             const dealii::AffineConstraints<double> &given, const FlowModel<dim> &given_model) {
    given_constraints.copy_from(given);
    model = given_model;
    internal::make_pressure_constraints(mapping, dof_handler, given, model.pressures,
                                        foundation->constraints);
    dual_mesh.emplace(mapping, dof_handler, foundation->constraints, options.control_volumes);
    dual_mesh->internal_data()->owner = foundation;
    statistics.setup_seconds = stopwatch.lap();
    assemble();
  }

  void assemble() {
    assembler = FluxConstraintAssembler<dim>(std::make_shared<internal::Discretization<dim>>(
        dual_mesh->internal_data(), model,
        internal::DiscretizationOptions{true, options.method == Method::conservative}));
    assembler->internal_data()->integrate_stiffness();
    sample = internal::sample_of(*assembler->internal_data());
    statistics.assembly_seconds = stopwatch.lap();
  }

  /// The model's callables may give other values by now, as after Function::set_time().
  void read_model_again(bool trusts_sample) {
    const internal::DualData<dim> &data = *dual_mesh->internal_data();
    if (&data.dof_handler != &foundation->dof_handler)
      data.check_numbering();
    if (trusts_sample && !std::exchange(has_other_pressures, false) &&
        !data.communicator.any(sample != internal::sample_of(*assembler->internal_data())))
      return;
    set_pressures(model.pressures);
    assemble();
  }

  void set_pressures(const std::vector<BoundaryValue<dim>> &pressures) {
    const internal::DualData<dim> &data = *dual_mesh->internal_data();
    dealii::AffineConstraints<double> constraints;
    internal::make_pressure_constraints(data.mapping, data.dof_handler, given_constraints,
                                        pressures, constraints);
    foundation->constraints.copy_from(constraints);
  }

  FlowModel<dim> model;
  dealii::AffineConstraints<double> given_constraints;
  /// Spares the first solve a second assembly.
  std::uint32_t sample = 0;
  bool was_solved = false;
  bool has_other_pressures = false;
  internal::Stopwatch stopwatch;
  AdditionalData options;
  SolverStatistics statistics;
  /// What the dual mesh refers to. It shares this, and so may outlive the problem.
  struct Foundation {
    std::shared_ptr<const internal::TornData<dim>> torn;
    std::unique_ptr<dealii::Mapping<dim>> mapping;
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
  parts->build(mapping, triangulation, degree, model);
}

template <int dim>
DarcyProblem<dim>::DarcyProblem(const dealii::Mapping<dim> &&mapping,
                                const dealii::Triangulation<dim> &triangulation,
                                unsigned int degree, const FlowModel<dim> &model,
                                const AdditionalData &options)
    : parts(std::make_unique<Parts>(options)) {
  parts->build(*(parts->foundation->mapping = mapping.clone()), triangulation, degree, model);
}

template <int dim>
DarcyProblem<dim>::DarcyProblem(const dealii::Mapping<dim> &&mapping,
                                const dealii::DoFHandler<dim> &dof_handler,
                                const dealii::AffineConstraints<double> &constraints,
                                const FlowModel<dim> &model, const AdditionalData &options)
    : parts(std::make_unique<Parts>(options)) {
  parts->build(*(parts->foundation->mapping = mapping.clone()), dof_handler, constraints, model);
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
  parts->read_model_again(!std::exchange(parts->was_solved, true));
  if (!parts->solver)
    parts->solver.emplace(assembler().internal_data(), internal::solve_options_of(*this));
  internal::FlowSolver<dim> &solver = *parts->solver;
  solver.set_discretization(internal::without_storage(assembler().internal_data()));
  FlowSolution<dim> solution(solver.solve());
  internal::refuse_stopped_wells(*solution.internal_data());
  parts->statistics.type = solver.type();
  parts->statistics.iterations = solver.n_iterations();
  parts->statistics.solve_seconds = parts->stopwatch.lap();
  return solution;
}

template <int dim>
std::shared_ptr<const internal::Discretization<dim>> DarcyProblem<dim>::internal_data() const {
  parts->stopwatch.lap();
  parts->read_model_again(true);
  return assembler().internal_data();
}

template <int dim>
void DarcyProblem<dim>::internal_set_pressures(
    const std::vector<BoundaryValue<dim>> &pressures) const {
  parts->has_other_pressures = true;
  parts->set_pressures(pressures);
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
