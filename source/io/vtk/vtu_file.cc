#include "io/vtk/vtu_file.h"

#include "base/message.h"
#include "io/text/encodings.h"

#include <zlib.h>

#include <fstream>

namespace dualflux::internal {

namespace {

template <typename Number>
void write_vtk_array(std::ostream &out, const char *type, const std::string &name,
                     unsigned int n_components, const std::vector<Number> &values) {
  constexpr std::size_t block_size = std::size_t{1} << 20U;
  const std::size_t size = values.size() * sizeof(Number);
  std::vector<std::uint64_t> header = {(size + block_size - 1) / block_size, block_size,
                                       size % block_size};
  std::vector<Bytef> packed;
  std::vector<Bytef> block(compressBound(block_size));
  for (std::size_t start = 0; start < size; start += block_size) {
    uLongf length = block.size();
    if (compress2(block.data(), &length, reinterpret_cast<const Bytef *>(values.data()) + start,
                  std::min(block_size, size - start), Z_BEST_SPEED) != Z_OK)
      throw std::bad_alloc();
    packed.insert(packed.end(), block.data(), block.data() + length);
    header.push_back(length);
  }
  out << "<DataArray type='" << type << "' Name=\"" << escaped_for_xml(name)
      << "\" NumberOfComponents='" << n_components << "' format='binary'>";
  out << base64_of(header.data(), header.size() * sizeof(std::uint64_t));
  out << base64_of(packed.data(), packed.size());
  out << "</DataArray>\n";
}

template <typename Body>
void write_vtk_file(const std::filesystem::path &file, const char *type, const Body &write_body) {
  // Overwriting in place would also change the other names of a linked file.
  if (std::error_code error; std::filesystem::is_regular_file(file, error))
    std::filesystem::remove(file, error);
  std::ofstream out(file, std::ios::binary);
  out.imbue(std::locale::classic());
  out << "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<VTKFile type=\"" << type
      << R"(" version="1.0" byte_order=")"
      << (__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ ? "LittleEndian" : "BigEndian")
      << "\" header_type=\"UInt64\" compressor=\"vtkZLibDataCompressor\">\n<" << type << ">\n";
  write_body(out);
  out << "</" << type << ">\n</VTKFile>\n";
  out.close();
  if (!out)
    refuse("Cannot write ", file.string(),
           ". Check the folder, the free space and the permissions.");
}

} // namespace

void VtuFile::write(const std::filesystem::path &file) const {
  write_vtk_file(file, "UnstructuredGrid", [&](std::ostream &out) {
    out << "<Piece NumberOfPoints=\"" << points.size() / 3 << "\" NumberOfCells=\""
        << offsets.size() << "\">\n<Points>\n";
    write_vtk_array(out, "Float64", "points", 3, points);
    out << "</Points>\n<Cells>\n";
    write_vtk_array(out, "Int64", "connectivity", 1, connectivity);
    write_vtk_array(out, "Int64", "offsets", 1, offsets);
    write_vtk_array(out, "UInt8", "types", 1, std::vector<std::uint8_t>(offsets.size(), cell_type));
    out << "</Cells>\n";
    for (const auto &[tag, arrays] :
         {std::pair("PointData", &point_data), {"CellData", &cell_data}}) {
      out << "<" << tag << ">\n";
      for (const Array &array : *arrays)
        write_vtk_array(out, "Float64", array.name, array.n_components, array.values);
      out << "</" << tag << ">\n";
    }
    out << "</Piece>\n";
  });
}

void VtuFile::write_index(const std::filesystem::path &file,
                          const std::vector<std::string> &pieces) const {
  write_vtk_file(file, "PUnstructuredGrid", [&](std::ostream &out) {
    out << "<PPoints><PDataArray type='Float64' NumberOfComponents='3'/></PPoints>\n";
    for (const auto &[tag, arrays] :
         {std::pair("PPointData", &point_data), {"PCellData", &cell_data}}) {
      out << "<" << tag << ">\n";
      for (const Array &array : *arrays)
        out << "<PDataArray type='Float64' Name=\"" << escaped_for_xml(array.name)
            << "\" NumberOfComponents='" << array.n_components << "'/>\n";
      out << "</" << tag << ">\n";
    }
    for (const std::string &piece : pieces)
      out << "<Piece Source=\"" << escaped_for_xml(piece) << "\"/>\n";
  });
}

VtkCell VtkCell::cube(unsigned int dim, unsigned int degree) {
  // Corners, edges, faces and the interior in VTK's order: '*' runs over the inner nodes.
  const std::vector<const char *> parts =
      dim == 2
          ? std::vector<const char *>{"000", "100", "110", "010", "*00", "1*0", "*10", "0*0", "**0"}
          : std::vector<const char *>{"000", "100", "110", "010", "001", "101", "111",
                                      "011", "*00", "1*0", "*10", "0*0", "*01", "1*1",
                                      "*11", "0*1", "00*", "10*", "01*", "11*", "0**",
                                      "1**", "*0*", "*1*", "**0", "**1", "***"};
  VtkCell cell = {
      static_cast<std::uint8_t>(degree == 1 ? (dim == 2 ? 9 : 12) : (dim == 2 ? 70 : 72)), {}};
  for (const char *part : parts) {
    const auto first = [&](unsigned int d) {
      return part[d] == '*' ? 1 : (part[d] == '1' ? degree : 0);
    };
    const auto end = [&](unsigned int d) { return part[d] == '*' ? degree : first(d) + 1; };
    for (unsigned int k = first(2); k < end(2); ++k)
      for (unsigned int j = first(1); j < end(1); ++j)
        for (unsigned int i = first(0); i < end(0); ++i)
          cell.nodes.push_back({i, j, k});
  }
  return cell;
}

VtkCell VtkCell::simplex(unsigned int dim, unsigned int degree) {
  VtkCell cell = {
      static_cast<std::uint8_t>(degree == 1 ? (dim == 2 ? 5 : 10) : (dim == 2 ? 22 : 24)),
      {{0, 0, 0}, {degree, 0, 0}, {0, degree, 0}}};
  if (dim == 3)
    cell.nodes.push_back({0, 0, degree});
  if (degree == 2)
    cell.nodes.insert(cell.nodes.end(), {{1, 0, 0}, {1, 1, 0}, {0, 1, 0}});
  if (degree == 2 && dim == 3)
    cell.nodes.insert(cell.nodes.end(), {{0, 0, 1}, {1, 0, 1}, {0, 1, 1}});
  return cell;
}

} // namespace dualflux::internal
