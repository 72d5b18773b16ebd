#include <dualflux/io/triangulation.h>

#include "base/compat.h"
#include "base/multilinear.h"
#include "mesh/distributed_cells.h"
#include "mesh/shape_topology.h"

#include <deal.II/fe/fe_simplex_p.h>
#include <deal.II/fe/mapping_fe.h>
#include <deal.II/fe/mapping_q.h>
#include <deal.II/grid/grid_tools.h>

#include <unordered_map>

namespace dualflux {

namespace internal {
namespace {

template <int dim>
bool has_cubes(const MeshData &mesh) {
  if (mesh.dimension != dim || mesh.cells.empty())
    refuse("The mesh has dimension ", mesh.dimension, " and ", mesh.cells.size(),
           " cells, but a mesh of dimension ", dim, " is needed.");
  const MeshData::Shape shape = mesh.cells.front().shape;
  if (shape == MeshData::Shape::prism ||
      std::any_of(mesh.cells.begin(), mesh.cells.end(),
                  [&](const auto &cell) { return cell.shape != shape; }))
    refuse("The mesh has prisms or cells of several shapes. Call split_into_cubes() first.");
  return shape == cube_shape_of(dim);
}

/// The quadratic geometry of the coarse cells, which all their descendants share exactly.
template <int dim>
class CurvedMapping : public compat::MappingOfPoints<dim> {
public:
  explicit CurvedMapping(const MeshData &mesh)
      : compat::MappingOfPoints<dim>(2), cells(mesh.cells), nodes(mesh.curved_nodes) {}

  std::unique_ptr<dealii::Mapping<dim>> clone() const override {
    return std::make_unique<CurvedMapping>(*this);
  }

  boost::container::small_vector<Point<dim>, 1U << dim>
  get_vertices(const CellIterator<dim> &cell) const override {
    const auto points = support_points(cell);
    return {points.begin(), points.begin() + (1U << dim)};
  }

protected:
  std::vector<Point<dim>> support_points(const CellIterator<dim> &fine) const override {
    std::vector<Point<dim>> points = this->unit_cell_support_points;
    CellIterator<dim> cell = fine;
    for (; cell->level() > 0; cell = cell->parent()) {
      const unsigned int child = cell->parent()->child_iterator_to_index(cell);
      for (Point<dim> &point : points)
        point = dealii::GeometryInfo<dim>::child_to_cell_coordinates(point, child);
    }
    // Orienting the edges may have turned the cell against the file's numbering.
    const auto &original = cells[cell->index()].vertices;
    Corners<dim> corners;
    for (unsigned int v = 0; v < corners.size(); ++v)
      corners[v] = dealii::GeometryInfo<dim>::unit_cell_vertex(
          std::find(original.begin(), original.end(), cell->vertex_index(v)) - original.begin());
    for (Point<dim> &point : points)
      point = evaluate(nodes[cell->index()], multilinear_map<dim>(corners, point));
    return points;
  }

private:
  static Point<dim> evaluate(const std::vector<MeshData::Position> &cell_nodes,
                             const Point<dim> &unit) {
    const Point<dim> origin = point_of<dim>(cell_nodes[0]);
    Tensor<1, dim> offset;
    for (unsigned int n = 1; n < cell_nodes.size(); ++n) {
      double weight = 1;
      for (unsigned int d = 0, rest = n; d < dim; ++d, rest /= 3) {
        const double x = unit[d];
        weight *= std::array<double, 3>{(1 - x) * (1 - 2 * x), 4 * x * (1 - x),
                                        x * (2 * x - 1)}[rest % 3];
      }
      offset += weight * (point_of<dim>(cell_nodes[n]) - origin);
    }
    return origin + offset;
  }

