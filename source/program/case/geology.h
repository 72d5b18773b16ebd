#pragma once

#include "io/eclipse/flood.h"
#include "mesh/mesh_part.h"
#include "program/case/memory.h"
#include "program/case/rock.h"

namespace dualflux::program {

/// The coarse mesh and its rock, ready to become a triangulation.
class Geology {
public:
  /// `job` comes with the numbers of ranks. Does not communicate.
  Geology(const CaseFile &case_file, const JobSize &job);
  Geology(const Geology &) = delete;
  Geology &operator=(const Geology &) = delete;

  /// Where the job allows it, cuts #mesh down to this rank's #part.
  void distribute(unsigned int rank);

  MeshData mesh;
  std::optional<internal::MeshPart> part;
  /// Around the mesh, with its impermeable cells.
  Box box;
  std::optional<Rock> rock;
  /// Set if the deck is to be simulated.
  std::optional<internal::DeckFlood> flood;
  /// In lower case; a flood's is two-phase unless the case says otherwise.
  std::string transport_model;
  /// How often to refine #mesh to get the case's mesh.
  unsigned int refinements = 0;
  /// The group set of the faces against impermeable cells.
  std::optional<unsigned int> walls;
  /// The centre of a removed cell that is permeable in part.
  std::optional<Position> lost_rock;
  /// The grid of a property file that names none; zero if there is none.
  GridSize file_size = {};
  bool is_box = false;
  bool refines_locally = false;
  /// Whether faults, links or periodic sides join cells that need not be neighbours.
  bool joins_far_cells = false;
  /// Of a deck's cells that were removed as impermeable.
  double removed_pore_volume = 0;
  JobSize job;
  std::vector<std::string> notes;

private:
  /// From a sample: whether cells are distorted, or their permeability varies inside.
  bool has_mostly_general_cells() const;
  void describe_job(const CaseFile &case_file);
  void load_box(const CaseFile &case_file);
  void load_file(const CaseFile &case_file);
  void part_named_boundaries(const CaseFile &case_file);
  void add_index_boundaries(const CaseFile &case_file);
  bool must_split(const CaseFile &case_file);
  void check_size(const Entry &entry, double n_cells, bool will_split);
  void remove_impermeable_cells(const CaseFile &case_file);
};

} // namespace dualflux::program
