#include "bounds/conforming_pressure.h"

namespace dualflux::internal {

namespace {

/// Across a barrier with σR below this, the jump of p_h is mostly error, which 1 / R would magnify.
/// Closing it instead costs the bound R (u·n)², under a thousandth of one layer of cells' energy.
constexpr double faint_barrier = 1e-3;

/// An unknown of a shape's first cell, as a combination of those of the second.
struct TraceRow {
  unsigned int dof;
  std::vector<Weighted> sources;
};

template <int dim>
std::vector<TraceRow> trace_rows(const DualData<dim> &data, const SeamShape<dim> &shape) {
  // The two reference faces are affine images of each other, which the first corners tell.
  Tensor<2, dim> here;
  Tensor<2, dim> there;
  for (unsigned int d = 0; d + 1 < dim; ++d) {
    here[d] = shape.corners[0][1U << d] - shape.corners[0][0];
    there[d] = shape.corners[1][1U << d] - shape.corners[1][0];
  }
  here[dim - 1] = data.reference.center() - shape.corners[0][0];
  const Tensor<2, dim> across = invert(here) * there;

  std::vector<TraceRow> rows;
  for (unsigned int i = 0; i < data.dofs_per_cell; ++i)
    if (const Point<dim> unit = data.element.unit_support_point(i);
        data.reference.lies_on_face(unit, shape.faces[0])) {
      const Point<dim> image = shape.corners[1][0] + (unit - shape.corners[0][0]) * across;
      TraceRow &row = rows.emplace_back(TraceRow{i, {}});
      for (unsigned int j = 0; j < data.dofs_per_cell; ++j)
        if (const double weight = data.element.shape_value(j, image); std::abs(weight) > 1e-12)
          row.sources.push_back({j, weight});
    }
  return rows;
}

/// Gives coinciding unknowns one value. Each unknown has a priority, and takes over the value and
/// the priority of a partner that has a higher one.
template <int dim>
class SeamCloser {
public:
  SeamCloser(const FlowState<dim> &state, const DistributedVector &pressure)
      : values(state.data.dofs), data(state.data), priorities(data.dofs) {
    std::copy(pressure.begin(), pressure.end(), values.begin());
    values.update_ghost_values();
    data.communicator.together([&] { rank_by_mobility(state.discretization.model.mobility); });
    priorities.compress(dealii::VectorOperation::max);
    priorities.update_ghost_values();
    list_rows(state);
  }

  void close() {
    // A hanging unknown may itself be a source for finer ones, so each round settles one level.
    const unsigned int n_levels = data.user_triangulation().n_global_levels();
    spread();
    for (unsigned int round = 0; round <= n_levels && take_traces(above_rock + round); ++round)
      spread();
  }

  /// The largest jump that is left. Collective.
  double largest_jump() const {
    double largest = 0;
    for (const auto &[a, b] : ties)
      largest = std::max(largest, std::abs(values.local_element(a) - values.local_element(b)));
    for (unsigned int i = 0; i < hanging.size(); ++i)
      largest = std::max(largest, std::abs(trace_at(i) - values.local_element(hanging[i])));
    return data.communicator.max(largest);
  }

  DistributedVector values;

private:
  /// Priorities of rock are logarithms of mobilities, shifted to be positive.
  static constexpr double above_rock = 1e4;
  static constexpr double given = 1e5;

  void rank_by_mobility(const Mobility<dim> &mobility) {
    for (unsigned int c = 0; c < data.n_owned_cells; ++c) {
      const CellIterator<dim> cell = data.cells[c];
      const double priority =
          above_rock / 2 + std::log(trace(mobility.value(cell, cell->center())));
      for (const unsigned int dof : data.dof_range(c))
        priorities.local_element(dof) = data.dof_kinds[dof] == DofKind::fixed
                                            ? given
                                            : std::max(priorities.local_element(dof), priority);
    }
  }

