#pragma once

// The block system is a sum of local terms. A term has some unknowns, and some links, each a flux
// from one control volume to another:
//
//     its block of A    a symmetric matrix on its unknowns, which maps constants to zero
//     its block of B    +G in the row of each link's first volume, and -G in that of its second,
//                       where row l of G is the flux through link l
//
// An exchange with the outside, such as storage, is the exception: it acts on the pressure's level
// too.
//
// Sparsity, null spaces, the operator, face fluxes and the preconditioner know nothing else.

#include "geometry/dual_data.h"

namespace dualflux::internal {

/// Whether an operation includes gravity, sources and the values on the boundary.
enum class Data { included, left_out };

/// A factor on the mobility and a density for each owned and ghost cell, as two-phase flow needs
/// them. Empty lists stand for the model's own values.
struct CellScaling {
  std::vector<double> mobility_factors;
  std::vector<double> densities;

  /// In a time step, ∂p/∂t is `storage_rate` times p less this pressure, which has all its entries.
  std::shared_ptr<const DistributedVector> stored_pressure = nullptr;
  double storage_rate = 0;
  /// The same for the multiplier.
  std::shared_ptr<const DistributedVector> stored_multiplier = nullptr;

  /// By well. Empty stands for the model's density.
  std::vector<double> bore_densities = {};
  /// By owned and ghost volume. If there are any, they replace the cells' factors in bores, and
  /// each volume has a share by its own.
  std::vector<double> volume_factors = {};

  double factor(unsigned int cell) const {
    return mobility_factors.empty() ? 1. : mobility_factors[cell];
  }
  /// The harmonic mean.
  double mean_factor(const std::array<unsigned int, 2> &cells) const {
    return mobility_factors.empty() ? 1. : 2 / (1 / factor(cells[0]) + 1 / factor(cells[1]));
  }
  double density(unsigned int cell, double of_model) const {
    return densities.empty() ? of_model : densities[cell];
  }
};

/// A flux from one volume to another.
struct Link {
  unsigned int from;
  /// no_index at the boundary, and for storage.
  unsigned int to;
  /// The face of the dual mesh; no_index where both ends are in one volume, and for storage.
  unsigned int face;
};

/// The edges of a hexahedron.
constexpr unsigned int max_links_per_term = 12;
using LinkValues = std::array<double, max_links_per_term>;

/// Two unknowns of a term, by their positions in it, and a weight. One that is paired with itself
/// is tied to the outside.
struct NodePair {
  unsigned int first, second;
  double weight;
};
using NodePairs = std::vector<NodePair>;

/// Where a term acts.
struct LocalTerm {
  /// The unknowns are those of these cells, one cell after the other. One that both have is listed
  /// twice.
  std::array<unsigned int, 2> cells = {};
  unsigned int n_cells = 0;
  Range<unsigned int> dofs = {};

  std::array<Link, max_links_per_term> links = {};
  unsigned int n_links = 0;

  template <int dim>
  void set_cell(const DualData<dim> &data, unsigned int cell) {
    cells[0] = cell;
    n_cells = 1;
    dofs = data.dof_range(cell);
  }

  /// Two cells, and a link for each pair of their vertices. The faces are null for a term of the
  /// halo.
  template <int dim, typename VertexPairs>
  void set_links(const DualData<dim> &data, const std::array<unsigned int, 2> &both,
                 const VertexPairs &vertices, const unsigned int *faces) {
    n_links = vertices.size();
    for (unsigned int l = 0; l < n_links; ++l)
      links[l] = {data.volumes_of(both[0])[vertices[l][0]],
                  data.volumes_of(both[1])[vertices[l][1]], faces != nullptr ? faces[l] : no_index};
    cells = both;
    n_cells = 2;
    joined.resize(std::size_t{2} * data.dofs_per_cell);
    std::copy_n(data.dofs_of(both[0]), data.dofs_per_cell, joined.data());
    std::copy_n(data.dofs_of(both[1]), data.dofs_per_cell, &joined[data.dofs_per_cell]);
    dofs = {joined.data(), joined.data() + joined.size()};
  }

private:
  std::vector<unsigned int> joined;
};

/// The operands of one term. Null inputs count as zero, and null outputs are skipped.
struct LocalProduct {
  /// By unknown, less #level.
  const double *pressure = nullptr;
  /// By link: λ in its first volume minus λ in its second.
  const double *drops = nullptr;
  /// A pressure + Gᵀ drops is added to this.
  double *forces = nullptr;
  /// G pressure is added to this. It needs a pressure.
  double *fluxes = nullptr;
  /// Gravity comes with the pressure.
  Data with = Data::left_out;
  double level = 0;
};

/// The operands of all terms, with ghost entries. Null inputs count as zero, and null outputs are
/// skipped.
struct Sweep {
  const double *pressure = nullptr;
  const double *multiplier = nullptr;
  /// A p + Bᵀ λ, B p, and the flux through each face from its inside, are added to these.
  double *forces = nullptr;
  double *outflows = nullptr;
  double *face_fluxes = nullptr;
  Data with = Data::left_out;
};

/// All terms of one kind on this rank. No call communicates.
class TermList {
public:
  virtual ~TermList() = default;

