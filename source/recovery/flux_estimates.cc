// Until the last step the outflow of a side is only its own cell's part of the flux there, which
// is that part less the part of the side behind it.

#include "recovery/flux_estimates.h"

namespace dualflux::internal {

namespace {

/// Rows ∫ -Λ∇φ·n over each side on a face of the cell, by vertex and axis.
template <int dim>
WeakForm<dim> form_of_all_sides(const DualData<dim> &data) {
  WeakForm<dim> all = {{}, dim * data.reference.n_vertices(), 1, {}, {}, true};
  for (unsigned int row = 0; row < all.n_rows; ++row) {
    const WeakForm<dim> side = WeakForm<dim>::side(data, row / dim, row % dim);
    all.points.insert(all.points.end(), side.points.begin(), side.points.end());
    all.tests.insert(all.tests.end(), side.tests.begin(), side.tests.end());
    all.first_rows.resize(all.points.size(), row);
  }
  return all;
}

template <int dim>
class FluxEstimator {
public:
  FluxEstimator(const FlowState<dim> &state, const FacingSides<dim> &facing,
                const CellConductances<dim> &conductances)
      : table(state.data), state(state), discretization(state.discretization),
        loads(discretization.loads), data(state.data), facing(facing), conductances(conductances),
        n_vertices(data.reference.n_vertices()), differences(std::size_t{2} * data.dofs_per_cell),
        lost(differences.size()) {}

  void add_cells() {
    CellIntegrator<dim> integrator(data, discretization.model, form_of_all_sides(data));
    const std::size_t n_sides = dim * n_vertices;
    std::vector<double> rows, pulls;
    for (unsigned int c = 0; c < data.n_owned_cells; ++c) {
      const LinkValues fluxes = link_fluxes(*discretization.cells, c);
      for (unsigned int e = 0; e < term.n_links; ++e)
        table.edge_fluxes(c)[e] =
            fluxes[e] + entry_of(loads.carried_along_edges, std::size_t{c} * term.n_links + e);
      for (unsigned int v = 0; v < n_vertices; ++v)
        table.sources(c)[v] = entry_of(loads.sub_cell_sources, c * n_vertices + v);

      rows.assign(n_sides * data.dofs_per_cell, 0.);
      pulls.assign(n_sides, 0.);
      integrator.reinit(c);
      integrator.add_matrix(rows.data());
      integrator.add_gravity(pulls.data());
      for (unsigned int s = 0; s < n_sides; ++s) {
        const double *row = &rows[std::size_t{s} * data.dofs_per_cell];
        const double pull = state.scaling.density(c, discretization.model.density) * pulls[s];
        set_side({c, s / dim, s % dim},
                 state.factor(c) * std::inner_product(row, row + data.dofs_per_cell,
                                                      differences.data(), pull) +
                     entry_of(loads.carried_through_sides, c * n_sides + s));
      }
    }
    for (std::size_t i = 0; i < loads.piece_outflows.size(); ++i)
      table.outflow(side_of(data.side_pieces[i])) += loads.piece_outflows[i];
  }

  void add_seams() {
    const Seams<dim> &seams = data.torn->seams;
    for (unsigned int index = 0; index < seams.pieces.n_owned; ++index) {
      const LinkValues fluxes = link_fluxes(*discretization.seams, index);
      const LinkValues of_jump = discretization.seams->jump_conductances(index, state.scaling);
      for (unsigned int p = 0; p < term.n_links; ++p) {
        table.outflow(first_side(seams.pieces.items[index], p)) = fluxes[p];
        table.resistance(first_side(seams.pieces.items[index], p)) = 1 / of_jump[p];
      }
    }
    for (unsigned int index = 0; index < seams.seals.n_owned; ++index)
      for (unsigned int p = 0; p < seams.shapes[seams.seals.items[index].shape].portions.size();
           ++p)
        table.resistance(first_side(seams.seals.items[index], p)) = infinity;
  }

