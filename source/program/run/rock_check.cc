#include "program/run/rock_check.h"

#include "bounds/mobility_quadrature.h"
#include "program/case/text.h"

namespace dualflux::program {

namespace {

/// A ratio within a cell that is worth the cost of comparing two quadratures, and the difference
/// between them that is worth a warning.
constexpr double suspect_contrast = 3;
constexpr double unresolved_share = 0.1;

/// The place that the lowest rank has found, if any has.
std::optional<std::string> first_place(const std::optional<Position> &mine, unsigned int dimension,
                                       const internal::Communicator &ranks) {
  const auto all = ranks.all_gather(mine ? std::vector{*mine} : std::vector<Position>());
  return all.empty() ? std::nullopt : std::optional(describe_position(all.front(), dimension));
}

} // namespace

template <int dim>
RockCheck check_rock(const Domain<dim> &domain, const internal::Communicator &ranks) {
  const Rock &rock = *domain.geology.rock;
  std::optional<Position> zero = domain.replaced_zero;
  std::optional<Position> mixed;
  std::optional<Position> rough;
  double contrast = suspect_contrast;
  if (rock.varies_within_cells() || rock.n_file_cells() > 0)
    ranks.together([&] {
      for (const auto &cell : domain.triangulation->active_cell_iterators()) {
        if (!cell->is_locally_owned())
          continue;
        const CellRock inside = domain.rock_in(cell);
        if (inside.least == 0)
          zero = domain.center_of(cell);
        else if (inside.greatest > contrast * inside.least) {
          contrast = inside.greatest / inside.least;
          rough = domain.center_of(cell);
        }
        if (inside.mixes_file_cells)
          mixed = domain.center_of(cell);
      }
    });

  RockCheck check;
  const bool is_roughest = contrast == ranks.max(contrast);
  check.roughest = first_place(is_roughest ? rough : std::nullopt, dim, ranks);
  if (const auto place = first_place(mixed, dim, ranks))
    check.obstacle = "the permeability file has several values in the cell at " + *place +
                     ", which takes only one";
  if (const auto place = first_place(domain.geology.lost_rock, dim, ranks))
    check.obstacle = "the cell at " + *place + " was removed although it is permeable in part";
  check.replaced_zero = first_place(zero, dim, ranks);
  if (check.replaced_zero)
    check.obstacle = "a permeability of zero was replaced";
  return check;
}

template <int dim>
std::vector<std::string> rock_warnings(const RockCheck &check, const FlowSolution<dim> &flow) {
  std::vector<std::string> warnings;
  if (check.roughest &&
      internal::mobility_quadrature_error(*flow.internal_data()) > unresolved_share)
    warnings.push_back(
        "The quadrature does not resolve the permeability within the cells, so rates may be far "
        "off. It varies most in the cell at " +
        *check.roughest + ". Put cell faces on its jumps, or refine there.");
  if (check.replaced_zero)
    warnings.push_back(
        "There is zero permeability near " + *check.replaced_zero +
        ", but only whole, unrefined cells can leave the domain. It conducts there like the centre "
        "of its cell, or of the cell that it was refined from, so a wall may leak. Use a mesh that "
        "follows it, or a Barrier section.");
  return warnings;
}

template RockCheck check_rock(const Domain<2> &, const internal::Communicator &);
template std::vector<std::string> rock_warnings(const RockCheck &, const FlowSolution<2> &);
template RockCheck check_rock(const Domain<3> &, const internal::Communicator &);
template std::vector<std::string> rock_warnings(const RockCheck &, const FlowSolution<3> &);

} // namespace dualflux::program
