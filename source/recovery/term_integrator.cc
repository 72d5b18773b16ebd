// Every term becomes a load on the shape functions of a cell, exactly as the user's rule makes it.
// With F = βu, the advective part of a sub-cell's outflow is, in the notation of Equilibration,
//
//     -∫_T F·∇ψ + ∫_∂T F·n (ψ - χ).
//
// The convective form differs from the conservative one by F·n on the boundary, and by the load
//
//     -∫_T F·∇φ + ∫_∂T F·n φ - ∫_T β·∇u φ  =  ∫_T u div β φ,
//
// less the jumps of F·n between cells. That difference is kept as a term of its own.

#include "recovery/term_integrator.h"

#include "assembly/vertex_hats.h"
#include "recovery/solution_sampler.h"

namespace dualflux::internal {

namespace {

template <int dim>
class TermIntegrator {
public:
  TermIntegrator(const Equation<dim> &equation, const Discretization<dim> &discretization,
                 const Components &components, const DistributedVector &solution, Budget &budget,
                 Loads &loads)
      : equation(equation), terms(equation.terms), discretization(discretization),
        data(equation.data), components(components), solution(solution), budget(budget),
        loads(loads), n_vertices(data.reference.n_vertices()),
        is_convective(terms.velocity && terms.advection_form == AdvectionForm::convective),
        hats(data), dual_rule(data.reference.dual_face_rule(data.element.degree + 1)),
        inside(*equation.space, data, equation.cell_rule.points),
        on_dual_faces(*equation.space, data, dual_rule.points) {
    for (const SurfaceRule<dim> &rule : equation.face_rules)
      on_faces.emplace_back(*equation.space, data, rule.points);
  }

  void add_cell(unsigned int number) {
    cell = number;
    inside.reinit(cell, solution);
    if (!equation.model.source.is_zero())
      add_term(Term::source, tested(
                                 [&](const Sample<dim> &at) {
                                   return equation.model.source.value(at.cell, at.point);
                                 },
                                 "source"));
    if (terms.time_derivative)
      add_term(Term::time_derivative, tested(terms.time_derivative, "time derivative"));
    if (terms.reaction)
      add_term(Term::reaction, tested(terms.reaction, "reaction"));
    if (terms.cell_residual)
      add_term(Term::cell_residual, residual_of(terms.cell_residual, "cell residual"));
    if (terms.stabilization)
      add_stabilization();

    side_outflows = {};
    if (terms.velocity)
      add_advection();
    for (unsigned int face = 0; face < on_faces.size(); ++face)
      if (is_outer(face))
        add_boundary(face);
    for (; piece < data.side_pieces.size() && data.side_pieces[piece].cell == cell; ++piece)
      add_piece(data.side_pieces[piece]);
  }

private:
  using Load = std::vector<double>;
  using Parts = typename SubCellSplit<dim>::Parts;

  bool is_outer(unsigned int face) const {
    return data.cells[cell]->at_boundary(face) && !discretization.is_periodic(cell, face);
  }
  double &of_sub_cell(std::vector<double> &values, unsigned int vertex) const {
    return values[std::size_t{cell} * n_vertices + vertex];
  }
  double &carried_through(unsigned int vertex, unsigned int axis) const {
    return loads.carried_through_sides[(std::size_t{cell} * n_vertices + vertex) * dim + axis];
  }
  double &in_volume(Term term, unsigned int vertex) const {
    return budget[term].local_element(data.volumes_of(cell)[vertex]);
  }

  /// Adds a multiple of a load on the right-hand side, of which `parts` lie in the sub-cells.
  void add_load(double factor, const Load &load, const Parts &parts = {}) {
    for (unsigned int i = 0; i < load.size(); ++i)
      loads.galerkin.local_element(data.dofs_of(cell)[i]) += factor * load[i];
    add_excess(factor, load, parts);
  }

  void add_excess(double factor, const Load &load, const Parts &parts) {
    hats.add_restricted(-factor, load.data(), &of_sub_cell(loads.sub_cell_excess, 0));
    for (unsigned int v = 0; v < n_vertices; ++v)
      of_sub_cell(loads.sub_cell_excess, v) += factor * parts[v];
  }

  void add_term(Term term, const Load &load) { add_term(term, load, equation.split.in_cell(load)); }

  void add_term(Term term, const Load &load, const Parts &parts) {
    add_load(Budget::sign_of(term), load, parts);
    for (unsigned int v = 0; v < n_vertices; ++v) {
      in_volume(term, v) += parts[v];
      of_sub_cell(loads.sub_cell_sources, v) += Budget::sign_of(term) * parts[v];
    }
  }

  double weight(unsigned int q) const {
    return equation.cell_rule.weights[q] * inside.mapped().determinant(q);
  }

