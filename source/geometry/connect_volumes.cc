// Collects the pieces between sub-cells into faces between control volumes.

#include "geometry/dual_data.h"

namespace dualflux::internal {

namespace {

/// Finds the face between two volumes, or adds it.
template <int dim>
class FaceTable {
public:
  explicit FaceTable(DualData<dim> &data)
      : data(data), heads(data.n_local_volumes(), no_index), sizes(data.n_local_volumes(), 0) {
    for (const unsigned int volume : data.sub_cell_volumes)
      ++sizes[volume];
  }

  unsigned int face(unsigned int a, unsigned int b, dealii::types::boundary_id id) {
    if (b != no_index && data.volumes->local_to_global(b) < data.volumes->local_to_global(a))
      std::swap(a, b);
    // The smaller volume lists the face, so that merged volumes keep the lists short.
    unsigned int &head = heads[b != no_index && sizes[b] < sizes[a] ? b : a];
    for (unsigned int f = head; f != no_index; f = links[f])
      if (data.faces[f].inside == a && data.faces[f].outside == b &&
          data.faces[f].boundary_id == id)
        return f;
    data.faces.push_back({a, b, id, 0., {}, {}});
    links.push_back(head);
    return head = data.faces.size() - 1;
  }

private:
  DualData<dim> &data;
  std::vector<unsigned int> heads, sizes, links;
};

constexpr auto interior_id = dealii::numbers::internal_face_boundary_id;

struct CellVertex {
  unsigned int cell;
  unsigned int vertex;
};

/// A sub-cell behind a face of the cell, opposite the sub-cell at `vertex`. Where several are,
/// they lie in one volume.
template <int dim>
CellVertex sub_cell_behind(const DualData<dim> &data, const typename DualData<dim>::Cell &cell,
                           unsigned int face, unsigned int vertex) {
  const auto find_in = [&](const CellIterator<dim> &other, unsigned int index) -> CellVertex {
    const unsigned int v = local_vertex<dim>(other, index);
    return {v != no_index ? data.number_of(other) : no_index, v};
  };
  CellVertex found = {no_index, no_index};
  if (cell->face(face)->has_children())
    for (unsigned int i = 0; found.cell == no_index; ++i)
      found = find_in(cell->neighbor_child_on_subface(face, i), cell->vertex_index(vertex));
  else if (cell->neighbor(face)->level() < cell->level())
    for (unsigned int v = 0; found.cell == no_index; ++v)
      found = find_in(cell->neighbor(face), cell->vertex_index(v));
  else
    found = find_in(cell->neighbor(face), cell->vertex_index(vertex));
  return found;
}

template <int dim>
void find_seam_faces(DualData<dim> &data, FaceTable<dim> &table) {
  const Seams<dim> &seams = data.torn->seams;
  // The faces of a joint's portions, from the volumes on its two sides.
  const auto faces_of = [&](const Joint &joint, const auto &face_between) {
    typename DualData<dim>::PortionFaces faces;
    faces.fill(no_index);
    const auto &portions = seams.shapes[joint.shape].portions;
    for (unsigned int p = 0; p < portions.size(); ++p)
      faces[p] = face_between(std::array{data.volumes_of(joint.cells[0])[portions[p][0]],
                                         data.volumes_of(joint.cells[1])[portions[p][1]]});
    return faces;
  };
  const auto interior = [&](const std::array<unsigned int, 2> &volumes) {
    return volumes[0] == volumes[1] ? no_index : table.face(volumes[0], volumes[1], interior_id);
  };
  for (unsigned int i = 0; i < seams.pieces.n_owned; ++i)
    data.seam_faces.push_back(faces_of(seams.pieces.items[i], interior));
  for (unsigned int i = 0; i < seams.contacts.n_owned; ++i)
    data.contact_faces.push_back(faces_of(seams.contacts.items[i], interior));
  const auto add_pairs = [&](const auto &pairs, auto &all_faces) {
    for (unsigned int i = 0; i < pairs.n_owned; ++i) {
      const CellPair &pair = pairs.items[i];
      auto &faces = all_faces.emplace_back();
      for (unsigned int p = 0; p < pair.portions.size(); ++p)
        faces[p] = interior({data.volumes_of(pair.cells[0])[pair.portions[p][0]],
                             data.volumes_of(pair.cells[1])[pair.portions[p][1]]});
    }
  };
  add_pairs(seams.overlaps, data.overlap_faces);
  add_pairs(seams.links, data.link_faces);
  for (unsigned int i = 0; i < seams.seals.n_owned; ++i)
    for (unsigned int side = 0; side < 2; ++side)
      data.seal_faces.push_back(faces_of(seams.seals.items[i], [&](const auto &volumes) {
        return table.face(volumes[side], no_index, seam_boundary_id);
      }));
}

template <int dim>
void find_local_faces(DualData<dim> &data) {
  FaceTable<dim> table(data);
  const bool cell_faces_may_bound = data.has_hanging_nodes || data.has_chosen_volumes;
  data.faces.reserve(std::size_t{data.n_owned_cells} * (dim + 1));
  data.edge_faces.reserve(std::size_t{data.n_owned_cells} * data.reference.n_edges());
  for (unsigned int c = 0; c < data.n_owned_cells; ++c) {
    const unsigned int *volumes = data.volumes_of(c);
    for (const auto &edge : data.reference.edges)
      data.edge_faces.push_back(
          volumes[edge.from] == volumes[edge.to]
              ? no_index
              : table.face(volumes[edge.from], volumes[edge.to], interior_id));

    const auto &cell = data.cells[c];
    if (!cell_faces_may_bound && !cell->at_boundary())
      continue;
    for (unsigned int v = 0; v < data.reference.n_vertices(); ++v)
      for (unsigned int axis = 0; axis < dim; ++axis) {
        const unsigned int face = data.reference.sub_cells[v].cell_face[axis];
        if (cell->at_boundary(face) && cell->face(face)->boundary_id() == seam_boundary_id) {
          if (!data.torn)
            refuse("The triangulation is a copy of a torn one, which does not know its seams. Use "
                   "TornMesh::get_triangulation() itself.");
        } else if (cell->at_boundary(face))
          data.side_pieces.push_back(
              {c, v, axis, no_index, no_index,
               table.face(volumes[v], no_index, cell->face(face)->boundary_id())});
        else if (cell_faces_may_bound) {
          const CellVertex behind = sub_cell_behind(data, cell, face, v);
          const unsigned int outside = data.volumes_of(behind.cell)[behind.vertex];
          if (outside != volumes[v])
            data.side_pieces.push_back(
                {c, v, axis, behind.cell, outside, table.face(volumes[v], outside, interior_id)});
        }
      }
  }
  if (data.torn)
    find_seam_faces(data, table);
}

/// A face in global numbers: inside, outside, boundary id.
using FaceKey = std::array<GlobalIndex, 3>;

template <int dim>
FaceKey key_of(const DualData<dim> &data, const FaceData<dim> &face) {
  return {data.volumes->local_to_global(face.inside),
          face.outside == no_index ? dealii::numbers::invalid_dof_index
                                   : data.volumes->local_to_global(face.outside),
          face.boundary_id};
}

/// Extends the ghost volumes, and renumbers all that refers to them.
template <int dim>
void add_ghost_volumes(DualData<dim> &data, std::vector<GlobalIndex> ghosts) {
  const auto old_volumes = data.volumes;
  ghosts.insert(ghosts.end(), old_volumes->ghost_indices().begin(),
                old_volumes->ghost_indices().end());
  data.volumes =
      make_partitioner(old_volumes->locally_owned_range(), std::move(ghosts), data.communicator);
  const auto renumber = [&](unsigned int &volume) {
    if (volume != no_index && volume >= data.n_owned_volumes())
      volume = data.volumes->global_to_local(old_volumes->local_to_global(volume));
  };
  std::for_each(data.sub_cell_volumes.begin(), data.sub_cell_volumes.end(), renumber);
  for (auto &face : data.faces) {
    renumber(face.inside);
    renumber(face.outside);
  }
  for (SidePiece &piece : data.side_pieces)
    renumber(piece.outside);
}

/// Tells the owners of volumes about the faces that this rank has pieces of.
template <int dim>
void share_faces(DualData<dim> &data) {
  const unsigned int n_owned = data.n_owned_volumes();
  const std::vector<unsigned int> owners = data.volume_owners();

  std::map<unsigned int, std::vector<FaceKey>> outgoing;
  for (unsigned int f = 0; f < data.faces.size(); ++f)
    for (const unsigned int volume : {data.faces[f].inside, data.faces[f].outside})
      if (volume != no_index && volume >= n_owned) {
        const unsigned int owner = owners[volume];
        if (auto &sent = data.faces_sent[owner]; sent.empty() || sent.back() != f) {
          sent.push_back(f);
          outgoing[owner].push_back(key_of(data, data.faces[f]));
        }
      }
  const auto incoming = data.communicator.exchange(std::move(outgoing));

  std::vector<GlobalIndex> neighbors;
  std::map<FaceKey, unsigned int> face_of_key;
  for (const auto &message : incoming)
    for (const FaceKey &key : message.second) {
      face_of_key[key] = no_index;
      for (const GlobalIndex volume : {key[0], key[1]})
        if (volume != dealii::numbers::invalid_dof_index && !data.volumes->in_local_range(volume))
          neighbors.push_back(volume);
    }
  add_ghost_volumes(data, std::move(neighbors));

  std::vector<bool> is_inside_of_shared(data.n_local_volumes(), false);
  for (const auto &entry : face_of_key)
    is_inside_of_shared[data.volumes->global_to_local(entry.first[0])] = true;
  for (unsigned int f = 0; f < data.faces.size(); ++f)
    if (is_inside_of_shared[data.faces[f].inside])
      face_of_key[key_of(data, data.faces[f])] = f;

  for (const auto &[rank, keys] : incoming)
    for (const FaceKey &key : keys) {
      unsigned int &face = face_of_key[key];
      if (face == no_index) {
        face = data.faces.size();
        data.faces.push_back(
            {data.volumes->global_to_local(key[0]),
             key[2] == interior_id ? data.volumes->global_to_local(key[1]) : no_index,
             static_cast<dealii::types::boundary_id>(key[2]),
             0.,
             {},
             {}});
      }
      data.faces_received[rank].push_back(face);
    }

  DistributedVector kinds(data.volumes);
  for (unsigned int v = 0; v < n_owned; ++v)
    kinds.local_element(v) = static_cast<int>(data.volume_kinds[v]);
  kinds.update_ghost_values();
  for (unsigned int v = n_owned; v < data.n_local_volumes(); ++v)
    data.volume_kinds.push_back(static_cast<VolumeKind>(kinds.local_element(v)));
}

} // namespace

template <int dim>
void connect_volumes(DualData<dim> &data) {
  data.communicator.together([&] { find_local_faces(data); });
  if (data.communicator.size() > 1)
    share_faces(data);
  const unsigned int n_owned = data.n_owned_volumes();
  data.volume_faces = Lists<unsigned int>::from_pairs(n_owned, [&](const auto &add) {
    for (unsigned int f = 0; f < data.faces.size(); ++f)
      for (const unsigned int volume : {data.faces[f].inside, data.faces[f].outside})
        if (volume < n_owned)
          add(volume, f);
  });
}

template void connect_volumes(DualData<2> &);
template void connect_volumes(DualData<3> &);

} // namespace dualflux::internal
