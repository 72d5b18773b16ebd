#include "program/case/memory.h"

#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <fstream>
#include <iomanip>

namespace dualflux::program {

namespace {

double available_bytes(unsigned int n_ranks_on_node) {
  double bytes =
      static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  for (const char *file :
       {"/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"})
    if (double limit = 0; std::ifstream(file) >> limit)
      bytes = std::min(bytes, limit);
  if (rlimit limit = {}; getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY)
    bytes = std::min(bytes, static_cast<double>(limit.rlim_cur) * n_ranks_on_node);
  return bytes;
}

constexpr double max_unknowns = 2e9;

double dofs_of_cell(const JobSize &job, unsigned int degree) {
  return !job.is_simplex ? std::pow(degree + 1, job.dimension)
                         : (degree + 1) * (degree + 2) * (job.dimension == 2 ? 3 : degree + 3) / 6.;
}

double unknowns_per_cell_at(const JobSize &job, unsigned int degree) {
  const double untorn = std::pow(degree, job.dimension) / (!job.is_simplex      ? 1
                                                           : job.dimension == 2 ? 2
                                                                                : 5);
  return untorn + job.torn_share * (dofs_of_cell(job, degree) - untorn);
}

} // namespace

double JobSize::unknowns_per_cell() const {
  return unknowns_per_cell_at(*this, degree);
}

// The constants are fitted to the peak memory of boxes with degrees 1 to 4, and those of seams to
// torn blocks of SPE10.
double JobSize::bytes() const {
  const bool is_2d = dimension == 2;
  const double vertices = n_cells * unknowns_per_cell_at(*this, 1);
  const double unknowns = n_cells * unknowns_per_cell();
  const double cell_dofs = dofs_of_cell(*this, degree);
  const double corners = dofs_of_cell(*this, 1);

  double distributed =
      n_cells * (is_2d ? 400 : 900) + vertices * (is_2d ? 250 : 500) + unknowns * 80;
  if (has_general_cells)
    distributed += 8 * n_cells * cell_dofs * (cell_dofs + corners * dimension / 2);
  if (torn_share > 0)
    distributed += n_cells * (is_2d ? 600 : 1500);
  if (reconstructs)
    distributed += 8 * n_cells * corners * dimension * std::pow(degree + 1.5, dimension);
  if (transports)
    distributed += vertices * (is_2d ? 600 : 1000);
  const double iterative = vertices * (is_2d ? 600 : 1500) * (1 - 0.6 * torn_share) +
                           unknowns * 200 +
                           (5 + 12 * torn_share) * n_cells * std::pow(cell_dofs - corners, 2);
  const double output = writes_fields ? n_cells * (90 * cell_dofs + 40 * corners * corners) : 0;
  distributed += std::max(is_direct ? 0 : iterative, output);

  const double size = unknowns + vertices;
  const double factors =
      !is_direct
          ? 0
          : 30 * (1 + 2 * dimension * torn_share) * n_cells * std::pow(cell_dofs + corners, 2) +
                (1 + torn_share) *
                    (is_2d ? 130 * size * std::log2(size + 2) : 330 * std::pow(size, 4. / 3));
  const double per_rank = 1e8 + (n_ranks > 1 ? n_coarse_cells * (cuts_mesh ? 100
                                                                 : is_2d   ? 400
                                                                           : 900)
                                             : 0);
  return n_ranks_on_node * (per_rank + distributed / n_ranks) + factors;
}

bool JobSize::fits() const {
  return bytes() <= memory_limit.value_or(available_bytes(n_ranks_on_node)) &&
         n_cells * unknowns_per_cell() <= max_unknowns;
}

void JobSize::check(const Entry &entry) const {
  constexpr double gibibyte = 1U << 30U;
  const double available = memory_limit.value_or(available_bytes(n_ranks_on_node));
  const double unknowns = n_cells * unknowns_per_cell();
  if (!(bytes() <= available))
    entry.refuse(std::setprecision(3), n_cells, " cells with about ", unknowns,
                 " unknowns need an estimated ", bytes() / gibibyte, " GiB of memory, and ",
                 memory_limit ? "--memory allows " : "this machine has ", available / gibibyte,
                 " GiB. Use fewer cells or a lower degree",
                 is_direct ? ", or the iterative solver." : ", or more machines.",
                 " To try anyway, give a higher limit in GiB with --memory.");
  if (unknowns > max_unknowns)
    entry.refuse("About ", unknowns,
                 " unknowns are beyond 32-bit indices. Use fewer cells or a lower degree.");
}

double peak_memory_bytes() {
  rusage usage = {};
  getrusage(RUSAGE_SELF, &usage);
  return 1024. * static_cast<double>(usage.ru_maxrss);
}

} // namespace dualflux::program
