#pragma once

#include <dualflux/io/mesh_data.h>

#include <memory>

namespace dualflux::internal {

/// The smallest box along the axes that holds some points.
struct SearchBox {
  explicit SearchBox(const MeshData::Position &point) : lower(point), upper(point) {}

  void add(const MeshData::Position &point);
  void widen(double margin);

  MeshData::Position lower, upper;
};

/// Finds the boxes that meet another, with Boost's R-tree.
class BoxSearch {
public:
  explicit BoxSearch(const std::vector<SearchBox> &boxes);
  ~BoxSearch();

  /// Their indices, in rising order.
  std::vector<unsigned int> meeting(const SearchBox &box) const;

private:
  struct Tree;
  std::unique_ptr<Tree> tree;
};

} // namespace dualflux::internal
