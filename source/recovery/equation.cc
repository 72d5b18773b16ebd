#include "recovery/equation.h"

#include "assembly/effective_model.h"
#include "assembly/loads.h"
#include "assembly/well_path.h"

#include <deal.II/base/quadrature_lib.h>

namespace dualflux::internal {

namespace {

template <int dim>
FlowModel<dim> with_robin_sides(FlowModel<dim> model, const EquationTerms<dim> &terms) {
  if (!model.leaks.empty() || !model.storage.is_zero() || has_thickness(model) ||
      std::any_of(model.wells.begin(), model.wells.end(), is_bore<dim>))
    refuse("A FluxRecovery takes no bores, leaks, storage or thickness from the model. Describe "
           "them as the EquationTerms that you solved with.");
  for (const auto &[id, term] : terms.robin) {
    if (!term)
      refuse("The Robin term of boundary id ", id, " is empty. Give it a callable, or erase it.");
    if (value_on(model.outflows, id) == nullptr)
      model.outflows.push_back({id, 0.});
  }
  return model;
}

/// The given rule, or the one that deal.II's tutorials take.
template <int dim>
dealii::Quadrature<dim> rule_or_default(const std::optional<dealii::Quadrature<dim>> &given,
                                        bool is_simplex, unsigned int degree) {
  if (!given)
    return is_simplex ? dealii::Quadrature<dim>(dealii::QGaussSimplex<dim>(degree + 1))
                      : dealii::Quadrature<dim>(dealii::QGauss<dim>(degree + 1));
  const double measure = !is_simplex || dim == 1 ? 1. : dim == 2 ? 1. / 2 : 1. / 6;
  const auto &weights = given->get_weights();
  if (!(std::abs(std::accumulate(weights.begin(), weights.end(), 0.) / measure - 1) < 1e-6))
    refuse("A quadrature does not fit the cells or their faces. Give the rules of your assembly.");
  return *given;
}

template <int dim>
SurfaceRule<dim> rule_on_face(const ReferenceDual<dim> &reference, unsigned int face,
                              const dealii::Quadrature<dim - 1> &rule) {
  // The first vertex of a face and the next dim - 1 span it, on cubes and simplices alike.
  const auto sides = reference.sides_on(face);
  const Point<dim> &origin = reference.vertex(sides[0].vertex);
  Tensor<1, dim> area;
  for (const auto [vertex, axis] : sides)
    area += reference.sub_cells[vertex].side_rule(axis, 0, 1).areas[0];
  const double total = std::accumulate(rule.get_weights().begin(), rule.get_weights().end(), 0.);
  SurfaceRule<dim> projected;
  for (unsigned int q = 0; q < rule.size(); ++q) {
    Point<dim> &point = projected.points.emplace_back(origin);
    for (unsigned int d = 0; d + 1 < dim; ++d)
      point += rule.point(q)[d] * (reference.vertex(sides[d + 1].vertex) - origin);
    projected.areas.push_back(rule.weight(q) / total * area);
  }
  return projected;
}

} // namespace

template <int dim>
Equation<dim>::Equation(const dealii::Mapping<dim> &mapping,
                        const dealii::DoFHandler<dim> &dof_handler,
                        const dealii::AffineConstraints<double> &constraints,
                        const FlowModel<dim> &given_model, const EquationTerms<dim> &terms,
                        const Options &options)
    : model(with_robin_sides(given_model, terms)), terms(terms), tolerance(options.tolerance),
      space(std::make_shared<ScalarSpace<dim>>(mapping, dof_handler, constraints, options.component,
                                               model.pressures)),
      dual_mesh(*space->mapping, space->dof_handler, space->constraints),
      data(*dual_mesh.internal_data()), split(data) {
  data.owner = space;
  if (!(tolerance > 0))
    refuse("The tolerance of the FluxRecovery is ", tolerance, ". Give a positive one.");
  const bool is_simplex = data.reference.is_simplex;
  const auto in_cell = rule_or_default(options.quadrature, is_simplex, data.element.degree);
  cell_rule = {in_cell.get_points(), in_cell.get_weights()};
  const auto on_face = rule_or_default(options.face_quadrature, is_simplex, data.element.degree);
  for (const unsigned int face : data.element.reference_cell().face_indices())
    face_rules.push_back(rule_on_face(data.reference, face, on_face));
}

template struct Equation<2>;
template struct Equation<3>;

} // namespace dualflux::internal
