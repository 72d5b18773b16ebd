#pragma once

#include "io/text/data_words.h"

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

namespace dualflux::internal {

/// The numbers in a stretch of text. Repeats stay folded, so that the count can be checked before
/// memory is spent on them.
class ValueList {
public:
  struct AdditionalData {
    /// The Eclipse keyword that owns the values, or empty. Only keywords have defaults (`3*`).
    std::string keyword;

    /// The counts that make sense here. They decide whether `1,5` is one value or two.
    std::vector<std::size_t> likely_counts;

    /// A repeat that leads beyond this many values is refused.
    std::size_t max_count = 0;
  };

  /// `text` starts at `start`.
  ValueList(std::string_view text, const FileLine &start, const AdditionalData &data);

  std::size_t size() const { return n_values; }

  /// The number of values in each line, if there are several lines and all agree; otherwise 0.
  std::size_t row_length() const { return common_row_length; }

  /// All values, with NaN for defaulted ones.
  std::vector<double> unfold() &&;

private:
  struct Repeat {
    std::size_t index;
    std::size_t count;
  };

  std::vector<double> written;
  std::vector<Repeat> repeats;
  std::size_t n_values = 0;
  std::size_t common_row_length = 0;
};

} // namespace dualflux::internal
