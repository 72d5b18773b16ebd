#include "program/case/idle_input.h"

#include "program/case/text.h"

#include <algorithm>

namespace dualflux::program {

namespace {

class IdleInput {
public:
  IdleInput(const CaseFile &case_file, const Geology &geology)
      : case_file(case_file), geology(geology), model(geology.transport_model) {
    if (case_file["Upscaling"]["Sides"].is_given)
      check_upscaling();
    else if (!geology.flood)
      check_fluid();
    check_porosity();
    check_switched_off_keys();
    check_face_groups();
  }

  std::vector<std::string> notes;

private:
  void note_idle(const Section &section, const std::vector<std::string> &keys, const char *reason) {
    std::vector<std::string> given;
    std::copy_if(keys.begin(), keys.end(), std::back_inserter(given),
                 [&](const std::string &key) { return section[key].is_given; });
    if (!given.empty())
      notes.push_back(section.title() + "/" + joined(given) +
                      (given.size() > 1 ? " have" : " has") + " no effect, because " + reason +
                      ".");
  }

  /// From a sample of the cells.
  double largest_permeability() const {
    constexpr std::size_t n_samples = 257;
    double largest = 0;
    for (std::size_t i = 0; i < n_samples; ++i) {
      const std::size_t c = i * geology.mesh.cells.size() / n_samples;
      const MeshData::Element &cell = geology.mesh.cells[c];
      const Position center = center_of(geology.mesh, cell);
      const auto tensor = geology.rock->permeability(cell.group_set, {c, center, center});
      largest = std::max(largest, *std::max_element(tensor.begin(), tensor.end()));
    }
    return largest;
  }

  void check_fluid() {
    const Section &fluid = case_file["Fluid"];
    const Section &transport = case_file["Transport"];
    const Fluid &read = geology.rock->fluid;
    if (!read.note.empty())
      notes.push_back(read.note);
    if (read.density == 0 && model == "two-phase" && transport["Oil density"].is_given &&
        fluid["Gravity"].is_given)
      notes.emplace_back("Oil has a density, but Fluid/Density is 0, so the water is weightless.");
    else if (read.density == 0)
      note_idle(fluid, {"Gravity"}, "Fluid/Density is 0");
    if (!fluid["Gravity"].is_given && read.gravity == Position{}) {
      if (!read.uses_heads)
        note_idle(fluid, {"Density"}, "Fluid/Gravity is 0");
      if (model == "two-phase")
        note_idle(transport, {"Oil density"}, "Fluid/Gravity is 0");
    }
    // Gravel has about 1e-7 m^2, and a problem without units has about 1.
    if (fluid["Viscosity"].is_given || read.uses_conductivity)
      return;
    if (const double largest = largest_permeability(); largest > 0 && largest <= 1e-7)
      notes.emplace_back("The permeability is that of rock, but Fluid/Viscosity is its default of "
                         "1 Pa s, a thousand times that of water. For water, set 1*cP.");
  }

  void check_upscaling() {
    const char *const reason = "upscaling solves for flows of its own";
    note_idle(case_file[""], {"Method", "Source"}, reason);
    note_idle(case_file["Fluid"], {"Density", "Gravity"}, reason);
    note_idle(case_file["Mesh"], {"Thickness"}, reason);
    note_idle(case_file["Exact solution"], {"Pressure", "Gradient"}, reason);
    note_idle(case_file["Control volumes"], {"Vertex label", "Cell label"}, reason);
    note_idle(case_file["Adaptivity"], {"Maximum unknowns"}, reason);
    note_idle(case_file["Output"], {"Probes", "Streamlines", "Time of flight"}, reason);
    for (const char *kind : {"Boundary", "Well"})
      for (const Section *section : case_file.named(kind))
        notes.push_back(section->title() + " has no effect, because " + reason + ".");
  }

