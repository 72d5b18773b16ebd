#include "program/run/process.h"

#include <deal.II/lac/lapack_full_matrix.h>

#include <dlfcn.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <cstdlib>
#include <string_view>

namespace dualflux::program {

namespace {

bool has_limited_address_space() {
  for (const auto resource : {RLIMIT_AS, RLIMIT_DATA})
    if (rlimit limit = {}; getrlimit(resource, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY)
      return true;
  return false;
}

} // namespace

void restart_if_address_space_is_limited(char **arguments) {
  const char *threads = std::getenv("OPENBLAS_NUM_THREADS");
  if (has_limited_address_space() && (threads == nullptr || std::string_view(threads) != "1")) {
    setenv("OPENBLAS_NUM_THREADS", "1", 1);
    execv("/proc/self/exe", arguments);
  }
}

bool reserve_address_space() {
  if (!has_limited_address_space())
    return true;
  // The buffer takes 128 MiB, and Open MPI 4.1 most of the rest.
  constexpr std::size_t needed = std::size_t{320} << 20U;
  void *trial = mmap(nullptr, needed, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (trial == MAP_FAILED)
    return false;
  munmap(trial, needed);
  // Smaller products do without the buffer.
  constexpr unsigned int size = 256;
  const dealii::LAPACKFullMatrix<double> factor(size, size);
  dealii::LAPACKFullMatrix<double> product(size, size);
  factor.mmult(product, factor);
  return true;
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