  void list_rows(const FlowState<dim> &state) {
    const Seams<dim> &seams = data.torn->seams;
    std::map<unsigned int, std::vector<TraceRow>> known;
    for (unsigned int index = 0; index < seams.pieces.n_owned; ++index) {
      const SeamPiece &piece = seams.pieces.items[index];
      if (piece.resistance > 0 &&
          state.discretization.seams->sample(index, {}, values)[0].penalty * piece.resistance >
              faint_barrier)
        continue;
      const auto [rows, is_new] = known.try_emplace(piece.shape);
      if (is_new)
        rows->second = trace_rows(data, seams.shapes[piece.shape]);
      const unsigned int *near = data.dofs_of(piece.cells[0]);
      const unsigned int *far = data.dofs_of(piece.cells[1]);
      for (const TraceRow &row : rows->second)
        if (row.sources.size() == 1)
          ties.emplace_back(near[row.dof], far[row.sources[0].index]);
        else {
          hanging.push_back(near[row.dof]);
          for (const Weighted &source : row.sources)
            sources.items.push_back({far[source.index], source.weight});
          sources.close_list();
        }
    }
  }

  double trace_at(unsigned int i) const {
    const double level = values.local_element(sources[i][0].index);
    double rise = 0;
    for (const Weighted &source : sources[i])
      rise += source.weight * (values.local_element(source.index) - level);
    return level + rise;
  }

  /// Returns whether any value changed beyond rounding.
  bool take_traces(double priority) {
    bool has_changed = false;
    for (unsigned int i = 0; i < hanging.size(); ++i)
      if (priorities.local_element(hanging[i]) < given) {
        double &value = values.local_element(hanging[i]);
        const double trace = trace_at(i);
        has_changed = has_changed || std::abs(trace - value) > 16 * epsilon * std::abs(trace);
        value = trace;
        priorities.local_element(hanging[i]) = priority;
      }
    return data.communicator.any(has_changed);
  }

  /// Lets every tie, and all ranks that hold an unknown, agree. The larger value breaks a draw.
  void spread() {
    const auto claim = [&](unsigned int i) {
      return std::pair(priorities.local_element(i), values.local_element(i));
    };
    for (bool has_changed = true; has_changed;) {
      share_between_ranks();
      has_changed = false;
      for (const auto &[a, b] : ties)
        if (claim(a) != claim(b)) {
          const auto [winner, loser] = claim(a) > claim(b) ? std::pair(a, b) : std::pair(b, a);
          std::tie(priorities.local_element(loser), values.local_element(loser)) = claim(winner);
          has_changed = true;
        }
      has_changed = data.communicator.any(has_changed);
    }
  }

  void share_between_ranks() {
    if (data.communicator.size() == 1)
      return;
    const auto largest_of_ranks = [&](const auto &mine) {
      DistributedVector result(data.dofs);
      for (unsigned int i = 0; i < data.n_local_dofs(); ++i)
        result.local_element(i) = mine(i);
      result.compress(dealii::VectorOperation::max);
      result.update_ghost_values();
      return result;
    };
    DistributedVector best =
        largest_of_ranks([&](unsigned int i) { return priorities.local_element(i); });
    DistributedVector winners = largest_of_ranks([&](unsigned int i) {
      return priorities.local_element(i) == best.local_element(i) ? values.local_element(i)
                                                                  : -infinity;
    });
    priorities.swap(best);
    values.swap(winners);
  }

