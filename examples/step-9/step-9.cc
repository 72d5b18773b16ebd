// step-9: the energy budget of a heat equation that you solve yourself.
//
// A hot square bar cools through two of its sides. The class HeatEquation is an ordinary deal.II
// program that knows nothing of dualflux. A dozen lines in run() describe its equation, and get
// fluxes that balance on every control volume at every time step.

#include <dualflux/dualflux.h>

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_raviart_thomas.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/sparse_direct.h>
#include <deal.II/numerics/data_out.h>

#include <cstdio>
#include <fstream>
#include <iostream>

namespace {

using namespace dealii;

// c ∂T/∂t = div(k ∇T). The sides 1 and 3 lose h T to air at T = 0, and the others are insulated.
constexpr double capacity = 2;
constexpr double conductivity = 0.5;
constexpr std::array<double, 4> transfer = {0, 2, 0, 0.5};
constexpr double time_step = 0.01;

// Crank and Nicolson's method: (M + Δt/2 A) T = (M - Δt/2 A) T_old.
class HeatEquation {
public:
  HeatEquation() {
    GridGenerator::subdivided_hyper_cube(triangulation, 8, 0, 1, /*colorize=*/true);
    dof_handler.distribute_dofs(element);
    constraints.close();
    DynamicSparsityPattern entries(dof_handler.n_dofs());
    DoFTools::make_sparsity_pattern(dof_handler, entries);
    pattern.copy_from(entries);
    mass.reinit(pattern);
    SparseMatrix<double> matrix(pattern);
    for (const auto &cell : dof_handler.active_cell_iterators())
      assemble(cell, matrix);
    factors.initialize(matrix);
    temperature.reinit(dof_handler.n_dofs());
    temperature = 1;
  }

  // The mean of the old and the new temperature solves (M + Δt/2 A) T_mean = M T_old.
  void advance() {
    old_temperature = mean_temperature = temperature;
    mass.vmult(mean_temperature, old_temperature);
    factors.solve(mean_temperature);
    temperature.sadd(-1, 2, mean_temperature);
  }

  // ∫ c T
  double heat() const {
    Vector<double> weighted(temperature.size());
    mass.vmult(weighted, temperature);
    return weighted.mean_value() * weighted.size();
  }

  // What one would take for the rate of loss without dualflux: ∫ -k ∇T·n.
  double loss_by_gradient() {
    std::vector<Tensor<1, 2>> gradients(on_face.n_quadrature_points);
    double loss = 0;
    for (const auto &cell : dof_handler.active_cell_iterators())
      for (const auto &face : cell->face_iterators())
        if (face->at_boundary()) {
          on_face.reinit(cell, face);
          on_face.get_function_gradients(mean_temperature, gradients);
          for (const unsigned int q : on_face.quadrature_point_indices())
            loss -= conductivity * gradients[q] * on_face.normal_vector(q) * on_face.JxW(q);
        }
    return loss;
  }

  Triangulation<2> triangulation;
  const FE_Q<2> element{2};
  DoFHandler<2> dof_handler{triangulation};
  AffineConstraints<double> constraints;
  Vector<double> temperature, old_temperature, mean_temperature;

private:
  void assemble(const DoFHandler<2>::active_cell_iterator &cell, SparseMatrix<double> &matrix) {
    FullMatrix<double> cell_mass(element.n_dofs_per_cell());
    FullMatrix<double> cell_matrix(element.n_dofs_per_cell());
    in_cell.reinit(cell);
    for (const unsigned int q : in_cell.quadrature_point_indices())
      for (const unsigned int i : in_cell.dof_indices())
        for (const unsigned int j : in_cell.dof_indices()) {
          cell_mass(i, j) +=
              capacity * in_cell.shape_value(i, q) * in_cell.shape_value(j, q) * in_cell.JxW(q);
          cell_matrix(i, j) +=
              conductivity * in_cell.shape_grad(i, q) * in_cell.shape_grad(j, q) * in_cell.JxW(q);
        }
    for (const auto &face : cell->face_iterators())
      if (face->at_boundary()) {
        on_face.reinit(cell, face);
        for (const unsigned int q : on_face.quadrature_point_indices())
          for (const unsigned int i : on_face.dof_indices())
            for (const unsigned int j : on_face.dof_indices())
              cell_matrix(i, j) += transfer.at(face->boundary_id()) * on_face.shape_value(i, q) *
                                   on_face.shape_value(j, q) * on_face.JxW(q);
      }
    cell_matrix *= time_step / 2;
    cell_matrix.add(1, cell_mass);
    std::vector<types::global_dof_index> indices(element.n_dofs_per_cell());
    cell->get_dof_indices(indices);
    mass.add(indices, cell_mass);
    matrix.add(indices, cell_matrix);
  }

