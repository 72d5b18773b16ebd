#include "geometry/charted_face.h"

#include "base/compat.h"
#include "base/multilinear.h"

#include <deal.II/base/quadrature_lib.h>

#include <bitset>

namespace dualflux::internal {

namespace {

/// The mean of the corners that some bits stand for.
ChartPoint mean_corner(const ChartedFace &face, unsigned int bits) {
  ChartPoint mean = {};
  const auto n = static_cast<double>(std::bitset<4>(bits).count());
  for (unsigned int i = 0; i < face.vertices.size(); ++i)
    for (unsigned int d = 0; d < 2 && (bits >> i & 1U) != 0; ++d)
      mean[d] += face.chart[i][d] / n;
  return mean;
}

/// A bit for each vertex of a parent that a child's vertex is the mean of.
template <int dim>
unsigned int parents_of_vertex(const CellIterator<dim> &parent, unsigned int child,
                               unsigned int vertex) {
  const bool is_simplex = parent->n_vertices() == dim + 1;
  const unsigned int index = parent->child(child)->vertex_index(vertex);
  unsigned int bits = 0;
  for (const unsigned int v : parent->vertex_indices()) {
    bool is_parent =
        is_simplex ? parent->vertex_index(v) == index : ((v ^ child) & ~(vertex ^ child)) == 0;
    for (unsigned int l = 0; is_simplex && l < parent->n_lines(); ++l)
      if (const auto line = parent->line(l); line->vertex_index(0) == parent->vertex_index(v) ||
                                             line->vertex_index(1) == parent->vertex_index(v))
        is_parent = is_parent || line->child(0)->vertex_index(1) == index;
    bits |= is_parent ? 1U << v : 0;
  }
  return bits;
}

/// From the chart to the reference cell.
template <int dim>
class ChartMap {
public:
  ChartMap(const ChartedFace &face, const ReferenceDual<dim> &reference)
      : origin(reference.vertex(face.vertices[0])) {
    for (unsigned int i = 0; i < face.vertices.size(); ++i)
      corners[i] = Point<2>(face.chart[i][0], face.chart[i][1]);
    if (dim == 2)
      corners[2] = corners[0] + Point<2>(0, 1);
    if (face.vertices.size() < 4)
      corners[3] = corners[1] + (corners[2] - corners[0]);
    for (unsigned int d = 0; d + 1 < dim; ++d)
      edges[d] = reference.vertex(face.vertices[d + 1]) - origin;
    if constexpr (dim == 2)
      area = cross_product_2d(edges[0]);
    else
      area = cross_product_3d(edges[0], edges[1]);
    if (area * (origin - reference.center()) < 0)
      area = -area;
    is_upright = corners[0][0] == corners[2][0] && corners[1][0] == corners[3][0];
    if (stretch(Point<2>(0.5, 0.5)) < 0) {
      std::swap(corners[1], corners[2]);
      std::swap(edges[0], edges[1]);
    }
  }

  /// The area of the chart over that of the face's unit square, at a point of the latter.
  double stretch(const Point<2> &unit) const {
    return determinant(multilinear_jacobian<2>(corners, unit));
  }

  /// Empty where the face is pinched.
  std::optional<Point<2>> locate(const Point<2> &point) const {
    return multilinear_inverse<2>(corners, point);
  }

  /// The least stretch over the largest, among some points of the chart.
  double evenness(const std::array<Point<2>, 4> &points) const {
    std::array<double, 4> values = {};
    std::transform(points.begin(), points.end(), values.begin(), [&](const Point<2> &point) {
      const auto unit = locate(point);
      return unit ? std::max(stretch(*unit), 0.) : 0.;
    });
    const auto [least, largest] = std::minmax_element(values.begin(), values.end());
    return *largest > 0 ? *least / *largest : 1;
  }

  void append(const Point<2> &unit, double weight, SurfaceRule<dim> &rule) const {
    rule.points.push_back(origin + std::clamp(unit[0], 0., 1.) * edges[0] +
                          std::clamp(unit[1], 0., 1.) * edges[1]);
    rule.areas.push_back(weight / stretch(unit) * area);
  }

