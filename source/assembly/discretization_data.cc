// The part of a Discretization that changes with its data: exchanges, bores, components and loads.

#include "assembly/discretization.h"

#include "base/checksum.h"
#include "base/disjoint_sets.h"

namespace dualflux::internal {

void Withdrawals::operator+=(const Withdrawals &other) {
  const auto add = [](std::vector<double> &sums, const std::vector<double> &terms) {
    std::transform(terms.begin(), terms.end(), sums.begin(), sums.begin(), std::plus<>());
  };
  add(stored, other.stored);
  add(bores.outflows, other.bores.outflows);
  add(bores.pressures, other.bores.pressures);
}

template <int dim>
void Discretization<dim>::add_data(const std::shared_ptr<const BorePieces<dim>> &pieces,
                                   const std::vector<WellControl> &wanted) {
  if (!model.leaks.empty())
    data.communicator.together(
        [&] { leaks = std::make_shared<ExchangeTerms<dim>>(data, model.leaks); });
  for (const auto &exchange : {storage, leaks})
    if (exchange)
      terms.push_back(exchange.get());
  components = rock_components;
  if (pieces) {
    bores = std::make_unique<Bores<dim>>(data, pieces, model);
    join_parts_at_bores();
  }
  anchor_parts(wanted);

  exchange_checksum = storage ? 1 : 0;
  if (leaks)
    exchange_checksum = checksum(leaks->weights.items, exchange_checksum);
  std::vector<GivenRates> bore_rates(bores ? components.size() : 0);
  if (bores) {
    exchange_checksum =
        checksum(bores->wells_at_rate(), checksum(bores->conductances, exchange_checksum));
    for (const unsigned int well : bores->wells_at_rate()) {
      GivenRates &rates = bore_rates[bores->components[well]];
      rates.net += bores->given_rate(well);
      rates.inflow += std::max(bores->given_rate(well), 0.);
    }
  }
  integrate_loads(data, sealed_components(), model, bore_rates, loads);
  for (std::size_t w = 0; pieces && w < model.wells.size(); ++w)
    if (is_bore(model.wells[w]))
      loads.shares_inside[w] = pieces->shares_inside[w];
}

template <int dim>
void Discretization<dim>::join_parts_at_bores() {
  const std::vector<BorePiece<dim>> &pieces = bores->pieces->all;
  DisjointSets sets(rock_components.size());
  for (std::size_t i = 0; i < pieces.size(); ++i)
    if (bores->conductances[i] > 0)
      sets.unite(pieces[i].part, pieces[bores->open_pieces[pieces[i].well]].part);
  std::vector<unsigned int> numbers(rock_components.size());
  components.parts.clear();
  for (unsigned int part = 0; part < numbers.size(); ++part) {
    if (sets.find(part) == part) {
      numbers[part] = components.size();
      components.parts.emplace_back();
    }
    Component &joined = components.parts[numbers[part] = numbers[sets.find(part)]];
    joined.is_closed = joined.is_closed && rock_components[part].is_closed;
    joined.is_fully_constrained =
        joined.is_fully_constrained && rock_components[part].is_fully_constrained;
  }
  for (auto *list : {&components.of_dof, &components.of_volume})
    for (unsigned int &part : *list)
      part = numbers[part];
  for (const unsigned int piece : bores->open_pieces)
    bores->components.push_back(piece != no_index ? numbers[pieces[piece].part] : no_index);
}

template <int dim>
void Discretization<dim>::anchor_parts(const std::vector<WellControl> &wanted) {
  std::vector<double> outer(components.size(), 0.);
  for (const auto &exchange : {storage, leaks})
    for (unsigned int index = 0; exchange && index < exchange->size(); ++index)
      outer[components.of_dof[data.dofs_of(exchange->cell(index))[0]]] = 1;
  data.communicator.reduce(outer, MPI_MAX);

  std::vector<unsigned int> limited;
  for (unsigned int w = 0; bores && w < model.wells.size(); ++w) {
    const Well<dim> &well = model.wells[w];
    const bool is_open = bores->totals[w] > 0;
    bores->controls.push_back(well.pressure ? WellControl::pressure : WellControl::rate);
    if (is_open && well.pressure)
      outer[bores->components[w]] = 1;
    if (is_open && well.pressure_limit && well.rate != 0)
      limited.push_back(w);
  }
  for (unsigned int part = 0; part < components.size(); ++part)
    is_anchored.push_back(outer[part] > 0 || !components[part].is_closed);

  for (const unsigned int w : limited)
    if (bores->controls[w] = wanted.empty() ? WellControl::rate : wanted[w];
        bores->controls[w] == WellControl::pressure)
      outer[bores->components[w]] = 1;
  const std::vector<double> before = outer;
  for (const unsigned int w : limited)
    if (const unsigned int part = bores->components[w];
        before[part] == 0 && components[part].is_closed) {
      bores->controls[w] = WellControl::pressure;
      outer[part] = 1;
    }
  has_outer_pressure.assign(outer.begin(), outer.end());
  for (unsigned int part = 0; part < components.size(); ++part)
    if (has_outer_pressure[part])
      components.parts[part] = {false, false};
}

template <int dim>
std::vector<double> Discretization<dim>::volume_rates(const Withdrawals &withdrawals) const {
  std::vector<double> rates = loads.volume_rates();
  for (std::size_t v = 0; v < withdrawals.stored.size(); ++v)
    rates[v] -= withdrawals.stored[v];
  if (bores)
    for (const WellShare &share : bores->shares_of(withdrawals.bores))
      rates[share.volume] += share.rate;
  return rates;
}

#define DUALFLUX_INSTANTIATE(dim)                                                                  \
  template void Discretization<dim>::add_data(const std::shared_ptr<const BorePieces<(dim)>> &,    \
                                              const std::vector<WellControl> &);                   \
  template void Discretization<dim>::anchor_parts(const std::vector<WellControl> &);               \
  template std::vector<double> Discretization<dim>::volume_rates(const Withdrawals &) const;
DUALFLUX_INSTANTIATE(2)
DUALFLUX_INSTANTIATE(3)
#undef DUALFLUX_INSTANTIATE

} // namespace dualflux::internal
