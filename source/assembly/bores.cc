#include "assembly/bores.h"

#include "assembly/local_blocks.h"

namespace dualflux::internal {

namespace {

/// Below this, the bore's own resistance is lost in the error of the local problem.
constexpr double least_logarithm = 0.1;

} // namespace

template <int dim>
Bores<dim>::Bores(const DualData<dim> &data, std::shared_ptr<const BorePieces<dim>> shared,
                  const FlowModel<dim> &model)
    : pieces(std::move(shared)), conductances(pieces->all.size(), 0.),
      totals(model.wells.size(), 0.), open_pieces(model.wells.size(), no_index), data(data),
      model(model) {
  data.communicator.together([&] {
    for (unsigned int k = 0; k < pieces->shapes.size(); ++k) {
      const BorePiece<dim> &piece = owned(k);
      const Well<dim> &well = model.wells[piece.well];
      const double skin = well.skin.value(data.user_cell(piece.cell), piece.center());
      if (!(skin > -infinity))
        refuse("The skin of well '", well.name, "' is not a number at ", describe(piece.center()),
               ". Correct it.");
      const double resistance = piece.logarithm + skin;
      if (!(resistance >= least_logarithm))
        refuse("The bore of well '", well.name, "' is too wide for its cell at ",
               describe(piece.center()), ". With a skin of ", skin,
               " that allows a radius of about ", std::setprecision(2),
               well.radius * std::exp(resistance - least_logarithm),
               ". Use larger cells there or a lower degree, or mesh the bore as a boundary.");
      conductances[pieces->first_owned + k] =
          piece.opening * mobility_across(piece.tensor(), piece.span().direction()) / resistance;
      stiffenings.push_back(std::max(1 + piece.multiplier / resistance, 0.1));
    }
  });
  data.communicator.reduce(conductances, MPI_SUM);
  for (unsigned int i = 0; i < conductances.size(); ++i)
    if (conductances[i] > 0) {
      totals[pieces->all[i].well] += conductances[i];
      open_pieces[pieces->all[i].well] = i;
    }
  for (std::size_t w = 0; w < totals.size(); ++w)
    if (const Well<dim> &well = model.wells[w]; is_bore(well) && totals[w] == 0 && well.rate != 0)
      refuse("Well '", well.name,
             "' has a rate, but its skin is infinite all along it. Open a part of it.");
}

template <int dim>
double Bores<dim>::given_pressure(unsigned int well) const {
  return model.wells[well].pressure.value_or(model.wells[well].pressure_limit.value_or(0));
}

template <int dim>
template <typename Value, typename Extra>
std::vector<double> Bores<dim>::means(const CellScaling &scaling, const Value &value,
                                      const Extra &extra) const {
  const std::size_t n = model.wells.size();
  std::vector<double> sums(2 * n, 0.);
  for (unsigned int k = 0; k < stiffenings.size(); ++k) {
    sums[owned(k).well] += conductance(k, scaling) * value(k);
    sums[n + owned(k).well] += conductance(k, scaling);
  }
  data.communicator.reduce(sums, MPI_SUM);
  for (unsigned int w = 0; w < n; ++w)
    sums[w] = sums[n + w] > 0 ? (sums[w] + extra(w)) / sums[n + w] : 0.;
  sums.resize(n);
  return sums;
}

template <int dim>
std::vector<double> Bores<dim>::drawdowns(const CellScaling &scaling, const double *pressure,
                                          Data with, std::vector<double> &pressures) const {
  const bool has_data = with == Data::included;
  const auto nothing = [](unsigned int) { return 0.; };
  std::vector<double> densities(model.wells.size(), has_data ? model.density : 0.);
  if (has_data && !scaling.bore_densities.empty())
    densities = scaling.bore_densities;

  // The level of the pressure is taken off first, and P is found in two parts, so no digit is lost.
  std::vector<double> levels(stiffenings.size(), 0.), rest(levels), differences(data.dofs_per_cell);
  for (unsigned int k = 0; k < levels.size() && pressure != nullptr; ++k) {
    const BorePiece<dim> &piece = owned(k);
    levels[k] = read_differences(pressure, data.dof_range(piece.cell), differences.data());
    rest[k] = std::inner_product(
        differences.begin(), differences.end(), pieces->shapes[k].begin(),
        -densities[piece.well] *
            (model.gravity * (piece.center() - model.wells[piece.well].position)));
  }
  pressures.assign(model.wells.size(), 0.);
  if (has_data)
    pressures = means(
        scaling, [&](unsigned int k) { return levels[k]; }, nothing);
  for (unsigned int w = 0; w < pressures.size() && has_data; ++w)
    if (!is_at_rate(w))
      pressures[w] = given_pressure(w);
  for (unsigned int k = 0; k < levels.size(); ++k)
    rest[k] += levels[k] - pressures[owned(k).well];

  const std::vector<double> shifts = means(
      scaling, [&](unsigned int k) { return rest[k]; },
      [&](unsigned int w) { return has_data ? given_rate(w) : 0.; });
  for (unsigned int k = 0; k < rest.size(); ++k)
    rest[k] -= is_at_rate(owned(k).well) ? shifts[owned(k).well] : 0.;
  for (unsigned int w = 0; w < pressures.size(); ++w)
    pressures[w] += is_at_rate(w) ? shifts[w] : 0.;
  return rest;
}

template <int dim>
void Bores<dim>::apply(const CellScaling &scaling, const Sweep &sweep) const {
  std::vector<double> pressures;
  std::vector<double> drops = drawdowns(scaling, sweep.pressure, sweep.with, pressures);
  for (unsigned int k = 0; k < drops.size(); ++k) {
    const BorePiece<dim> &piece = owned(k);
    const unsigned int *volumes = data.volumes_of(piece.cell);
    const auto shares = scaled_shares(k, scaling);
    const double outflow = conductance(k, scaling) * drops[k];
    for (unsigned int v = 0; v < data.reference.n_vertices() && sweep.outflows != nullptr; ++v)
      sweep.outflows[volumes[v]] += shares[v] * outflow;
    drops[k] *= stiffenings[k];
    for (unsigned int v = 0; v < data.reference.n_vertices() && sweep.multiplier != nullptr; ++v)
      drops[k] += piece.shares[v] * sweep.multiplier[volumes[v]];
  }
  const std::vector<double> multipliers = means(
      scaling, [&](unsigned int k) { return drops[k]; },
      [&](unsigned int w) { return sweep.with == Data::included ? given_rate(w) : 0.; });
  for (unsigned int k = 0; k < drops.size() && sweep.forces != nullptr; ++k) {
    const BorePiece<dim> &piece = owned(k);
    const double rate = conductance(k, scaling) *
                        (drops[k] - (is_at_rate(piece.well) ? multipliers[piece.well] : 0.));
    for (unsigned int i = 0; i < data.dofs_per_cell; ++i)
      sweep.forces[data.dofs_of(piece.cell)[i]] += rate * pieces->shapes[k][i];
  }
}

template <int dim>
BoreFlow Bores<dim>::flow(const CellScaling &scaling, const double *pressure, Data with) const {
  BoreFlow flow = {std::vector<double>(conductances.size(), 0.), {}};
  const std::vector<double> drops = drawdowns(scaling, pressure, with, flow.pressures);
  for (unsigned int k = 0; k < drops.size(); ++k)
    flow.outflows[pieces->first_owned + k] = conductance(k, scaling) * drops[k];
  data.communicator.reduce(flow.outflows, MPI_SUM);
  // A rank without cells has no factors.
  if (data.communicator.any(!scaling.volume_factors.empty())) {
    flow.shares.resize(conductances.size() << dim, 0.);
    for (unsigned int k = 0; k < drops.size(); ++k)
      std::copy_n(scaled_shares(k, scaling).begin(), 1U << dim,
                  &flow.shares[std::size_t{pieces->first_owned + k} << dim]);
    data.communicator.reduce(flow.shares, MPI_SUM);
  }
  return flow;
}

template <int dim>
std::vector<WellShare> Bores<dim>::shares_of(const BoreFlow &flow) const {
  std::vector<WellShare> shares;
  for (std::size_t i = 0; i < flow.outflows.size(); ++i)
    for (unsigned int v = 0; v < data.reference.n_vertices(); ++v) {
      const BorePiece<dim> &piece = pieces->all[i];
      const double rate =
          -(flow.shares.empty() ? piece.shares[v] : flow.shares[(i << dim) + v]) * flow.outflows[i];
      if (rate != 0 && data.volumes->in_local_range(piece.volumes[v]))
        shares.push_back({piece.well, data.volumes->global_to_local(piece.volumes[v]), rate});
    }
  return shares;
}

template <int dim>
std::vector<double> Bores<dim>::scaled_conductances(const CellScaling &scaling) const {
  std::vector<double> scaled(conductances.size(), 0.);
  for (unsigned int k = 0; k < stiffenings.size(); ++k)
    scaled[pieces->first_owned + k] = conductance(k, scaling);
  data.communicator.reduce(scaled, MPI_SUM);
  return scaled;
}

template <int dim>
std::vector<unsigned int> Bores<dim>::wells_at_rate() const {
  std::vector<unsigned int> wells;
  for (unsigned int w = 0; w < totals.size(); ++w)
    if (totals[w] > 0 && is_at_rate(w))
      wells.push_back(w);
  return wells;
}

template <int dim>
void Bores<dim>::add_entries(const CellScaling &scaling, bool with_multipliers,
                             std::vector<MatrixEntry> &entries) const {
  const std::vector<unsigned int> wells = wells_at_rate();
  const std::uint64_t offset = data.dofs->size();
  for (unsigned int k = 0; k < stiffenings.size(); ++k) {
    const BorePiece<dim> &piece = owned(k);
    const double weight = conductance(k, scaling);
    if (weight == 0)
      continue;
    std::vector<std::pair<std::uint64_t, double>> mean =
        condensed_row(data, data.dof_range(piece.cell), pieces->shapes[k].begin());
    std::vector<std::pair<std::uint64_t, double>> shares;
    for (unsigned int v = 0; v < data.reference.n_vertices() && with_multipliers; ++v)
      shares.emplace_back(offset + piece.volumes[v], piece.shares[v]);
    if (is_at_rate(piece.well)) {
      const std::uint64_t row =
          offset + data.volumes->size() +
          2 * (std::lower_bound(wells.begin(), wells.end(), piece.well) - wells.begin());
      mean.emplace_back(row, -1.);
      if (with_multipliers)
        shares.emplace_back(row + 1, -1.);
    }
    for (const auto &[column, value] : mean) {
      for (const auto &[row, other] : mean)
        entries.push_back({row, column, stiffenings[k] * weight * value * other});
      for (const auto &[row, share] : shares)
        entries.insert(entries.end(), {{row, column, weight * value * share},
                                       {column, row, weight * value * share}});
    }
  }
}

template <int dim>
std::vector<MatrixEntry> Bores<dim>::network(const CellScaling &scaling, bool on_volumes) const {
  constexpr GlobalIndex ground = BorePiece<dim>::not_free;
  const std::vector<double> scaled = scaled_conductances(scaling);
  std::vector<std::map<GlobalIndex, double>> weights(totals.size());
  for (std::size_t i = 0; i < scaled.size(); ++i) {
    const BorePiece<dim> &piece = pieces->all[i];
    // A single piece at a given rate is a mere source.
    if (scaled[i] == 0 || (is_at_rate(piece.well) && conductances[i] == totals[piece.well]))
      continue;
    for (unsigned int v = 0; v < data.reference.n_vertices(); ++v)
      if (const GlobalIndex node = (on_volumes ? piece.free_volumes : piece.free_dofs)[v];
          node != ground)
        weights[piece.well][node] += scaled[i] * std::max(piece.shares[v], 0.01);
  }

  std::vector<MatrixEntry> entries;
  const auto add = [&](GlobalIndex row, GlobalIndex column, double value) {
    if (row != ground && column != ground &&
        (on_volumes ? data.volumes : data.dofs)->in_local_range(row))
      entries.push_back({row, column, value});
  };
  for (unsigned int w = 0; w < weights.size(); ++w) {
    const auto most =
        std::max_element(weights[w].begin(), weights[w].end(),
                         [](const auto &a, const auto &b) { return a.second < b.second; });
    const GlobalIndex hub = is_at_rate(w) && most != weights[w].end() ? most->first : ground;
    for (const auto &[node, weight] : weights[w])
      if (node != hub) {
        add(node, node, weight);
        add(hub, hub, weight);
        add(node, hub, -weight);
        add(hub, node, -weight);
      }
  }
  return entries;
}

template class Bores<2>;
template class Bores<3>;

} // namespace dualflux::internal
