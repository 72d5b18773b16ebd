#pragma once

#include <dualflux/flow/darcy_problem.h>
#include <dualflux/flow/schedule.h>

#include <iosfwd>
#include <map>

namespace dualflux {

/// Incompressible oil and water. The FlowModel describes the water: its mobility is the
/// permeability over the water's viscosity, and its density is the water's.
struct TwoPhaseFluids {
  struct TableRow {
    double water_saturation = 0;
    double water = 0;
    double oil = 0;
  };

  /// The oil's viscosity over the water's.
  double viscosity_ratio = 1;
  double oil_density = 0;

  /// Corey's curves: powers, from 1 to 10, of the saturation scaled to the mobile range.
  double water_exponent = 2;
  double oil_exponent = 2;
  double residual_water = 0;
  double residual_oil = 0;

  /// Relative permeabilities, linear between rows, which replace Corey's curves. Water must be
  /// immobile in the first row and oil in the last.
  std::vector<TableRow> table;

  /// The same for the rock types from 1 on.
  std::vector<std::vector<TableRow>> further_tables = {};
};

enum class TransportScheme {
  upwind,
  /// Limited linear reconstruction, with a flux correction that keeps the bounds.
  second_order
};

/// Where fluid enters: a well by its position in the model, a boundary, or else the source.
template <int dim>
struct Inlet {
  std::optional<unsigned int> well;
  std::optional<dealii::types::boundary_id> boundary;
  /// The centre of the volume, or of its face on the boundary.
  dealii::Point<dim> position;
};

/// What is carried, and how.
template <int dim>
struct TransportModel {
  Porosity<dim> porosity;

  /// The concentration or water saturation at time 0, from 0 to 1. It may depend on the cell.
  ScalarField<dim> initial_value;

  /// Empty for a passive tracer.
  std::optional<TwoPhaseFluids> fluids;

  TransportScheme scheme = TransportScheme::second_order;

  /// A factor on the automatic time step. Any value is stable.
  double step_factor = 1;

  /// The pressure is solved again when the total mobility has changed by this fraction, in the
  /// mean over the flow, or sooner to keep TransportTotals::splitting_error near it.
  double mobility_change = 0.04;

  /// The share of tracer or water in what enters, from 0 to 1. Empty stands for 1. What flows from
  /// layer to layer through a bore is mixed there.
  std::function<double(const Inlet<dim> &, double time)> inflow_value = nullptr;

  /// Its jumps include those of the inflow value. With an update, the DarcyProblem must outlive the
  /// transport.
  Schedule<dim> schedule = {};

  /// With two phases, the curves of a cell: 0 for the first, or n for table n - 1 of the further
  /// ones. A volume takes the type of most of its sub-cells, so tear the mesh between types.
  std::function<unsigned int(const CellIterator<dim> &)> rock_type = nullptr;

  /// With two phases, this may replace the rate of a well at each pressure solve. It gets the share
  /// of water in the bore, and so can hold the rate of one phase.
  std::function<std::optional<double>(unsigned int well, double time, double water_cut)> well_rate =
      nullptr;

  /// Whether volumes that lie in the same cells share one value. A cell that is torn all round is
  /// then one volume, and so is the thickness of a layer between seams.
  bool merges_volumes = false;
};

/// Volumes of tracer or water since time 0, and the extremes of its concentration.
struct TransportTotals {
  double injected = 0;
  double produced = 0;
  double stored = 0;
  double initially_stored = 0;
  /// Over all volumes and steps.
  double minimum = 0;
  double maximum = 0;
  std::uint64_t n_steps = 0;
  std::uint64_t n_pressure_solves = 0;
  std::uint64_t n_pressure_iterations = 0;
  /// With two phases, an estimate of the share of the water's movement that went astray because the
  /// flow was held between pressure solves.
  double splitting_error = 0;

  /// |change in stored - injected + produced| over injected, or over initially_stored if next to
  /// nothing was injected.
  double balance_error() const;
};

/// The rates out of the domain through a well or a boundary; negative for inflow. What leaves is
/// composed as it was over the last step.
struct OutletRates {
  double total = 0;
  /// Of tracer or water.
  double carried = 0;
  /// Tracer or water over all fluid, in what leaves; 0 if nothing does.
  double fraction = 0;
};

/// What has passed each outlet since time 0. The parts add up to TransportTotals::injected and
/// TransportTotals::produced.
struct TransportBudget {
  struct Volumes {
    /// Of tracer or water, and of all fluid.
    double injected = 0;
    double produced = 0;
    double fluid_produced = 0;
    double fluid_injected = 0;
  };

  Volumes source;
  std::vector<Volumes> wells;
  std::map<dealii::types::boundary_id, Volumes> boundaries;
};

/// Finite volume transport on the control volumes, driven by the fluxes of the flow.
///
/// Each volume is treated explicitly as far as its own Courant number allows and implicitly for the
/// rest, in the order of the flow. Wells and porosity down to 0 therefore do not limit the step.
/// Values stay within their bounds and mass is conserved to rounding, provided that the fluxes
/// balance; with Galerkin's fluxes totals() shows by how much the bounds are left.
///
/// All calls but time(), values() and flow() are collective.
template <int dim>
class Transport {
public:
  /// A tracer in a given flow.
  Transport(const FlowSolution<dim> &flow, const TransportModel<dim> &model);

  /// A tracer or two phases; solves the problem as often as needed.
  Transport(const DarcyProblem<dim> &problem, const TransportModel<dim> &model);

  ~Transport();

  /// Steps to a later time, and brings flow() up to date. `after_step` is called on all ranks.
  void advance_to(double time, const std::function<void()> &after_step = {});

  double time() const;

  /// The concentration or water saturation by volume index, with ghost entries.
  const DistributedVector &values() const;

  FlowSolution<dim> flow() const;
  TransportTotals totals() const;

  /// After loading a checkpoint of format 1, which lacks it, it counts from there.
  TransportBudget budget() const;

  /// For a well by its position in the model, a boundary id, and all outlets together.
  /// @throws InputError if there is no such well or id.
  OutletRates well_rates(unsigned int well) const;
  OutletRates boundary_rates(dealii::types::boundary_id id) const;
  double outlet_fraction() const;

  /// Writes this rank's state, between calls of advance_to(), in a versioned format.
  void save(std::ostream &stream) const;

  /// Restores it on the same problem and ranks. The run goes on exactly as if never stopped.
  /// @throws InputError if the data are damaged or belong to another problem.
  void load(std::istream &stream);

private:
  class Run;
  std::unique_ptr<Run> run;
};

/// The mean time since the fluid in each volume entered, by volume index, with ghost entries. It
/// is at most 1e9 times the pore volume over the throughput, which stagnant volumes get.
/// Collective.
template <int dim>
DistributedVector time_of_flight(const FlowSolution<dim> &flow, const Porosity<dim> &porosity = {});

} // namespace dualflux
