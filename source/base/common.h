#pragma once

#include "base/message.h"

#include <dualflux/base/fields.h>

#include <array>
#include <chrono>
#include <cmath>
#include <limits>
#include <vector>

namespace dualflux::internal {

using dealii::Point;
using dealii::SymmetricTensor;
using dealii::Tensor;
using GlobalIndex = dealii::types::global_dof_index;
using Partitioner = dealii::Utilities::MPI::Partitioner;

constexpr unsigned int no_index = dealii::numbers::invalid_unsigned_int;
constexpr double epsilon = std::numeric_limits<double>::epsilon();
constexpr double infinity = std::numeric_limits<double>::infinity();

/// The deepest level of refinement, just within p4est's own limits.
template <int dim>
constexpr unsigned int max_cell_level = dim == 2 ? 28 : 17;

/// From and to the three coordinates that MeshData has in every dimension.
template <int dim>
Point<dim> point_of(const std::array<double, 3> &position) {
  Point<dim> point;
  for (unsigned int d = 0; d < dim; ++d)
    point[d] = position[d];
  return point;
}

template <int dim>
std::array<double, 3> position_of(const Point<dim> &point) {
  return {point[0], point[1], dim == 3 ? point[dim - 1] : 0.};
}

template <int dim>
std::string describe(const Point<dim> &x) {
  return describe_position(x, dim);
}

/// What a user's callable gave at a point, which must be finite.
template <int dim>
double checked_finite(double value, const Point<dim> &x, const char *what) {
  if (!std::isfinite(value))
    refuse("The ", what, " is not a finite number at ", describe(x),
           ". Check it for a division by zero, or a root or logarithm of a negative number.");
  return value;
}

template <int dim>
double finite_value(const ScalarField<dim> &field, const Point<dim> &x, const char *what) {
  return checked_finite(field(x), x, what);
}

/// The cell is one that the user knows.
template <int dim>
double source_value(const ScalarField<dim> &source, const CellIterator<dim> &cell,
                    const Point<dim> &x) {
  return checked_finite(source.value(cell, x), x, "source");
}

/// Adds the ghost entries to their owners, then copies the sums back to the ghosts.
inline void sum_and_share(DistributedVector &vector) {
  vector.compress(dealii::VectorOperation::add);
  vector.update_ghost_values();
}

/// A view of consecutive items, for range-based loops.
template <typename T>
struct Range {
  const T *first;
  const T *last;
  const T *begin() const { return first; }
  const T *end() const { return last; }
  std::size_t size() const { return last - first; }
  const T &operator[](std::size_t i) const { return first[i]; }
};

/// Lists of varying length, stored one after the other.
template <typename T>
struct Lists {
  std::vector<std::size_t> starts = {0};
  std::vector<T> items;

  unsigned int size() const { return static_cast<unsigned int>(starts.size() - 1); }
  Range<T> operator[](std::size_t i) const {
    return {items.data() + starts[i], items.data() + starts[i + 1]};
  }

  /// Ends the list made of the items added since the last call.
  void close_list() { starts.push_back(items.size()); }

  /// Builds `n` lists. `visit(add)` must call `add(list, item)` for every item; it runs twice.
  template <typename Visitor>
  static Lists from_pairs(std::size_t n, const Visitor &visit) {
    Lists lists;
    lists.starts.assign(n + 2, 0);
    visit([&](std::size_t list, const T &) { ++lists.starts[list + 2]; });
    for (std::size_t i = 2; i < n + 2; ++i)
      lists.starts[i] += lists.starts[i - 1];
    lists.items.resize(lists.starts.back());
    visit([&](std::size_t list, const T &item) { lists.items[lists.starts[list + 1]++] = item; });
    lists.starts.pop_back();
    return lists;
  }
};

/// A term of a linear combination, or an entry of a sparse row.
struct Weighted {
  unsigned int index;
  double weight;
};

class Stopwatch {
public:
  /// The wall seconds since construction or the last call.
  double lap() {
    const auto previous = std::exchange(start, std::chrono::steady_clock::now());
    return std::chrono::duration<double>(start - previous).count();
  }

private:
  std::chrono::steady_clock::time_point start = std::chrono::steady_clock::now();
};

} // namespace dualflux::internal
