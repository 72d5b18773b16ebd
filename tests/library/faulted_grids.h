#pragma once

#include "torn.h"

#include <dualflux/io/readers.h>

#include <sstream>

namespace dualflux::testing {

inline MeshData read_deck_text(const std::string &text) {
  const ScratchFolder folder;
  return read_eclipse(folder.write("CASE.DATA", text));
}

/// A corner-point grid of 3 x 3 x 4 cells that fills the unit cube. Beyond each of two crossing
/// faults the layers have other random depths. A share of them is pinched at each pillar. One fault
/// is slanted.
inline MeshData random_faulted_box(unsigned int seed, double pinched_share,
                                   const std::string &keywords = "", double slant = 0.1) {
  std::mt19937 random(seed);
  // By block, pillar and surface.
  std::array<std::array<std::array<double, 5>, 16>, 4> depths = {};
  for (auto &block : depths)
    for (auto &pillar : block) {
      for (unsigned int k = 1; k < 5; ++k)
        pillar[k] =
            pillar[k - 1] + (k != 1 + seed % 4 && random_between(0, 1, random) < pinched_share
                                 ? 0
                                 : random_between(0.2, 1, random));
      for (double &depth : pillar)
        depth = depth / pillar.back() - 1;
    }
  std::ostringstream deck;
  deck.precision(17);
  deck << "SPECGRID\n3 3 4 /\nCOORD\n";
  for (unsigned int j = 0; j < 4; ++j)
    for (unsigned int i = 0; i < 4; ++i)
      for (const double depth : {-1, 0})
        deck << i / 3. + (i == 1 ? slant * depth : 0) << ' ' << j / 3. << ' ' << depth << '\n';
  deck << "/\nZCORN\n";
  for (unsigned int k = 0; k < 8; ++k)
    for (unsigned int j = 0; j < 6; ++j)
      for (unsigned int i = 0; i < 6; ++i)
        deck << depths[(i < 2 ? 0 : 1) + (j < 4 ? 0 : 2)][(i + 1) / 2 + 4 * ((j + 1) / 2)]
                      [(k + 1) / 2]
             << '\n';
  return read_deck_text(deck.str() + "/\n" + keywords);
}

/// Creates the triangulation with the boundary ids of fill_unit_box(), and returns how to tear it.
template <int dim>
typename TornMesh<dim>::AdditionalData fill_connected_box(const MeshData &mesh,
                                                          Triangulation<dim> &triangulation,
                                                          Tear tear = Tear::none) {
  typename TornMesh<dim>::AdditionalData tearing = {tear, 4, {}};
  create_triangulation(mesh, triangulation, tearing);
  for (const auto &cell : triangulation.cell_iterators())
    for (const auto &face : cell->face_iterators())
      if (face->at_boundary()) {
        face->set_boundary_id(2 * dim);
        for (unsigned int id = 0; id < 2 * dim; ++id)
          if (std::abs(face->center()[id / 2] - id % 2) < 1e-9)
            face->set_boundary_id(id);
      }
  return tearing;
}

} // namespace dualflux::testing
