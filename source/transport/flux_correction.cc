#include "transport/flux_correction.h"

namespace dualflux::internal {

template <int dim>
FluxCorrection<dim>::FluxCorrection(const DualData<dim> &data, const FlowGraph &graph,
                                    const RockCurves &curves)
    : data(data), graph(graph), curves(curves), velocities(graph.size()),
      excess(graph.links.items.size()), may_gain(graph.layout), may_lose(graph.layout) {
  for (DistributedVector &slope : slopes)
    slope.reinit(graph.layout);
  const auto center_of = [&](unsigned int v) { return point_of<dim>(graph.centers[v]); };
  for (unsigned int v = 0; v < graph.size(); ++v) {
    const auto way_to = [&](const FlowGraph::Link &link) {
      const Tensor<1, dim> way = center_of(link.neighbor) - center_of(v);
      return way.norm() > 0 ? way / way.norm_square() : way;
    };
    Tensor<2, dim> normal_matrix = 1e-10 * dealii::unit_symmetric_tensor<dim>();
    for (const auto &link : graph.links[v])
      normal_matrix += outer_product(way_to(link), center_of(link.neighbor) - center_of(v));
    const Tensor<2, dim> inverse = invert(normal_matrix);
    for (std::size_t k = graph.links.starts[v]; k < graph.links.starts[v + 1]; ++k) {
      Point<dim> middle = data.faces[graph.link_faces[k][0].index].center;
      double measure = 0;
      for (const Weighted &part : graph.link_faces[k])
        if (const FaceData<dim> &face = data.faces[part.index]; face.measure > 0) {
          measure += face.measure;
          middle += face.measure / measure * (face.center - middle);
        }
      gradient_weights.push_back(inverse * way_to(graph.links.items[k]));
      offsets.push_back(middle - center_of(v));
      far_offsets.push_back(middle - center_of(graph.links.items[k].neighbor));
    }
  }
}

template <int dim>
void FluxCorrection<dim>::follow_graph() {
  for (const unsigned int v : graph.nodes) {
    velocities[v] = 0;
    for (std::size_t k = graph.links.starts[v]; k < graph.links.starts[v + 1]; ++k)
      velocities[v] += graph.links.items[k].flux * offsets[k];
  }
  for (const FlowGraph::Opening &opening : graph.outlets.items)
    if (opening.face != no_index)
      velocities[opening.volume] +=
          opening.outflow *
          (data.faces[opening.face].center - point_of<dim>(graph.centers[opening.volume]));
  for (const unsigned int v : graph.nodes)
    velocities[v] *= graph.pore_volumes[v] > 0 ? 1 / graph.pore_volumes[v] : 0.;
}

template <int dim>
void FluxCorrection<dim>::reconstruct(const UpwindScheme &upwind, double step) {
  const double *values = upwind.stage.begin();
  const auto &starts = graph.links.starts;
  for (const unsigned int v : graph.nodes) {
    Tensor<1, dim> gradient;
    const double entering =
        graph.injections[v] > 0 ? graph.inflows[v] / graph.injections[v] - values[v] : 0.;
    double lowest = std::min(entering, 0.);
    double highest = std::max(entering, 0.);
    for (std::size_t k = starts[v]; k < starts[v + 1]; ++k) {
      const unsigned int neighbor = graph.links.items[k].neighbor;
      const double difference = curves.are_alike(v, neighbor) ? values[neighbor] - values[v] : 0.;
      gradient += difference * gradient_weights[k];
      lowest = std::min(lowest, difference);
      highest = std::max(highest, difference);
    }
    // Barth and Jespersen's limiter; the slope also fades where the step is far from explicit.
    double limit = 1;
    for (std::size_t k = starts[v]; k < starts[v + 1]; ++k)
      if (const double rise = gradient * offsets[k]; limit * rise > highest)
        limit = highest / rise;
      else if (limit * rise < lowest)
        limit = lowest / rise;
    gradient *= limit * std::min(1., 2 * (1 - upwind.thetas[v]));
    for (unsigned int d = 0; d < dim; ++d)
      slopes[d].local_element(v) = gradient[d];
    slopes[dim].local_element(v) = -std::max(0.5 - upwind.thetas[v], 0.) * step *
                                   curves[v].fraction(values[v]).slope * (velocities[v] * gradient);
  }
  for (DistributedVector &slope : slopes)
    slope.update_ghost_values();
}

template <int dim>
void FluxCorrection<dim>::find_excess_fluxes(const UpwindScheme &upwind) {
  // Both volumes of a face compute the same number from the same data.
  for (const unsigned int v : graph.nodes)
    for (std::size_t k = graph.links.starts[v]; k < graph.links.starts[v + 1]; ++k) {
      const FlowGraph::Link &link = graph.links.items[k];
      const unsigned int from = link.flux > 0 ? v : link.neighbor;
      const Tensor<1, dim> &offset = (link.flux > 0 ? offsets : far_offsets)[k];
      double change = slopes[dim].local_element(from);
      for (unsigned int d = 0; d < dim; ++d)
        change += slopes[d].local_element(from) * offset[d];
      excess[k] =
          change == 0 || !curves.are_alike(v, link.neighbor)
              ? 0.
              : link.flux *
                    (curves[from].fraction(upwind.stage.local_element(from) + change).value -
                     upwind.stage_fractions[from]);
    }
}

template <int dim>
void FluxCorrection<dim>::find_allowances(UpwindScheme &upwind, double step) {
  upwind.result.update_ghost_values();
  const double *before = upwind.stage.begin();
  const double *after = upwind.result.begin();
  for (const unsigned int v : graph.nodes) {
    double lowest = std::min(before[v], after[v]);
    double highest = std::max(before[v], after[v]);
    double gain = 0;
    double loss = 0;
    for (std::size_t k = graph.links.starts[v]; k < graph.links.starts[v + 1]; ++k) {
      const unsigned int neighbor = graph.links.items[k].neighbor;
      if (!curves.are_alike(v, neighbor))
        continue;
      lowest = std::min(lowest, std::min(before[neighbor], after[neighbor]));
      highest = std::max(highest, std::max(before[neighbor], after[neighbor]));
      gain += std::max(-excess[k], 0.);
      loss += std::max(excess[k], 0.);
    }
    const double room = graph.pore_volumes[v] / step;
    const auto share = [](double available, double wanted) {
      return wanted > available ? available / wanted : 1.;
    };
    may_gain.local_element(v) = share(room * (highest - after[v]), gain);
    may_lose.local_element(v) = share(room * (after[v] - lowest), loss);
  }
  may_gain.update_ghost_values();
  may_lose.update_ghost_values();
}

template <int dim>
void FluxCorrection<dim>::apply(UpwindScheme &upwind, double step) {
  reconstruct(upwind, step);
  find_excess_fluxes(upwind);
  find_allowances(upwind, step);
  for (const unsigned int v : graph.nodes) {
    double outflow = 0;
    for (std::size_t k = graph.links.starts[v]; k < graph.links.starts[v + 1]; ++k) {
      const unsigned int neighbor = graph.links.items[k].neighbor;
      outflow +=
          excess[k] * (excess[k] > 0
                           ? std::min(may_lose.local_element(v), may_gain.local_element(neighbor))
                           : std::min(may_gain.local_element(v), may_lose.local_element(neighbor)));
    }
    if (outflow != 0)
      upwind.result.local_element(v) -= step * outflow / graph.pore_volumes[v];
  }
}

template class FluxCorrection<2>;
template class FluxCorrection<3>;

} // namespace dualflux::internal
