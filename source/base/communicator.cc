#include "base/communicator.h"

#include <dualflux/base/exceptions.h>

#include <limits>
#include <numeric>

namespace dualflux::internal {

namespace {

/// Messages are counted in items rather than bytes, since MPI's counts are ints.
struct ItemType {
  explicit ItemType(std::size_t n_bytes) {
    MPI_Type_contiguous(static_cast<int>(n_bytes), MPI_BYTE, &handle);
    MPI_Type_commit(&handle);
  }
  ItemType(const ItemType &) = delete;
  ItemType &operator=(const ItemType &) = delete;
  ~ItemType() { MPI_Type_free(&handle); }

  MPI_Datatype handle = MPI_DATATYPE_NULL;
};

void check_count(std::uint64_t count) {
  if (count > std::numeric_limits<int>::max())
    throw SolverError(
        "The ranks would exchange over 2e9 items at once, which MPI cannot count. Use "
        "the iterative solver, fewer points, or more ranks.");
}

} // namespace

Communicator::Communicator(MPI_Comm communicator) : handle(communicator) {
  if (dealii::Utilities::MPI::job_supports_mpi()) {
    this_rank = dealii::Utilities::MPI::this_mpi_process(handle);
    n_ranks = dealii::Utilities::MPI::n_mpi_processes(handle);
  }
}

double Communicator::reduced(double value, MPI_Op operation) const {
  if (n_ranks > 1)
    MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_DOUBLE, operation, handle);
  return value;
}

void Communicator::reduce(std::vector<double> &values, MPI_Op operation) const {
  check_count(values.size());
  if (n_ranks > 1 && !values.empty())
    MPI_Allreduce(MPI_IN_PLACE, values.data(), static_cast<int>(values.size()), MPI_DOUBLE,
                  operation, handle);
}

void Communicator::together(const std::function<void()> &work) const {
  if (n_ranks == 1)
    return work();

  // The first character tells the type of the exception.
  std::string failure;
  try {
    work();
  } catch (const InputError &error) {
    failure = std::string("I") + error.what();
  } catch (const SolverError &error) {
    failure = std::string("S") + error.what();
  } catch (const std::bad_alloc &) {
    failure = "SThe run is out of memory. Use fewer cells, a lower degree or more machines.";
  } catch (const std::exception &error) {
    failure = std::string("R") + error.what();
  }
  const auto first = static_cast<unsigned int>(min(failure.empty() ? n_ranks : this_rank));
  if (first == n_ranks)
    return;
  if (first != this_rank)
    failure.clear();
  const std::vector<char> text = all_gather(std::vector<char>(failure.begin(), failure.end()));
  const std::string message(text.begin() + 1, text.end());
  if (text.front() == 'I')
    throw InputError(message);
  if (text.front() == 'S')
    throw SolverError(message);
  throw std::runtime_error(message);
}

void Communicator::all_gather_items(const Span &mine, std::size_t bytes_per_item,
                                    const Allocator &allocate) const {
  const std::uint64_t count = mine.count;
  std::vector<std::uint64_t> all_counts(n_ranks);
  MPI_Allgather(&count, 1, MPI_UINT64_T, all_counts.data(), 1, MPI_UINT64_T, handle);
  const std::uint64_t total =
      std::accumulate(all_counts.begin(), all_counts.end(), std::uint64_t{0});
  check_count(total);
  const std::vector<int> counts(all_counts.begin(), all_counts.end());
  std::vector<int> offsets(n_ranks + 1, 0);
  std::partial_sum(counts.begin(), counts.end(), offsets.begin() + 1);
  const ItemType item(bytes_per_item);
  MPI_Allgatherv(mine.data, counts[this_rank], item.handle, allocate(this_rank, total),
                 counts.data(), offsets.data(), item.handle, handle);
}

void Communicator::exchange_items(const std::map<unsigned int, Span> &outgoing,
                                  std::size_t bytes_per_item, const Allocator &allocate) const {
  if (n_ranks == 1)
    return;
  constexpr int tag = 7291;
  const ItemType item(bytes_per_item);
  std::size_t longest = 0;
  for (const auto &entry : outgoing)
    longest = std::max(longest, entry.second.count);
  check_count(static_cast<std::uint64_t>(max(static_cast<double>(longest))));

  // This reduction also keeps the messages of consecutive exchanges apart.
  std::vector<int> is_receiver(n_ranks, 0);
  for (const auto &entry : outgoing)
    is_receiver[entry.first] = 1;
  int n_senders = 0;
  MPI_Reduce_scatter_block(is_receiver.data(), &n_senders, 1, MPI_INT, MPI_SUM, handle);

  std::vector<MPI_Request> requests;
  requests.reserve(outgoing.size());
  for (const auto &[receiver, span] : outgoing)
    MPI_Isend(span.data, static_cast<int>(span.count), item.handle, static_cast<int>(receiver), tag,
              handle, &requests.emplace_back());
  for (int i = 0; i < n_senders; ++i) {
    MPI_Status status;
    MPI_Probe(MPI_ANY_SOURCE, tag, handle, &status);
    int count = 0;
    MPI_Get_count(&status, item.handle, &count);
    MPI_Recv(allocate(status.MPI_SOURCE, count), count, item.handle, status.MPI_SOURCE, tag, handle,
             MPI_STATUS_IGNORE);
  }
  MPI_Waitall(static_cast<int>(requests.size()), requests.data(), MPI_STATUSES_IGNORE);
}

} // namespace dualflux::internal
