#pragma once

#include "io/text/data_words.h"

#include <cstddef>
#include <filesystem>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <vector>

namespace dualflux::internal {

/// The first word of a line, in capitals.
struct DeckKeyword {
  std::string name;
  FileLine place;
};

/// The items before a slash. Defaulted and missing ones are empty.
struct DeckRecord {
  std::vector<std::string> items;
  FileLine place;

  /// The number of items that the file spells out or defaults explicitly.
  std::size_t n_written = 0;
};

/// Walks through a deck and the files that it includes. Views last until the next keyword.
class DeckScanner {
public:
  DeckScanner(const std::filesystem::path &file, std::string text);

  /// The next word, or nothing at the end of the deck.
  std::optional<DeckKeyword> next_keyword();

  FileLine place() const;

  /// What is left of the line, without its comment.
  std::string_view rest_of_line() const;

  void skip_line();
  void skip_file();

  /// Moves to the next word of this file, and says whether it is a number or a slash.
  bool has_data_next();

  /// The text up to the next slash. What follows a slash on its line is a comment.
  std::string_view text_to_slash(const DeckKeyword &keyword);

  /// A record, padded to `n_items`.
  DeckRecord record(const DeckKeyword &keyword, std::size_t n_items);

  /// Reads the records of PATHS.
  void read_path_aliases(const DeckKeyword &keyword);

  /// Reads the record of INCLUDE or the like, and returns the file that it names, which may not
  /// exist.
  std::filesystem::path included_file(const DeckKeyword &keyword);

  /// Continues in `file`, and returns to this place at its end.
  void enter(const std::filesystem::path &file, const DeckKeyword &keyword);

private:
  struct Source {
    std::filesystem::path file;
    std::filesystem::path identity;
    std::string text;
    std::size_t position = 0;
    std::size_t line = 1;
  };

  std::string_view rest() const;

  /// Moves to the next word of the current file, and says whether there is one.
  bool skip_blanks();

  /// Takes a quoted item, or one that runs up to any of `delimiters`.
  std::string_view take_item(std::string_view delimiters);

  std::vector<Source> sources;
  std::map<std::string, std::string> path_aliases;
  std::set<std::filesystem::path> files_seen;
  std::size_t n_repeated_includes = 0;
  std::size_t n_repeated_bytes = 0;
};

} // namespace dualflux::internal