  /// Whether two sides run along the chart's second axis, as pillars do. Along it the map is
  /// linear.
  bool is_upright = false;

private:
  Corners<2> corners;
  Point<dim> origin;
  std::array<Tensor<1, dim>, 2> edges;
  Tensor<1, dim> area;
};

/// The ends of the cut through a convex polygon at a value of the first coordinate.
std::array<Point<2>, 2> cut_at(const ChartPolygon &polygon, double x) {
  if (polygon.size() == 2)
    return {Point<2>(x, 0), Point<2>(x, 1)};
  double low = infinity;
  double high = -infinity;
  for (std::size_t i = 0; i < polygon.size(); ++i) {
    const auto [a, b] = std::minmax(polygon[i], polygon[(i + 1) % polygon.size()]);
    if (a[0] <= x && x <= b[0] && a[0] < b[0]) {
      const double y = a[1] + (x - a[0]) / (b[0] - a[0]) * (b[1] - a[1]);
      low = std::min(low, y);
      high = std::max(high, y);
    }
  }
  return {Point<2>(x, low), Point<2>(x, high)};
}

/// Integrates polygons of the chart in strips between their corners.
template <int dim>
class StripIntegrator {
public:
  StripIntegrator(const std::array<ChartedFace, 2> &faces, const ReferenceDual<dim> &reference,
                  unsigned int degree, std::array<SurfaceRule<dim>, 2> &sides)
      : maps{{{faces[0], reference}, {faces[1], reference}}}, degree(degree), sides(sides) {}

  void add(const ChartPolygon &polygon) {
    ChartPolygon sorted = polygon;
    std::sort(sorted.begin(), sorted.end());
    const double negligible = 1e-12 * (sorted.back()[0] - sorted.front()[0]);
    for (std::size_t i = 1; i < sorted.size(); ++i)
      if (const double from = sorted[i - 1][0], to = sorted[i][0]; to - from > negligible) {
        // Rounding tilts a side that should be upright, so the cuts keep clear of the corners.
        const auto left = cut_at(polygon, from + 0.25 * (to - from));
        const auto right = cut_at(polygon, from + 0.75 * (to - from));
        add_strip({left[0] + (left[0] - right[0]) / 2, right[0] + (right[0] - left[0]) / 2,
                   left[1] + (left[1] - right[1]) / 2, right[1] + (right[1] - left[1]) / 2},
                  0);
      }
  }

private:
  /// Gauss's error falls like ρ^-2n, and a stretch that varies by the ratio e puts a pole at
  /// ρ ≈ 2 (1 + e) / (1 - e). Strips are halved towards a pinch until e is a half.
  void add_strip(const Corners<2> &strip, unsigned int depth) {
    constexpr unsigned int deepest = 8;
    const double evenness = std::min(maps[0].evenness(strip), maps[1].evenness(strip));
    const bool is_upright = maps[0].is_upright && maps[1].is_upright;
    const Point<2> left = (strip[0] + strip[2]) / 2;
    const Point<2> right = (strip[1] + strip[3]) / 2;
    const auto is_near_pinch = [&](const ChartMap<dim> &map) {
      const double ratio = map.evenness({left, right, left, right});
      return ratio < 0.499 && ratio > 1e-6;
    };
    if (evenness < 0.5 && depth < deepest && std::any_of(maps.begin(), maps.end(), is_near_pinch)) {
      const Point<2> low = (strip[0] + strip[1]) / 2;
      const Point<2> high = (strip[2] + strip[3]) / 2;
      add_strip({strip[0], low, strip[2], high}, depth + 1);
      add_strip({low, strip[1], high, strip[3]}, depth + 1);
      return;
    }
    const double rho = 2 * (1 + evenness) / std::max(1 - evenness, epsilon);
    const unsigned int n = degree + 2 + static_cast<unsigned int>(8 / std::log(rho));
    const dealii::Quadrature<1> &along = gauss(n);
    const dealii::Quadrature<1> &across = gauss(dim == 2 ? 1 : is_upright ? degree + 1 : n);
    for (unsigned int i = 0; i < along.size(); ++i)
      for (unsigned int j = 0; j < across.size(); ++j) {
        const Point<2> unit(along.point(i)[0], across.point(j)[0]);
        const double weight =
            along.weight(i) * across.weight(j) * determinant(multilinear_jacobian<2>(strip, unit));
        const Point<2> point = multilinear_map<2>(strip, unit);
        const auto first = maps[0].locate(point);
        const auto second = maps[1].locate(point);
        if (weight > 0 && first && second) {
          maps[0].append(*first, weight, sides[0]);
          maps[1].append(*second, weight, sides[1]);
        }
      }
  }

