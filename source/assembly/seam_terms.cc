#include "assembly/seam_terms.h"

#include "assembly/trace_bounds.h"

#include <Eigen/Core>

namespace dualflux::internal {

template <int dim>
SeamTerms<dim>::SeamTerms(const DualData<dim> &data, const FlowModel<dim> &model,
                          TraceBounds<dim> &bounds, bool between_ghosts)
    : SeamTerms(data, model, bounds, data.torn->seams.pieces, data.seam_faces, between_ghosts) {}

template <int dim>
SeamTerms<dim>::SeamTerms(const DualData<dim> &data, const FlowModel<dim> &model,
                          TraceBounds<dim> &bounds, const JointList<SeamPiece> &chosen)
    : SeamTerms(data, model, bounds, chosen, no_faces, false) {}

template <int dim>
SeamTerms<dim>::SeamTerms(const DualData<dim> &data, const FlowModel<dim> &model,
                          TraceBounds<dim> &bounds, const JointList<SeamPiece> &joints,
                          const std::vector<typename DualData<dim>::PortionFaces> &faces,
                          bool between_ghosts)
    : JointTerms<dim, SeamPiece>(data, joints, faces), model(model),
      reference_areas(this->shapes.size()),
      jumps(dealii::Utilities::pow(data.element.degree + 1, dim - 1)), slopes(jumps), work(jumps) {
  std::map<unsigned int, std::array<MappedPoints<dim>, 2>> mapped;
  for (unsigned int shape = 0; shape < this->shapes.size(); ++shape)
    if (this->tables[shape]) {
      const SeamRule<dim> &rule = this->tables[shape]->rule;
      mapped.emplace(shape, std::array{data.mapped(rule.points[0]), data.mapped(rule.points[1])});
      for (const Tensor<1, dim> &element : rule.elements)
        reference_areas[shape].push_back(element.norm());
    }

  const std::size_t count = between_ghosts ? this->joints.items.size() : this->joints.n_with_halo;
  pieces.reserve(count);
  coefficients.items.reserve(count);
  for (std::size_t index = 0; index < count; ++index) {
    const SeamPiece &piece = this->joints.items[index];
    add_piece(piece, {&bounds.of_cell(piece.cells[0]), &bounds.of_cell(piece.cells[1])},
              mapped.at(piece.shape));
    if (index < this->size())
      (is_plain(index) ? plain : others).push_back(index);
  }
}

template <int dim>
void SeamTerms<dim>::add_piece(const SeamPiece &piece,
                               const std::array<const CellAtSeam<dim> *, 2> &cells,
                               std::array<MappedPoints<dim>, 2> &mapped) {
  const SeamRule<dim> &rule = this->tables[piece.shape]->rule;
  Piece &added = pieces.emplace_back();
  bool is_uniform = true;
  for (unsigned int side = 0; side < 2; ++side) {
    mapped[side].reinit(this->data.cells[piece.cells[side]]);
    is_uniform = is_uniform && mapped[side].is_affine() && cells[side]->mobility;
    added.stiffnesses[side] = cells[side]->stiffnesses[this->shapes[piece.shape].faces[side]];
  }
  for (unsigned int q = 0; q < (is_uniform ? 1 : rule.size()); ++q) {
    const Tensor<1, dim> area = mapped[0].area(q, rule.elements[q]);
    const Tensor<1, dim> normal = area / area.norm();
    Coefficients &point = coefficients.items.emplace_back();
    point.stretch = area.norm() / rule.elements[q].norm();
    for (unsigned int side = 0; side < 2; ++side) {
      const CellIterator<dim> cell = this->data.cells[piece.cells[side]];
      const Tensor<1, dim> conormal =
          (cells[side]->mobility
               ? *cells[side]->mobility
               : model.mobility.value(cell, just_inside<dim>(cell, mapped[side].point(q)))) *
          normal;
      const double k = conormal * normal;
      Assert(k > 0, dealii::ExcInternalError());
      point.sides[side] = {mapped[side].inverse_jacobian(q) * (conormal / k), 1 / k,
                           conormal * model.gravity / k};
      for (unsigned int d = 0; d < dim; ++d)
        if (point.sides[side].conormal[d] != 0)
          added.directions[side] |= 1U << d;
    }
  }
  coefficients.close_list();
  // Beyond this the barrier's term is lost in the rounding of its cells' terms, and the pressure
  // behind it is noise.
  if (piece.resistance * weights_at(pieces.size() - 1, 0, {}).penalty > 1e16)
    refuse(
        "The barrier at ", describe(mapped[0].point(0)),
        " resists some 1e15 times as much as the cells beside it, or more, which double precision "
        "cannot tell from a seal. Make it a seal, or lower its resistance.");
}

template <int dim>
[[gnu::always_inline]] inline auto SeamTerms<dim>::weights_at(unsigned int index, unsigned int q,
                                                              const CellScaling &scaling) const
    -> Weights {
  const SeamPiece &piece = this->joints.items[index];
  const Coefficients &point = at(index, q);
  return {{{point.sides[0].resistivity, point.sides[1].resistivity},
           pieces[index].stiffnesses,
           piece.resistance,
           piece.cells,
           scaling},
          point.stretch};
}

template <int dim>
void SeamTerms<dim>::evaluate(unsigned int index, const CellScaling &scaling,
                              const double *pressure, Data with) const {
  std::fill(jumps.begin(), jumps.end(), 0.);
  std::fill(slopes.begin(), slopes.end(), 0.);
  if (pressure == nullptr)
    return;
  const SeamPiece &piece = this->joints.items[index];
  const JointTables<dim> &tables = *this->tables[piece.shape];
  const Range<Coefficients> points = coefficients[index];
  tables.evaluate_jump(pressure, jumps.data());
  for (unsigned int side = 0; side < 2; ++side) {
    for (unsigned int d = 0; d < dim; ++d) {
      if ((pieces[index].directions[side] >> d & 1U) == 0)
        continue;
      if (points.size() == 1) {
        tables.evaluate(side, d, points[0].sides[side].conormal[d], pressure, slopes.data());
        continue;
      }
      std::fill(work.begin(), work.end(), 0.);
      tables.evaluate(side, d, 1., pressure, work.data());
      for (unsigned int q = 0; q < work.size(); ++q)
        slopes[q] += points[q].sides[side].conormal[d] * work[q];
    }
    for (unsigned int q = 0; q < slopes.size() && with == Data::included; ++q)
      slopes[q] -=
          scaling.density(piece.cells[side], model.density) * at(index, q).sides[side].rise;
  }
}

template <int dim>
void SeamTerms<dim>::integrate(unsigned int index, double *forces) const {
  const JointTables<dim> &tables = *this->tables[this->joints.items[index].shape];
  const Range<Coefficients> points = coefficients[index];
  tables.integrate_jump(jumps.data(), forces);
  for (unsigned int side = 0; side < 2; ++side)
    for (unsigned int d = 0; d < dim; ++d) {
      if ((pieces[index].directions[side] >> d & 1U) == 0)
        continue;
      if (points.size() == 1) {
        tables.integrate(side, d, points[0].sides[side].conormal[d], slopes.data(), forces);
        continue;
      }
      for (unsigned int q = 0; q < work.size(); ++q)
        work[q] = points[q].sides[side].conormal[d] * slopes[q];
      tables.integrate(side, d, 1., work.data(), forces);
    }
}

template <int dim>
void SeamTerms<dim>::multiply(unsigned int index, const CellScaling &scaling,
                              const LocalProduct &product) const {
  evaluate(index, scaling, product.pressure, product.with);
  const unsigned int shape = this->joints.items[index].shape;
  const JointTables<dim> &tables = *this->tables[shape];
  const bool varies = coefficients[index].size() > 1;
  Weights weights = {};
  for (unsigned int q = 0; q < jumps.size(); ++q) {
    if (q == 0 || varies)
      weights = weights_at(index, q, scaling);
    const double weight = weights.area * reference_areas[shape][q];
    const double mean_flux = weights.mean * slopes[q];
    const double rate = weight * weights.damping * (weights.penalty * jumps[q] - mean_flux);
    if (product.fluxes != nullptr)
      tables.share_out(q, rate, product.fluxes);
    // The multiplier's drop enters Gᵀ as [p] enters A, since u·n is what A tests with [v].
    const double drop = weights.damping * tables.drop_at(q, product.drops);
    slopes[q] = -weight * weights.mean *
                (weights.damping * jumps[q] + drop + weights.damped_resistance * mean_flux);
    jumps[q] = rate + weight * weights.penalty * drop;
  }
  if (product.forces != nullptr)
    integrate(index, product.forces);
}

template <int dim>
bool SeamTerms<dim>::is_plain(unsigned int index) const {
  const unsigned int shape = this->joints.items[index].shape;
  const auto is_along_line = [&](unsigned int side) {
    return pieces[index].directions[side] == 1U << this->shapes[shape].faces[side] / 2;
  };
  return this->data.element.degree <= 2 && this->tables[shape]->nodes.size() > 0 &&
         this->shapes[shape].portions.size() == 1U << (dim - 1) &&
         coefficients[index].size() == 1 && is_along_line(0) && is_along_line(1);
}

/// The formulas of multiply(), with values at the nodes in place of those at the points.
template <int dim>
template <unsigned int degree>
void SeamTerms<dim>::sweep_plain(const CellScaling &scaling, const Sweep &sweep) const {
  constexpr int n = dim == 2 ? degree + 1 : (degree + 1) * (degree + 1);
  constexpr int n_portions = 1 << (dim - 1);
  using AtNodes = Eigen::Matrix<double, n, 1>;
  using AtPortions = Eigen::Matrix<double, n_portions, 1>;
  for (const unsigned int index : plain) {
    const SeamPiece &piece = this->joints.items[index];
    const SeamShape<dim> &shape = this->shapes[piece.shape];
    const MatchedNodes &nodes = this->tables[piece.shape]->nodes;
    const auto masses = Eigen::Matrix<double, n, n>::Map(nodes.masses.data());
    const auto shares = Eigen::Matrix<double, n, n_portions>::Map(nodes.shares.data());
    const Weights weights = weights_at(index, 0, scaling);
    const std::array dofs = {this->data.dofs_of(piece.cells[0]),
                             this->data.dofs_of(piece.cells[1])};
    const std::array volumes = {this->data.volumes_of(piece.cells[0]),
                                this->data.volumes_of(piece.cells[1])};
    // Visits the unknowns of a side: a node's, then each of its line with its weight in ∂ₙp.
    const auto for_each_node = [&](unsigned int side, const auto &at_node, const auto &on_line)
        __attribute__((always_inline)) {
      const double conormal = at(index, 0).sides[side].conormal[shape.faces[side] / 2];
      const Weighted *line = nodes.lines[side].data();
#pragma GCC unroll 9
      for (int i = 0; i < n; ++i) {
        const unsigned int node = dofs[side][nodes.dofs[i][side]];
        at_node(i, node);
        for (unsigned int k = 0; k < degree; ++k, ++line)
          on_line(i, node, dofs[side][line->index], conormal * line->weight);
      }
    };

    AtNodes jump = AtNodes::Zero(), slope = AtNodes::Zero();
    if (const double *p = sweep.pressure)
      for (unsigned int side = 0; side < 2; ++side)
        for_each_node(
            side, [&](int i, unsigned int node) { jump[i] += side == 0 ? p[node] : -p[node]; },
            [&](int i, unsigned int node, unsigned int dof, double weight) {
              slope[i] += weight * (p[dof] - p[node]);
            });
    slope *= weights.mean;
    const AtNodes rate = weights.area * weights.damping * (weights.penalty * jump - slope);
    if (sweep.outflows != nullptr) {
      const AtPortions fluxes = shares.transpose() * rate;
      for (int p = 0; p < n_portions; ++p) {
        sweep.outflows[volumes[0][shape.portions[p][0]]] += fluxes[p];
        sweep.outflows[volumes[1][shape.portions[p][1]]] -= fluxes[p];
      }
    }
    if (sweep.forces == nullptr)
      continue;

    AtNodes on_jump = AtNodes::Zero(), on_slope = AtNodes::Zero();
    if (sweep.multiplier != nullptr) {
      AtPortions drops;
      for (int p = 0; p < n_portions; ++p)
        drops[p] = sweep.multiplier[volumes[0][shape.portions[p][0]]] -
                   sweep.multiplier[volumes[1][shape.portions[p][1]]];
      on_slope = shares * (weights.damping * drops);
      on_jump = weights.area * weights.penalty * on_slope;
    }
    if (sweep.pressure != nullptr) {
      on_jump += masses.lazyProduct(rate);
      on_slope +=
          masses.lazyProduct((weights.damping * jump + weights.damped_resistance * slope).eval());
    }
    on_slope *= -weights.area * weights.mean;
    for (unsigned int side = 0; side < 2; ++side)
      for_each_node(
          side,
          [&](int i, unsigned int node) {
            sweep.forces[node] += side == 0 ? on_jump[i] : -on_jump[i];
          },
          [&](int i, unsigned int node, unsigned int dof, double weight) {
            sweep.forces[dof] += weight * on_slope[i];
            sweep.forces[node] -= weight * on_slope[i];
          });
  }
}

template <int dim>
void SeamTerms<dim>::apply(const CellScaling &scaling, const Sweep &sweep) const {
  if (sweep.face_fluxes != nullptr || (sweep.with == Data::included && model.gravity.norm() > 0))
    return sweep_terms(this->data, *this, scaling, sweep);
  if (this->data.element.degree == 1)
    sweep_plain<1>(scaling, sweep);
  else
    sweep_plain<2>(scaling, sweep);
  sweep_terms(this->data, *this, scaling, sweep, &others);
}

template <int dim>
auto SeamTerms<dim>::sample(unsigned int index, const CellScaling &scaling,
                            const DistributedVector &pressure) const -> std::vector<Sample> {
  AssertIndexRange(index, pieces.size());
  LocalTerm term;
  this->describe(index, term);
  std::vector<double> differences(term.dofs.size());
  read_differences(pressure.begin(), term.dofs, differences.data());
  evaluate(index, scaling, differences.data(), Data::included);
  std::vector<Sample> samples;
  for (unsigned int q = 0; q < jumps.size(); ++q) {
    const Weights weights = weights_at(index, q, scaling);
    samples.push_back({weights.area * reference_areas[this->joints.items[index].shape][q], jumps[q],
                       weights.damping * (weights.penalty * jumps[q] - weights.mean * slopes[q]),
                       weights.penalty});
  }
  return samples;
}

template class SeamTerms<2>;
template class SeamTerms<3>;

} // namespace dualflux::internal
