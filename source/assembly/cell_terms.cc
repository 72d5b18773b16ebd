#include "assembly/cell_terms.h"

namespace dualflux::internal {

template <int dim>
CellTerms<dim>::CellTerms(const DualData<dim> &data, const FlowModel<dim> &model)
    : data(data), model(model),
      flux_batches(CubeBatches<dim>::fit(data)
                       ? std::make_optional<CubeBatches<dim>>(data, CubeBatches<dim>::Block::fluxes)
                       : std::nullopt),
      edge_fluxes(data, model, WeakForm<dim>::dual_faces(data), false,
                  std::function([this](const CellIntegrator<dim> &integrator) {
                    if (flux_batches)
                      flux_batches->add_cell(integrator);
                    return false;
                  })) {
  for (const auto &edge : data.reference.edges) {
    drops.items.insert(drops.items.end(), {{edge.from, 1.}, {edge.to, -1.}});
    drops.close_list();
  }
}

template <int dim>
void CellTerms<dim>::integrate_stiffness(const VolumeRule<dim> &rule) {
  if (CubeBatches<dim>::fit(data, rule))
    stiffness_batches.emplace(data, CubeBatches<dim>::Block::stiffness);
  stiffness.emplace(data, model, WeakForm<dim>::stiffness(data, rule), false,
                    std::function([this](const CellIntegrator<dim> &integrator) {
                      if (stiffness_batches)
                        stiffness_batches->add_cell(integrator);
                      return stiffness_batches.has_value();
                    }));
}

template <int dim>
inline void CellTerms<dim>::describe(unsigned int cell, LocalTerm &term) const {
  term.set_cell(data, cell);
  const unsigned int *volumes = data.volumes_of(cell);
  const unsigned int *faces = data.faces_of(cell);
  const auto *edges = data.reference.edges.data();
  const unsigned int n_edges = term.n_links = data.reference.n_edges();
  for (unsigned int e = 0; e < n_edges; ++e)
    term.links[e] = {volumes[edges[e].from], volumes[edges[e].to], faces[e]};
}

template <int dim>
inline void CellTerms<dim>::multiply(unsigned int cell, const CellScaling &scaling,
                                     const LocalProduct &product) const {
  const double factor = scaling.factor(cell);
  const auto add_gravity = [&](const CellMatrices &matrices, unsigned int n, double *values) {
    if (const double *pull = product.with == Data::included ? matrices.gravity(cell) : nullptr)
      for (unsigned int i = 0; i < n; ++i)
        values[i] += factor * scaling.density(cell, model.density) * pull[i];
  };
  if (product.fluxes != nullptr) {
    add_gravity(edge_fluxes, data.reference.n_edges(), product.fluxes);
    edge_fluxes.add_product(cell, factor, product.pressure, product.fluxes);
  }
  if (product.forces != nullptr && product.pressure != nullptr) {
    Assert(stiffness, dealii::ExcNotInitialized());
    if (stiffness_batches && !stiffness->has_matrix(cell))
      stiffness_batches->multiply(cell, factor, product.pressure, product.forces);
    else
      stiffness->add_transposed_product(cell, factor, product.pressure, product.forces);
    add_gravity(*stiffness, data.dofs_per_cell, product.forces);
  }
  if (product.forces != nullptr && product.drops != nullptr)
    edge_fluxes.add_transposed_product(cell, factor, product.drops, product.forces);
}

template <int dim>
void CellTerms<dim>::apply(const CellScaling &scaling, const Sweep &sweep) const {
  const bool needs_stiffness = sweep.pressure != nullptr && sweep.forces != nullptr;
  if (!flux_batches || (needs_stiffness && !stiffness_batches) || sweep.face_fluxes != nullptr ||
      (sweep.with == Data::included && model.gravity.norm() > 0))
    return sweep_terms(data, *this, scaling, sweep);

  const std::vector<double> &factors = scaling.mobility_factors;
  if (needs_stiffness)
    stiffness_batches->apply(factors, sweep.pressure, sweep.forces);
  if (sweep.outflows != nullptr) {
    flux_batches->apply(factors, sweep.pressure, sweep.outflows);
    sweep_terms(data, *this, scaling, {sweep.pressure, nullptr, nullptr, sweep.outflows},
                &flux_batches->left_out);
  }
  if (sweep.multiplier != nullptr && sweep.forces != nullptr) {
    flux_batches->apply_transposed(factors, sweep.multiplier, sweep.forces);
    sweep_terms(data, *this, scaling, {nullptr, sweep.multiplier, sweep.forces},
                &flux_batches->left_out);
  }
}

template <int dim>
void CellTerms<dim>::get_stiffness_rows(unsigned int cell, unsigned int n_dofs,
                                        const CellScaling &scaling, unsigned int first,
                                        unsigned int count, double *rows) const {
  Assert(stiffness, dealii::ExcNotInitialized());
  if (stiffness->has_matrix(cell))
    stiffness->get_rows(cell, scaling.factor(cell), first, count, rows);
  else
    TermList::get_stiffness_rows(cell, n_dofs, scaling, first, count, rows);
}

template <int dim>
void CellTerms<dim>::get_flux_rows(unsigned int cell, const LocalTerm &term,
                                   const CellScaling &scaling, double *rows) const {
  edge_fluxes.get_rows(cell, scaling.factor(cell), 0, term.n_links, rows);
}

template class CellTerms<2>;
template class CellTerms<3>;

} // namespace dualflux::internal
