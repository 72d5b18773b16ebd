#include "assembly/seam_terms.h"

#include "assembly/trace_bounds.h"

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
inline auto SeamTerms<dim>::weights_at(unsigned int index, unsigned int q,
                                       const CellScaling &scaling) const -> Weights {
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
void SeamTerms<dim>::apply(const CellScaling &scaling, const Sweep &sweep) const {
  sweep_terms(this->data, *this, scaling, sweep);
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
