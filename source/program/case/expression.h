#pragma once

#include "program/case/case_file.h"

#include <dualflux/io/mesh_data.h>

#include <memory>
#include <optional>

namespace dualflux::program {

using Position = MeshData::Position;

using internal::describe_position;

/// Further variables of a formula, by name.
using Variables = std::map<std::string, double>;

/// A formula in the coordinates, with units as constants. Copies share one parser, so they are not
/// for several threads.
///
/// muParser is used directly: deal.II's FunctionParser takes a lock for each value, and rounds the
/// condition of `if`.
class Expression {
public:
  /// `text` is all or part of the entry. With dimension 0 it has no coordinates. The formula reads
  /// the present values of the variables.
  Expression(const Entry &entry, const std::string &text, unsigned int dimension,
             bool has_material = false, const std::shared_ptr<Variables> &variables = nullptr);

  /// @throws InputError if the value is not finite.
  double operator()(const Position &x, double material = 0) const;

  /// At the origin, and without that check.
  double unchecked() const;

  /// Set if the formula has no variables.
  std::optional<double> constant;

private:
  struct Parser;
  std::shared_ptr<Parser> parser;
};

/// A unit or another named constant, or 0.
double named_constant(const std::string &name);

bool is_name_character(char character);

/// The components of a field, which semicolons separate.
std::vector<Expression> read_field(const Entry &entry, unsigned int dimension,
                                   const std::shared_ptr<Variables> &variables = nullptr);
Expression read_scalar_field(const Entry &entry, unsigned int dimension, bool has_material = false,
                             const std::shared_ptr<Variables> &variables = nullptr);

/// Constants that commas separate, in `text`, which is all or part of the entry.
std::vector<double> read_numbers(const Entry &entry, const std::string &text);
double read_number(const Entry &entry);
double read_within(const Entry &entry, double lowest, double highest);
double read_positive_number(const Entry &entry);
Position read_position(const Entry &entry, const std::string &text, unsigned int dimension);

/// A value of the entry, checked to be a whole number in a range.
unsigned int whole_number(const Entry &entry, double value, unsigned int lowest,
                          unsigned int highest);
unsigned int read_whole_number(const Entry &entry, unsigned int lowest, unsigned int highest);

/// The position of the entry's word among the choices.
unsigned int read_choice(const Entry &entry, const std::vector<std::string> &choices);
bool read_flag(const Entry &entry);

/// The rows of a table or list of points, which semicolons separate.
std::vector<std::string> read_rows(const Entry &entry);

} // namespace dualflux::program
