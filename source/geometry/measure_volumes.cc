// Integrates the measures, centres and normals of volumes and faces.

#include "geometry/dual_data.h"

namespace dualflux::internal {

namespace {

/// Quadrature for the sub-cells, then the dual faces, of a cell.
template <int dim>
struct MeasuringRule {
  VolumeRule<dim> sub_cells;
  SurfaceRule<dim> dual_faces;

  std::vector<Point<dim>> points() const {
    auto all = sub_cells.points;
    all.insert(all.end(), dual_faces.points.begin(), dual_faces.points.end());
    return all;
  }
};

/// One point at each centroid, which is exact on affine cells.
template <int dim>
MeasuringRule<dim> centroid_rule(const ReferenceDual<dim> &reference) {
  MeasuringRule<dim> rule;
  for (const auto &sub_cell : reference.sub_cells) {
    const auto gauss = sub_cell.volume_rule(2);
    const double measure = std::accumulate(gauss.weights.begin(), gauss.weights.end(), 0.);
    Point<dim> center;
    for (unsigned int q = 0; q < gauss.points.size(); ++q)
      center += gauss.weights[q] / measure * gauss.points[q];
    rule.sub_cells.points.push_back(center);
    rule.sub_cells.weights.push_back(measure);
  }
  for (const auto &edge : reference.edges) {
    const auto gauss = reference.sub_cells[edge.from].side_rule(edge.axis, 1, 2);
    const auto area = std::accumulate(gauss.areas.begin(), gauss.areas.end(), Tensor<1, dim>());
    Point<dim> center;
    for (unsigned int q = 0; q < gauss.points.size(); ++q)
      center += gauss.areas[q].norm() / area.norm() * gauss.points[q];
    rule.dual_faces.points.push_back(center);
    rule.dual_faces.areas.push_back(area);
  }
  return rule;
}

/// Until the end, `center` holds the first moment.
template <int dim>
void add_to_face(FaceData<dim> &face, const Tensor<1, dim> &area, const Point<dim> &point) {
  const double measure = area.norm();
  face.measure += measure;
  face.area += area;
  face.center += measure * point;
}

template <int dim>
void measure_cell(DualData<dim> &data, unsigned int c, const MeasuringRule<dim> &rule,
                  const MappedPoints<dim> &mapped, std::vector<DistributedVector> &moments) {
  const unsigned int *volumes = data.volumes_of(c);
  const unsigned int per_sub_cell = rule.sub_cells.points.size() / data.reference.n_vertices();
  unsigned int q = 0;
  for (unsigned int v = 0; v < data.reference.n_vertices(); ++v)
    for (unsigned int i = 0; i < per_sub_cell; ++i, ++q) {
      const double measure = rule.sub_cells.weights[q] * mapped.determinant(q);
      const Point<dim> point = mapped.point(q);
      moments[dim].local_element(volumes[v]) += measure;
      for (unsigned int d = 0; d < dim; ++d)
        moments[d].local_element(volumes[v]) += measure * point[d];
    }
  const unsigned int per_face = rule.dual_faces.points.size() / data.reference.n_edges();
  for (unsigned int e = 0; e < data.reference.n_edges(); ++e)
    if (const unsigned int face = data.faces_of(c)[e]; face != no_index) {
      const double sign = data.sign(face, volumes[data.reference.edges[e].from]);
      for (unsigned int i = e * per_face; i < (e + 1) * per_face; ++i)
        add_to_face(data.faces[face], sign * mapped.area(q + i, rule.dual_faces.areas[i]),
                    mapped.point(q + i));
    }
}

template <int dim>
void measure_side_pieces(DualData<dim> &data, unsigned int n_points) {
  std::vector<SurfaceRule<dim>> rules;
  std::vector<MappedPoints<dim>> all_mapped;
  for (const auto &sub_cell : data.reference.sub_cells)
    for (unsigned int axis = 0; axis < dim; ++axis) {
      rules.push_back(sub_cell.side_rule(axis, 0, n_points));
      all_mapped.push_back(data.mapped(rules.back().points));
    }
  for (const SidePiece &piece : data.side_pieces) {
    const unsigned int side = piece.vertex * dim + piece.axis;
    auto &mapped = all_mapped[side];
    mapped.reinit(data.cells[piece.cell]);
    const double share = (piece.outside == no_index ? 1. : 0.5) *
                         data.sign(piece.face, data.volumes_of(piece.cell)[piece.vertex]);
    for (unsigned int q = 0; q < mapped.size(); ++q)
      add_to_face(data.faces[piece.face], share * mapped.area(q, rules[side].areas[q]),
                  mapped.point(q));
  }
}

template <int dim>
void measure_seams(DualData<dim> &data, unsigned int n_points) {
  const Seams<dim> &seams = data.torn->seams;
  std::vector<SeamRule<dim>> rules;
  std::vector<MappedPoints<dim>> all_mapped;
  for (const SeamShape<dim> &shape : seams.shapes)
    all_mapped.push_back(
        data.mapped(rules.emplace_back(shape, data.reference, n_points).points[0]));
  // Adds the portions of a piece to their faces, with the normal out of one side.
  const auto measure = [&](const SeamPiece &piece, const auto &faces, unsigned int side) {
    const SeamRule<dim> &rule = rules[piece.shape];
    auto &mapped = all_mapped[piece.shape];
    mapped.reinit(data.cells[piece.cells[0]]);
    for (unsigned int q = 0; q < rule.size(); ++q) {
      const Tensor<1, dim> area = (side == 0 ? 1. : -1.) * mapped.area(q, rule.elements[q]);
      const Point<dim> point = mapped.point(q);
      const double size = area.norm();
      for (unsigned int p = 0; p < rule.shares.m(); ++p)
        if (faces[p] != no_index) {
          const unsigned int vertex = seams.shapes[piece.shape].portions[p][side];
          FaceData<dim> &face = data.faces[faces[p]];
          face.measure += rule.shares(p, q) * size;
          face.area += data.sign(faces[p], data.volumes_of(piece.cells[side])[vertex]) *
                       rule.shares(p, q) * area;
          face.center += rule.shares(p, q) * size * point;
        }
    }
  };
  for (unsigned int i = 0; i < seams.pieces.n_owned; ++i)
    measure(seams.pieces.items[i], data.seam_faces[i], 0);
  for (unsigned int i = 0; i < 2 * seams.seals.n_owned; ++i)
    measure(seams.seals.items[i / 2], data.seal_faces[i], i % 2);
}

template <int dim>
void measure_overlaps(DualData<dim> &data) {
  for (unsigned int i = 0; i < data.overlap_faces.size(); ++i) {
    const Overlap &overlap = data.torn->seams.overlaps.items[i];
    const OverlapRule<dim> rule(overlap.faces, overlap.portions, data.reference, 1);
    auto mapped = data.mapped(rule.sides[0].points);
    mapped.reinit(data.cells[overlap.cells[0]]);
    for (unsigned int q = 0; q < mapped.size(); ++q)
      if (const unsigned int face = data.overlap_faces[i][rule.portions[q]]; face != no_index) {
        const unsigned int volume =
            data.volumes_of(overlap.cells[0])[overlap.portions[rule.portions[q]][0]];
        add_to_face(data.faces[face],
                    data.sign(face, volume) * mapped.area(q, rule.sides[0].areas[q]),
                    mapped.point(q));
      }
  }
}

template <int dim, typename Member>
void sum_face_member(DualData<dim> &data, const Member &member) {
  std::vector<double> values(data.faces.size());
  std::transform(data.faces.begin(), data.faces.end(), values.begin(), member);
  data.sum_over_ranks(values);
  for (std::size_t f = 0; f < values.size(); ++f)
    member(data.faces[f]) = values[f];
}

} // namespace

template <int dim>
void measure_volumes(DualData<dim> &data) {
  const unsigned int n_points =
      is_straight(data.mapping) ? 2 : std::max(5U, data.element.degree + 1);
  const MeasuringRule<dim> centroids = centroid_rule(data.reference);
  const MeasuringRule<dim> gauss = {data.reference.composite_rule(n_points),
                                    data.reference.dual_face_rule(n_points)};
  std::vector<DistributedVector> moments(dim + 1, DistributedVector(data.volumes));
  data.communicator.together([&] {
    auto affine = data.mapped(centroids.points());
    auto general = data.mapped(gauss.points());
    for (unsigned int c = 0; c < data.n_owned_cells; ++c)
      if (affine.reinit_if_affine(data.cells[c]))
        measure_cell(data, c, centroids, affine, moments);
      else {
        general.reinit(data.cells[c]);
        measure_cell(data, c, gauss, general, moments);
      }
    measure_side_pieces(data, n_points);
    // The rule interpolates, and so needs one point more.
    if (data.torn)
      measure_seams(data, n_points + 1);
    measure_overlaps(data);
  });

  std::for_each(moments.begin(), moments.end(), sum_and_share);
  data.volume_measures.resize(data.n_local_volumes());
  data.volume_centers.resize(data.n_local_volumes());
  for (unsigned int v = 0; v < data.n_local_volumes(); ++v) {
    data.volume_measures[v] = moments[dim].local_element(v);
    for (unsigned int d = 0; d < dim; ++d)
      data.volume_centers[v][d] = moments[d].local_element(v) / data.volume_measures[v];
  }

  if (data.communicator.size() > 1) {
    sum_face_member(data, [](FaceData<dim> &face) -> double & { return face.measure; });
    for (unsigned int d = 0; d < dim; ++d) {
      sum_face_member(data, [d](FaceData<dim> &face) -> double & { return face.area[d]; });
      sum_face_member(data, [d](FaceData<dim> &face) -> double & { return face.center[d]; });
    }
  }
  for (auto &face : data.faces)
    if (face.measure > 0)
      face.center /= face.measure;
    else if (face.outside == no_index)
      face.center = data.volume_centers[face.inside];
    else
      face.center = (data.volume_centers[face.inside] + data.volume_centers[face.outside]) / 2;
}

template void measure_volumes(DualData<2> &);
template void measure_volumes(DualData<3> &);

} // namespace dualflux::internal
