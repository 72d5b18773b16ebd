#pragma once

#include <stdexcept>

namespace dualflux {

/// Data that dualflux cannot work with. The message names the place, the cause and the remedy.
/// It is thrown in release builds too, and by every rank of a collective call.
class InputError : public std::runtime_error {
public:
  using std::runtime_error::runtime_error;
};

/// A solver that did not reach its tolerance or ran out of memory.
class SolverError : public std::runtime_error {
public:
  using std::runtime_error::runtime_error;
};

} // namespace dualflux
