#pragma once

#include "assembly/local_terms.h"

namespace dualflux::internal {

/// What the terms on a list of CellPair objects have in common: a link for each portion.
template <int dim, typename Pair>
class PairTerms : public TermList {
public:
  unsigned int size() const final { return pairs.n_owned; }
  unsigned int size_with_halo() const final { return pairs.n_with_halo; }

  void describe(unsigned int index, LocalTerm &term) const final {
    const CellPair &pair = pairs.items[index];
    term.set_links(data, pair.cells, pair.portions,
                   index < faces.size() ? faces[index].data() : nullptr);
  }

  Range<Weighted> vertex_drop(unsigned int index, unsigned int link) const final {
    const auto [first, second] = link_vertices(index, link);
    return drops[first * data.reference.n_vertices() + second];
  }

  std::array<unsigned int, 2> link_vertices(unsigned int index, unsigned int link) const final {
    return pairs.items[index].portions[link];
  }

  LinkValues jump_conductances(unsigned int index, const CellScaling &scaling) const final {
    return fluxes_of_unit_jump(index, scaling, data.dofs_per_cell);
  }

protected:
  PairTerms(const DualData<dim> &data, const JointList<Pair> &pairs,
            const std::vector<typename DualData<dim>::PairFaces> &faces)
      : data(data), pairs(pairs), faces(faces) {
    const unsigned int n = data.reference.n_vertices();
    for (unsigned int i = 0; i < n * n; ++i) {
      drops.items.insert(drops.items.end(), {{i / n, 1.}, {n + i % n, -1.}});
      drops.close_list();
    }
  }

  const DualData<dim> &data;
  const JointList<Pair> &pairs;

private:
  const std::vector<typename DualData<dim>::PairFaces> &faces;
  /// For each pair of vertices.
  Lists<Weighted> drops;
};

} // namespace dualflux::internal
