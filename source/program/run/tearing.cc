#include "program/run/tearing.h"

#include "geometry/dual_data.h"

namespace dualflux::program {

namespace {

/// Numbers a deck's layers, with a new number wherever the speed of a front, permeability over
/// porosity, differs from the layer above. A volume across such layers averages their fronts: in a
/// five-spot of three layers that gave 4.7% too much oil, against 0.9% with seams.
std::vector<unsigned int> group_layers(const Geology &geology) {
  constexpr double alike = 1.2;
  const MeshData &mesh = geology.mesh;
  const std::size_t per_layer = mesh.logical_size[0] * mesh.logical_size[1];
  std::vector<double> speeds(per_layer * mesh.logical_size[2], NAN);
  for (std::size_t c = 0; c < mesh.cells.size(); ++c) {
    const MeshData::Element &cell = mesh.cells[c];
    const RockSite site = {c, center_of(mesh, cell), center_of(mesh, cell)};
    const MeshData::TensorComponents k = geology.rock->permeability(cell.group_set, site);
    speeds[cell.label] = std::log((k[0] + k[1]) / geology.rock->porosity(cell.group_set, site));
  }
  std::vector<unsigned int> groups(mesh.logical_size[2], 0);
  for (std::size_t k = 1; k < groups.size(); ++k) {
    double excess = 0;
    for (std::size_t i = k * per_layer; i < (k + 1) * per_layer; ++i)
      if (const double jump = std::abs(speeds[i] - speeds[i - per_layer]); std::isfinite(jump))
        excess += jump - std::log(alike);
    groups[k] = groups[k - 1] + (excess > 0 ? 1 : 0);
  }
  return groups.back() > 0 ? groups : std::vector<unsigned int>();
}

} // namespace

template <int dim>
decltype(TornMesh<dim>::AdditionalData::region) Tearing<dim>::regions() const {
  auto types = settings.transport ? settings.transport->rock_type : nullptr;
  if (layer_groups.empty())
    return types;
  return [this, types, &mesh = domain.geology.mesh](const CellIterator<dim> &cell) {
    return layer_groups[deck_index(mesh, mesh.cells[coarse_cell_index<dim>(cell)])[2]] +
           (types ? types(cell) * (layer_groups.back() + 1) : 0);
  };
}

template <int dim>
Tearing<dim>::Tearing(const CaseFile &case_file, const Settings<dim> &settings,
                      const Domain<dim> &domain, std::optional<bool> was_torn, Results &results)
    : entry(case_file["Seams"]["Tear"]), settings(settings), domain(domain),
      barriers(case_file, domain.geology.mesh), results(results), torn_job(domain.geology.job) {
  const unsigned int choice = read_choice(entry, {"contrasts", "all", "none", "auto"});
  is_automatic = choice == 3;
  const Tear wanted = is_automatic ? Tear::contrasts : static_cast<Tear>(choice);
  const Entry &ratio = case_file["Seams"]["Contrast"];
  contrast = read_number(ratio);
  if (contrast < 1 || contrast > 1e30)
    ratio.refuse("The value is ", contrast, ". Give a ratio of permeabilities from 1 to 1e30.");
  if (ratio.is_given && wanted != Tear::contrasts)
    record_note("Seams/Contrast has no effect, since Tear is " + entry.text + ".", results);
  barriers.check(domain, results.ranks);
  if (settings.flood != nullptr && settings.transport)
    layer_groups = group_layers(domain.geology);
  if (wanted == Tear::none ||
      (wanted == Tear::contrasts && domain.geology.rock->is_uniform() && !regions()))
    return;

  survey(wanted);
  // Refining can reveal contrasts, which a user who asked for seams expects to be torn.
  if (wanted == Tear::contrasts && contrast_share == 0 && (is_automatic || !settings.max_unknowns))
    return;
  if (!is_automatic || was_torn.value_or(false)) {
    results.ranks.together([&] { torn_job.check(entry); });
    tear = wanted;
  } else if (was_torn.has_value())
    record_note("The stopped run began without seams, and goes on so. Add --restart to tear the "
                "mesh at its contrasts.",
                results);
  else if (settings.upscaling)
    tear_if_it_fits("The permeability comes out too high without them");
  else if (settings.transport)
    tear_if_it_fits("Fronts spread into tight rock beside a channel, and arrive late");
  else
    is_undecided = !settings.transient && !settings.options.control_volumes.cell_label &&
                   !settings.options.control_volumes.vertex_label;
}

template <int dim>
void Tearing<dim>::survey(Tear wanted) {
  typename TornMesh<dim>::AdditionalData rule = {wanted, contrast, {}};
  rule.region = regions();
  const internal::TearPlan<dim> plan(*domain.triangulation, settings.model.mobility, rule);
  contrast_share = plan.n_contrasts / plan.n_vertices;
  torn_job.n_cells = static_cast<double>(domain.triangulation->n_global_active_cells());
  const double most_copies = torn_job.n_cells * plan.reference.n_vertices();
  torn_job.torn_share =
      (plan.n_copies - plan.n_vertices) / std::max(most_copies - plan.n_vertices, 1.);
}

template <int dim>
void Tearing<dim>::tear_if_it_fits(const std::string &consequence) {
  if (!results.ranks.any(!torn_job.fits()))
    tear = Tear::contrasts;
  else
    record_warning(internal::concatenate("The mesh stays untorn, since seams would need about ",
                                         rounded(torn_job.bytes() / (1U << 30U)),
                                         " GiB of memory. ", consequence,
                                         ". Use a lower degree, fewer cells or more machines."),
                   results);
}

template <int dim>
bool Tearing<dim>::accepts(const FlowSolution<dim> &untorn) {
  is_undecided = false;
  if (untorn.contact_flow().is_significant)
    tear_if_it_fits("Rates are too high without them");
  if (tears_rock())
    record_note("Much of the flow passes where permeable cells touch only at a corner or an edge, "
                "so the mesh was torn at its contrasts.",
                results);
  return !tears_rock();
}

template <int dim>
typename TornMesh<dim>::AdditionalData Tearing<dim>::options() const {
  return {tear,
          contrast,
          barriers.resistance(domain, settings.fluid.viscosity),
          domain.connections,
          settings.fluid.viscosity,
          domain.interior_boundary(),
          regions()};
}

template <int dim>
std::unique_ptr<DarcyProblem<dim>> Tearing<dim>::make_problem() const {
  const unsigned int degree = domain.geology.job.degree;
  if (!tears_rock() && barriers.empty() && !domain.connections && !domain.has_interior_boundaries())
    return std::make_unique<DarcyProblem<dim>>(*domain.mapping, *domain.triangulation, degree,
                                               settings.model, settings.options);
  const TornMesh<dim> torn(*domain.mapping, *domain.triangulation, settings.model.mobility,
                           options());
  return std::make_unique<DarcyProblem<dim>>(torn.get_triangulation(), degree, settings.model,
                                             settings.options);
}

template <int dim>
void Tearing<dim>::record(const internal::DualData<dim> &data) const {
  const auto &torn = data.torn;
  const std::uint64_t n_faces = torn ? torn->seams.n_faces : 0;
  const auto n_contacts =
      static_cast<std::uint64_t>(results.ranks.sum(torn ? torn->seams.contacts.n_owned : 0));
  results.summary["seams"] = {{"faces", n_faces}, {"contacts", n_contacts}};
  if (torn)
    results.report.line("Seams", n_faces, " faces across which the pressure may jump, and ",
                        n_contacts, dim == 2 ? " corner" : " edge",
                        n_contacts == 1 ? " contact" : " contacts");
  if (is_automatic && !tears_rock() && contrast_share > 0)
    record_note(
        internal::concatenate(
            "The permeability jumps by more than a factor of ", contrast, " at ",
            rounded(100 * contrast_share, 2),
            "% of the vertices, and the pressure stays continuous there. Seams/Tear = contrasts "
            "would take about ",
            rounded(torn_job.unknowns_per_cell() / domain.geology.job.unknowns_per_cell(), 2),
            " times the unknowns. It changes little in whole layers. In patchy rock it lowers "
            "rates that are now too high: on parts of SPE10 by up to 12% along the layers at "
            "degree 2, and by much more across them or at degree 1."),
        results);
}

template class Tearing<2>;
template class Tearing<3>;

} // namespace dualflux::program
