#include "assembly/exchange_terms.h"

#include "assembly/cell_integrator.h"
#include "assembly/loads.h"
#include "assembly/source_rule.h"

namespace dualflux::internal {

namespace {

template <int dim>
double not_negative(double value, const Point<dim> &x, const char *what) {
  if (checked_finite(value, x, what) < 0)
    refuse("The ", what, " at ", describe(x), " is ", value, ". Give a value from 0 up.");
  return value;
}

} // namespace

template <int dim>
auto ExchangeTerms<dim>::add_rule(const std::vector<Point<dim>> &points) -> Rule & {
  Rule &rule = rules.emplace_back();
  for (const Point<dim> &point : points)
    for (unsigned int i = 0; i < data.dofs_per_cell; ++i) {
      const double value = data.element.shape_value(i, point);
      rule.shapes.push_back(std::abs(value) > 100 * epsilon ? value : 0.);
    }
  return rule;
}

template <int dim>
bool ExchangeTerms<dim>::add_term(const Item &item, const std::vector<double> &its_weights) {
  if (*std::max_element(its_weights.begin(), its_weights.end()) == 0)
    return false;
  items.push_back(item);
  weights.items.insert(weights.items.end(), its_weights.begin(), its_weights.end());
  weights.close_list();
  return true;
}

template <int dim>
ExchangeTerms<dim>::ExchangeTerms(const DualData<dim> &data, const ScalarField<dim> &storage)
    : data(data), is_storage(true) {
  const SourceRule<dim> source(data.reference, data.element.degree + 1);
  const bool is_lumped = data.element.degree == 1;
  const unsigned int n_vertices = data.reference.n_vertices();
  const std::size_t n_points = is_lumped ? n_vertices : source.cell.points.size();
  Rule &rule = add_rule(is_lumped ? data.element.get_unit_support_points() : source.cell.points);
  for (unsigned int v = 0; v < n_vertices; ++v) {
    rule.vertices.push_back(v);
    for (unsigned int q = 0; q < n_points; ++q)
      rule.shares.push_back(is_lumped ? (q == v ? 1. : 0.)
                                      : source.sub_cell_integrals(v, q) / source.cell.weights[q]);
  }

  auto mapped = data.mapped(source.cell.points);
  std::vector<double> of_cell;
  for (unsigned int c = 0; c < data.n_owned_cells; ++c) {
    mapped.reinit(data.cells[c]);
    of_cell.assign(n_points, 0.);
    for (unsigned int q = 0; q < mapped.size(); ++q) {
      const Point<dim> x = mapped.point(q);
      const double value =
          not_negative(storage.value(data.user_cell(c), x), x, "storage") * mapped.determinant(q);
      if (!is_lumped)
        of_cell[q] = value * source.cell.weights[q];
      for (unsigned int v = 0; v < n_vertices && is_lumped; ++v)
        of_cell[v] += value * source.sub_cell_integrals(v, q);
    }
    add_term({c, 0, no_index}, of_cell);
  }
}

template <int dim>
ExchangeTerms<dim>::ExchangeTerms(const DualData<dim> &data,
                                  const std::vector<LeakyBoundary<dim>> &leaks)
    : data(data), is_storage(false) {
  std::vector<SurfaceRule<dim>> surfaces;
  std::vector<MappedPoints<dim>> all_mapped;
  for (unsigned int side = 0; side < dim * data.reference.n_vertices(); ++side) {
    surfaces.push_back(
        data.reference.sub_cells[side / dim].side_rule(side % dim, 0, data.element.degree + 1));
    all_mapped.push_back(data.mapped(surfaces.back().points));
    Rule &rule = add_rule(surfaces.back().points);
    rule.shares.assign(surfaces.back().points.size(), 1.);
    rule.vertices = {side / dim};
  }

  std::vector<double> of_side;
  for (const SidePiece &piece : data.side_pieces) {
    const LeakyBoundary<dim> *leak = entry_on(leaks, data.faces[piece.face].boundary_id);
    if (leak == nullptr)
      continue;
    const unsigned int side = piece.vertex * dim + piece.axis;
    MappedPoints<dim> &mapped = all_mapped[side];
    mapped.reinit(data.cells[piece.cell]);
    of_side.clear();
    for (unsigned int q = 0; q < mapped.size(); ++q)
      of_side.push_back(not_negative(leak->leakance(mapped.point(q)), mapped.point(q), "leakance") *
                        mapped.area(q, surfaces[side].areas[q]).norm());
    if (!add_term({piece.cell, side, piece.face}, of_side))
      continue;
    for (unsigned int q = 0; q < mapped.size(); ++q)
      outer_pressures.items.push_back(
          finite_value(leak->pressure, mapped.point(q), "boundary pressure"));
    outer_pressures.close_list();
  }
}

template <int dim>
void ExchangeTerms<dim>::describe(unsigned int index, LocalTerm &term) const {
  const Item &item = items[index];
  term.set_cell(data, item.cell);
  term.n_links = 0;
  for (const unsigned int vertex : rules[item.rule].vertices)
    term.links[term.n_links++] = {data.volumes_of(item.cell)[vertex], no_index, item.face};
}

template <int dim>
LinkValues ExchangeTerms<dim>::jump_conductances(unsigned int index,
                                                 const CellScaling &scaling) const {
  return fluxes_of_unit_jump(index, scaling, data.dofs_per_cell);
}

template <int dim>
NodePairs ExchangeTerms<dim>::node_pairs(unsigned int index) const {
  std::vector<double> integrals(data.dofs_per_cell, 0.);
  const Range<double> its = weights[index];
  kernels.add_transposed_product(
      rules[items[index].rule].shapes.data(), its.size(), data.dofs_per_cell,
      1 / std::accumulate(its.begin(), its.end(), 0.), its.begin(), integrals.data());
  NodePairs pairs;
  for (unsigned int i = 0; i < integrals.size(); ++i)
    if (integrals[i] != 0)
      pairs.push_back({i, i, std::abs(integrals[i])});
  return pairs;
}

template <int dim>
void ExchangeTerms<dim>::multiply(unsigned int index, const CellScaling &scaling,
                                  const LocalProduct &product) const {
  const Rule &rule = rules[items[index].rule];
  const Range<double> its = weights[index];
  const unsigned int n = its.size();
  const bool has_data = product.with == Data::included;
  rates.assign(n, 0.);
  // The outer pressure is taken from the level first, which loses no digits.
  if (product.pressure != nullptr && is_storage) {
    changes.resize(data.dofs_per_cell);
    const double *stored =
        has_data && scaling.stored_pressure ? scaling.stored_pressure->begin() : nullptr;
    for (unsigned int i = 0; i < data.dofs_per_cell; ++i)
      changes[i] =
          (product.level - (stored != nullptr ? stored[data.dofs_of(cell(index))[i]] : 0.)) +
          product.pressure[i];
    kernels.add_product(rule.shapes.data(), n, data.dofs_per_cell, 1., changes.data(),
                        rates.data());
  } else if (product.pressure != nullptr) {
    for (unsigned int q = 0; q < n; ++q)
      rates[q] = product.level - (has_data ? outer_pressures[index][q] : 0.);
    kernels.add_product(rule.shapes.data(), n, data.dofs_per_cell, 1., product.pressure,
                        rates.data());
  }

  const double factor = is_storage ? scaling.storage_rate : 1.;
  LinkValues drops = {};
  const bool is_stored = is_storage && has_data && scaling.stored_multiplier;
  for (unsigned int l = 0; l < rule.vertices.size() && product.drops != nullptr; ++l)
    drops[l] =
        product.drops[l] -
        (is_stored ? scaling.stored_multiplier->local_element(data.volumes_of(cell(index))[l])
                   : 0.);
  for (unsigned int q = 0; q < n; ++q) {
    double drop = 0;
    for (unsigned int l = 0; l < rule.vertices.size(); ++l) {
      const double share = rule.shares[l * n + q];
      if (product.fluxes != nullptr)
        product.fluxes[l] += share * factor * its[q] * rates[q];
      drop += share * drops[l];
    }
    rates[q] = factor * its[q] * (rates[q] + drop);
  }
  if (product.forces != nullptr)
    kernels.add_transposed_product(rule.shapes.data(), n, data.dofs_per_cell, 1., rates.data(),
                                   product.forces);
}

template <int dim>
void ExchangeTerms<dim>::apply(const CellScaling &scaling, const Sweep &sweep) const {
  sweep_terms(data, *this, scaling, sweep);
}

template class ExchangeTerms<2>;
template class ExchangeTerms<3>;

} // namespace dualflux::internal
