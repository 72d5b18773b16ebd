#pragma once

#include <dualflux/base/fields.h>

#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/lac/vector.h>

#include <map>
#include <optional>

namespace dualflux {

namespace internal {

template <int dim>
class SolutionSampler;

/// Reads a vector of any of deal.II's types, which the library need not have been compiled for.
struct VectorView {
  template <typename VectorType>
  explicit VectorView(const VectorType &vector)
      : object(&vector), size(vector.size()),
        entry([](const void *of, dealii::types::global_dof_index i) -> double {
          return (*static_cast<const VectorType *>(of))(i);
        }),
        owned_entries([](const void *of) {
          return static_cast<const VectorType *>(of)->locally_owned_elements();
        }),
        has_ghosts(ghosts_of(vector, 0)) {}

  const void *object;
  dealii::types::global_dof_index size;
  double (*entry)(const void *, dealii::types::global_dof_index);
  dealii::IndexSet (*owned_entries)(const void *);
  bool has_ghosts;

private:
  template <typename VectorType>
  static auto ghosts_of(const VectorType &vector, int) -> decltype(vector.has_ghost_elements()) {
    return vector.has_ghost_elements();
  }
  template <typename VectorType>
  static bool ghosts_of(const VectorType &, long) {
    return false;
  }
};

} // namespace internal

/// Your solution u at one point of a locally owned cell. It is valid during the callback.
template <int dim>
class Sample {
public:
  /// Of your own `DoFHandler`.
  typename dealii::DoFHandler<dim>::active_cell_iterator cell;
  dealii::Point<dim> point, unit_point;
  double value = 0;
  dealii::Tensor<1, dim> gradient;

  /// The value here of another vector on your `DoFHandler`, such as the last time step's. Under MPI
  /// it needs its ghost entries. The component is that of u, unless you name one.
  template <typename VectorType>
  double value_of(const VectorType &vector, std::optional<unsigned int> component = {}) const {
    return evaluate(internal::VectorView(vector), component);
  }

private:
  friend class internal::SolutionSampler<dim>;
  double evaluate(const internal::VectorView &vector, std::optional<unsigned int> component) const;

  const internal::SolutionSampler<dim> *sampler = nullptr;
  unsigned int index = 0;
};

/// How a weak form has the advection by a velocity β.
enum class AdvectionForm {
  /// (β·∇u, v). Outflows and Robin terms give the diffusive flux, and β carries more.
  convective,
  /// -(βu, ∇v). Outflows and Robin terms give the whole flux, and other sides are closed to it.
  conservative
};

/// What your equation has beyond a FlowModel, whose Λ and q it shares:
///
///     time_derivative + reaction + advection - div(Λ∇u) = q.
///
/// Each term is the value on the left-hand side, as your weak form has it. It may be nonlinear.
template <int dim>
struct EquationTerms {
  using Density = std::function<double(const Sample<dim> &)>;

  /// Adds to a vector of zeros, which has an entry for each shape function of your element.
  using CellResidual = std::function<void(
      const typename dealii::DoFHandler<dim>::active_cell_iterator &, dealii::Vector<double> &)>;

  /// Such as `c * (at.value - at.value_of(old_solution)) / time_step`.
  Density time_derivative;

  /// Such as `25 * at.value`.
  Density reaction;

  std::function<dealii::Tensor<1, dim>(const Sample<dim> &)> velocity;
  AdvectionForm advection_form = AdvectionForm::convective;

  /// The outward flux by boundary id, such as `h * (at.value - ambient)`. It adds to the model's
  /// outflow there.
  std::map<dealii::types::boundary_id, Density> robin;

  /// Any further term that takes something out of a cell, such as one with a lumped mass matrix.
  CellResidual cell_residual;

  /// A term that only moves things about, such as SUPG. It becomes part of the fluxes. Should its
  /// entries not add up to zero on a cell, their sum counts as a cell residual.
  CellResidual stabilization;
};

} // namespace dualflux
