#pragma once

#include <dualflux/base/exceptions.h>

#include <deal.II/base/function.h>
#include <deal.II/base/point.h>
#include <deal.II/grid/tria.h>
#include <deal.II/grid/tria_accessor.h>
#include <deal.II/lac/la_parallel_vector.h>

#include <functional>
#include <type_traits>

namespace dualflux {

/// The vector type of all results, in serial and distributed runs alike.
using DistributedVector = dealii::LinearAlgebra::distributed::Vector<double>;

template <int dim>
using CellIterator = typename dealii::Triangulation<dim>::cell_iterator;

/// A scalar that depends on position: a number, a callable, or a deal.II `Function`. A source may
/// depend on the cell instead.
template <int dim>
class ScalarField {
public:
  ScalarField(double value = 0) : constant(value) {}

  /// Refers to `function`, which must outlive the field.
  ScalarField(const dealii::Function<dim> &function)
      : evaluate([&function](const dealii::Point<dim> &x) { return function.value(x); }) {}
  ScalarField(const dealii::Function<dim> &&) = delete;

  template <typename Callable, typename = std::enable_if_t<std::is_invocable_r_v<
                                   double, Callable, const dealii::Point<dim> &>>>
  ScalarField(Callable callable) : evaluate(std::move(callable)) {}

  /// From a callable that takes an active cell. Under MPI it is asked for on ghost cells too.
  static ScalarField of_cell(std::function<double(const CellIterator<dim> &)> function) {
    return of_cell_and_position(
        [function = std::move(function)](const CellIterator<dim> &cell,
                                         const dealii::Point<dim> &) { return function(cell); });
  }

  /// The same for a callable that also takes a point in the cell.
  static ScalarField of_cell_and_position(
      std::function<double(const CellIterator<dim> &, const dealii::Point<dim> &)> function) {
    ScalarField field([](const dealii::Point<dim> &) -> double {
      throw InputError(
          "Only a source, storage, skin or initial value may be a ScalarField::of_cell(). "
          "Give boundary values and other fields as functions of position.");
    });
    field.evaluate_on_cell = std::move(function);
    return field;
  }

  double operator()(const dealii::Point<dim> &x) const { return evaluate ? evaluate(x) : constant; }

  /// At a point of an active cell.
  double value(const CellIterator<dim> &cell, const dealii::Point<dim> &x) const {
    return evaluate_on_cell ? evaluate_on_cell(cell, x) : (*this)(x);
  }

  /// Whether the field was given as the number 0.
  bool is_zero() const { return !evaluate && constant == 0; }

  /// Whether it was given as a number.
  bool is_constant() const { return !evaluate; }

private:
  double constant = 0;
  std::function<double(const dealii::Point<dim> &)> evaluate;
  std::function<double(const CellIterator<dim> &, const dealii::Point<dim> &)> evaluate_on_cell;
};

/// The porosity at a point of an active cell, from 0 to 1. Empty stands for 1.
template <int dim>
using Porosity = std::function<double(const CellIterator<dim> &, const dealii::Point<dim> &)>;

/// A vector that depends on position.
template <int dim>
using VectorField = std::function<dealii::Tensor<1, dim>(const dealii::Point<dim> &)>;

} // namespace dualflux
