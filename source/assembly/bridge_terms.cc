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
    if (conductances.size() < this->size() && this->tables[contact.shape]->nodes.size() == 0)
      unmatched.push_back(conductances.size());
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
  if (sweep.face_fluxes != nullptr)
    return sweep_terms(this->data, *this, scaling, sweep);
  sweep_terms(this->data, *this, scaling, sweep, &unmatched);
  const DualData<dim> &mesh = this->data;
  for (unsigned int index = 0; index < this->size(); ++index) {
    const Contact &contact = this->joints.items[index];
    const MatchedNodes &nodes = this->tables[contact.shape]->nodes;
    const auto &portions = this->shapes[contact.shape].portions;
    const std::size_t n = nodes.size();
    const double conductance = conductances[index] * scaling.mean_factor(contact.cells);
    const auto dof = [&](std::size_t i, unsigned int side) {
      return mesh.dofs_of(contact.cells[side])[nodes.dofs[i][side]];
    };
    const auto volume = [&](std::size_t p, unsigned int side) {
      return mesh.volumes_of(contact.cells[side])[portions[p][side]];
    };
    for (std::size_t i = 0; i < n; ++i)
      jumps[i] = sweep.pressure != nullptr
                     ? conductance * (sweep.pressure[dof(i, 0)] - sweep.pressure[dof(i, 1)])
                     : 0.;
    for (std::size_t p = 0; p < portions.size() && n > 0 && sweep.outflows != nullptr; ++p) {
      const double flux = std::inner_product(jumps.begin(), jumps.end(), &nodes.shares[p * n], 0.);
      sweep.outflows[volume(p, 0)] += flux;
      sweep.outflows[volume(p, 1)] -= flux;
    }
    for (std::size_t i = 0; i < n && sweep.forces != nullptr; ++i) {
      double force = std::inner_product(jumps.begin(), jumps.end(), &nodes.masses[i * n], 0.);
      for (std::size_t p = 0; p < portions.size() && sweep.multiplier != nullptr; ++p)
        force += conductance * nodes.shares[p * n + i] *
                 (sweep.multiplier[volume(p, 0)] - sweep.multiplier[volume(p, 1)]);
      sweep.forces[dof(i, 0)] += force;
      sweep.forces[dof(i, 1)] -= force;
    }
  }
}

template class BridgeTerms<2>;
template class BridgeTerms<3>;

} // namespace dualflux::internal
