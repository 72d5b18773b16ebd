#include "program/run/process.h"

#include <deal.II/lac/lapack_full_matrix.h>

#include <dlfcn.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <array>
#include <climits>
#include <cstdio>
#include <cstdlib>
#include <string_view>
#include <vector>

namespace dualflux::program {

namespace {

bool has_limited_address_space() {
  for (const auto resource : {RLIMIT_AS, RLIMIT_DATA})
    if (rlimit limit = {}; getrlimit(resource, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY)
      return true;
  return false;
}

void exit_without_room() {
  // The buffer takes 128 MiB, and Open MPI 4.1 most of the rest.
  constexpr std::size_t needed = std::size_t{320} << 20U;
  void *trial = mmap(nullptr, needed, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (trial == MAP_FAILED) {
    dprintf(STDERR_FILENO, "dualflux: The limit on the address space leaves no memory for the run. "
                           "Raise ulimit -v and ulimit -d to at least 1200000.\n");
    _exit(status_solver_failed);
  }
  munmap(trial, needed);
}

/// OpenBLAS starts its threads, each with a buffer, while it is loaded. This runs before that, and
/// under a limit starts the program anew with a single thread. setenv() does not work yet.
void prepare_for_openblas(int, char **arguments, char **environment) {
  if (!has_limited_address_space())
    return;
  exit_without_room();
  const char *const one_thread = "OPENBLAS_NUM_THREADS=1";
  if (environment[0] != nullptr && std::string_view(environment[0]) == one_thread)
    return;
  // Of two entries with one name, the first counts.
  std::vector<char *> changed = {const_cast<char *>(one_thread)};
  while (changed.back() != nullptr)
    changed.push_back(*environment++);
  // The process takes its name from the path.
  std::array<char, PATH_MAX> path = {};
  if (readlink("/proc/self/exe", path.data(), path.size() - 1) > 0)
    execve(path.data(), arguments, changed.data());
}

[[gnu::section(".preinit_array"), gnu::used]] const auto before_all_libraries =
    &prepare_for_openblas;

} // namespace

void reserve_address_space() {
  if (!has_limited_address_space())
    return;
  exit_without_room();
  // Smaller products do without the buffer.
  constexpr unsigned int size = 256;
  const dealii::LAPACKFullMatrix<double> factor(size, size);
  dealii::LAPACKFullMatrix<double> product(size, size);
  factor.mmult(product, factor);
}

void configure_open_mpi() {
  // Without mpirun, Open MPI then starts no daemon, and needs neither ssh nor a network.
  setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
  // Lone runs would share one session folder, and one may remove it while another creates it.
  if (std::getenv("PMIX_RANK") == nullptr && std::getenv("PMI_RANK") == nullptr &&
      std::getenv("OMPI_COMM_WORLD_RANK") == nullptr)
    setenv("OMPI_MCA_orte_create_session_dirs", "0", 0);
}

void use_one_blas_thread() {
  if (void *function = dlsym(RTLD_DEFAULT, "openblas_set_num_threads"))
    reinterpret_cast<void (*)(int)>(function)(1);
}

} // namespace dualflux::program
