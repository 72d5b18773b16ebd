#pragma once

#include "assembly/dense_kernels.h"
#include "assembly/matched_nodes.h"
#include "assembly/node_pairs.h"

namespace dualflux::internal {

/// The shape functions of both cells at the Gauss points of a SeamShape.
template <int dim>
class JointTables {
public:
  /// Stands for the values, where a number below it stands for a reference derivative.
  static constexpr unsigned int value = dim;

  JointTables(const DualData<dim> &data, const SeamShape<dim> &shape)
      : rule(shape, data.reference, data.element.degree + 1),
        nodes(MatchedNodes::of(data, shape, rule)), n_dofs(data.dofs_per_cell),
        kernels(DenseKernels::for_columns(n_dofs)) {
    for (unsigned int side = 0; side < 2; ++side)
      for (unsigned int component = 0; component <= dim; ++component)
        for (const Point<dim> &point : rule.points[side])
          for (unsigned int i = 0; i < n_dofs; ++i) {
            const double entry = component == value ? data.element.shape_value(i, point)
                                                    : data.element.shape_grad(i, point)[component];
            // Exact zeros keep the unknowns away from the face out of the sparse matrices.
            tables[side][component].push_back(std::abs(entry) > 100 * epsilon ? entry : 0.);
          }
    const unsigned int n_vertices = data.reference.n_vertices();
    for (unsigned int p = 0; p < shape.portions.size(); ++p) {
      for (unsigned int i = 0; i < 2 * n_vertices; ++i)
        if (const double hat = data.reference.hat(i % n_vertices, shape.corners[i / n_vertices][p]);
            hat > 100 * epsilon)
          corner_jumps.items.push_back({i, i < n_vertices ? hat : -hat});
      corner_jumps.close_list();
    }
  }

  /// Adds factor times a component of one side's function to `at_points`. `at_dofs` holds the
  /// unknowns of both sides.
  void evaluate(unsigned int side, unsigned int component, double factor, const double *at_dofs,
                double *at_points) const {
    kernels.add_product(tables[side][component].data(), rule.size(), n_dofs, factor,
                        at_dofs + std::size_t{side} * n_dofs, at_points);
  }

  /// The transpose of evaluate().
  void integrate(unsigned int side, unsigned int component, double factor, const double *at_points,
                 double *at_dofs) const {
    kernels.add_transposed_product(tables[side][component].data(), rule.size(), n_dofs, factor,
                                   at_points, at_dofs + std::size_t{side} * n_dofs);
  }

  /// The same for [v] = v⁻ - v⁺.
  void evaluate_jump(const double *at_dofs, double *at_points) const {
    evaluate(0, value, 1., at_dofs, at_points);
    evaluate(1, value, -1., at_dofs, at_points);
  }
  void integrate_jump(const double *at_points, double *at_dofs) const {
    integrate(0, value, 1., at_points, at_dofs);
    integrate(1, value, -1., at_points, at_dofs);
  }

  /// Adds the rate at one point to the portions' fluxes.
  void share_out(unsigned int q, double rate, double *fluxes) const {
    for (unsigned int p = 0; p < rule.shares.m(); ++p)
      fluxes[p] += rule.shares(p, q) * rate;
  }

  /// The transpose of share_out(); 0 for null.
  double drop_at(unsigned int q, const double *drops) const {
    double drop = 0;
    for (unsigned int p = 0; drops != nullptr && p < rule.shares.m(); ++p)
      drop += rule.shares(p, q) * drops[p];
    return drop;
  }

  const NodePairs &node_pairs() const {
    if (!pairs.empty())
      return pairs;
    std::vector<unsigned int> dofs(std::size_t{2} * n_dofs);
    std::iota(dofs.begin(), dofs.end(), 0U);
    const auto jump = [&](std::size_t i, std::size_t q) {
      return i < n_dofs ? tables[0][value][q * n_dofs + i]
                        : -tables[1][value][q * n_dofs + i - n_dofs];
    };
    return pairs = pair_nodes(dofs, [&](std::size_t i, std::size_t j) {
             double sum = 0;
             for (unsigned int q = 0; q < rule.size(); ++q)
               sum += rule.weights[q] * jump(i, q) * jump(j, q);
             return sum;
           });
  }

  const SeamRule<dim> rule;
  const MatchedNodes nodes;
  /// For each portion, [v] of a degree-one function at its corner of the shape.
  Lists<Weighted> corner_jumps;

private:
  unsigned int n_dofs;
  DenseKernels kernels;
  mutable NodePairs pairs;
  std::array<std::array<std::vector<double>, dim + 1>, 2> tables;
};

/// What the terms on the joints of a torn mesh have in common: two cells, and a link for each
/// portion.
template <int dim, typename JointType>
class JointTerms : public TermList {
public:
  unsigned int size() const final { return joints.n_owned; }
  unsigned int size_with_halo() const final { return joints.n_with_halo; }

  void describe(unsigned int index, LocalTerm &term) const final {
    const Joint &joint = joints.items[index];
    term.set_links(data, joint.cells, shapes[joint.shape].portions,
                   index < faces.size() ? faces[index].data() : nullptr);
  }

  Range<Weighted> vertex_drop(unsigned int index, unsigned int link) const final {
    return tables[joints.items[index].shape]->corner_jumps[link];
  }

  std::array<unsigned int, 2> link_vertices(unsigned int index, unsigned int link) const final {
    const auto &portion = shapes[joints.items[index].shape].portions[link];
    return {portion[0], portion[1]};
  }

  NodePairs node_pairs(unsigned int index) const final {
    return tables[joints.items[index].shape]->node_pairs();
  }

  LinkValues jump_conductances(unsigned int index, const CellScaling &scaling) const final {
    return fluxes_of_unit_jump(index, scaling, data.dofs_per_cell);
  }

protected:
  JointTerms(const DualData<dim> &data, const JointList<JointType> &joints,
             const std::vector<typename DualData<dim>::PortionFaces> &faces)
      : data(data), joints(joints), shapes(data.torn->seams.shapes), faces(faces),
        tables(shapes.size()) {
    for (const Joint &joint : joints.items)
      if (!tables[joint.shape])
        tables[joint.shape] = std::make_unique<JointTables<dim>>(data, shapes[joint.shape]);
  }

  const DualData<dim> &data;
  const JointList<JointType> &joints;
  const std::vector<SeamShape<dim>> &shapes;
  const std::vector<typename DualData<dim>::PortionFaces> &faces;
  /// By shape; null for those that the joints do not have.
  std::vector<std::unique_ptr<const JointTables<dim>>> tables;
};

} // namespace dualflux::internal
