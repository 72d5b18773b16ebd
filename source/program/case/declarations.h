#pragma once

#include <string>
#include <vector>

namespace dualflux::program {

struct KeyDeclaration {
  std::string name;
  /// Empty if leaving the key out means something that no value does.
  std::string default_value;
  std::string meaning;
};

struct SectionDeclaration {
  enum class Naming { never, optional, required };

  /// Empty at the top level.
  std::string kind;
  Naming naming;
  std::string meaning;
  std::vector<KeyDeclaration> keys;
};

/// All sections and keys of a case file.
const std::vector<SectionDeclaration> &declarations();

/// The declarations as a case file that runs, and as the manual's reference page.
std::string declarations_as_case_file();
std::string declarations_as_markdown();

} // namespace dualflux::program
