#pragma once

#include "assembly/dense_kernels.h"
#include "assembly/local_terms.h"

namespace dualflux::internal {

/// The shape functions of both cells at the Gauss points of a SeamShape.
template <int dim>
class JointTables {
public:
  /// Stands for the values, where a number below it stands for a reference derivative.
  static constexpr unsigned int value = dim;

  JointTables(const DualData<dim> &data, const SeamShape<dim> &shape)
      : rule(shape, data.reference, data.element.degree + 1), n_dofs(data.dofs_per_cell),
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

  const SeamRule<dim> rule;
  /// For each portion, [v] of a degree-one function at its corner of the shape.
  Lists<Weighted> corner_jumps;

private:
  unsigned int n_dofs;
  DenseKernels kernels;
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
    const auto &portions = shapes[joint.shape].portions;
    term.set_cells(data, joint.cells);
    term.n_links = portions.size();
    for (unsigned int p = 0; p < portions.size(); ++p)
      term.links[p] = {data.volumes_of(joint.cells[0])[portions[p][0]],
                       data.volumes_of(joint.cells[1])[portions[p][1]],
                       index < faces.size() ? faces[index][p] : no_index};
  }

  Range<Weighted> vertex_drop(unsigned int index, unsigned int link) const final {
    return tables[joints.items[index].shape]->corner_jumps[link];
  }

  std::array<unsigned int, 2> link_vertices(unsigned int index, unsigned int link) const final {
    const auto &portion = shapes[joints.items[index].shape].portions[link];
    return {portion[0], portion[1]};
  }

  LinkValues jump_conductances(unsigned int index, const CellScaling &scaling) const final {
    LinkValues fluxes = {};
    multiply(index, scaling, {unit_jump.data(), nullptr, nullptr, fluxes.data()});
    // Interpolating a rough coefficient could make a portion's flux negative.
    for (double &flux : fluxes)
      flux = std::abs(flux);
    return fluxes;
  }

protected:
  JointTerms(const DualData<dim> &data, const JointList<JointType> &joints,
             const std::vector<typename DualData<dim>::PortionFaces> &faces)
      : data(data), joints(joints), shapes(data.torn->seams.shapes), faces(faces),
        tables(shapes.size()), unit_jump(std::size_t{2} * data.dofs_per_cell, 0.) {
    std::fill_n(unit_jump.begin(), data.dofs_per_cell, 1.);
    for (const Joint &joint : joints.items)
      if (!tables[joint.shape])
        tables[joint.shape] = std::make_unique<JointTables<dim>>(data, shapes[joint.shape]);
  }

  /// In two-phase flow, the harmonic mean of the two cells' factors.
  static double mean_factor(const Joint &joint, const CellScaling &scaling) {
    return scaling.mobility_factors.empty()
               ? 1.
               : 2 / (1 / scaling.factor(joint.cells[0]) + 1 / scaling.factor(joint.cells[1]));
  }

  const DualData<dim> &data;
  const JointList<JointType> &joints;
  const std::vector<SeamShape<dim>> &shapes;
  const std::vector<typename DualData<dim>::PortionFaces> &faces;
  /// By shape; null for those that the joints do not have.
  std::vector<std::unique_ptr<const JointTables<dim>>> tables;

private:
  std::vector<double> unit_jump;
};

} // namespace dualflux::internal
