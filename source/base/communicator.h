#pragma once

#include <deal.II/base/mpi.h>

#include <cstring>
#include <functional>
#include <map>
#include <type_traits>
#include <vector>

namespace dualflux::internal {

/// The collective operations that dualflux needs. With one rank none of them calls MPI, so serial
/// programs need not initialise it.
class Communicator {
public:
  explicit Communicator(MPI_Comm communicator);

  MPI_Comm get() const { return handle; }
  unsigned int rank() const { return this_rank; }
  unsigned int size() const { return n_ranks; }

  double sum(double value) const { return reduced(value, MPI_SUM); }
  double max(double value) const { return reduced(value, MPI_MAX); }
  double min(double value) const { return reduced(value, MPI_MIN); }
  bool any(bool value) const { return max(value ? 1. : 0.) > 0; }

  /// Whether all ranks have the same value.
  bool agree(double value) const { return min(value) == max(value); }

  /// Reduces each entry in place.
  void reduce(std::vector<double> &values, MPI_Op operation) const;

  /// Runs work that does not communicate. If it throws on any rank, all ranks throw the message of
  /// the lowest such rank.
  void together(const std::function<void()> &work) const;

  /// The entries of all ranks, in rank order, on every rank.
  template <typename T>
  std::vector<T> all_gather(const std::vector<T> &mine) const {
    if (n_ranks == 1)
      return mine;
    std::vector<T> all;
    all_gather_items({mine.data(), mine.size()}, item_size<T>(),
                     [&](unsigned int, std::size_t count) -> void * {
                       all.resize(count);
                       return all.data();
                     });
    return all;
  }

  /// Sends each list to its rank, and returns what arrives, by sender.
  template <typename T>
  std::map<unsigned int, std::vector<T>>
  exchange(std::map<unsigned int, std::vector<T>> outgoing) const {
    std::map<unsigned int, std::vector<T>> incoming;
    if (auto to_self = outgoing.extract(this_rank))
      incoming.insert(std::move(to_self));
    std::map<unsigned int, Span> spans;
    for (auto &[receiver, list] : outgoing)
      spans[receiver] = {list.data(), list.size()};
    exchange_items(spans, item_size<T>(), [&](unsigned int sender, std::size_t count) -> void * {
      incoming[sender].resize(count);
      return incoming[sender].data();
    });
    return incoming;
  }

  /// The entries of all ranks, in rank order, on rank 0; empty elsewhere.
  template <typename T>
  std::vector<T> gather(std::vector<T> mine) const {
    std::map<unsigned int, std::vector<T>> outgoing;
    outgoing[0] = std::move(mine);
    std::vector<T> all;
    for (auto &[sender, list] : exchange(std::move(outgoing)))
      if (sender == 0)
        all = std::move(list);
      else
        all.insert(all.end(), list.begin(), list.end());
    return all;
  }

private:
  struct Span {
    const void *data;
    std::size_t count;
  };
  using Allocator = std::function<void *(unsigned int sender, std::size_t count)>;

  template <typename T>
  static constexpr std::size_t item_size() {
    static_assert(std::is_trivially_copyable_v<T>, "Items travel as bytes.");
    return sizeof(T);
  }

  double reduced(double value, MPI_Op operation) const;
  void all_gather_items(const Span &mine, std::size_t bytes_per_item,
                        const Allocator &allocate) const;
  void exchange_items(const std::map<unsigned int, Span> &outgoing, std::size_t bytes_per_item,
                      const Allocator &allocate) const;

  MPI_Comm handle;
  unsigned int this_rank = 0;
  unsigned int n_ranks = 1;
};

} // namespace dualflux::internal