  /// The terms that this rank adds to the system.
  virtual unsigned int size() const = 0;

  /// With those, numbered after them, that other ranks add but that touch an owned cell.
  virtual unsigned int size_with_halo() const { return size(); }

  /// False if the block of A is zero.
  virtual bool has_stiffness() const { return true; }

  /// Whether the terms tie the pressure to a given one, so that constants are no null vector.
  virtual bool anchors_pressure() const { return false; }

  /// Whether the terms have a block of A, and links that leave the domain.
  virtual bool is_exchange() const { return false; }

  virtual void describe(unsigned int index, LocalTerm &term) const = 0;

  /// The drop of a degree-one function along a link, as a combination of its values at the vertices
  /// of the term's cells, one cell after the other. Empty if there is no block of A.
  virtual Range<Weighted> vertex_drop(unsigned int /*index*/, unsigned int /*link*/) const {
    return {};
  }

  /// The sub-cells that a link joins, by their vertices in the term's first and last cell. Only for
  /// terms with a block of A.
  virtual std::array<unsigned int, 2> link_vertices(unsigned int /*index*/,
                                                    unsigned int /*link*/) const {
    return {no_index, no_index};
  }

  /// The flux through each link when the pressure is 1 in the first cell and 0 in the second, or
  /// outside. Only for terms with two cells, and for exchanges.
  virtual LinkValues jump_conductances(unsigned int /*index*/,
                                       const CellScaling & /*scaling*/) const {
    return {};
  }

  /// Pairs whose Σ weight (v_first - v_second)² is near the mean of [v]². Only for terms with two
  /// cells.
  virtual NodePairs node_pairs(unsigned int /*index*/) const { return {}; }

  virtual void multiply(unsigned int index, const CellScaling &scaling,
                        const LocalProduct &product) const = 0;

  /// Multiplies with all terms. Each kind implements it by sweep_terms().
  virtual void apply(const CellScaling &scaling, const Sweep &sweep) const = 0;

  /// Write `count` rows of the block of A, from row `first`, and all rows of G.
  virtual void get_stiffness_rows(unsigned int index, unsigned int n_dofs,
                                  const CellScaling &scaling, unsigned int first,
                                  unsigned int count, double *rows) const;
  virtual void get_flux_rows(unsigned int index, const LocalTerm &term, const CellScaling &scaling,
                             double *rows) const;

protected:
  /// jump_conductances(), by multiply().
  LinkValues fluxes_of_unit_jump(unsigned int index, const CellScaling &scaling,
                                 unsigned int dofs_per_cell) const;
};

/// The loop of TermList::apply(). As a template on a final class, it has no virtual calls. It takes
/// all terms, or the chosen ones.
template <int dim, typename Terms>
void sweep_terms(const DualData<dim> &data, const Terms &terms, const CellScaling &scaling,
                 const Sweep &sweep, const std::vector<unsigned int> *chosen = nullptr) {
  LocalTerm term;
  std::vector<double> differences(std::size_t{2} * data.dofs_per_cell);
  std::vector<double> forces(differences.size());
  LinkValues drops = {};
  LinkValues fluxes = {};
  const bool needs_fluxes = sweep.outflows != nullptr || sweep.face_fluxes != nullptr;
  LocalProduct product = {sweep.pressure != nullptr ? differences.data() : nullptr,
                          sweep.multiplier != nullptr ? drops.data() : nullptr,
                          sweep.forces != nullptr ? forces.data() : nullptr,
                          needs_fluxes ? fluxes.data() : nullptr, sweep.with};
  for (std::size_t k = 0; k < (chosen != nullptr ? chosen->size() : terms.size()); ++k) {
    const auto index = chosen != nullptr ? (*chosen)[k] : static_cast<unsigned int>(k);
    terms.describe(index, term);
    const Link *links = term.links.data();
    if (sweep.pressure != nullptr)
      product.level = read_differences(sweep.pressure, term.dofs, differences.data());
    if (sweep.multiplier != nullptr)
      for (unsigned int l = 0; l < term.n_links; ++l)
        drops[l] = sweep.multiplier[links[l].from] -
                   (links[l].to != no_index ? sweep.multiplier[links[l].to] : 0.);
    fluxes = {};
    terms.multiply(index, scaling, product);

    if (sweep.forces != nullptr)
      for (std::size_t i = 0; i < term.dofs.size(); ++i)
        sweep.forces[term.dofs[i]] += std::exchange(forces[i], 0.);
    if (sweep.outflows != nullptr)
      for (unsigned int l = 0; l < term.n_links; ++l) {
        sweep.outflows[links[l].from] += fluxes[l];
        if (links[l].to != no_index)
          sweep.outflows[links[l].to] -= fluxes[l];
      }
    if (sweep.face_fluxes != nullptr)
      for (unsigned int l = 0; l < term.n_links; ++l)
        if (const unsigned int face = links[l].face; face != no_index) {
          Assert(data.faces[face].inside + data.faces[face].outside == links[l].from + links[l].to,
                 dealii::ExcMessage("A link joins the two volumes of its face."));
          sweep.face_fluxes[face] += data.sign(face, links[l].from) * fluxes[l];
        }
  }
}

} // namespace dualflux::internal
