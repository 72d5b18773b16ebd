// Runs the experiments of "On high-order conservative finite element methods" by Abreu, Díaz,
// Galvis and Sarkis, and some beyond it, and writes one CSV file for each.

#include "experiments.h"

#include <deal.II/base/mpi.h>

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <fstream>
#include <iomanip>
#include <iostream>
#include <stdexcept>

namespace paper {
namespace {

/// Coarser meshes than the first of these do not show the orders yet.
constexpr unsigned int lowest_max_level = 4;
constexpr unsigned int highest_max_level = 9;

struct Experiment {
  std::string name;
  Row (*measure)(const Discretization &);
  /// Each is approached from level 1.
  std::vector<Discretization> finest_meshes;
};

/// High degrees stop before their errors reach rounding, and the rest before they take long.
std::vector<Experiment> experiments() {
  const std::vector<Discretization> published = {{Mesh::squares, 1, 9}, {Mesh::squares, 2, 9}};
  std::vector<Discretization> smooth = published;
  smooth.insert(smooth.end(), {{Mesh::squares, 3, 6},
                               {Mesh::squares, 4, 5},
                               {Mesh::squares, 5, 4},
                               {Mesh::triangles, 1, 7},
                               {Mesh::triangles, 2, 7},
                               {Mesh::cubes, 1, 5},
                               {Mesh::cubes, 2, 5},
                               {Mesh::cubes, 3, 4}});
  const std::vector<Discretization> dense = {{Mesh::squares, 1, 5},
                                             {Mesh::squares, 2, 5},
                                             {Mesh::squares, 3, 5},
                                             {Mesh::triangles, 1, 5},
                                             {Mesh::triangles, 2, 5}};
  return {{"smooth", smooth_example, smooth},
          {"five-spot", five_spot, published},
          {"linear-source", linear_source, published},
          {"inf-sup", inf_sup, dense}};
}

const char *name_of(Mesh mesh) {
  if (mesh == Mesh::squares)
    return "squares";
  return mesh == Mesh::triangles ? "triangles" : "cubes";
}

void write_header(std::ostream &file, const Row &row) {
  file << "mesh,degree,level";
  for (const Figure &figure : row)
    file << ',' << figure.name;
  for (const Figure &figure : row)
    if (figure.has_order)
      file << ',' << figure.name << "_order";
  file << '\n';
}

/// What is not defined stays empty, as do the orders if there is no coarser row.
void write_row(std::ostream &file, const Discretization &discretization, const Row &row,
               const Row &coarser) {
  file << name_of(discretization.mesh) << ',' << discretization.degree << ','
       << discretization.level;
  for (const Figure &figure : row) {
    file << ',';
    if (!std::isnan(figure.value))
      file << std::scientific << std::setprecision(12) << figure.value;
  }
  for (std::size_t i = 0; i < row.size(); ++i) {
    if (!row[i].has_order)
      continue;
    file << ',';
    if (!coarser.empty() && coarser[i].value > 0 && row[i].value > 0)
      file << std::fixed << std::setprecision(4) << std::log2(coarser[i].value / row[i].value);
  }
  file << '\n';
}

void run(const Experiment &experiment, const std::filesystem::path &folder,
         unsigned int max_level) {
  const std::filesystem::path path = folder / (experiment.name + ".csv");
  std::ofstream file(path);
  bool has_header = false;
  for (const Discretization &finest : experiment.finest_meshes) {
    std::cout << experiment.name << ", " << name_of(finest.mesh) << ", degree " << finest.degree
              << ", level";
    Row coarser;
    for (unsigned int level = 1; level <= std::min(finest.level, max_level); ++level) {
      std::cout << ' ' << level << std::flush;
      const Discretization discretization = {finest.mesh, finest.degree, level};
      const Row row = experiment.measure(discretization);
      if (!has_header)
        write_header(file, row);
      has_header = true;
      write_row(file, discretization, row, coarser);
      if (!file.flush())
        throw std::runtime_error("Cannot write " + path.string() + ".");
      coarser = row;
    }
    std::cout << '\n';
  }
}

unsigned int parse_max_level(const std::string &word) {
  for (unsigned int level = lowest_max_level; level <= highest_max_level; ++level)
    if (word == std::to_string(level))
      return level;
  throw std::runtime_error("MAX_LEVEL is '" + word + "'. Give a number from " +
                           std::to_string(lowest_max_level) + " to " +
                           std::to_string(highest_max_level) + ".");
}

} // namespace
} // namespace paper

int main(int argc, char **argv) {
  try {
    if (argc < 2 || argc > 3 || argv[1][0] == '-')
      throw std::runtime_error("Usage: paper OUTPUT_DIR [MAX_LEVEL=9]");
    const std::filesystem::path folder = argv[1];
    const unsigned int max_level =
        argc == 3 ? paper::parse_max_level(argv[2]) : paper::highest_max_level;

    // The meshes are serial, but the iterative solver needs MPI.
    const dealii::Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
    if (dealii::Utilities::MPI::n_mpi_processes(MPI_COMM_WORLD) > 1)
      throw std::runtime_error("The experiments run on one rank. Start them without mpirun.");

    std::filesystem::create_directories(folder);
    for (const paper::Experiment &experiment : paper::experiments())
      paper::run(experiment, folder, max_level);
  } catch (const std::exception &error) {
    std::cerr << "paper: " << error.what() << '\n';
    return 1;
  }
  return 0;
}
