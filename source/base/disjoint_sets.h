#pragma once

#include <numeric>
#include <vector>

namespace dualflux::internal {

/// Union-find. Each set is known by its smallest member.
class DisjointSets {
public:
  explicit DisjointSets(std::size_t size) : parents(size) {
    std::iota(parents.begin(), parents.end(), 0U);
  }

  unsigned int find(unsigned int member) {
    while (parents[member] != member) {
      parents[member] = parents[parents[member]];
      member = parents[member];
    }
    return member;
  }

  void unite(unsigned int a, unsigned int b) {
    a = find(a);
    b = find(b);
    parents[a < b ? b : a] = a < b ? a : b;
  }

private:
  std::vector<unsigned int> parents;
};

} // namespace dualflux::internal
