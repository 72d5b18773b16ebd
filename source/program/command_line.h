#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

namespace dualflux::program {

struct CommandLine {
  enum class Action { run, help, version, print_parameters, print_reference };

  /// @throws InputError
  static CommandLine parse(const std::vector<std::string> &arguments);
  static std::string usage();

  Action action = Action::run;
  std::filesystem::path case_file;
  std::filesystem::path output;
  /// Each is 'Section/Key=value'.
  std::vector<std::string> settings;
  bool restart = false;
  std::optional<double> memory_bytes;
};

} // namespace dualflux::program