  template <typename Density>
  Load tested(const Density &density, const char *what) {
    Load load(data.dofs_per_cell, 0.);
    for (unsigned int q = 0; q < inside.size(); ++q) {
      const Sample<dim> &at = inside.at(q);
      inside.test_values(q, weight(q) * checked_finite(density(at), at.point, what), load);
    }
    return load;
  }

  /// `density` takes a sample and the unit normal.
  template <typename Density>
  Load tested_on(unsigned int face, const Density &density, const char *what) {
    SolutionSampler<dim> &sampler = on_faces[face];
    sampler.reinit(cell, solution);
    Load load(data.dofs_per_cell, 0.);
    for (unsigned int q = 0; q < sampler.size(); ++q) {
      const Sample<dim> &at = sampler.at(q);
      const Tensor<1, dim> area = sampler.mapped().area(q, equation.face_rules[face].areas[q]);
      sampler.test_values(
          q, area.norm() * checked_finite(density(at, area / area.norm()), at.point, what), load);
    }
    return load;
  }

  Load residual_of(const typename EquationTerms<dim>::CellResidual &callback, const char *what) {
    const unsigned int n = equation.space->user_handler.get_fe().n_dofs_per_cell();
    dealii::Vector<double> residual(n);
    callback(equation.space->user_cell(data.cells[cell]), residual);
    if (residual.size() != n)
      refuse("The ", what, " has ", residual.size(), " entries for ", n,
             " shape functions. Leave its size as it is.");
    Load load;
    for (const unsigned int i : equation.space->user_shapes)
      load.push_back(checked_finite(residual[i], data.cells[cell]->center(), what));
    return load;
  }

  void add_stabilization() {
    const Load load = residual_of(terms.stabilization, "stabilization");
    Parts parts = {};
    std::fill_n(parts.begin(), n_vertices,
                std::accumulate(load.begin(), load.end(), 0.) / n_vertices);
    add_term(Term::cell_residual, load, parts);
  }

  Tensor<1, dim> velocity(const Sample<dim> &at) const {
    const Tensor<1, dim> value = terms.velocity(at);
    checked_finite(value.norm(), at.point, "velocity");
    return value;
  }

  void add_advection() {
    Load transport(data.dofs_per_cell, 0.);
    Load expansion(data.dofs_per_cell, 0.);
    for (unsigned int q = 0; q < inside.size(); ++q) {
      const Sample<dim> &at = inside.at(q);
      const Tensor<1, dim> weighted = weight(q) * velocity(at);
      inside.test_gradients(q, at.value * weighted, transport);
      inside.test_values(q, -(weighted * at.gradient), expansion);
    }
    add_load(1., transport);
    for (unsigned int face = 0; face < on_faces.size(); ++face) {
      const Load outflow = carry_through(face);
      for (unsigned int i = 0; i < outflow.size(); ++i)
        expansion[i] += outflow[i];
    }
    for (unsigned int i = 0; i < transport.size(); ++i)
      expansion[i] -= transport[i];
    if (is_convective)
      add_term(Term::expansion, expansion);
    carry_along_edges();
  }

  /// Returns ∫ F·n φ.
  Load carry_through(unsigned int face) {
    Load outflow = tested_on(
        face,
        [&](const Sample<dim> &at, const Tensor<1, dim> &normal) {
          return at.value * (velocity(at) * normal);
        },
        "velocity");
    const Parts parts = equation.split.on_face(face, outflow);
    if (is_outer(face)) {
      if (is_convective || discretization.has_given_pressure(cell, face))
        add_outflow(face, outflow);
      return outflow;
    }
    if (is_convective)
      add_load(-1., outflow, parts);
    else
      add_excess(-1., outflow, parts);
    for (const auto [vertex, axis] : data.reference.sides_on(face)) {
      carried_through(vertex, axis) = parts[vertex];
      // A volume of given pressure does not wrap around a periodic side, so it has no jump there.
      const bool is_cut =
          data.cells[cell]->at_boundary(face) &&
          data.volume_kinds[data.volumes_of(cell)[vertex]] == VolumeKind::fixed_pressure;
      if (is_convective && !is_cut)
        in_volume(Term::expansion, vertex) -= parts[vertex];
    }
    return outflow;
  }

  void carry_along_edges() {
    on_dual_faces.reinit(cell, solution);
    const unsigned int n_edges = data.reference.n_edges();
    for (unsigned int q = 0; q < on_dual_faces.size(); ++q) {
      const unsigned int e = q / (on_dual_faces.size() / n_edges);
      const auto &edge = data.reference.edges[e];
      const Sample<dim> &at = on_dual_faces.at(q);
      const double swept = velocity(at) * on_dual_faces.mapped().area(q, dual_rule.areas[q]);
      const double rate = at.value * swept;
      loads.carried_along_edges[std::size_t{cell} * n_edges + e] += rate;
      of_sub_cell(loads.sub_cell_excess, edge.from) -= rate;
      of_sub_cell(loads.sub_cell_excess, edge.to) += rate;
      if (const unsigned int face = data.faces_of(cell)[e]; face != no_index) {
        const double sign = data.sign(face, data.volumes_of(cell)[edge.from]);
        loads.carried[face] += sign * rate;
        budget.swept[face] += sign * swept;
      }
    }
  }

