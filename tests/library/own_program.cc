#include "own_program.h"

#include "parts.h"

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/dofs/dof_renumbering.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/lac/trilinos_solver.h>
#include <deal.II/lac/trilinos_sparse_matrix.h>
#include <deal.II/lac/trilinos_sparsity_pattern.h>
#include <deal.II/numerics/vector_tools.h>

namespace dualflux::testing {

namespace {

template <int dim>
dealii::Quadrature<dim> own_rule(bool has_cubes, unsigned int n) {
  if (has_cubes)
    return dealii::QGauss<dim>(n);
  return dealii::QGaussSimplex<dim>(n);
}

constexpr auto own_updates = static_cast<dealii::UpdateFlags>(
    +dealii::update_values | +dealii::update_gradients | +dealii::update_quadrature_points |
    +dealii::update_JxW_values);

} // namespace

template <int dim>
OwnProgram<dim>::OwnProgram(const Triangulation<dim> &mesh, unsigned int degree,
                            OwnEquation<dim> given, unsigned int n_components)
    : equation(std::move(given)), mapping(compat::linear_mapping_of(mesh)), dof_handler(mesh) {
  const PressureSpace<dim> scalar(mesh, degree);
  if (n_components == 1)
    dof_handler.distribute_dofs(scalar.dof_handler.get_fe());
  else {
    dof_handler.distribute_dofs(dealii::FESystem<dim>(scalar.dof_handler.get_fe(), n_components));
    dealii::DoFRenumbering::component_wise(dof_handler);
    options.component = n_components - 1;
  }
  const bool has_cubes = mesh.all_reference_cells_are_hyper_cube();
  if (equation.extra_points > 0) {
    options.quadrature = own_rule<dim>(has_cubes, degree + 1 + equation.extra_points);
    options.face_quadrature = own_rule<dim - 1>(has_cubes, degree + 1 + equation.extra_points);
  }

  reinit_for(dof_handler, constraints);
  if (has_cubes)
    dealii::DoFTools::make_hanging_node_constraints(dof_handler, constraints);
  dealii::ComponentMask mask(n_components, false);
  mask.set(n_components - 1, true);
  for (const BoundaryValue<dim> &boundary : equation.model.pressures)
    dealii::VectorTools::interpolate_boundary_values(
        mapping, dof_handler, boundary.id,
        dealii::VectorFunctionFromScalarFunctionObject<dim>(
            [&](const Point<dim> &x) { return boundary.value(x); }, n_components - 1, n_components),
        constraints, mask);
  if (equation.is_periodic_in_x)
    dealii::DoFTools::make_periodicity_constraints(dof_handler, 0U, 1U, 0U, constraints);
  constraints.close();
  owned.reinit(dof_handler.locally_owned_dofs(), communicator_of(mesh));
  solution.reinit(dof_handler.locally_owned_dofs(),
                  dealii::DoFTools::extract_locally_relevant_dofs(dof_handler),
                  communicator_of(mesh));
}

template <int dim>
void OwnProgram<dim>::solve(const Vector *old) {
  const auto &element = dof_handler.get_fe();
  const FlowModel<dim> &model = equation.model;
  const bool has_cubes = element.reference_cell().is_hyper_cube();
  const unsigned int n_points = element.degree + 1 + equation.extra_points;
  dealii::FEValues<dim> in(mapping, element, own_rule<dim>(has_cubes, n_points), own_updates);
  dealii::FEFaceValues<dim> on(mapping, element, own_rule<dim - 1>(has_cubes, n_points),
                               own_updates);
  const dealii::FEValuesExtractors::Scalar u(element.n_components() - 1);

  dealii::TrilinosWrappers::SparsityPattern pattern(dof_handler.locally_owned_dofs(),
                                                    owned.get_mpi_communicator());
  dealii::DoFTools::make_sparsity_pattern(dof_handler, pattern, constraints, false);
  pattern.compress();
  dealii::TrilinosWrappers::SparseMatrix matrix(pattern);
  Vector load(dof_handler.locally_owned_dofs(), owned.get_mpi_communicator());

  const unsigned int n = element.n_dofs_per_cell();
  std::vector<dealii::types::global_dof_index> indices(n);
  std::vector<double> old_values(in.n_quadrature_points, 0.);
  for (const auto &cell : dof_handler.active_cell_iterators()) {
    if (!cell->is_locally_owned())
      continue;
    dealii::FullMatrix<double> a(n, n);
    dealii::Vector<double> f(n);
    in.reinit(cell);
    if (old != nullptr)
      in[u].get_function_values(*old, old_values);
    for (const unsigned int q : in.quadrature_point_indices()) {
      const Point<dim> &x = in.quadrature_point(q);
      const auto mobility = model.mobility.value(cell, x);
      const Tensor<1, dim> velocity = equation.velocity ? equation.velocity(x) : Tensor<1, dim>();
      for (unsigned int i = 0; i < n; ++i) {
        if (element.system_to_component_index(i).first != u.component) {
          a(i, i) = 1;
          f[i] = 7;
          continue;
        }
        const double v = in[u].value(i, q) * in.JxW(q);
        const Tensor<1, dim> dv = in[u].gradient(i, q) * in.JxW(q);
        f[i] += (model.source.value(cell, x) + equation.reaction * old_values[q]) * v +
                model.density * (mobility * model.gravity) * dv;
        for (unsigned int j = 0; j < n; ++j) {
          const double w = in[u].value(j, q);
          const Tensor<1, dim> dw = in[u].gradient(j, q);
          a(i, j) += (mobility * dw) * dv + equation.reaction * w * v +
                     equation.stabilization * (velocity * dw) * (velocity * dv) +
                     (equation.form == AdvectionForm::convective ? velocity * dw * v
                                                                 : -w * (velocity * dv));
        }
      }
    }
    for (const unsigned int face : cell->face_indices()) {
      if (!cell->at_boundary(face))
        continue;
      const auto id = cell->face(face)->boundary_id();
      const double transfer = equation.robin_id == id ? equation.transfer : 0.;
      on.reinit(cell, face);
      for (const unsigned int q : on.quadrature_point_indices()) {
        double inflow = transfer * equation.ambient(on.quadrature_point(q));
        for (const BoundaryValue<dim> &outflow : model.outflows)
          inflow -= outflow.id == id ? outflow.value(on.quadrature_point(q)) : 0.;
        for (unsigned int i = 0; i < n; ++i) {
          f[i] += inflow * on[u].value(i, q) * on.JxW(q);
          for (unsigned int j = 0; j < n; ++j)
            a(i, j) += transfer * on[u].value(j, q) * on[u].value(i, q) * on.JxW(q);
        }
      }
    }
    cell->get_dof_indices(indices);
    constraints.distribute_local_to_global(a, f, indices, matrix, load);
  }
  matrix.compress(dealii::VectorOperation::add);
  load.compress(dealii::VectorOperation::add);
  dealii::SolverControl control;
  dealii::TrilinosWrappers::SolverDirect(control).solve(matrix, owned, load);
  constraints.distribute(owned);
  solution = owned;
}

template <int dim>
EquationTerms<dim> OwnProgram<dim>::terms(const Vector *old) const {
  EquationTerms<dim> terms;
  if (old != nullptr)
    terms.time_derivative = [this, old](const auto &at) {
      return equation.reaction * (at.value - at.value_of(*old));
    };
  else if (equation.reaction != 0)
    terms.reaction = [this](const auto &at) { return equation.reaction * at.value; };
  if (equation.velocity)
    terms.velocity = [this](const auto &at) { return equation.velocity(at.point); };
  terms.advection_form = equation.form;
  if (equation.robin_id)
    terms.robin[equation.robin_id.value()] = [this](const auto &at) {
      return equation.transfer * (at.value - equation.ambient(at.point));
    };
  if (equation.stabilization == 0)
    return terms;
  const auto &element = dof_handler.get_fe();
  const auto in = std::make_shared<dealii::FEValues<dim>>(
      mapping, element,
      own_rule<dim>(element.reference_cell().is_hyper_cube(),
                    element.degree + 1 + equation.extra_points),
      own_updates);
  terms.stabilization = [this, in](const auto &cell, dealii::Vector<double> &residual) {
    const dealii::FEValuesExtractors::Scalar u(options.component.value_or(0));
    std::vector<Tensor<1, dim>> gradients(in->n_quadrature_points);
    in->reinit(cell);
    (*in)[u].get_function_gradients(solution, gradients);
    for (const unsigned int q : in->quadrature_point_indices()) {
      const Tensor<1, dim> velocity = equation.velocity(in->quadrature_point(q));
      for (const unsigned int i : in->dof_indices())
        residual[i] += equation.stabilization * (velocity * gradients[q]) *
                       (velocity * (*in)[u].gradient(i, q)) * in->JxW(q);
    }
  };
  return terms;
}

template <int dim>
FluxRecovery<dim> OwnProgram<dim>::recovery(const EquationTerms<dim> &with) const {
  FlowModel<dim> model = equation.model;
  model.pressures.clear();
  return {mapping, dof_handler, constraints, model, with, options};
}

template struct OwnProgram<2>;
template struct OwnProgram<3>;

} // namespace dualflux::testing