  void check_porosity() {
    const bool is_used = model != "none" || read_flag(case_file["Output"]["Time of flight"]) ||
                         case_file["Output"]["Streamlines"].is_given;
    if (is_used && !geology.rock->has_porosity())
      notes.emplace_back("No Rock section gives a Porosity, so it is 1, and travel times are those "
                         "of open water.");
    std::vector<const Section *> rocks = case_file.named("Rock");
    rocks.push_back(&case_file["Rock"]);
    if (!is_used && std::any_of(rocks.begin(), rocks.end(), [](const Section *rock) {
          return (*rock)["Porosity"].is_given || (*rock)["Porosity file"].is_given;
        }))
      notes.emplace_back("The porosity has no effect without transport or a time of flight, except "
                         "on the pore volume.");
  }

  void check_switched_off_keys() {
    const Section &transport = case_file["Transport"];
    if (model == "none")
      note_idle(
          transport,
          {"End time", "Initial value", "Initial value file", "Scheme", "Reports", "Step factor"},
          "its Model is none, so nothing is carried");
    if (model != "two-phase")
      note_idle(transport,
                {"Oil viscosity", "Oil density", "Corey exponents", "Residual saturations",
                 "Relative permeabilities", "Mobility change"},
                "its Model is not two-phase");
    std::vector<const Section *> rocks = case_file.named("Rock");
    rocks.push_back(&case_file["Rock"]);
    for (const Section *rock : rocks)
      if (model != "two-phase")
        note_idle(*rock, {"Corey exponents", "Residual saturations", "Relative permeabilities"},
                  "Transport/Model is not two-phase");
    if (!transport["Initial value file"].is_given)
      note_idle(transport, {"File cells", "Layer"}, "it has no Initial value file");
    std::vector<const Section *> inlets = case_file.named("Boundary");
    for (const Section *section : case_file.named("Well"))
      inlets.push_back(section);
    inlets.push_back(&case_file[""]);
    if (model == "none" && std::any_of(inlets.begin(), inlets.end(), [](const Section *inlet) {
          return (*inlet)["Inflow value"].is_given;
        }))
      notes.emplace_back("Inflow value has no effect without a Transport model.");
    const Section &transient = case_file["Transient"];
    if (geology.rock->has_storage() != transient["End time"].is_given)
      notes.emplace_back(
          geology.rock->has_storage()
              ? "The storage has no effect without Transient/End time, so the flow is steady."
              : "No Rock section gives a Storage, so the flow is steady at every time.");
    if (transient["Time step"].is_given)
      note_idle(transient, {"Tolerance"}, "its Time step is fixed");
    if (geology.job.is_direct)
      note_idle(case_file["Solver"], {"Tolerance", "Maximum iterations", "Multigrid"},
                "its Type is direct");
  }

  /// A named line inside a mesh is mostly a fault or a fracture.
  void check_face_groups() {
    const MeshData &mesh = geology.mesh;
    std::vector<bool> is_idle(mesh.groups.size(), false);
    for (const MeshData::Element &face : mesh.faces)
      for (const unsigned int group : mesh.group_sets[face.group_set])
        is_idle[group] = mesh.groups[group].dimension + 1 == mesh.dimension;
    for (const char *kind : {"Boundary", "Barrier"})
      for (const Section *section : case_file.named(kind))
        for (const unsigned int group : find_groups(mesh, mesh.dimension - 1, section->name))
          is_idle[group] = is_idle[group] && section->declaration->kind == "Boundary" &&
                           !section->one_of("Pressure", "Head").is_given;
    if (std::find(is_idle.begin(), is_idle.end(), true) == is_idle.end())
      return;

    std::vector<std::string> names;
    for (const unsigned int group : groups_with_interior_faces(mesh))
      if (is_idle[group])
        names.push_back(name_or_number(mesh.groups[group]));
    if (!names.empty())
      notes.push_back("These groups of interior faces have no effect: " + joined(names) +
                      ". A Barrier section makes one resist the flow, and a Boundary section gives "
                      "it a pressure; none can conduct like an open fracture.");
  }

  const CaseFile &case_file;
  const Geology &geology;
  const std::string model;
};

} // namespace

std::vector<std::string> find_idle_input(const CaseFile &case_file, const Geology &geology) {
  return IdleInput(case_file, geology).notes;
}

} // namespace dualflux::program
