#include "program/run/pore_volume.h"

#include "fields/flow_state.h"

namespace dualflux::program {

namespace {

template <int dim>
double owned_pore_volume(const Domain<dim> &domain, const internal::DualData<dim> &data) {
  if (!domain.geology.rock->has_porosity() && domain.thickness.is_constant())
    return domain.thickness({}) *
           std::accumulate(data.volume_measures.begin(),
                           data.volume_measures.begin() + data.n_owned_volumes(), 0.);
  const Porosity<dim> porosity = domain.porosity();
  const auto rule = data.reference.cell_rule(internal::is_straight(data.mapping) ? 2 : 3);
  auto mapped = data.mapped(rule.points);
  double sum = 0;
  for (unsigned int c = 0; c < data.n_owned_cells; ++c) {
    mapped.reinit(data.cells[c]);
    for (unsigned int q = 0; q < mapped.size(); ++q)
      sum += rule.weights[q] * mapped.determinant(q) *
             porosity(data.user_cell(c), mapped.point(q)) * domain.thickness(mapped.point(q));
  }
  return sum;
}

} // namespace

template <int dim>
void record_pore_volume(const Domain<dim> &domain, const FlowSolution<dim> &flow,
                        Results &results) {
  double volume = 0;
  try {
    results.ranks.together([&] { volume = owned_pore_volume(domain, flow.internal_data()->data); });
  } catch (const InputError &error) {
    // A steady flow does not depend on the porosity, and so stands.
    return record_note(std::string("There is no pore volume. ") + error.what(), results);
  }
  volume = results.ranks.sum(volume) + domain.geology.removed_pore_volume;
  results.summary["rock"] = {{"pore_volume", volume}};
  if (domain.geology.rock->has_porosity())
    results.report.line("Pore volume", results.units.volume.text(volume, 7));
}

template void record_pore_volume(const Domain<2> &, const FlowSolution<2> &, Results &);
template void record_pore_volume(const Domain<3> &, const FlowSolution<3> &, Results &);

} // namespace dualflux::program
