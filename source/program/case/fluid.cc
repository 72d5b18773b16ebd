#include "program/case/fluid.h"

#include "base/units.h"
#include "program/case/text.h"

#include <cmath>

namespace dualflux::program {

namespace {

using internal::standard_gravity;

bool any_section_gives(const CaseFile &case_file, const std::string &kind,
                       const std::vector<std::string> &keys) {
  std::vector<const Section *> sections = case_file.named(kind);
  if (kind != "Boundary" && kind != "Well")
    sections.push_back(&case_file[kind]);
  for (const Section *section : sections)
    for (const std::string &key : keys)
      if ((*section)[key].is_given)
        return true;
  return false;
}

} // namespace

double read_density(const Entry &entry) {
  const double density = read_number(entry);
  if (density < 0)
    entry.refuse("The density is negative. Give the direction with Gravity instead.");
  return density;
}

Fluid::Fluid(const CaseFile &case_file, unsigned int dimension, const internal::DeckFlood *flood) {
  const Section &section = case_file["Fluid"];
  uses_conductivity = any_section_gives(case_file, "Rock", {"Conductivity"});
  uses_heads = uses_conductivity || any_section_gives(case_file, "Rock", {"Specific storage"}) ||
               any_section_gives(case_file, "Boundary", {"Head"}) ||
               any_section_gives(case_file, "Well", {"Head", "Head limit"}) ||
               any_section_gives(case_file, "Transient", {"Initial head"});
  viscosity = read_positive_number(section["Viscosity"]);
  density = read_density(section["Density"]);
  if (section["Gravity"].is_given)
    gravity = read_position(section["Gravity"], section["Gravity"].text, dimension);

  if (flood != nullptr) {
    viscosity = section["Viscosity"].is_written ? viscosity : flood->displacing.viscosity;
    density = section["Density"].is_written ? density : flood->displacing.density;
    gravity[2] =
        section["Gravity"].is_written || !flood->has_gravity ? gravity[2] : -standard_gravity;
    specific_weight = uses_heads ? density * standard_gravity : 0.;
    return;
  }
  std::vector<std::string> defaults;
  if (uses_conductivity && !section["Viscosity"].is_written) {
    viscosity = 1e-3;
    defaults.emplace_back("a viscosity of 1 cP");
  }
  if (uses_heads && !section["Density"].is_written) {
    density = 1000;
    defaults.emplace_back("a density of 1000 kg/m^3");
  }
  if (uses_heads && dimension == 3 && !section["Gravity"].is_written) {
    gravity[2] = -standard_gravity;
    defaults.emplace_back("gravity along -z");
  }
  if (uses_heads && density == 0)
    section["Density"].refuse("A head or a conductivity needs a density. Give a positive one, or "
                              "remove the key for water.");
  if (!defaults.empty())
    note = "The case speaks of heads or conductivities, so its fluid has " + joined(defaults) + ".";
  const double pull = std::hypot(gravity[0], gravity[1], gravity[2]);
  specific_weight = density * (pull > 0 ? pull : uses_heads ? standard_gravity : 0.);
}

double Fluid::elevation(const Position &x) const {
  const double pull = std::hypot(gravity[0], gravity[1], gravity[2]);
  return pull > 0 ? -(gravity[0] * x[0] + gravity[1] * x[1] + gravity[2] * x[2]) / pull : 0.;
}

} // namespace dualflux::program
