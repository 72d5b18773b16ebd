#include "recovery/budget.h"

namespace dualflux::internal {

namespace {

/// Calls `visit(volume, rate, sign)` for every rate of an owned volume; the sign is +1 if a
/// positive rate enters.
template <int dim, typename Visitor>
void for_each_budget_rate(const DualData<dim> &data, Budget &budget, Loads &loads,
                          const Visitor &visit) {
  for (std::size_t term = 0; term < Budget::n_terms; ++term)
    for (unsigned int v = 0; v < data.n_owned_volumes(); ++v)
      visit(v, budget.integrals[term].local_element(v), Budget::sign_of(static_cast<Term>(term)));
  for (WellShare &share : loads.wells)
    visit(share.volume, share.rate, 1.);
  for (unsigned int f = 0; f < data.faces.size(); ++f)
    if (data.faces[f].inside < data.n_owned_volumes())
      visit(data.faces[f].inside, loads.outflows[f], -1.);
}

} // namespace

template <int dim>
void close_budget(const DualData<dim> &data, const Components &components, Budget &budget,
                  Loads &loads) {
  // The net and the gross rate of each part. Extended precision keeps long sums exact to rounding.
  const std::size_t n = components.size();
  std::vector<long double> exact_sums(2 * n, 0);
  for_each_budget_rate(data, budget, loads, [&](unsigned int v, double rate, double sign) {
    exact_sums[components.of_volume[v]] += sign * rate;
    exact_sums[n + components.of_volume[v]] += std::abs(rate);
  });
  std::vector<double> sums(exact_sums.begin(), exact_sums.end());
  data.communicator.reduce(sums, MPI_SUM);
  std::vector<double> fractions(n, 0.);
  for (std::size_t part = 0; part < n; ++part)
    if (components[part].is_closed && sums[n + part] > 0) {
      fractions[part] = sums[part] / sums[n + part];
      loads.balance_correction += std::abs(sums[part]);
    }
  for_each_budget_rate(data, budget, loads, [&](unsigned int v, double &rate, double sign) {
    rate -= sign * fractions[components.of_volume[v]] * std::abs(rate);
  });

  std::vector<double> inflows(n, 0.);
  for (std::size_t term = 0; term < Budget::n_terms; ++term)
    for (unsigned int v = 0; v < data.n_owned_volumes(); ++v) {
      const double rate =
          Budget::sign_of(static_cast<Term>(term)) * budget.integrals[term].local_element(v);
      loads.sources.local_element(v) += rate;
      inflows[components.of_volume[v]] += std::max(rate, 0.);
    }
  data.communicator.reduce(inflows, MPI_SUM);
  for (std::size_t part = 0; part < n; ++part)
    loads.given_inflows[part] += inflows[part];

  for (const WellShare &share : loads.wells)
    budget[Term::source].local_element(share.volume) += share.rate;
  for (std::size_t term = 0; term < Budget::n_terms; ++term)
    budget.totals[term] = data.communicator.sum(static_cast<double>(
        std::accumulate(budget.integrals[term].begin(), budget.integrals[term].end(), 0.L)));
}

template void close_budget(const DualData<2> &, const Components &, Budget &, Loads &);
template void close_budget(const DualData<3> &, const Components &, Budget &, Loads &);

} // namespace dualflux::internal
