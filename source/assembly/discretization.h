#pragma once

#include "assembly/bores.h"
#include "assembly/bridge_terms.h"
#include "assembly/cell_terms.h"
#include "assembly/exchange_terms.h"
#include "assembly/loads.h"
#include "assembly/seam_terms.h"
#include "assembly/side_terms.h"

namespace dualflux::internal {

struct DiscretizationOptions {
  /// No velocity field passes through a bridge, so the error bounds need fluxes without them.
  bool with_bridges = true;
  /// The method that the indices of bores are for.
  bool with_multipliers = true;
};

/// The rates that depend on the pressure and pass no face: into the storage of each owned volume,
/// and into the bores. The lists are empty without these.
struct Withdrawals {
  std::vector<double> stored;
  BoreFlow bores;

  void operator+=(const Withdrawals &other);
};

/// A model integrated on a dual mesh, as local terms and loads, before any constraint is applied.
template <int dim>
class Discretization {
public:
  /// Collective.
  Discretization(std::shared_ptr<const DualData<dim>> dual_data, FlowModel<dim> flow_model,
                 const DiscretizationOptions &options = {});

  /// The rock and the fluid of `base` with other data. Wells must lie as before, and the storage be
  /// as before or zero. Wells with a limit take the wanted controls if there are any, and as far
  /// as those leave each part with a pressure. Collective.
  Discretization(const std::shared_ptr<const Discretization> &base, FlowModel<dim> flow_model,
                 const std::vector<WellControl> &wanted);

  /// Fills the loads of a discretization that is otherwise complete. In these components a pinned
  /// vertex does not count as an opening.
  using LoadIntegrator = std::function<void(const Discretization &, const Components &, Loads &)>;

  /// For an equation that a user has solved, with their quadrature. Collective.
  Discretization(std::shared_ptr<const DualData<dim>> dual_data, FlowModel<dim> flow_model,
                 VolumeRule<dim> stiffness_rule, const LoadIntegrator &integrate);

  /// Must come before any use of the blocks of A. The first call is collective.
  void integrate_stiffness() const;

  /// The net outflow minus the sources of each constrained volume; 0 for the others.
  void imbalances(const std::vector<double> &face_fluxes, const Withdrawals &withdrawals,
                  DistributedVector &result) const;

  /// What each owned volume gets from sources, wells and storage.
  std::vector<double> volume_rates(const Withdrawals &withdrawals) const;

  /// By well; empty without bores.
  std::vector<WellControl> controls() const {
    return bores ? bores->controls : std::vector<WellControl>();
  }

  /// Whether any rate depends on the level of the pressure, or the model says that one may.
  bool has_exchange() const { return storage || leaks || bores; }

  /// The position of an id in #boundary_ids. Refuses one that no face has.
  unsigned int boundary_number(dealii::types::boundary_id id) const;

  /// Whether the pressure is given on a boundary face of an owned or ghost cell.
  bool has_given_pressure(unsigned int cell, unsigned int face) const;

  /// Whether a boundary face of an owned or ghost cell is joined to another by periodicity.
  bool is_periodic(unsigned int cell, unsigned int face) const;

  const std::shared_ptr<const DualData<dim>> shared_data;
  const DualData<dim> &data;
  /// Null unless its terms are those of another.
  const std::shared_ptr<const Discretization> origin;
  const FlowModel<dim> given_model;
  /// With the thickness in its fields. Its mobility takes the cells of a torn triangulation too.
  const FlowModel<dim> model;
  const DiscretizationOptions options = {};

  /// False if the loads come from a LoadIntegrator.
  bool is_all_in_model = true;

  /// All that the system consists of, but for the bores.
  std::vector<const TermList *> terms;
  /// The same by kind. Sides are where a volume ends on a face between cells, and where it ends on
  /// a face of given pressure.
  std::shared_ptr<CellTerms<dim>> cells;
  std::shared_ptr<SideTerms<dim>> interior_sides, pressure_sides;
  /// Null unless the mesh is torn, and has contacts.
  std::shared_ptr<SeamTerms<dim>> seams;
  std::shared_ptr<BridgeTerms<dim>> bridges;
  /// Null unless it has such connections.
  std::shared_ptr<TermList> overlaps, links;
  /// Null unless the model has them.
  std::shared_ptr<const ExchangeTerms<dim>> storage, leaks;
  std::unique_ptr<Bores<dim>> bores;
  /// Differs where those change the matrix on this rank.
  std::uint32_t exchange_checksum = 0;

  /// Of all ranks, in ascending order.
  std::vector<dealii::types::boundary_id> boundary_ids;
  /// As the rock alone joins and anchors them, and as bores and exchanges do too.
  Components rock_components, components;
  /// By component: whether it has a pressure other than the limits of wells.
  std::vector<bool> is_anchored;
  Loads loads;
  /// The part of each face's measure on which the pressure is given.
  std::vector<double> pressure_measures;
  /// The owned volumes that have such a part.
  std::vector<unsigned int> open_volumes;

private:
  void build();
  /// All that follows from the terms of the rock and from the data.
  void add_data(const std::shared_ptr<const BorePieces<dim>> &pieces,
                const std::vector<WellControl> &wanted);
  void join_parts_at_bores();
  void anchor_parts(const std::vector<WellControl> &wanted);
  void list_boundary_ids();
  void check_model() const;
  /// The components, with those counted as closed whose pressure is only pinned at one vertex.
  Components sealed_components() const;
  void integrate_terms();

  const VolumeRule<dim> stiffness_rule;
  /// The unknowns of the reference cell on each of its faces.
  std::vector<std::vector<unsigned int>> face_dofs;
  /// With periodicity, by unknown: the master of all its images, or no_index.
  std::vector<unsigned int> images;
  /// By component: whether an exchange or a bore gives it a pressure.
  std::vector<bool> has_outer_pressure;
};

/// For the steady state. Collective.
template <int dim>
std::shared_ptr<const Discretization<dim>>
without_storage(const std::shared_ptr<const Discretization<dim>> &discretization) {
  if (!discretization->storage)
    return discretization;
  FlowModel<dim> steady = discretization->given_model;
  steady.storage = 0.;
  return std::make_shared<Discretization<dim>>(discretization, steady, discretization->controls());
}

/// Returns its argument, unless a user's own system would lack some of it.
template <int dim>
const std::shared_ptr<const Discretization<dim>> &
without_exchange(const std::shared_ptr<const Discretization<dim>> &discretization) {
  if (discretization->has_exchange())
    refuse("A block system of your own cannot have bores, leaky boundaries or storage. Solve this "
           "model with a DarcyProblem.");
  return discretization;
}

/// The unknowns of the element on each face of the reference cell.
template <int dim>
std::vector<std::vector<unsigned int>> dofs_on_faces(const dealii::FiniteElement<dim> &element,
                                                     const ReferenceDual<dim> &reference) {
  std::vector<std::vector<unsigned int>> dofs(element.reference_cell().n_faces());
  for (unsigned int face = 0; face < dofs.size(); ++face)
    for (unsigned int i = 0; i < element.n_dofs_per_cell(); ++i)
      if (reference.lies_on_face(element.unit_support_point(i), face))
        dofs[face].push_back(i);
  return dofs;
}

} // namespace dualflux::internal
