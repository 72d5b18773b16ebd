#include "program/case/declarations.h"

#include <sstream>

namespace dualflux::program {

const std::vector<SectionDeclaration> &declarations() {
  using Naming = SectionDeclaration::Naming;
  static const std::vector<SectionDeclaration> sections = {
      {"",
       Naming::never,
       "",
       {{"Dimension", "", "2 or 3. By default that of the mesh file, or 2 for a box."},
        {"Degree", "2",
         "The degree of the pressure, from 1 to 12. A deck that is simulated takes 1."},
        {"Method", "conservative",
         "conservative; equilibrated, for Galerkin's pressure with balanced fluxes; or galerkin, "
         "for comparison."},
        {"Source", "0", "A field: injected volume per volume and second."},
        {"Inflow value", "1",
         "A field from 0 to 1: the share of tracer or water in what the source injects."}}},
      {"Mesh",
       Naming::never,
       "A box, or the mesh of a file.",
       {{"Origin", "0", "The lower corner of the box. One value serves all axes."},
        {"Size", "1", "The extent of the box. One value serves all axes."},
        {"Cells", "16", "The number of cells of the box along each axis. One value serves all."},
        {"Cell shape", "cube", "cube, or simplex for 2 triangles or 5 tetrahedra in each."},
        {"File", "", "A Gmsh mesh, or an Eclipse deck, grid file or EGRID file with its rock."},
        {"Split cells", "false",
         "Split every cell into its sub-cells, even where nothing needs it."},
        {"Thickness", "1",
         "A field in m, for a 2D model. Rates and volumes are those of all of it."},
        {"Refinements", "0", "How often to halve all cells."},
        {"Refine where", "", "A condition: cells whose centre meets it are refined."},
        {"Local refinements", "", "How often to apply Refine where; once by default."}}},
      {"Deck",
       Naming::never,
       "Each key that the case sets overrides the deck. A Well section with the name of a deck's "
       "well changes what it names, or with a Position replaces that well.",
       {{"Simulate", "false",
         "Also take the fluids, the initial state, the wells and the schedule from Mesh/File."}}},
      {"Rock",
       Naming::optional,
       "NAME is a physical group, by name or number. The section without a name serves the other "
       "cells, and overrides a deck. Cells of zero permeability leave the domain.",
       {{"Permeability", "",
         "A field in m^2: k; or the diagonal; or xx; yy; xy; or xx; yy; zz; xy; xz; yz. It is 1 if "
         "nothing gives any cell a permeability."},
        {"Conductivity", "",
         "In place of Permeability, and like it: a field in m/s. The fluid is then water, and "
         "gravity in 3D along -z, unless Fluid says otherwise."},
        {"Permeability file", "",
         "Values in mD: one block of numbers, three for Kx, Ky and Kz, or Eclipse keywords. x runs "
         "fastest and the top layer comes first. On a deck they act along i, j and k. Each cell "
         "takes the value at its centre."},
        {"File cells", "",
         "The grid of the files, laid over the mesh's bounding box. By default Mesh/Cells, or the "
         "grid of the deck."},
        {"Layer", "", "In 2D, the layer to take from a 3D file, counted from 1 at the top."},
        {"Porosity", "", "A field from 0 to 1. It is 1 if nothing gives any cell a porosity."},
        {"Porosity file", "",
         "Laid out as the permeability file; it may hold just the chosen layer."},
        {"Storage", "0",
         "A field in 1/Pa, for Transient: the volume that a unit of rock takes up per unit of "
         "pressure."},
        {"Specific storage", "", "In place of Storage: a field in 1/m, per unit of head."},
        {"Corey exponents", "", "As in Transport, for this rock."},
        {"Residual saturations", "", "As in Transport, for this rock."},
        {"Relative permeabilities", "", "As in Transport, for this rock."}}},
      {"Fluid",
       Naming::never,
       "The single fluid, or the water of two phases.",
       {{"Viscosity", "1", "In Pa s."},
        {"Density", "0", "In kg/m^3."},
        {"Gravity", "0", "A vector in m/s^2; z points up."}}},
      {"Boundary",
       Naming::required,
       "NAME is xmin, xmax, ymin, ymax, zmin or zmax for the faces in that plane of the bounding "
       "box; imin to kmax for those in the first or last plane of a deck's indices; a physical "
       "group, by name or number; or all for the faces not otherwise named. Other "
       "faces, and those against impermeable cells, are closed. Where sections meet, the later "
       "wins. With a Pressure or Head, the interior faces of a group count too, on both their "
       "sides.",
       {{"Pressure", "", "A field in Pa."},
        {"Head", "",
         "In place of Pressure: a field in m. A 2D model without Gravity lies at elevation 0."},
        {"Leakance", "",
         "With Pressure or Head: a field in m/(Pa s). The outward velocity is this times the "
         "pressure's excess over the given one."},
        {"Outflow", "", "A field: the outward velocity in m/s."},
        {"Where", "",
         "A condition on the centres of interior faces, such as those of a river. NAME is then "
         "free."},
        {"Inflow value", "1",
         "A field from 0 to 1: the share of tracer or water in what enters."}}},
      {"Well",
       Naming::required,
       "A source at a point or along a path, or with a Radius a bore of one pressure. NAME is "
       "free.",
       {{"Position", "", "A point."},
        {"End", "",
         "The other end of a segment. Without a Radius it shares the rate by permeability times "
         "length."},
        {"Path", "", "In place of End: the points that follow Position, separated by semicolons."},
        {"Rate", "", "In m^3/s; a positive rate injects."},
        {"Radius", "", "In m. A bore is a point in 2D, and a path in 3D."},
        {"Skin", "0", "A field, added to the logarithm in the bore's index."},
        {"Pressure", "", "In place of Rate: the bore's pressure at Position, in Pa."},
        {"Head", "", "The same in m."},
        {"Pressure limit", "",
         "With Rate: the bore stays at this pressure when the rate would take it further."},
        {"Head limit", "", "The same in m."},
        {"Inflow value", "1", "From 0 to 1: the share of tracer or water in what it injects."}}},
      {"Seams",
       Naming::never,
       "Where the pressure and the control volumes may break. Barriers, faults and multipliers are "
       "seams in any case.",
       {{"Tear", "auto",
         "contrasts: at every vertex whose cells differ by more than Contrast. all: everywhere. "
         "none: nowhere. auto: as contrasts with transport or upscaling, or if corner contacts "
         "carry much of "
         "the flow, provided that it fits in memory; otherwise none."},
        {"Contrast", "4", "A ratio of permeabilities, in any direction."}}},
      {"Barrier",
       Naming::required,
       "Interior faces that resist the flow. Where sections meet, the later wins.",
       {{"Where", "",
         "A condition on the centres of interior faces. Without it, NAME is a physical group of "
         "faces."},
        {"Resistance", "sealed",
         "sealed, or a field in 1/m: thickness over permeability. The velocity across is the jump "
         "in pressure over viscosity times Resistance."}}},
      {"Exact solution",
       Naming::never,
       "Turns on the error norms.",
       {{"Pressure", "", "A field."}, {"Gradient", "", "A field with one component per axis."}}},
      {"Control volumes",
       Naming::never,
       "Replaces the volumes at the vertices. Equal labels from 0 up form one volume, and negative "
       "ones are left unconstrained. A volume that touches a given pressure needs no constraint.",
       {{"Vertex label", "", "A field, taken at the vertices."},
        {"Cell label", "",
         "A field, taken at cell centres. It may use material, the number of the cell's physical "
         "group."}}},
      {"Solver",
       Naming::never,
       "",
       {{"Type", "auto", "auto, direct or iterative."},
        {"Tolerance", "1e-10",
         "Of the iteration, relative. The mass balance does not depend on it. A deck that is "
         "simulated takes 1e-6."},
        {"Maximum iterations", "1000", "The iteration fails beyond this."},
        {"Multigrid", "boomeramg", "boomeramg or ml."}}},
      {"Adaptivity",
       Naming::never,
       "",
       {{"Maximum unknowns", "",
         "Refine by the error indicators while the pressure unknowns stay within this."}}},
      {"Transient",
       Naming::never,
       "Flow with the rock's storage. The results are those at the end time.",
       {{"End time", "", "In s. It turns the section on."},
        {"Initial pressure", "",
         "A field in Pa. By default the steady state under the data of time 0."},
        {"Initial head", "", "The same in m."},
        {"Reports", "20",
         "The number of equal intervals, each ending with fields and a checkpoint."},
        {"Tolerance", "1e-4",
         "The error that one step may make, over the largest change of pressure so far."},
        {"Time step", "", "In s, in place of automatic steps."}}},
      {"Transport",
       Naming::never,
       "A tracer, or water that displaces oil. Each inlet has an Inflow value.",
       {{"Model", "none", "none, tracer or two-phase."},
        {"End time", "", "In s."},
        {"Initial value", "0", "A field from 0 to 1: the concentration or water saturation."},
        {"Initial value file", "",
         "In place of Initial value: laid out as Rock/Porosity file, or the keyword SWAT."},
        {"File cells", "", "As in Rock, for that file."},
        {"Layer", "", "As in Rock, for that file."},
        {"Scheme", "second-order", "second-order or upwind."},
        {"Merge volumes", "false",
         "Give one value to the volumes that lie in the same cells, such as the parts of a torn "
         "cell. A deck that is simulated does so."},
        {"Reports", "20",
         "The number of equal intervals, each ending with fields and a checkpoint."},
        {"Step factor", "1", "A factor on the automatic time step."},
        {"Oil viscosity", "", "In Pa s; by default the water's."},
        {"Oil density", "", "In kg/m^3; by default the water's."},
        {"Corey exponents", "2, 2", "Of water and oil, from 1 to 10."},
        {"Residual saturations", "0, 0", "Of water and oil."},
        {"Relative permeabilities", "",
         "In place of Corey's curves: rows of water saturation, water's value, oil's value, "
         "separated by semicolons."},
        {"Mobility change", "0.04",
         "The mean relative change of total mobility at which the pressure is solved again, and "
         "the splitting error that is aimed at."}}},
      {"Upscaling",
       Naming::never,
       "Computes the effective permeability of a box-shaped mesh, in place of a flow. Holes count "
       "as impermeable rock.",
       {{"Sides", "",
         "closed, linear or periodic. Output/Error bound adds bounds on the diagonal."}}},
      {"Output",
       Naming::never,
       "",
       {{"Probes", "", "Points at which to report the pressure, separated by semicolons."},
        {"Fields", "true", "Write files for ParaView."},
        {"Error bound", "false",
         "Compute the conservative velocity, the error bound and the rate bounds."},
        {"Streamlines", "0", "The number of streamlines to write, with their travel times."},
        {"Time of flight", "false", "Add the time of flight to the control volumes' file."}}}};
  return sections;
}

namespace {

std::string as_comment(const std::string &text, const std::string &indent) {
  constexpr std::size_t width = 96;
  std::istringstream words(text);
  std::string comment;
  std::string line;
  for (std::string word; words >> word; line.append(" ").append(word))
    if (line.size() + word.size() > width - indent.size() - 2) {
      comment.append(indent).append("#").append(line).append("\n");
      line.clear();
    }
  return line.empty() ? comment : comment + indent + "#" + line + "\n";
}

} // namespace

std::string declarations_as_case_file() {
  std::ostringstream out;
  for (const SectionDeclaration &section : declarations()) {
    const bool is_top = section.kind.empty();
    const bool is_named = section.naming == SectionDeclaration::Naming::required;
    const std::string indent = is_top ? "" : "  ";
    const char *disabled = is_named ? "# " : "";
    if (!is_top)
      out << "\n"
          << as_comment(section.meaning, "") << disabled << "subsection " << section.kind
          << (is_named ? " NAME\n" : "\n");
    for (const KeyDeclaration &key : section.keys)
      out << as_comment(key.meaning, indent) << indent << disabled << "set " << key.name << " ="
          << (key.default_value.empty() ? "" : " ") << key.default_value << "\n";
    if (!is_top)
      out << disabled << "end\n";
  }
  return out.str();
}

std::string declarations_as_markdown() {
  std::ostringstream out;
  out << "# Keys of the case file\n\nThis page is the output of `dualflux --print-reference`. The "
         "syntax "
         "is in [the case file](case-file.md).\n";
  for (const SectionDeclaration &section : declarations()) {
    out << "\n## " << (section.kind.empty() ? "Top level" : section.kind);
    if (section.naming != SectionDeclaration::Naming::never)
      out << (section.naming == SectionDeclaration::Naming::optional ? " [NAME]" : " NAME");
    out << "\n\n"
        << section.meaning << (section.meaning.empty() ? "" : "\n\n")
        << "| Key | Default | Meaning |\n|---|---|---|\n";
    for (const KeyDeclaration &key : section.keys)
      out << "| " << key.name << " | "
          << (key.default_value.empty() ? "" : "`" + key.default_value + "`") << " | "
          << key.meaning << " |\n";
  }
  return out.str();
}

} // namespace dualflux::program
