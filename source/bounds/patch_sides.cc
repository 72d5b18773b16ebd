#include "bounds/patch_sides.h"

namespace dualflux::internal {

template <int dim>
PatchSides<dim>::PatchSides(const FlowState<dim> &state, const CubeFluxSpace<dim> &space,
                            SubCellSampler<dim> &sampler)
    : state(state), data(state.data), space(space) {
  for (const auto &sub_cell : data.reference.sub_cells)
    for (unsigned int axis = 0; axis < dim; ++axis) {
      boundary_rules.push_back(sub_cell.side_rule(axis, 0, data.element.degree + 1));
      boundary_points.push_back(data.mapped(boundary_rules.back().points));
    }
  data.communicator.together([&] {
    average_traces(sampler);
    if (data.torn)
      seams.emplace(state, space);
  });
  if (data.has_hanging_nodes)
    fetch_ghost_traces();
}

template <int dim>
template <typename Key>
std::array<unsigned int, 2>
PatchSides<dim>::orient(unsigned int vertex, unsigned int axis, const Key &key,
                        const std::array<Cover, 2> &covers, PatchSide &side) const {
  std::array<unsigned int, 2> keys = {no_index, no_index};
  for (unsigned int d = 0, i = 0; d < dim; ++d)
    if (d != axis)
      keys[i++] = key(data.reference.sub_cells[vertex].neighbor_vertex[d]);
  const bool is_swapped = keys[0] > keys[1];
  side.restriction =
      is_swapped || covers[0] != Cover::whole ? &space.restriction(covers, is_swapped) : nullptr;
  return {std::min(keys[0], keys[1]), std::max(keys[0], keys[1])};
}

template <int dim>
void PatchSides<dim>::average_traces(SubCellSampler<dim> &sampler) {
  const Eigen::Index t = space.per_side;
  SubCellProblem<dim> here;
  SubCellProblem<dim> there;
  const SideTerms<dim> &sides = *state.discretization.interior_sides;
  for (unsigned int index = 0; index < sides.size(); ++index) {
    // The two cells are siblings, so their axes are parallel.
    const SidePiece &piece = sides.piece(index);
    const unsigned int opposite =
        data.reference.sub_cells[piece.vertex].neighbor_vertex[piece.axis];
    const auto &their_ends = data.reference.sub_cells[opposite].neighbor_vertex;
    const unsigned int their_axis =
        std::find(their_ends.begin(), their_ends.end(), piece.vertex) - their_ends.begin();
    sampler.sample(piece.cell, piece.vertex, here);
    sampler.sample(piece.neighbor_cell, opposite, there);

    PatchSide mine;
    PatchSide theirs;
    orient(
        piece.vertex, piece.axis, [&](unsigned int end) { return end ^ piece.vertex; }, {}, mine);
    orient(
        opposite, their_axis, [&](unsigned int end) { return end ^ opposite; }, {}, theirs);
    Eigen::VectorXd inflow = there.velocity_traces.segment(2 * t * their_axis, t);
    if (mine.restriction != theirs.restriction)
      inflow = space.restriction({}, true) * inflow;
    const double weight = sides.weight(index);
    averaged[{piece.cell, piece.vertex * dim + piece.axis}] =
        weight * here.velocity_traces.segment(2 * t * piece.axis, t) - (1 - weight) * inflow;
  }
}

template <int dim>
void PatchSides<dim>::fetch_ghost_traces() {
  // The unknowns at the ends of a diagonal name a cell on every rank.
  using CellName = std::array<GlobalIndex, 2>;
  const auto name_of = [&](unsigned int cell) -> CellName {
    return {data.dofs->local_to_global(data.dofs_of(cell)[0]),
            data.dofs->local_to_global(data.dofs_of(cell)[data.reference.n_vertices() - 1])};
  };
  std::map<unsigned int, std::vector<CellName>> requests;
  std::map<unsigned int, std::vector<unsigned int>> requested_cells;
  for (unsigned int c = data.n_owned_cells; c < data.cells.size(); ++c) {
    requests[data.cells[c]->subdomain_id()].push_back(name_of(c));
    requested_cells[data.cells[c]->subdomain_id()].push_back(c);
  }
  std::multimap<CellName, SideKey> available;
  for (const auto &entry : averaged)
    available.emplace(name_of(entry.first.first), entry.first);

  // Each record of a reply: the position of the request, the side, the trace.
  std::map<unsigned int, std::vector<double>> replies;
  for (const auto &[rank, names] : data.communicator.exchange(std::move(requests)))
    for (unsigned int i = 0; i < names.size(); ++i)
      for (auto [found, end] = available.equal_range(names[i]); found != end; ++found) {
        const Eigen::VectorXd &trace = averaged[found->second];
        replies[rank].insert(replies[rank].end(), {1. * i, 1. * found->second.second});
        replies[rank].insert(replies[rank].end(), trace.begin(), trace.end());
      }
  for (const auto &[rank, records] : data.communicator.exchange(std::move(replies)))
    for (std::size_t i = 0; i < records.size(); i += 2 + space.per_side)
      averaged[{requested_cells[rank][static_cast<std::size_t>(records[i])],
                static_cast<unsigned int>(records[i + 1])}] =
          Eigen::Map<const Eigen::VectorXd>(&records[i + 2], space.per_side);
}

template <int dim>
void PatchSides<dim>::add_outflow(SubCellProblem<dim> &problem, unsigned int axis,
                                  dealii::types::boundary_id id) {
  const auto *outflow = value_on(state.discretization.model.outflows, id);
  const LeakyBoundary<dim> *leak = entry_on(state.discretization.model.leaks, id);
  if (outflow == nullptr && leak == nullptr)
    return;
  const unsigned int index = problem.vertex * dim + axis;
  MappedPoints<dim> &mapped = boundary_points[index];
  mapped.reinit(data.cells[problem.cell]);
  std::vector<double> differences(data.dofs_per_cell);
  const double level =
      read_differences(state.pressure.begin(), data.dof_range(problem.cell), differences.data());
  for (unsigned int q = 0; q < mapped.size(); ++q) {
    const Point<dim> x = mapped.point(q);
    double velocity =
        leak != nullptr ? level - leak->pressure(x) : finite_value(*outflow, x, "boundary outflow");
    for (unsigned int i = 0; i < data.dofs_per_cell && leak != nullptr; ++i)
      velocity += differences[i] * data.element.shape_value(i, mapped.unit_point(q));
    problem.parameters[2 * axis * space.per_side + q] +=
        (leak != nullptr ? leak->leakance(x) : 1.) * velocity *
        mapped.area(q, boundary_rules[index].areas[q]).norm() / space.side_rule.weight(q);
  }
}

template <int dim>
void PatchSides<dim>::describe_cell_face(SubCellProblem<dim> &problem, unsigned int axis,
                                         PatchSide &side) {
  // Only the original's vertices are the same on both sides of a seam.
  const CellIterator<dim> cell = data.user_cell(problem.cell);
  const unsigned int vertex = problem.vertex;
  const SubCell<dim> &sub_cell = data.reference.sub_cells[vertex];
  const unsigned int face = sub_cell.cell_face[axis];
  const auto id = data.cells[problem.cell]->face(face)->boundary_id();
  const bool is_seam = id == seam_boundary_id;
  if (data.cells[problem.cell]->at_boundary(face) && !is_seam) {
    if (state.discretization.has_given_pressure(problem.cell, face)) {
      side.kind = PatchSide::Kind::open;
      return;
    }
    auto trace = problem.parameters.segment(2 * axis * space.per_side, space.per_side);
    if (cell->at_boundary(face))
      trace.setZero();
    else
      trace = seams->trace(problem.cell, vertex, axis);
    return add_outflow(problem, axis, id);
  }
  if (is_seam &&
      (cell->at_boundary(face) || !seams->is_inside_volume(problem.cell, vertex, axis))) {
    problem.parameters.segment(2 * axis * space.per_side, space.per_side) =
        seams->trace(problem.cell, vertex, axis);
    return;
  }
  if (const auto found = averaged.find({problem.cell, vertex * dim + axis});
      found != averaged.end()) {
    problem.parameters.segment(2 * axis * space.per_side, space.per_side) = found->second;
    return;
  }

  side.kind = PatchSide::Kind::shared;
  if (!data.has_hanging_nodes || cell->neighbor_level(face) == cell->level()) {
    const auto ends = orient(
        vertex, axis, [&](unsigned int end) { return cell->vertex_index(end); }, {}, side);
    side.face_key = {cell->vertex_index(vertex), ends[0], ends[1]};
    side.sign = data.has_hanging_nodes && cell->face(face)->has_children() ? 1 : 0;
    return;
  }

  // Against a coarser cell, the face is the side of that cell's sub-cell at the parent's vertex.
  const auto parent = cell->parent();
  unsigned int anchor = 0;
  while (cell->vertex_index(anchor) != parent->vertex_index(anchor))
    ++anchor;
  // That side is the fine cell's whole face. Along each of its directions, the sub-cell has the
  // half at the anchor or the other one:   anchor |--near--|--far--| hanging vertex
  // A cube's vertex number has one bit per direction, so XOR gives the directions that differ.
  const unsigned int away_from_anchor = vertex ^ anchor;
  std::array<Cover, 2> covers = {};
  for (unsigned int d = 0, i = 0; d < dim; ++d)
    if (const unsigned int direction = sub_cell.neighbor_vertex[d] ^ vertex; d != axis)
      covers[i++] = (direction & away_from_anchor) == 0 ? Cover::near_half : Cover::far_half;
  const auto ends = orient(
      vertex, axis, [&](unsigned int end) { return parent->vertex_index(anchor ^ end ^ vertex); },
      covers, side);
  side.face_key = {cell->vertex_index(anchor), ends[0], ends[1]};
  side.sign = -1;
}

template <int dim>
void PatchSides<dim>::describe_sides(SubCellProblem<dim> &problem, PatchSide *sides) {
  const Eigen::Index t = space.per_side;
  const unsigned int vertex = problem.vertex;
  const unsigned int *volumes = data.volumes_of(problem.cell);
  for (unsigned int axis = 0; axis < dim; ++axis) {
    describe_cell_face(problem, axis, sides[2 * axis] = {});

    PatchSide &dual = sides[2 * axis + 1] = {};
    const unsigned int other = data.reference.sub_cells[vertex].neighbor_vertex[axis];
    if (volumes[other] != volumes[vertex]) {
      problem.parameters.segment((2 * axis + 1) * t, t) =
          problem.velocity_traces.segment((2 * axis + 1) * t, t);
    } else {
      dual.kind = PatchSide::Kind::shared;
      dual.face_key = {no_index, problem.cell, 1U << vertex | 1U << other};
      orient(
          vertex, axis, [&](unsigned int end) { return end ^ vertex; }, {}, dual);
    }
  }
}

template class PatchSides<2>;
template class PatchSides<3>;

} // namespace dualflux::internal
