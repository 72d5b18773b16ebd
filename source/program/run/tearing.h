#pragma once

#include "program/case/barriers.h"
#include "program/report/results.h"

namespace dualflux::program {

/// Decides whether and where a case's mesh is torn, and tells the user. All calls are collective.
template <int dim>
class Tearing {
public:
  /// `was_torn` is set if the run resumes, and so must go on as it began.
  Tearing(const CaseFile &case_file, const Settings<dim> &settings, const Domain<dim> &domain,
          std::optional<bool> was_torn, Results &results);

  /// Whether the decision waits for the flow on the untorn mesh.
  bool needs_trial() const { return is_undecided; }

  /// Decides from that flow. Returns whether it stands.
  bool accepts(const FlowSolution<dim> &untorn);

  /// Whether the mesh is torn at more than its barriers.
  bool tears_rock() const { return tear != Tear::none; }

  const JobSize &job() const { return tears_rock() ? torn_job : domain.geology.job; }

  /// On the domain as it is now refined.
  typename TornMesh<dim>::AdditionalData options() const;
  std::unique_ptr<DarcyProblem<dim>> make_problem() const;

  /// Records the seams of the final problem, or what they would change.
  void record(const internal::DualData<dim> &data) const;

private:
  /// The parts that a transport keeps apart: the rock types, and a deck's unlike layers. Empty if
  /// there is one.
  decltype(TornMesh<dim>::AdditionalData::region) regions() const;
  void survey(Tear wanted);
  void tear_if_it_fits(const std::string &consequence);

  const Entry &entry;
  const Settings<dim> &settings;
  const Domain<dim> &domain;
  const Barriers<dim> barriers;
  Results &results;
  double contrast = 0;
  /// By k; empty unless a deck is simulated whose layers differ.
  std::vector<unsigned int> layer_groups;
  Tear tear = Tear::none;
  bool is_automatic = false;
  bool is_undecided = false;
  /// From the survey: the share of the vertices that have a contrast, and the torn job.
  double contrast_share = 0;
  JobSize torn_job;
};

} // namespace dualflux::program
