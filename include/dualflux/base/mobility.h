#pragma once

#include <dualflux/base/fields.h>

#include <deal.II/base/symmetric_tensor.h>
#include <deal.II/base/tensor_function.h>

namespace dualflux {

/// The mobility Λ = K/μ, which must be symmetric and positive definite.
///
/// A value is a `double`, a `Tensor<1, dim>` that holds the diagonal, a `SymmetricTensor<2, dim>`
/// or a symmetric `Tensor<2, dim>`. Under MPI it is asked for on ghost cells too.
template <int dim>
class Mobility {
public:
  using Value = dealii::SymmetricTensor<2, dim>;

  /// The same value everywhere.
  Mobility(double value = 1) : Mobility(tensor_of(value)) {}
  Mobility(const dealii::Tensor<1, dim> &diagonal) : Mobility(tensor_of(diagonal)) {}
  Mobility(const dealii::Tensor<2, dim> &value) : Mobility(tensor_of(value)) {}
  Mobility(const Value &value)
      : evaluate([value](const CellIterator<dim> &, const dealii::Point<dim> &) { return value; }) {
  }

  /// These refer to `function`, which must outlive the mobility. The first must be scalar.
  Mobility(const dealii::Function<dim> &function);
  Mobility(const dealii::TensorFunction<2, dim> &function);
  Mobility(const dealii::Function<dim> &&) = delete;
  Mobility(const dealii::TensorFunction<2, dim> &&) = delete;

  /// From a callable that takes a `Point<dim>`.
  template <typename Callable>
  static Mobility of_position(Callable function) {
    return of_cell_and_position(
        [function](const CellIterator<dim> &, const dealii::Point<dim> &x) { return function(x); });
  }

  /// From a callable that takes an active cell. This is the fastest form after a constant.
  template <typename Callable>
  static Mobility of_cell(Callable function) {
    Mobility mobility =
        of_cell_and_position([function](const CellIterator<dim> &cell, const dealii::Point<dim> &) {
          return function(cell);
        });
    mobility.varies = false;
    return mobility;
  }

  /// From a callable that takes an active cell and a point in it.
  template <typename Callable>
  static Mobility of_cell_and_position(Callable function) {
    Mobility mobility;
    mobility.evaluate = [function](const CellIterator<dim> &cell, const dealii::Point<dim> &x) {
      return tensor_of(function(cell, x));
    };
    mobility.varies = true;
    return mobility;
  }

  /// @throws InputError unless the value is finite and positive definite.
  Value value(const CellIterator<dim> &cell, const dealii::Point<dim> &x) const;

  bool varies_within_cells() const { return varies; }

private:
  static Value tensor_of(double value) { return value * dealii::unit_symmetric_tensor<dim>(); }
  static Value tensor_of(const Value &value) { return value; }
  static Value tensor_of(const dealii::Tensor<2, dim> &value);
  static Value tensor_of(const dealii::Tensor<1, dim> &diagonal) {
    Value value;
    for (unsigned int d = 0; d < dim; ++d)
      value[d][d] = diagonal[d];
    return value;
  }

  std::function<Value(const CellIterator<dim> &, const dealii::Point<dim> &)> evaluate;
  bool varies = false;
};

} // namespace dualflux
