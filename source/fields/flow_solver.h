#pragma once

#include "fields/box_solver.h"
#include "fields/flux_balancer.h"
#include "solvers/solve_driver.h"

namespace dualflux::internal {

/// The system of a model's local terms, and its solutions as flows. It solves once, or again and
/// again as the data change. All calls are collective.
template <int dim>
class FlowSolver final : private LinearSystem<dim> {
public:
  FlowSolver(std::shared_ptr<const Discretization<dim>> discretization,
             const SolveOptions &options);

  /// Takes another model on the same dual mesh.
  void set_discretization(std::shared_ptr<const Discretization<dim>> discretization);

  /// The last one that was set, under the controls that the last solve found.
  const std::shared_ptr<const Discretization<dim>> &discretization() const {
    return system.discretization;
  }

  /// Starts from the last solution, or from `guess`. Solves again until the wells keep their
  /// limits.
  std::shared_ptr<const FlowState<dim>> solve(const CellScaling &scaling = {},
                                              const SystemVector *guess = nullptr);

  /// The same with a fluid in each volume, for is_box_scheme(). The scaling serves the bores and
  /// the output.
  std::shared_ptr<const FlowState<dim>> solve(const CellScaling &scaling,
                                              const VolumeFluids &fluids, double tolerance);

  /// Makes the next solve independent of the earlier ones, down to the last bit.
  void forget();

  SolverType type() const { return box ? box->type : driver.type(); }
  const SolveOptions options;
  /// Of the last solve.
  unsigned int n_iterations() const { return iterations; }

private:
  NullSpace<dim> null_space() const override { return {data, system.discretization->components}; }
  std::vector<double> levels() const override { return middle_pressures(system); }
  std::vector<MatrixEntry> entries() const override;
  std::vector<unsigned int> eliminated_pairs() const override;
  void vmult(SystemVector &result, const SystemVector &x) const override;
  void stiffness(DistributedVector &result, const DistributedVector &pressure) const override {
    system.apply(&pressure, nullptr, &result, nullptr);
  }
  void outflows(DistributedVector &result, const DistributedVector &pressure) const override;
  void forces(DistributedVector &result, const DistributedVector &multiplier) const override {
    system.apply(nullptr, &multiplier, &result, nullptr);
  }
  void residual(SystemVector &result, const SystemVector &x) const override;
  double measure_balance(const SystemVector &x, DistributedVector &deficit) override;
  double correct_balance(const SystemVector &correction, DistributedVector &deficit) override;
  double relative_to_flow(double rate) const override {
    return state->relative_to_throughput(rate);
  }
  void solve_under_controls(const std::function<void()> &solve_once);
  void add_to_state(const DistributedVector &correction);
  void take_rounded_pressure();
  void equilibrate();

  SystemOperator<dim> system;
  const DualData<dim> &data;
  SolveDriver<dim> driver;
  std::unique_ptr<FluxBalancer<dim>> balancer;
  std::unique_ptr<BoxSolver<dim>> box;
  unsigned int iterations = 0;
  bool is_fresh = false;
  /// The flow that the present solve is balancing.
  std::shared_ptr<FlowState<dim>> state;
};

/// Solves a state's problem again, with any bridges left out, and adds the iterations. Collective.
template <int dim>
std::shared_ptr<const FlowState<dim>> solve_without_bridges(const FlowState<dim> &state,
                                                            const SolveOptions &options,
                                                            unsigned int &n_iterations);

} // namespace dualflux::internal
