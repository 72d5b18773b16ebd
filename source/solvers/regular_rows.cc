#include "solvers/regular_rows.h"

namespace dualflux::internal {

double make_regular(const Partitioner &layout, const std::vector<Component> &components,
                    const std::vector<unsigned int> &part_of, const std::vector<bool> &is_free,
                    Lists<Weighted> &rows) {
  const Communicator ranks(layout.get_mpi_communicator());
  const auto diagonal = [&](unsigned int v) -> double & {
    return std::find_if(&rows.items[rows.starts[v]], rows.items.data() + rows.starts[v + 1],
                        [v](const Weighted &entry) { return entry.index == v; })
        ->weight;
  };
  const std::size_t n = components.size();
  std::vector<double> largest(n, 0.);
  for (unsigned int v = 0; v < layout.locally_owned_size(); ++v)
    largest[part_of[v]] = std::max(largest[part_of[v]], diagonal(v));
  ranks.reduce(largest, MPI_MAX);
  std::vector<double> anchors(n, infinity);
  for (unsigned int v = 0; v < layout.locally_owned_size(); ++v)
    if (const unsigned int part = part_of[v]; diagonal(v) == largest[part])
      anchors[part] = std::min<double>(anchors[part], layout.local_to_global(v));
  ranks.reduce(anchors, MPI_MIN);

  const double top = *std::max_element(largest.begin(), largest.end());
  const double scale = top > 0 ? 1 / top : 1.;
  for (Weighted &entry : rows.items)
    entry.weight *= scale;
  for (unsigned int v = 0; v < layout.locally_owned_size(); ++v) {
    const unsigned int part = part_of[v];
    if (!is_free[v])
      diagonal(v) = 1;
    else if (components[part].is_closed && anchors[part] == layout.local_to_global(v))
      diagonal(v) *= 2;
  }
  return scale;
}

template <int dim>
double make_regular(const DualData<dim> &data, const Components &components,
                    Lists<Weighted> &rows) {
  std::vector<bool> is_free(data.n_owned_volumes());
  for (unsigned int v = 0; v < is_free.size(); ++v)
    is_free[v] = data.volume_kinds[v] == VolumeKind::constrained;
  return make_regular(*data.volumes, components.parts, components.of_volume, is_free, rows);
}

template double make_regular(const DualData<2> &, const Components &, Lists<Weighted> &);
template double make_regular(const DualData<3> &, const Components &, Lists<Weighted> &);

} // namespace dualflux::internal
