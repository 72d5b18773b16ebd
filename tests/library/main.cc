#include <deal.II/base/mpi.h>

#include <gtest/gtest.h>

#include <iostream>

namespace {

/// What a rank above 0 prints: its failures, and nothing else.
class RankFailurePrinter : public ::testing::EmptyTestEventListener {
public:
  explicit RankFailurePrinter(unsigned int rank) : rank(rank) {}

  void OnTestPartResult(const ::testing::TestPartResult &result) override {
    if (result.failed())
      std::cerr << "Rank " << rank << ": " << result << '\n';
  }

private:
  unsigned int rank;
};

} // namespace

int main(int argc, char **argv) {
  const dealii::Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
  ::testing::InitGoogleTest(&argc, argv);
  if (const unsigned int rank = dealii::Utilities::MPI::this_mpi_process(MPI_COMM_WORLD);
      rank > 0) {
    auto &listeners = ::testing::UnitTest::GetInstance()->listeners();
    delete listeners.Release(listeners.default_result_printer());
    delete listeners.Release(listeners.default_xml_generator());
    listeners.Append(new RankFailurePrinter(rank));
  }
  const int status = RUN_ALL_TESTS();
  return dealii::Utilities::MPI::max(status, MPI_COMM_WORLD);
}
