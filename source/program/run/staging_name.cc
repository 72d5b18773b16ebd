#include "program/run/staging_name.h"

#include "base/checksum.h"

#include <unistd.h>

#include <iomanip>

namespace dualflux::program {

namespace {

std::uint32_t checksum_of(const Connections &connections, std::uint32_t earlier) {
  std::vector<std::array<double, 3>> entries;
  for (const Connections::Overlap &overlap : connections.overlaps)
    entries.push_back({1. * overlap.faces[0].cell, 1. * overlap.faces[1].cell, overlap.multiplier});
  for (const auto *pairs : {&connections.multipliers, &connections.links})
    for (const auto &[cells, value] : *pairs)
      entries.push_back({1. * cells[0], 1. * cells[1], value});
  return entries.empty() ? earlier : internal::checksum(entries, earlier);
}

} // namespace

std::string staging_name(const CaseFile &case_file, const Geology &geology, std::uint32_t tables,
                         const internal::Communicator &ranks) {
  if (!geology.job.transports && !case_file["Transient"]["End time"].is_given)
    return internal::concatenate(".partial-", static_cast<long>(ranks.max(getpid())));
  const MeshData &mesh = geology.mesh;
  std::uint32_t data = internal::checksum(mesh.vertices, geology.rock->checksum() ^ tables);
  for (const auto *elements : {&mesh.cells, &mesh.faces})
    for (const MeshData::Element &element : *elements) {
      data = internal::checksum(element.vertices, data);
      data = internal::checksum(mesh.group_sets[element.group_set], data);
    }
  for (const MeshData::Group &group : mesh.groups)
    data = internal::checksum(
        internal::concatenate(group.dimension, " ", group.number, " ", group.name), data);
  for (const auto &nodes : mesh.curved_nodes)
    data = internal::checksum(nodes, data);
  if (mesh.connections)
    data = checksum_of(*mesh.connections, data);
  return internal::concatenate("unfinished-", ranks.size(), "-", std::hex, std::setfill('0'),
                               std::setw(8), internal::checksum(case_file.canonical_text(), data));
}

} // namespace dualflux::program
