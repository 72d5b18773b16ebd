#include "assembly/bridge_terms.h"

namespace dualflux::internal {

template <int dim>
BridgeTerms<dim>::BridgeTerms(const DualData<dim> &data, const FlowModel<dim> &model)
    : JointTerms<dim, Contact>(data, data.torn->seams.contacts, data.contact_faces),
      jumps(dim == 2 ? 1 : data.element.degree + 1) {
  std::map<unsigned int, MappedPoints<dim>> all_mapped;
  for (const Contact &contact : this->joints.items) {
    double along = 0;
    double across = 0;
    for (unsigned int s = 0; s < contact.n_sectors; ++s) {
      double sum = 0;
      for (const Wedge &wedge : data.torn->seams.sectors[contact.first_sector + s]) {
        const CellIterator<dim> cell = data.cells[wedge.cell];
        const auto [mobility, angle] = isotropic_wedge(data.reference, data.mapping, cell, wedge,
                                                       model.mobility.value(cell, cell->center()));
        sum += s < 2 ? mobility * angle : angle / mobility;
      }
      if (s < 2)
        along += 1 / (contact.shares[s] * sum);
      else
        across += 1 / sum;
    }

    double length = 1;
    if (dim == 3) {
      const SeamRule<dim> &rule = this->tables[contact.shape]->rule;
      auto found = all_mapped.find(contact.shape);
      if (found == all_mapped.end())
        found = all_mapped.emplace(contact.shape, data.mapped(rule.points[0])).first;
      found->second.reinit(data.cells[contact.cells[0]]);
      length = 0;
      for (unsigned int q = 0; q < rule.size(); ++q)
        length += (found->second.jacobian(q) * rule.elements[q]).norm();
    }
    conductances.push_back(length * std::sqrt(across) / std::sqrt(along));
    AssertIsFinite(conductances.back());
  }
}

template <int dim>
void BridgeTerms<dim>::multiply(unsigned int index, const CellScaling &scaling,
                                const LocalProduct &product) const {
  const Contact &contact = this->joints.items[index];
  const JointTables<dim> &tables = *this->tables[contact.shape];
  std::fill(jumps.begin(), jumps.end(), 0.);
  if (product.pressure != nullptr)
    tables.evaluate_jump(product.pressure, jumps.data());
  const double conductance = conductances[index] * scaling.mean_factor(contact.cells);
  for (unsigned int q = 0; q < jumps.size(); ++q) {
    const double weight = conductance * tables.rule.weights[q];
    if (product.fluxes != nullptr)
      tables.share_out(q, weight * jumps[q], product.fluxes);
    jumps[q] = weight * (jumps[q] + tables.drop_at(q, product.drops));
  }
  if (product.forces != nullptr)
    tables.integrate_jump(jumps.data(), product.forces);
}

template <int dim>
void BridgeTerms<dim>::apply(const CellScaling &scaling, const Sweep &sweep) const {
  sweep_terms(this->data, *this, scaling, sweep);
}

template class BridgeTerms<2>;
template class BridgeTerms<3>;

} // namespace dualflux::internal