  std::vector<MeshData::Element> cells;
  std::vector<std::vector<MeshData::Position>> nodes;
};

template <int dim>
void set_boundary_ids(const MeshData &mesh, dealii::Triangulation<dim> &triangulation) {
  std::unordered_map<PartKey, unsigned int, PartKeyHash> group_sets;
  for (const MeshData::Element &face : mesh.faces)
    group_sets[key_of_part(face, topology_of(face.shape).whole)] = face.group_set;
  for (const auto &cell : triangulation.cell_iterators_on_level(0))
    for (const auto &face : cell->face_iterators())
      if (face->at_boundary()) {
        MeshData::Element element;
        for (const unsigned int v : face->vertex_indices())
          element.vertices[v] = face->vertex_index(v);
        if (const auto found =
                group_sets.find(key_of_part(element, (1U << face->n_vertices()) - 1));
            found != group_sets.end())
          face->set_boundary_id(found->second);
      }
}

template <int dim>
dealii::TriangulationDescription::Description<dim, dim> describe_mesh(const MeshData &mesh) {
  const bool is_cubes = has_cubes<dim>(mesh);
  dealii::TriangulationDescription::Description<dim, dim> description;
  auto &vertices = description.coarse_cell_vertices;
  vertices.resize(mesh.vertices.size());
  std::transform(mesh.vertices.begin(), mesh.vertices.end(), vertices.begin(), point_of<dim>);
  auto &cells = description.coarse_cells;
  cells.assign(mesh.cells.size(), dealii::CellData<dim>(is_cubes ? 1U << dim : dim + 1));
  for (std::size_t c = 0; c < cells.size(); ++c) {
    std::copy_n(mesh.cells[c].vertices.begin(), cells[c].vertices.size(),
                cells[c].vertices.begin());
    cells[c].material_id = mesh.cells[c].group_set;
  }
  // Logical grids and split meshes have consistent edges by construction.
  if (is_cubes && !mesh.was_split && mesh.logical_size[0] == 0) {
    try {
      dealii::GridTools::consistently_order_cells(cells);
    } catch (const dealii::ExceptionBase &) {
      refuse("The edges of the hexahedra cannot be oriented consistently, as deal.II "
             "needs. Split the cells into their sub-cells.");
    }
  }
  return description;
}

template <int dim>
void create_cells(const MeshData &mesh, dealii::Triangulation<dim> &triangulation) {
  const auto description = describe_mesh<dim>(mesh);
  triangulation.create_triangulation(description.coarse_cell_vertices, description.coarse_cells,
                                     dealii::SubCellData());
  if (!mesh.faces.empty())
    set_boundary_ids(mesh, triangulation);
}

/// Orienting the edges may have turned a cell against the file's numbering.
template <int dim>
Connections::Overlap::Face
in_numbers_of_triangulation(const Connections::Overlap::Face &face, const MeshData &mesh,
                            const dealii::Triangulation<dim> &triangulation) {
  const auto &original = mesh.cells.at(face.cell).vertices;
  const CellIterator<dim> cell(&triangulation, 0, face.cell);
  Connections::Overlap::Face turned = {face.cell, 0, {}};
  for (const unsigned int v : cell->vertex_indices()) {
    const auto before =
        std::find(original.begin(), original.end(), cell->vertex_index(v)) - original.begin();
    if ((face.vertices >> before & 1U) == 0)
      continue;
    turned.chart.at(n_part_vertices(turned.vertices)) =
        face.chart.at(n_part_vertices(face.vertices & ((1U << before) - 1)));
    turned.vertices |= 1U << v;
  }
  return turned;
}

} // namespace

template <int dim>
void create_part(const MeshData &mesh, const MeshPart &part, FullyDistributed<dim> &triangulation,
                 typename TornMesh<dim>::AdditionalData &tearing) {
  Assert(mesh.logical_size[0] > 0, dealii::ExcMessage("Ranks would orient the edges differently."));
  auto description = describe_mesh<dim>(mesh);
  describe_owners(
      compat::communicator_of(triangulation), [&](unsigned int c) { return part.names[c]; },
      [&](unsigned int c) {
        return part.owners[c] == MeshPart::nobody ? dealii::numbers::artificial_subdomain_id
                                                  : part.owners[c];
      },
      description);
  triangulation.create(description);
  set_boundary_ids<dim>(mesh, triangulation);
  tearing.connections =
      mesh.connections ? std::make_shared<Connections>(*mesh.connections) : nullptr;
}

template void create_part(const MeshData &, const MeshPart &, FullyDistributed<2> &,
                          TornMesh<2>::AdditionalData &);
template void create_part(const MeshData &, const MeshPart &, FullyDistributed<3> &,
                          TornMesh<3>::AdditionalData &);

} // namespace internal

template <int dim>
void create_triangulation(const MeshData &mesh, dealii::Triangulation<dim> &triangulation) {
  if (mesh.connections)
    internal::refuse("The mesh has faults, multipliers, hanging nodes or pinched cells, which a "
                     "triangulation cannot hold. "
                     "Pass a TornMesh::AdditionalData as the third argument, and solve on a "
                     "TornMesh made with it.");
  internal::create_cells(mesh, triangulation);
}

template <int dim>
void create_triangulation(const MeshData &mesh, dealii::Triangulation<dim> &triangulation,
                          typename TornMesh<dim>::AdditionalData &tearing) {
  internal::create_cells(mesh, triangulation);
  tearing.connections = nullptr;
  if (!mesh.connections)
    return;
  Connections connections = *mesh.connections;
  for (Connections::Overlap &overlap : connections.overlaps)
    for (Connections::Overlap::Face &face : overlap.faces)
      face = internal::in_numbers_of_triangulation(face, mesh, triangulation);
  tearing.connections = std::make_shared<Connections>(std::move(connections));
}

template <int dim>
std::unique_ptr<dealii::Mapping<dim>> create_mapping(const MeshData &mesh) {
  if (!internal::has_cubes<dim>(mesh))
    return std::make_unique<dealii::MappingFE<dim>>(dealii::FE_SimplexP<dim>(1));
  if (mesh.curved_nodes.empty())
    return std::make_unique<dealii::MappingQ<dim>>(1);
  return std::make_unique<internal::CurvedMapping<dim>>(mesh);
}

template void create_triangulation(const MeshData &, dealii::Triangulation<2> &);
template void create_triangulation(const MeshData &, dealii::Triangulation<3> &);
template void create_triangulation(const MeshData &, dealii::Triangulation<2> &,
                                   TornMesh<2>::AdditionalData &);
template void create_triangulation(const MeshData &, dealii::Triangulation<3> &,
                                   TornMesh<3>::AdditionalData &);
template std::unique_ptr<dealii::Mapping<2>> create_mapping(const MeshData &);
template std::unique_ptr<dealii::Mapping<3>> create_mapping(const MeshData &);

} // namespace dualflux
