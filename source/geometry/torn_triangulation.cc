// Turns a TearPlan into a triangulation and a mapping of deal.II's.

#include "base/compat.h"
#include "geometry/cell_shape.h"
#include "geometry/mapped_points.h"
#include "geometry/torn_data.h"
#include "mesh/distributed_cells.h"

#include <deal.II/distributed/fully_distributed_tria.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/mapping_q.h>

#include <numeric>
#include <unordered_map>

namespace dualflux::internal {

namespace {

template <int dim, typename Base>
struct TornTriangulation : Base, TornData<dim> {
  using Base::Base;
};

template <int dim>
dealii::TriangulationDescription::Description<dim, dim> describe_cells(const TearPlan<dim> &plan) {
  dealii::TriangulationDescription::Description<dim, dim> description;
  std::unordered_map<std::uint64_t, unsigned int> vertex_of_copy;
  vertex_of_copy.reserve(static_cast<std::size_t>(plan.n_copies) / plan.communicator.size());
  description.coarse_cells.reserve(plan.cells.size());
  for (unsigned int c = 0; c < plan.cells.size(); ++c) {
    auto &cell = description.coarse_cells.emplace_back(plan.reference.n_vertices());
    cell.material_id = plan.cells[c]->material_id();
    for (unsigned int v = 0; v < plan.reference.n_vertices(); ++v) {
      const auto [found, is_new] =
          vertex_of_copy.try_emplace(plan.copy_at(c, v), description.coarse_cell_vertices.size());
      if (is_new)
        description.coarse_cell_vertices.push_back(plan.cells[c]->vertex(v));
      cell.vertices[v] = found->second;
    }
  }
  return description;
}

/// Every ghost cell of the original stays one, although it may share no vertex any more.
template <int dim>
void describe_ranks(const TearPlan<dim> &plan,
                    dealii::TriangulationDescription::Description<dim, dim> &description) {
  // A rank without cells needs an artificial one, and deal.II's own would always be a cube.
  if (plan.cells.empty()) {
    auto &cell = description.coarse_cells.emplace_back(plan.reference.n_vertices());
    std::iota(cell.vertices.begin(), cell.vertices.end(), 0U);
    for (const unsigned int v : cell.vertices)
      description.coarse_cell_vertices.push_back(plan.reference.vertex(v));
  }
  describe_owners(
      plan.communicator.get(),
      [&](unsigned int c) { return plan.cells.empty() ? 0 : plan.name_of(c); },
      [&](unsigned int c) {
        return plan.cells.empty() ? dealii::numbers::artificial_subdomain_id : plan.owner_of(c);
      },
      description);
}

template <int dim>
void copy_boundary_ids(const TearPlan<dim> &plan, dealii::Triangulation<dim> &torn) {
  for (unsigned int c = 0; c < plan.cells.size(); ++c) {
    const CellIterator<dim> copy(&torn, 0, c);
    for (const unsigned int f : copy->face_indices())
      if (copy->at_boundary(f)) {
        // A pinched face is a line, which can lie deep inside the rock.
        const bool is_outer = plan.cells[c]->at_boundary(f) && has_area<dim>(copy, f);
        const auto id = is_outer ? plan.cells[c]->face(f)->boundary_id() : seam_boundary_id;
        if (is_outer && id == seam_boundary_id)
          refuse("The triangulation is torn already, or has the boundary id ", id,
                 ", which marks seams. Tear the original one, or choose another id.");
        const auto inner = plan.interior_boundaries.find({plan.cells[c]->active_cell_index(), f});
        copy->face(f)->set_boundary_id(
            inner != plan.interior_boundaries.end() && has_area<dim>(copy, f) ? inner->second : id);
      }
  }
  for (const auto &facing : plan.connections.facings)
    for (unsigned int side = 0; side < 2; ++side)
      if (const unsigned int c = plan.numbers[facing.cells[side]->active_cell_index()];
          c != no_index)
        CellIterator<dim>(&torn, 0, c)
            ->face(facing.faces[side].number)
            ->set_boundary_id(seam_boundary_id);
}

/// A polynomial mapping through stored points.
template <int dim>
class StoredMapping : public compat::MappingOfPoints<dim> {
public:
  StoredMapping(unsigned int degree, const dealii::Mapping<dim> &mapping,
                const std::vector<CellIterator<dim>> &cells)
      : compat::MappingOfPoints<dim>(degree) {
    const dealii::FE_Q<dim> element(1);
    MappedPoints<dim> mapped(mapping, element, this->unit_cell_support_points);
    for (const CellIterator<dim> &cell : cells) {
      mapped.reinit(cell);
      for (unsigned int q = 0; q < mapped.size(); ++q)
        points.items.push_back(mapped.point(q));
      points.close_list();
    }
  }

  std::unique_ptr<dealii::Mapping<dim>> clone() const override {
    return std::make_unique<StoredMapping>(*this);
  }

  boost::container::small_vector<Point<dim>, 1U << dim>
  get_vertices(const CellIterator<dim> &cell) const override {
    return {points[cell->index()].begin(), points[cell->index()].begin() + (1U << dim)};
  }

protected:
  std::vector<Point<dim>> support_points(const CellIterator<dim> &cell) const override {
    return {points[cell->index()].begin(), points[cell->index()].end()};
  }

private:
  Lists<Point<dim>> points;
};

} // namespace

template <int dim>
std::shared_ptr<TornData<dim>> make_torn_triangulation(const TearPlan<dim> &plan) {
  auto description = describe_cells(plan);
  const auto finish = [&](auto torn) -> std::shared_ptr<TornData<dim>> {
    plan.communicator.together([&] { copy_boundary_ids<dim>(plan, *torn); });
    torn->TornData<dim>::triangulation = torn.get();
    return torn;
  };
  if (plan.communicator.size() == 1) {
    auto torn = std::make_shared<TornTriangulation<dim, dealii::Triangulation<dim>>>();
    torn->create_triangulation(description.coarse_cell_vertices, description.coarse_cells, {});
    return finish(torn);
  }

  auto torn =
      std::make_shared<TornTriangulation<dim, FullyDistributed<dim>>>(plan.communicator.get());
  describe_ranks(plan, description);
  torn->create(description);
  return finish(torn);
}

template <int dim>
std::unique_ptr<dealii::Mapping<dim>> make_torn_mapping(const TearPlan<dim> &plan,
                                                        const dealii::Mapping<dim> &mapping) {
  if (is_straight(mapping))
    return mapping.clone();
  if (plan.reference.is_simplex)
    refuse("Curved simplices cannot be torn. Use cubes, or a mapping of degree 1.");
  const auto *polynomial = dynamic_cast<const dealii::MappingQ<dim> *>(&mapping);
  return std::make_unique<StoredMapping<dim>>(polynomial ? polynomial->get_degree() : 4, mapping,
                                              plan.cells);
}

template std::shared_ptr<TornData<2>> make_torn_triangulation(const TearPlan<2> &);
template std::shared_ptr<TornData<3>> make_torn_triangulation(const TearPlan<3> &);
template std::unique_ptr<dealii::Mapping<2>> make_torn_mapping(const TearPlan<2> &,
                                                               const dealii::Mapping<2> &);
template std::unique_ptr<dealii::Mapping<3>> make_torn_mapping(const TearPlan<3> &,
                                                               const dealii::Mapping<3> &);

} // namespace dualflux::internal
