#include "assembly/link_terms.h"

namespace dualflux::internal {

template <int dim>
LinkTerms<dim>::LinkTerms(const DualData<dim> &data, const FlowModel<dim> &model)
    : PairTerms<dim, CellLink>(data, data.torn->seams.links, data.link_faces), model(model),
      jumps(std::size_t{2} * data.dofs_per_cell, 0.) {
  const VolumeRule<dim> rule = data.reference.cell_rule(data.element.degree + 1);
  const double volume = std::accumulate(rule.weights.begin(), rule.weights.end(), 0.);
  for (unsigned int i = 0; i < data.dofs_per_cell; ++i) {
    for (unsigned int q = 0; q < rule.points.size(); ++q)
      jumps[i] += rule.weights[q] / volume * data.element.shape_value(i, rule.points[q]);
    jumps[data.dofs_per_cell + i] = -jumps[i];
  }
  for (const CellLink &link : this->pairs.items)
    rises.push_back(model.gravity *
                    (data.cells[link.cells[0]]->center() - data.cells[link.cells[1]]->center()));
}

template <int dim>
NodePairs LinkTerms<dim>::node_pairs(unsigned int /*index*/) const {
  NodePairs nodes;
  for (unsigned int i = 0; i < this->data.dofs_per_cell; ++i)
    nodes.push_back({i, this->data.dofs_per_cell + i, std::abs(jumps[i])});
  return nodes;
}

template <int dim>
void LinkTerms<dim>::multiply(unsigned int index, const CellScaling &scaling,
                              const LocalProduct &product) const {
  const CellLink &link = this->pairs.items[index];
  const double conductance = link.conductance * scaling.mean_factor(link.cells);
  const std::size_t n_links = link.portions.size();
  double jump = 0;
  if (product.pressure != nullptr) {
    jump = std::inner_product(jumps.begin(), jumps.end(), product.pressure, 0.);
    for (unsigned int side = 0; side < 2 && product.with == Data::included; ++side)
      jump -= scaling.density(link.cells[side], model.density) / 2 * rises[index];
  }
  for (std::size_t l = 0; l < n_links && product.fluxes != nullptr; ++l)
    product.fluxes[l] += conductance * jump / n_links;
  if (product.drops != nullptr)
    jump += std::accumulate(product.drops, product.drops + n_links, 0.) / n_links;
  for (std::size_t i = 0; i < jumps.size() && product.forces != nullptr; ++i)
    product.forces[i] += conductance * jump * jumps[i];
}

template <int dim>
void LinkTerms<dim>::apply(const CellScaling &scaling, const Sweep &sweep) const {
  sweep_terms(this->data, *this, scaling, sweep);
}

template class LinkTerms<2>;
template class LinkTerms<3>;

} // namespace dualflux::internal
