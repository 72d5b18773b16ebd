#include "solvers/regular_rows.h"

namespace dualflux::internal {

template <int dim>
double make_regular(const DualData<dim> &data, const Components &components,
                    Lists<Weighted> &rows) {
  const auto diagonal = [&](unsigned int v) -> double & {
    return std::find_if(&rows.items[rows.starts[v]], rows.items.data() + rows.starts[v + 1],
                        [v](const Weighted &entry) { return entry.index == v; })
        ->weight;
  };
  const std::size_t n = components.size();
  std::vector<double> largest(n, 0.);
  for (unsigned int v = 0; v < data.n_owned_volumes(); ++v)
    largest[components.of_volume[v]] = std::max(largest[components.of_volume[v]], diagonal(v));
  data.communicator.reduce(largest, MPI_MAX);
  std::vector<double> anchors(n, infinity);
  for (unsigned int v = 0; v < data.n_owned_volumes(); ++v)
    if (const unsigned int part = components.of_volume[v]; diagonal(v) == largest[part])
      anchors[part] = std::min<double>(anchors[part], data.volumes->local_to_global(v));
  data.communicator.reduce(anchors, MPI_MIN);

  const double top = *std::max_element(largest.begin(), largest.end());
  const double scale = top > 0 ? 1 / top : 1.;
  for (Weighted &entry : rows.items)
    entry.weight *= scale;
  for (unsigned int v = 0; v < data.n_owned_volumes(); ++v) {
    const unsigned int part = components.of_volume[v];
    if (data.volume_kinds[v] != VolumeKind::constrained)
      diagonal(v) = 1;
    else if (components[part].is_closed && anchors[part] == data.volumes->local_to_global(v))
      diagonal(v) *= 2;
  }
  return scale;
}

template double make_regular(const DualData<2> &, const Components &, Lists<Weighted> &);
template double make_regular(const DualData<3> &, const Components &, Lists<Weighted> &);

} // namespace dualflux::internal