  /// Collective.
  void match_dual_faces() {
    std::vector<double> sums(data.faces.size(), 0.);
    std::vector<double> weights(data.faces.size(), 0.);
    for_each_piece([&](unsigned int face, double sign, double weight, double flux) {
      sums[face] += sign * flux;
      weights[face] += weight;
    });
    data.sum_over_ranks(sums);
    data.sum_over_ranks(weights);
    std::vector<double> shifts(sums.size());
    for (std::size_t f = 0; f < shifts.size(); ++f)
      shifts[f] = weights[f] > 0 ? (state.fluxes[f] - sums[f]) / weights[f] : 0.;
    data.share_with_contributors(shifts);
    for_each_piece([&](unsigned int face, double sign, double weight, double &flux) {
      flux += sign * weight * shifts[face];
    });
  }

  /// Collective.
  void join_parts() {
    table.update_ghost_cells();
    const SubCellTable<dim> parts = table;
    for (unsigned int c = 0; c < data.n_owned_cells; ++c)
      for (unsigned int s = 0; s < dim * n_vertices; ++s)
        for (const CellSide &other : facing.behind({c, s / dim, s % dim}))
          table.outflow({c, s / dim, s % dim}) -= parts.outflow(other);
    if (data.has_periodicity)
      close_periodic_corners();
    table.update_ghost_cells();
  }

  SubCellTable<dim> table;

private:
  static double entry_of(const std::vector<double> &values, std::size_t i) {
    return values.empty() ? 0. : values[i];
  }
  static CellSide side_of(const SidePiece &piece) { return {piece.cell, piece.vertex, piece.axis}; }

  CellSide first_side(const Joint &joint, unsigned int portion) const {
    const SeamShape<dim> &shape = data.torn->seams.shapes[joint.shape];
    const unsigned int vertex = shape.portions[portion][0];
    return {joint.cells[0], vertex, data.reference.sub_cells[vertex].axis_towards(shape.faces[0])};
  }

  double conductance(const CellSide &side) const {
    return state.factor(side.cell) * conductances.towards_face(side.cell, facing.face_of(side));
  }

  /// Leaves the term and its pressure in #term and #differences.
  LinkValues link_fluxes(const TermList &terms, unsigned int index) {
    terms.describe(index, term);
    read_differences(state.pressure.begin(), term.dofs, differences.data());
    if (state.lost_digits) {
      read_differences(state.lost_digits->begin(), term.dofs, lost.data());
      for (std::size_t i = 0; i < term.dofs.size(); ++i)
        differences[i] += lost[i];
    }
    LinkValues fluxes = {};
    terms.multiply(index, state.scaling,
                   {differences.data(), nullptr, nullptr, fluxes.data(), Data::included});
    return fluxes;
  }

  /// The less permeable side has the better gradient, and so has the finer.
  void set_side(const CellSide &side, double one_sided) {
    const unsigned int face = facing.face_of(side);
    const auto &cell = data.cells[side.cell];
    if (cell->at_boundary(face) && cell->face(face)->boundary_id() == seam_boundary_id)
      return;
    const auto others = facing.behind(side);
    double weight = 0;
    if (others.empty())
      weight = discretization.has_given_pressure(side.cell, face) ? 1 : 0;
    else if (data.cells[others[0].cell]->level() < cell->level())
      weight = 1;
    else if (others.size() == 1)
      weight = 1 / (1 + conductance(side) / conductance(others[0]));
    table.outflow(side) = weight * one_sided;
    table.resistance(side) = 1 / conductance(side);
  }

