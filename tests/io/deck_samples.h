#pragma once

#include <dualflux/io/readers.h>

#include "scratch_folder.h"

#include <gtest/gtest.h>

#include <string>
#include <utility>
#include <vector>

namespace dualflux::testing {

using ::testing::IsSubstring;
using DeckRefusals = std::vector<std::pair<std::string, std::string>>;

constexpr double test_millidarcy = 9.869233e-16;

/// Ten lines for 2 x 1 x 2 cells of 10 x 20 x 5.
inline std::string four_blocks_and(const std::string &more) {
  return "DIMENS\n2 1 2 /\nDX\n4*10 /\nDY\n4*20 /\nDZ\n4*5 /\nTOPS\n2*100 /\n" + more;
}

/// Two columns of cells, side by side along i.
inline std::string two_columns_with(const std::string &zcorn, const int n_layers = 1,
                                    const std::string &far_y = "1") {
  std::string deck = "SPECGRID\n2 1 " + std::to_string(n_layers) + " 1 F /\nCOORD\n";
  for (const std::string &y : {std::string("0"), far_y})
    for (const char *const x : {"0 ", "1 ", "2 "})
      deck.append(x).append(y).append(" 0 ").append(x).append(y).append(" 9\n");
  return deck + "/\nZCORN\n" + zcorn + " /\n";
}

inline MeshData mesh_of_deck(const std::string &text) {
  const ScratchFolder folder;
  return read_eclipse(folder.write("CASE.DATA", text));
}

inline MeshData::Position deck_corner(const MeshData &mesh, const std::size_t cell,
                                      const std::size_t corner) {
  return mesh.vertices.at(mesh.cells.at(cell).vertices.at(corner));
}

inline std::string joined_deck_notes(const MeshData &mesh) {
  std::string notes;
  for (const std::string &note : mesh.notes)
    notes += note;
  return notes;
}

inline void expect_millidarcies(const MeshData &mesh, const std::size_t cell,
                                const MeshData::TensorComponents &expected) {
  for (std::size_t c = 0; c < expected.size(); ++c)
    EXPECT_NEAR(mesh.permeability.at(cell)[c] / test_millidarcy, expected[c], 1e-12 * expected[0])
        << "cell " << cell << ", component " << c;
}

inline void expect_deck_refusals(const DeckRefusals &cases) {
  for (const auto &sample : cases)
    EXPECT_PRED_FORMAT2(IsSubstring, sample.second,
                        refusal_of([&] { mesh_of_deck(sample.first); }));
}

} // namespace dualflux::testing
