#pragma once

#include "geometry/dual_data.h"

#include <dualflux/assembly/flow_model.h>
#include <dualflux/recovery/equation_terms.h>

namespace dualflux::internal {

/// One component of a user's space as a space of its own, whatever their numbering.
template <int dim>
class ScalarSpace {
public:
  using UserCell = typename dealii::DoFHandler<dim>::active_cell_iterator;

  /// The boundaries of `pressures` are fixed too. Collective.
  ScalarSpace(const dealii::Mapping<dim> &mapping, const dealii::DoFHandler<dim> &user_handler,
              const dealii::AffineConstraints<double> &user_constraints,
              std::optional<unsigned int> component,
              const std::vector<BoundaryValue<dim>> &pressures);

  UserCell user_cell(const CellIterator<dim> &cell) const {
    return {&cell->get_triangulation(), cell->level(), cell->index(), &user_handler};
  }

  /// Refuses a vector of another size, or one without the entries of all owned cells or unknowns.
  void check_vector(const VectorView &vector, bool needs_ghosts) const;

  /// The component, with ghost entries. Collective.
  DistributedVector read(const DualData<dim> &data, const VectorView &vector) const;

  const dealii::DoFHandler<dim> &user_handler;
  const unsigned int component;
  const std::unique_ptr<const dealii::Mapping<dim>> mapping;
  dealii::DoFHandler<dim> dof_handler;
  dealii::AffineConstraints<double> constraints;
  /// The user's number for each shape function.
  std::vector<unsigned int> user_shapes;

private:
  void translate(const dealii::AffineConstraints<double> &user_constraints,
                 dealii::AffineConstraints<double> &translated) const;

  const std::string user_element = user_handler.get_fe().get_name();
};

} // namespace dualflux::internal
