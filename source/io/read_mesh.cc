#include <dualflux/io/readers.h>

#include "base/message.h"
#include "io/gmsh/gmsh_scanner.h"
#include "io/text/text_file.h"

#include <sstream>
#include <string>

namespace dualflux {
namespace internal {
namespace {

/// How much of a file decides its format.
constexpr std::size_t n_mesh_format_bytes = std::size_t{1} << 20U;

/// A simulator's grid output names its first record within so many characters.
constexpr std::size_t max_egrid_signature_offset = 8;

/// The ASCII characters at the start of a file, in upper case. Dropping all other bytes leaves the
/// keywords readable in every encoding, and in binary files too.
std::string ascii_head_of_mesh(const std::filesystem::path &file) {
  const std::string bytes = read_bytes(file);
  std::string head;
  for (const char c : std::string_view(bytes).substr(0, n_mesh_format_bytes))
    if (c != '\0' && static_cast<unsigned char>(c) < 0x80)
      head += c == '\r' ? '\n' : c;
  return mesh_keyword_case(head);
}

bool has_eclipse_grid_keyword(const std::string &head) {
  std::istringstream lines(head);
  for (std::string line; std::getline(lines, line);) {
    std::string word;
    std::istringstream(line.substr(0, line.find("--"))) >> word;
    if (word == "RUNSPEC" || word == "DIMENS" || word == "SPECGRID" || word == "COORD" ||
        word == "ZCORN" || word == "GDFILE")
      return true;
  }
  return false;
}

std::string extension_of_mesh(const std::filesystem::path &file) {
  const std::string last = mesh_keyword_case(file.extension().string());
  return mesh_keyword_case((last == ".GZ" ? file.stem() : file).extension().string());
}

} // namespace
} // namespace internal

MeshData read_mesh(const std::filesystem::path &file) {
  const std::string head = internal::ascii_head_of_mesh(file);
  const std::size_t start = head.find_first_not_of(" \t\n");
  if (start == std::string::npos)
    internal::refuse(file.string(), ": the file is empty, or holds no text. Name a Gmsh mesh or "
                                    "an Eclipse deck.");
  if (head[start] == '$')
    return read_gmsh(file);
  if (head.find("FILEHEAD") <= internal::max_egrid_signature_offset && head[start] == '\'')
    internal::refuse(file.string(), ": a formatted grid file (FEGRID) is not supported. Name the "
                                    "deck, or write an EGRID file.");
  if (internal::has_eclipse_grid_keyword(head) ||
      head.find("FILEHEAD") <= internal::max_egrid_signature_offset)
    return read_eclipse(file);

  // The reader that the name asks for can best say what is missing.
  const std::string extension = internal::extension_of_mesh(file);
  if (extension == ".MSH" || extension == ".GEO")
    return read_gmsh(file);
  if (extension == ".DATA" || extension == ".GRDECL" || extension == ".INC" ||
      extension == ".EGRID")
    return read_eclipse(file);
  internal::refuse(file.string(),
                   ": this is neither a Gmsh mesh, which starts with $MeshFormat, nor an Eclipse "
                   "deck or grid, which has DIMENS or SPECGRID. Gmsh converts many other formats: "
                   "gmsh FILE -save -format msh41 -o NEW.msh.");
}

} // namespace dualflux
