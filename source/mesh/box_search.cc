#include "mesh/box_search.h"

#define BOOST_ALLOW_DEPRECATED_HEADERS
#include <boost/geometry/geometries/box.hpp>
#include <boost/geometry/geometries/point.hpp>
#include <boost/geometry/index/rtree.hpp>
#include <boost/geometry/strategies/strategies.hpp>

#include <algorithm>

namespace dualflux::internal {

void SearchBox::add(const MeshData::Position &point) {
  for (unsigned int d = 0; d < 3; ++d) {
    lower[d] = std::min(lower[d], point[d]);
    upper[d] = std::max(upper[d], point[d]);
  }
}

void SearchBox::widen(const double margin) {
  for (unsigned int d = 0; d < 3; ++d) {
    lower[d] -= margin;
    upper[d] += margin;
  }
}

struct BoxSearch::Tree {
  using Corner = boost::geometry::model::point<double, 3, boost::geometry::cs::cartesian>;
  using Box = boost::geometry::model::box<Corner>;
  using Entry = std::pair<Box, unsigned int>;

  static Box box_of(const SearchBox &box) {
    return {{box.lower[0], box.lower[1], box.lower[2]}, {box.upper[0], box.upper[1], box.upper[2]}};
  }

  boost::geometry::index::rtree<Entry, boost::geometry::index::linear<16>> entries;
};

BoxSearch::BoxSearch(const std::vector<SearchBox> &boxes) {
  std::vector<Tree::Entry> entries;
  entries.reserve(boxes.size());
  for (const SearchBox &box : boxes)
    entries.emplace_back(Tree::box_of(box), entries.size());
  tree = std::make_unique<Tree>(Tree{{entries.begin(), entries.end()}});
}

BoxSearch::~BoxSearch() = default;

std::vector<unsigned int> BoxSearch::meeting(const SearchBox &box) const {
  std::vector<Tree::Entry> found;
  tree->entries.query(boost::geometry::index::intersects(Tree::box_of(box)),
                      std::back_inserter(found));
  std::vector<unsigned int> indices(found.size());
  std::transform(found.begin(), found.end(), indices.begin(),
                 [](const auto &entry) { return entry.second; });
  std::sort(indices.begin(), indices.end());
  return indices;
}

} // namespace dualflux::internal