  /// The dual mesh has no flux through a periodic side at a vertex of given pressure, but sends it
  /// through the faces of given pressure at both ends. That detour is taken back. Collective.
  void close_periodic_corners() {
    DistributedVector detours(data.volumes);
    DistributedVector weights(data.volumes);
    const auto volume_of = [&](const CellSide &side) {
      return data.volumes_of(side.cell)[side.vertex];
    };
    const SideTerms<dim> &open = *discretization.pressure_sides;
    for (const SidePiece &piece : data.side_pieces)
      if (const CellSide side = side_of(piece); facing.is_periodic(side))
        detours.local_element(volume_of(side)) += table.outflow(side);
    for (unsigned int i = 0; i < open.size(); ++i)
      weights.local_element(volume_of(side_of(open.piece(i)))) +=
          conductance(side_of(open.piece(i)));
    sum_and_share(detours);
    sum_and_share(weights);
    for (unsigned int i = 0; i < open.size(); ++i) {
      const CellSide side = side_of(open.piece(i));
      table.outflow(side) -= detours.local_element(volume_of(side)) * conductance(side) /
                             weights.local_element(volume_of(side));
    }
  }

  /// Calls `visit(face, sign, weight, flux)` for this rank's pieces of the faces of the dual mesh.
  template <typename Visitor>
  void for_each_piece(const Visitor &visit) {
    const auto visit_side = [&](unsigned int face, const CellSide &side, double weight) {
      if (face != no_index)
        visit(face, data.sign(face, data.volumes_of(side.cell)[side.vertex]), weight,
              table.outflow(side));
    };
    for (unsigned int c = 0; c < data.n_owned_cells; ++c) {
      const LinkValues weights = conductances.along_edges(c);
      for (unsigned int e = 0; e < data.reference.n_edges(); ++e)
        if (const unsigned int face = data.faces_of(c)[e]; face != no_index)
          visit(face, data.sign(face, data.volumes_of(c)[data.reference.edges[e].from]),
                state.factor(c) * weights[e], table.edge_fluxes(c)[e]);
    }
    for (const SidePiece &piece : data.side_pieces) {
      const CellSide side = side_of(piece);
      if (facing.is_periodic(side))
        continue;
      double weight = conductance(side);
      if (piece.outside != no_index)
        weight = 0.5 / (1 / weight + 1 / conductance(facing.behind(side).front()));
      else if (!discretization.has_given_pressure(piece.cell, facing.face_of(side)) &&
               entry_on(discretization.model.leaks, data.faces[piece.face].boundary_id) == nullptr)
        weight = std::abs(table.outflow(side));
      visit_side(piece.face, side, weight);
    }
    for (unsigned int index = 0; index < data.seam_faces.size(); ++index) {
      const SeamPiece &piece = data.torn->seams.pieces.items[index];
      for (unsigned int p = 0; p < data.torn->seams.shapes[piece.shape].portions.size(); ++p)
        visit_side(data.seam_faces[index][p], first_side(piece, p),
                   1 / table.resistance(first_side(piece, p)));
    }
  }

  const FlowState<dim> &state;
  const Discretization<dim> &discretization;
  const Loads &loads;
  const DualData<dim> &data;
  const FacingSides<dim> &facing;
  const CellConductances<dim> &conductances;
  const std::size_t n_vertices;
  LocalTerm term;
  std::vector<double> differences, lost;
};

} // namespace

template <int dim>
SubCellTable<dim> estimate_fluxes(const FlowState<dim> &state, const FacingSides<dim> &facing,
                                  const CellConductances<dim> &conductances) {
  FluxEstimator<dim> estimator(state, facing, conductances);
  state.data.communicator.together([&] {
    estimator.add_cells();
    if (state.data.torn)
      estimator.add_seams();
  });
  estimator.match_dual_faces();
  estimator.join_parts();
  return std::move(estimator.table);
}

template SubCellTable<2> estimate_fluxes(const FlowState<2> &, const FacingSides<2> &,
                                         const CellConductances<2> &);
template SubCellTable<3> estimate_fluxes(const FlowState<3> &, const FacingSides<3> &,
                                         const CellConductances<3> &);

} // namespace dualflux::internal
