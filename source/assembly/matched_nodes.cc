#include "assembly/matched_nodes.h"

namespace dualflux::internal {

namespace {

constexpr double node_tolerance = 1e-12;

/// The shape functions that are not zero at some points, with their values.
template <int dim>
std::map<unsigned int, std::vector<double>> traces_at(const dealii::FiniteElement<dim> &element,
                                                      const std::vector<Point<dim>> &points) {
  std::map<unsigned int, std::vector<double>> traces;
  for (unsigned int i = 0; i < element.n_dofs_per_cell(); ++i) {
    std::vector<double> values(points.size());
    std::transform(points.begin(), points.end(), values.begin(),
                   [&](const Point<dim> &point) { return element.shape_value(i, point); });
    if (std::any_of(values.begin(), values.end(),
                    [](double value) { return std::abs(value) > node_tolerance; }))
      traces[i] = std::move(values);
  }
  return traces;
}

template <int dim>
void add_line(const dealii::FiniteElement<dim> &element, unsigned int dof, unsigned int axis,
              std::vector<Weighted> &lines) {
  const Point<dim> node = element.unit_support_point(dof);
  for (unsigned int i = 0; i < element.n_dofs_per_cell(); ++i) {
    Tensor<1, dim> offset = element.unit_support_point(i) - node;
    offset[axis] = 0;
    if (i != dof && offset.norm() < node_tolerance)
      lines.push_back({i, element.shape_grad(i, node)[axis]});
  }
}

} // namespace

template <int dim>
MatchedNodes MatchedNodes::of(const DualData<dim> &data, const SeamShape<dim> &shape,
                              const SeamRule<dim> &rule) {
  const auto first = traces_at(data.element, rule.points[0]);
  const auto second = traces_at(data.element, rule.points[1]);
  if (data.reference.is_simplex || first.size() != rule.size() || second.size() != rule.size())
    return {};
  MatchedNodes nodes;
  for (const auto &[dof, values] : first) {
    const auto partner =
        std::find_if(second.begin(), second.end(), [&own = values](const auto &other) {
          return std::equal(own.begin(), own.end(), other.second.begin(),
                            [](double a, double b) { return std::abs(a - b) < node_tolerance; });
        });
    if (partner == second.end())
      return {};
    nodes.dofs.push_back({dof, partner->first});
    for (const auto &other : first) {
      double &mass = nodes.masses.emplace_back(0.);
      for (unsigned int q = 0; q < rule.size(); ++q)
        mass += rule.weights[q] * (values[q] * other.second[q]);
    }
    for (unsigned int side = 0; side < 2 && shape.n_directions == dim - 1; ++side)
      add_line(data.element, nodes.dofs.back()[side], shape.faces[side] / 2, nodes.lines[side]);
  }
  for (unsigned int p = 0; p < rule.shares.m(); ++p)
    for (const auto &trace : first) {
      double &share = nodes.shares.emplace_back(0.);
      for (unsigned int q = 0; q < rule.size(); ++q)
        share += rule.shares(p, q) * rule.weights[q] * trace.second[q];
    }
  return nodes;
}

template MatchedNodes MatchedNodes::of(const DualData<2> &, const SeamShape<2> &,
                                       const SeamRule<2> &);
template MatchedNodes MatchedNodes::of(const DualData<3> &, const SeamShape<3> &,
                                       const SeamRule<3> &);

} // namespace dualflux::internal