  static const dealii::Quadrature<1> &gauss(unsigned int n) {
    thread_local std::map<unsigned int, dealii::QGauss<1>> known;
    return known.try_emplace(n, n).first->second;
  }

  const std::array<ChartMap<dim>, 2> maps;
  const unsigned int degree;
  std::array<SurfaceRule<dim>, 2> &sides;
};

} // namespace

ChartPolygon ChartedFace::sub_side(unsigned int vertex) const {
  const unsigned int n = vertices.size();
  const unsigned int i = std::find(vertices.begin(), vertices.end(), vertex) - vertices.begin();
  AssertIndexRange(i, n);
  const auto towards = [&](unsigned int step) {
    return mean_corner(*this, 1U << i | 1U << (n == 4 ? i ^ step : (i + step) % n));
  };
  return chart_polygon({chart[i], towards(1), towards(2), mean_corner(*this, (1U << n) - 1)},
                       n == 2 ? 2 : 4);
}

template <int dim>
unsigned int face_with_vertices(const CellIterator<dim> &cell, const ChartedFace &face) {
  for (const unsigned int f : cell->face_indices()) {
    decltype(face.vertices) vertices;
    for (const unsigned int i : cell->face(f)->vertex_indices())
      vertices.push_back(compat::face_vertex(cell->reference_cell(), f, i));
    if (std::is_permutation(vertices.begin(), vertices.end(), face.vertices.begin(),
                            face.vertices.end()))
      return f;
  }
  return no_index;
}

template <int dim>
std::optional<ChartedFace> face_of_child(const CellIterator<dim> &parent, const ChartedFace &face,
                                         unsigned int child) {
  check_isotropic_refinement<dim>(parent->child(child));
  ChartedFace part;
  for (const unsigned int v : parent->vertex_indices()) {
    unsigned int others = parents_of_vertex<dim>(parent, child, v);
    unsigned int corners = 0;
    for (unsigned int i = 0; i < face.vertices.size(); ++i) {
      corners |= (others >> face.vertices[i] & 1U) << i;
      others &= ~(1U << face.vertices[i]);
    }
    if (others == 0) {
      part.chart.at(part.vertices.size()) = mean_corner(face, corners);
      part.vertices.push_back(v);
    }
  }
  part.number = face_with_vertices<dim>(parent->child(child), part);
  return part.number != no_index ? std::optional(part) : std::nullopt;
}

template <int dim>
OverlapRule<dim>::OverlapRule(const std::array<ChartedFace, 2> &faces, const Portions &parts,
                              const ReferenceDual<dim> &reference, unsigned int degree) {
  StripIntegrator<dim> integrator(faces, reference, degree, sides);
  for (unsigned int p = 0; p < parts.size(); ++p) {
    integrator.add(common_part(faces[0].sub_side(parts[p][0]), faces[1].sub_side(parts[p][1])));
    portions.resize(sides[0].points.size(), p);
  }
}

#define DUALFLUX_INSTANTIATE(dim)                                                                  \
  template unsigned int face_with_vertices<dim>(const CellIterator<dim> &, const ChartedFace &);   \
  template std::optional<ChartedFace> face_of_child<dim>(const CellIterator<dim> &,                \
                                                         const ChartedFace &, unsigned int);       \
  template struct OverlapRule<dim>;
DUALFLUX_INSTANTIATE(2)
DUALFLUX_INSTANTIATE(3)
#undef DUALFLUX_INSTANTIATE

} // namespace dualflux::internal
