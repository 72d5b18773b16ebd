#include "program/case/declarations.h"
#include "program/run/process.h"
#include "program/run/run.h"

#include <dualflux/base/exceptions.h>

#include <chrono>
#include <iostream>
#include <thread>

namespace dualflux::program {

namespace {

struct Failure {
  int status = 0;
  std::string message;
};

Failure attempt(const std::function<void()> &work) {
  try {
    work();
    return {};
  } catch (const InputError &error) {
    return {status_bad_input, error.what()};
  } catch (const SolverError &error) {
    return {status_solver_failed, error.what()};
  } catch (const std::bad_alloc &) {
    return {status_solver_failed,
            "The run is out of memory. Use fewer cells, a lower degree or the iterative solver."};
  } catch (const std::exception &error) {
    return {status_solver_failed,
            std::string("Unexpected failure; please report it with the case. ") + error.what()};
  }
}

/// Prints one message for all ranks. Expected failures reach every rank; one that does not, such as
/// running out of memory, leaves the others waiting elsewhere, and has to abort them.
void announce(const Failure &failure, MPI_Comm failures) {
  MPI_Request all_failed = MPI_REQUEST_NULL;
  MPI_Ibarrier(failures, &all_failed);
  const unsigned int rank = internal::Communicator(failures).rank();
  const auto deadline =
      std::chrono::steady_clock::now() + std::chrono::seconds(10 + std::min(rank, 20U));
  int is_common = 0;
  while (MPI_Test(&all_failed, &is_common, MPI_STATUS_IGNORE) == MPI_SUCCESS && is_common == 0 &&
         std::chrono::steady_clock::now() < deadline)
    std::this_thread::sleep_for(std::chrono::milliseconds(2));
  if (rank == 0 || is_common == 0)
    std::cerr << "dualflux: " << failure.message << std::endl;
  if (is_common == 0)
    MPI_Abort(MPI_COMM_WORLD, failure.status);
}

int run_with_mpi(char **program_name, const CommandLine &command, Failure failure) {
  reserve_address_space();
  configure_open_mpi();
  // PETSc would read our options as its own.
  int n_arguments = 1;
  const dealii::Utilities::MPI::MPI_InitFinalize mpi(n_arguments, program_name, 1);
  use_one_blas_thread();
  MPI_Comm failures = MPI_COMM_NULL;
  MPI_Comm_dup(MPI_COMM_WORLD, &failures);
  if (failure.status == 0)
    failure = attempt([&] { run_case(command, internal::Communicator(MPI_COMM_WORLD)); });
  if (failure.status != 0)
    announce(failure, failures);
  MPI_Comm_free(&failures);
  return failure.status;
}

int run_program(int argc, char **argv) {
  CommandLine command;
  const Failure failure = attempt([&] { command = CommandLine::parse({argv + 1, argv + argc}); });
  switch (command.action) {
  case CommandLine::Action::run:
    return run_with_mpi(argv, command, failure);
  case CommandLine::Action::help:
    std::cout << CommandLine::usage();
    break;
  case CommandLine::Action::version:
    std::cout << "dualflux " DUALFLUX_VERSION " (deal.II " DEAL_II_PACKAGE_VERSION ")\n";
    break;
  case CommandLine::Action::print_parameters:
    std::cout << declarations_as_case_file();
    break;
  case CommandLine::Action::print_reference:
    std::cout << declarations_as_markdown();
    break;
  }
  return 0;
}

} // namespace
} // namespace dualflux::program

int main(int argc, char **argv) {
  return dualflux::program::run_program(argc, argv);
}
