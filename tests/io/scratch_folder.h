#pragma once

#include <dualflux/base/exceptions.h>

#include <algorithm>
#include <array>
#include <filesystem>
#include <fstream>
#include <random>
#include <stdexcept>
#include <string>
#include <system_error>

namespace dualflux::testing {

/// A new temporary folder, removed with its content at the end of the scope.
class ScratchFolder {
public:
  ScratchFolder() {
    std::random_device entropy;
    do
      folder = std::filesystem::temp_directory_path() / ("dualflux-" + std::to_string(entropy()));
    while (!std::filesystem::create_directory(folder));
  }

  ScratchFolder(const ScratchFolder &) = delete;
  ScratchFolder &operator=(const ScratchFolder &) = delete;

  ~ScratchFolder() {
    std::error_code ignored;
    std::filesystem::remove_all(folder, ignored);
  }

  /// Writes `content` byte for byte, and returns the file's path. `name` may include folders.
  std::filesystem::path write(const std::string &name, const std::string &content) const {
    std::filesystem::path file = folder / name;
    std::filesystem::create_directories(file.parent_path());
    // Truncating makes some file systems wait for the disk, which slows the mutation tests.
    std::filesystem::remove(file);
    std::ofstream stream(file, std::ios::binary);
    if (!(stream << content << std::flush))
      throw std::runtime_error("Cannot write " + file.string());
    return file;
  }

  const std::filesystem::path &path() const { return folder; }

private:
  std::filesystem::path folder;
};

/// The message of the InputError that `action` throws, or "" if it throws nothing.
template <typename Action>
std::string refusal_of(const Action &action) {
  try {
    action();
  } catch (const InputError &error) {
    return error.what();
  }
  return "";
}

/// `content` after one to three random edits. A seed gives the same edits on every platform.
inline std::string mutated(std::string content, std::mt19937 &random) {
  static constexpr std::array<const char *, 16> awkward_words = {
      "0", "-1", "4294967296", "99999999999999999999", "1e308", "1e-320", "nan", "*",
      "/", "'",  "\n",         "2000000000",           "--",    ",",      "$",   "1000000000*"};
  const auto below = [&random](const std::size_t n) -> std::size_t { return random() % n; };

  for (std::size_t n_edits = 1 + below(3); n_edits > 0 && !content.empty(); --n_edits) {
    const std::size_t position = below(content.size());
    const std::size_t length = 1 + below(24);
    const std::size_t digit = content.find_first_of("0123456789", position);
    switch (below(10)) {
    case 0:
      content.resize(position);
      break;
    case 1:
      content.erase(position, length);
      break;
    case 2:
      content.insert(below(content.size()), content.substr(position, length));
      break;
    case 3:
      content[position] = static_cast<char>(below(256));
      break;
    case 4:
      content.insert(position, awkward_words[below(awkward_words.size())]);
      break;
    case 5:
    case 6:
      if (digit != std::string::npos) {
        const std::size_t end = std::min(content.find_first_of(" \n", digit), content.size());
        content.replace(digit, end - digit, awkward_words[below(awkward_words.size())]);
      }
      break;
    default:
      // Another digit keeps the syntax intact, and so reaches the checks behind the parser.
      if (digit != std::string::npos)
        content[digit] = static_cast<char>('0' + below(10));
    }
  }
  return content;
}

} // namespace dualflux::testing