  void add_outflow(unsigned int face, const Load &outflow) {
    const Parts parts = equation.split.on_face(face, outflow);
    add_load(-1., outflow, parts);
    for (const auto [vertex, axis] : data.reference.sides_on(face))
      side_outflows[vertex][axis] += parts[vertex];
  }

  void add_boundary(unsigned int face) {
    const auto id = data.cells[cell]->face(face)->boundary_id();
    const ScalarField<dim> *given = value_on(equation.model.outflows, id);
    if (given == nullptr)
      return;
    const auto robin = terms.robin.find(id);
    add_outflow(face, tested_on(
                          face,
                          [&](const Sample<dim> &at, const Tensor<1, dim> &) {
                            return (*given)(at.point) +
                                   (robin != terms.robin.end() ? robin->second(at) : 0.);
                          },
                          "boundary outflow or Robin term"));
  }

  double swept_through(const SidePiece &side) {
    const unsigned int face = data.reference.sub_cells[side.vertex].cell_face[side.axis];
    const auto normal_velocity = [&](const Sample<dim> &at, const Tensor<1, dim> &normal) {
      return velocity(at) * normal;
    };
    return equation.split.on_face(face, tested_on(face, normal_velocity, "velocity"))[side.vertex];
  }

  void add_piece(const SidePiece &side) {
    const unsigned int volume = data.volumes_of(cell)[side.vertex];
    if (side.outside == no_index) {
      const double rate = loads.piece_outflows[piece] = side_outflows[side.vertex][side.axis];
      loads.outflows[side.face] += rate;
      if (!discretization.has_given_pressure(
              cell, data.reference.sub_cells[side.vertex].cell_face[side.axis]))
        loads.given_inflows[components.of_volume[volume]] += std::max(-rate, 0.);
    } else if (terms.velocity) {
      // The cell on the other side supplies the other half.
      const double rate = carried_through(side.vertex, side.axis) / 2;
      loads.carried[side.face] += data.sign(side.face, volume) * rate;
      budget.swept[side.face] += data.sign(side.face, volume) * swept_through(side) / 2;
      if (is_convective) {
        budget[Term::expansion].local_element(volume) += rate;
        budget[Term::expansion].local_element(side.outside) -= rate;
      }
    }
  }

  const Equation<dim> &equation;
  const EquationTerms<dim> &terms;
  const Discretization<dim> &discretization;
  const DualData<dim> &data;
  const Components &components;
  const DistributedVector &solution;
  Budget &budget;
  Loads &loads;
  const unsigned int n_vertices;
  const bool is_convective;
  const VertexHats hats;
  const SurfaceRule<dim> dual_rule;
  SolutionSampler<dim> inside, on_dual_faces;
  std::vector<SolutionSampler<dim>> on_faces;

  unsigned int cell = 0;
  /// The next of DualData::side_pieces, which are in the order of their cells.
  std::size_t piece = 0;
  /// Through the boundary, by vertex and axis of the present cell.
  std::array<std::array<double, dim>, 1U << dim> side_outflows = {};
};

} // namespace

template <int dim>
void integrate_equation(const Equation<dim> &equation, const Discretization<dim> &discretization,
                        const Components &components, const DistributedVector &solution,
                        Budget &budget, Loads &loads) {
  const DualData<dim> &data = equation.data;
  reinit_loads(data, components, true, loads);
  for (DistributedVector &integrals : budget.integrals)
    integrals.reinit(data.volumes);
  if (equation.terms.velocity) {
    loads.carried.assign(data.faces.size(), 0.);
    budget.swept = loads.carried;
    loads.carried_along_edges.assign(data.edge_faces.size(), 0.);
    loads.carried_through_sides.assign(loads.sub_cell_sources.size() * dim, 0.);
  }
  TermIntegrator<dim> integrator(equation, discretization, components, solution, budget, loads);
  data.communicator.together([&] {
    for (unsigned int c = 0; c < data.n_owned_cells; ++c)
      integrator.add_cell(c);
  });
  for (DistributedVector &integrals : budget.integrals)
    integrals.compress(dealii::VectorOperation::add);
  data.sum_over_ranks(loads.outflows);
  if (equation.terms.velocity) {
    data.sum_over_ranks(loads.carried);
    data.sum_over_ranks(budget.swept);
  }
  finish_loads(data, components, equation.model, loads);
  close_budget(data, components, budget, loads);
}

template void integrate_equation(const Equation<2> &, const Discretization<2> &, const Components &,
                                 const DistributedVector &, Budget &, Loads &);
template void integrate_equation(const Equation<3> &, const Discretization<3> &, const Components &,
                                 const DistributedVector &, Budget &, Loads &);

} // namespace dualflux::internal