  FEValues<2> in_cell{element, QGauss<2>(3), update_values | update_gradients | update_JxW_values};
  FEFaceValues<2> on_face{element, QGauss<1>(3),
                          update_values | update_gradients | update_normal_vectors |
                              update_JxW_values};
  SparsityPattern pattern;
  SparseMatrix<double> mass;
  SparseDirectUMFPACK factors;
};

// The heat flux as a Raviart-Thomas field, as a finite volume or discontinuous method would take
// it.
void write_heat_flux(const HeatEquation &bar, const dualflux::RecoveredFlow<2> &flow) {
  DoFHandler<2> flux_handler(bar.triangulation);
  flux_handler.distribute_dofs(FE_RaviartThomas<2>(1));
  Vector<double> flux(flux_handler.n_dofs());
  dualflux::CellFluxes<2>(flow).get_velocity(flux_handler, flux);

  DataOut<2> output;
  output.add_data_vector(bar.dof_handler, bar.mean_temperature, "temperature");
  output.add_data_vector(flux_handler, flux, {2, "heat_flux"},
                         {2, DataComponentInterpretation::component_is_part_of_vector});
  output.build_patches(2);
  std::ofstream file("temperature.vtu");
  output.write_vtu(file);
}

void run() {
  HeatEquation bar;

  // The equation, term by term. The callables are evaluated anew at each step.
  dualflux::FlowModel<2> model;
  model.mobility = conductivity;
  dualflux::EquationTerms<2> terms;
  terms.time_derivative = [&](const auto &at) {
    return capacity * (at.value - at.value_of(bar.old_temperature)) / (time_step / 2);
  };
  for (const types::boundary_id id : {1, 3})
    terms.robin[id] = [id](const auto &at) { return transfer.at(id) * at.value; };
  const dualflux::FluxRecovery<2> recovery(bar.dof_handler, bar.constraints, model, terms);

  const double initial_heat = bar.heat();
  double lost_right = 0;
  double lost_top = 0;
  double lost_by_gradient = 0;
  std::printf("time       heat  lost_right   lost_top    missing  by_gradient  imbalance\n");
  for (unsigned int step = 1; step <= 200; ++step) {
    bar.advance();
    // The vector to pass is the one whose gradient the step has used.
    const dualflux::RecoveredFlow<2> flow = recovery.recover(bar.mean_temperature);
    lost_right += time_step * flow.boundary_outflow(1);
    lost_top += time_step * flow.boundary_outflow(3);

    lost_by_gradient += time_step * bar.loss_by_gradient();
    if (step % 40 == 0)
      std::printf("%4.1f %10.6f %11.6f %10.6f %10.1e %12.1e %10.1e\n", step * time_step, bar.heat(),
                  lost_right, lost_top, initial_heat - bar.heat() - lost_right - lost_top,
                  initial_heat - bar.heat() - lost_by_gradient, flow.max_relative_imbalance());
    if (step == 40) {
      write_heat_flux(bar, flow);
      dualflux::write_control_volumes("control-volumes", flow);
    }
  }
}

} // namespace

int main() {
  try {
    run();
  } catch (const std::exception &error) {
    std::cerr << "step-9: " << error.what() << '\n';
    return 1;
  }
  return 0;
}