  const DualData<dim> &data;
  DistributedVector priorities;
  std::vector<std::pair<unsigned int, unsigned int>> ties;
  /// The unknowns that lie between those of a coarser cell, and their sources.
  std::vector<unsigned int> hanging;
  Lists<Weighted> sources;
};

template <int dim>
void add_barrier_terms(const FlowState<dim> &flux_source, const DistributedVector &conforming,
                       Nonconformity &sums) {
  const JointList<SeamPiece> &pieces = flux_source.data.torn->seams.pieces;
  const SeamTerms<dim> &terms = *flux_source.discretization.seams;
  for (unsigned int index = 0; index < pieces.n_with_halo; ++index) {
    const double resistance = pieces.items[index].resistance;
    if (resistance == 0)
      continue;
    const auto of_source = terms.sample(index, flux_source.scaling, flux_source.pressure);
    const auto of_conforming = terms.sample(index, {}, conforming);
    const bool is_closed = of_conforming[0].penalty * resistance <= faint_barrier;
    for (const unsigned int cell : pieces.items[index].cells)
      for (unsigned int q = 0; q < of_source.size() && cell < sums.squares.size(); ++q) {
        const double half = of_source[q].area / 2;
        const double jump = is_closed ? 0. : of_conforming[q].jump;
        const double drop = resistance * of_source[q].flux;
        sums.squares[cell] += half * (jump - drop) / resistance * (jump - drop);
        sums.energy += half * jump / resistance * jump;
        sums.barrier_dissipation += half * drop * of_source[q].flux;
      }
  }
}

} // namespace

template <int dim>
ClosedPressure close_seams(const FlowState<dim> &state, const DistributedVector &pressure) {
  const DualData<dim> &data = state.data;
  SeamCloser<dim> closer(state, pressure);
  closer.close();
  double defect = closer.largest_jump();
  for (unsigned int i = 0; i < data.n_owned_dofs(); ++i)
    if (data.dof_kinds[i] == DofKind::fixed)
      defect = std::max(defect,
                        std::abs(closer.values.local_element(i) - state.pressure.local_element(i)));
  ClosedPressure closed;
  closed.values.swap(closer.values);
  closed.is_conforming = data.communicator.max(defect) <= 1e-13 * state.pressure.linfty_norm();
  return closed;
}

template <int dim>
Nonconformity measure_nonconformity(const FlowState<dim> &state, const FlowState<dim> &flux_source,
                                    const DistributedVector &conforming) {
  const DualData<dim> &data = state.data;
  const Mobility<dim> &mobility = state.discretization.model.mobility;
  const Tensor<1, dim> pull =
      state.discretization.model.density * state.discretization.model.gravity;
  Nonconformity sums;
  sums.squares.assign(data.n_owned_cells, 0.);
  data.communicator.together([&] {
    // The rule of the local problems, so that both bounds see the same rock.
    const VolumeRule<dim> rule = data.reference.composite_rule(data.element.degree + 2);
    PressureEvaluator<dim> torn(data, rule.points);
    PressureEvaluator<dim> closed(data, rule.points);
    SymmetricTensor<2, dim> tensor;
    for (unsigned int c = 0; c < data.n_owned_cells; ++c) {
      torn.reinit(c, state.pressure);
      closed.reinit(c, conforming);
      for (unsigned int q = 0; q < rule.points.size(); ++q) {
        if (q == 0 || mobility.varies_within_cells())
          tensor = mobility.value(data.cells[c], torn.mapped.point(q));
        const double weight = rule.weights[q] * torn.mapped.determinant(q);
        const Tensor<1, dim> gradient = closed.gradient(q);
        const Tensor<1, dim> difference = torn.gradient(q) - gradient;
        sums.squares[c] += weight * (difference * (tensor * difference));
        sums.energy += weight * ((gradient - pull) * (tensor * (gradient - pull)));
      }
    }
    add_barrier_terms(flux_source, conforming, sums);
  });
  sums.total = std::accumulate(sums.squares.begin(), sums.squares.end(), 0.);
  for (double *sum : {&sums.total, &sums.energy, &sums.barrier_dissipation})
    *sum = data.communicator.sum(*sum);
  return sums;
}

#define DUALFLUX_INSTANTIATE(dim)                                                                  \
  template ClosedPressure close_seams(const FlowState<dim> &, const DistributedVector &);          \
  template Nonconformity measure_nonconformity(const FlowState<dim> &, const FlowState<dim> &,     \
                                               const DistributedVector &);
DUALFLUX_INSTANTIATE(2)
DUALFLUX_INSTANTIATE(3)
#undef DUALFLUX_INSTANTIATE

} // namespace dualflux::internal
