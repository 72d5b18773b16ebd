#include "assembly/effective_model.h"

#include "assembly/well_path.h"

namespace dualflux::internal {

namespace {

template <int dim>
ScalarField<dim> times_thickness(const ScalarField<dim> &field, const ScalarField<dim> &thickness) {
  return [field, thickness](const Point<dim> &x) { return field(x) * thickness_at(thickness, x); };
}

template <int dim>
void take_thickness_in(FlowModel<dim> &model) {
  if (dim == 3)
    refuse("A 3D model has no thickness. Leave it at 1.");
  for (ScalarField<dim> *field : {&model.source, &model.storage})
    if (!field->is_zero())
      *field = ScalarField<dim>::of_cell_and_position(
          [given = *field, thickness = model.thickness](const CellIterator<dim> &cell,
                                                        const Point<dim> &x) {
            return given.value(cell, x) * thickness_at(thickness, x);
          });
  for (BoundaryValue<dim> &outflow : model.outflows)
    if (!outflow.value.is_zero())
      outflow.value = times_thickness(outflow.value, model.thickness);
  for (LeakyBoundary<dim> &leak : model.leaks)
    leak.leakance = times_thickness(leak.leakance, model.thickness);
}

} // namespace

template <int dim>
FlowModel<dim> effective_model(const DualData<dim> &data, FlowModel<dim> model) {
  if (has_thickness(model))
    take_thickness_in(model);
  else if (!data.torn)
    return model;
  const auto value = [torn = data.torn, mobility = model.mobility, thickness = model.thickness](
                         const CellIterator<dim> &cell, const Point<dim> &x) {
    const bool is_torn = torn && &cell->get_triangulation() == torn->triangulation;
    return thickness_at(thickness, x) *
           mobility.value(is_torn ? torn->original_cells[cell->index()] : cell, x);
  };
  model.mobility = model.mobility.varies_within_cells() || !model.thickness.is_constant()
                       ? Mobility<dim>::of_cell_and_position(value)
                       : Mobility<dim>::of_cell([value](const CellIterator<dim> &cell) {
                           return value(cell, cell->center());
                         });
  return model;
}

template <int dim>
FlowModel<dim> with_rock_of(const FlowModel<dim> &model, FlowModel<dim> changed) {
  const auto lies_alike = [](const Well<dim> &a, const Well<dim> &b) {
    return a.radius == b.radius && segments_of(a) == segments_of(b);
  };
  const auto has_same_id = [](const BoundaryValue<dim> &a, const BoundaryValue<dim> &b) {
    return a.id == b.id;
  };
  if (!std::equal(model.wells.begin(), model.wells.end(), changed.wells.begin(),
                  changed.wells.end(), lies_alike) ||
      !std::equal(model.pressures.begin(), model.pressures.end(), changed.pressures.begin(),
                  changed.pressures.end(), has_same_id))
    refuse("The schedule adds, moves or removes a well or a boundary of given pressure. Have all "
           "in the model from the start, and change only their values.");
  changed.mobility = model.mobility;
  changed.density = model.density;
  changed.gravity = model.gravity;
  changed.thickness = model.thickness;
  return changed;
}

template FlowModel<2> effective_model(const DualData<2> &, FlowModel<2>);
template FlowModel<3> effective_model(const DualData<3> &, FlowModel<3>);
template FlowModel<2> with_rock_of(const FlowModel<2> &, FlowModel<2>);
template FlowModel<3> with_rock_of(const FlowModel<3> &, FlowModel<3>);

} // namespace dualflux::internal
