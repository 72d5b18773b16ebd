#include "io/eclipse/eclipse_scanner.h"

#include "base/message.h"
#include "io/text/text_file.h"

#include <algorithm>
#include <system_error>
#include <utility>

namespace dualflux::internal {
namespace {

constexpr std::size_t max_include_depth = 64;

// Only files that are read again can make the work grow faster than the deck.
constexpr std::size_t max_repeated_includes = 10'000;
constexpr std::size_t max_repeated_mebibytes = 256;

[[noreturn]] void refuse_unclosed_keyword(const DeckKeyword &keyword) {
  refuse(keyword.place, ": the file ends before the / that closes ", keyword.name,
         ". Add the /, or copy the file again if it is truncated.");
}

std::filesystem::path identity_of_file(const std::filesystem::path &file) {
  std::error_code error;
  const std::filesystem::path canonical = std::filesystem::canonical(file, error);
  return error ? file : canonical;
}

/// `folder / name`, or the only path that differs from it in letter case, as Windows allows.
std::optional<std::filesystem::path> find_ignoring_case(std::filesystem::path folder,
                                                        const std::filesystem::path &name) {
  std::error_code error;
  for (const std::filesystem::path &part : name) {
    if (std::filesystem::exists(folder / part, error)) {
      folder /= part;
      continue;
    }
    std::vector<std::filesystem::path> matches;
    for (std::filesystem::directory_iterator entry(folder / ".", error), end;
         !error && entry != end; entry.increment(error))
      if (in_capitals(entry->path().filename().string()) == in_capitals(part.string()))
        matches.push_back(entry->path().filename());
    if (matches.size() != 1)
      return std::nullopt;
    folder /= matches.front();
  }
  return folder;
}

} // namespace

DeckScanner::DeckScanner(const std::filesystem::path &file, std::string text) {
  sources.push_back({file, identity_of_file(file), std::move(text), 0, 1});
}

std::string_view DeckScanner::rest() const {
  return std::string_view(sources.back().text).substr(sources.back().position);
}

FileLine DeckScanner::place() const {
  return {sources.back().file.string(), sources.back().line};
}

std::string_view DeckScanner::rest_of_line() const {
  return strip_data_line(rest().substr(0, rest().find('\n')));
}

void DeckScanner::skip_line() {
  sources.back().position += std::min(rest().find('\n'), rest().size());
}

void DeckScanner::skip_file() {
  sources.back().position = sources.back().text.size();
}

bool DeckScanner::skip_blanks() {
  while (!rest().empty()) {
    const char c = rest().front();
    if (c == ' ' || c == '\t' || c == '\n' || c == ',' || c == ';') {
      ++sources.back().position;
      sources.back().line += c == '\n' ? 1 : 0;
    } else if (starts_data_comment(rest())) {
      skip_line();
    } else {
      return true;
    }
  }
  return false;
}

bool DeckScanner::has_data_next() {
  return skip_blanks() && !starts_with_letter(rest());
}

std::optional<DeckKeyword> DeckScanner::next_keyword() {
  while (!skip_blanks()) {
    if (sources.size() == 1)
      return std::nullopt;
    sources.pop_back();
  }
  std::string_view word = rest().substr(0, rest().find_first_of(" \t\n,;/'\"", 1));
  word = word.substr(0, word.find("--", 1));
  sources.back().position += word.size();
  return DeckKeyword{in_capitals(word), place()};
}

std::string_view DeckScanner::take_item(const std::string_view delimiters) {
  const std::string_view text = rest();
  if (text.front() != '\'' && text.front() != '"') {
    std::string_view item = text.substr(0, text.find_first_of(delimiters, 1));
    item = item.substr(0, item.find("--", 1));
    sources.back().position += item.size();
    return item;
  }
  const std::size_t end = text.find_first_of(text.front() == '"' ? "\"\n" : "'\n", 1);
  if (end == std::string_view::npos || text[end] == '\n')
    refuse(place(), ": a quote is not closed on its line. Add the closing quote.");
  sources.back().position += end + 1;
  // Eclipse pads names with blanks.
  const std::string_view item = text.substr(1, end - 1);
  return item.substr(0, item.find_last_not_of(' ') + 1);
}

std::string_view DeckScanner::text_to_slash(const DeckKeyword &keyword) {
  const std::string_view text = rest();
  for (std::size_t i = 0; i < text.size(); ++i) {
    const char c = text[i];
    if (c == '\n') {
      ++sources.back().line;
    } else if (c == '/') {
      sources.back().position += i;
      skip_line();
      return text.substr(0, i);
    } else if ((c == '-' || c == '#') && starts_data_comment(text.substr(i))) {
      i = std::min(text.find('\n', i), text.size()) - 1;
    }
  }
  refuse_unclosed_keyword(keyword);
}

DeckRecord DeckScanner::record(const DeckKeyword &keyword, const std::size_t n_items) {
  skip_blanks();
  DeckRecord result{std::vector<std::string>(n_items), place(), 0};
  while (skip_blanks()) {
    if (rest().front() == '/') {
      skip_line();
      return result;
    }
    // Real numbers stand first (MINPV) or after a name (MULTIPLY), and may have a decimal comma.
    const bool expects_real = result.n_written == 0
                                  ? keyword.name == "PINCH" || keyword.name.rfind("MINP", 0) == 0
                                  : result.n_written == 1 && starts_with_letter(result.items[0]) &&
                                        keyword.name != "FAULTS" && keyword.name != "OPERATE";
    const std::string_view next = rest().substr(0, 64);
    const std::string_view number = next.substr(0, next.find_first_of(" \t\n;/"));
    const bool keeps_comma = expects_real && parse_data_number(number) && number.back() != ',';

    const std::string_view item = take_item(keeps_comma ? " \t\n;/" : " \t\n,;/");
    const RepeatedWord word = split_repeat_count(item);
    const std::size_t room = n_items - result.n_written;
    if (word.count > room && !word.value.empty())
      refuse(place(), ": ", cite_word(item), " is beyond the ", n_items, " items that a record of ",
             keyword.name, " can have. Check the record, and end it with a /.");
    for (std::size_t n = std::min(word.count, room); n > 0; --n)
      result.items[result.n_written++] = word.value;
  }
  refuse_unclosed_keyword(keyword);
}

void DeckScanner::read_path_aliases(const DeckKeyword &keyword) {
  for (DeckRecord alias = record(keyword, 2); alias.n_written > 0; alias = record(keyword, 2))
    path_aliases[in_capitals(alias.items[0])] = alias.items[1];
}

std::filesystem::path DeckScanner::included_file(const DeckKeyword &keyword) {
  if (!skip_blanks())
    refuse_unclosed_keyword(keyword);
  // A name without quotes may hold slashes, and only a last one closes the record.
  std::string name(take_item(" \t\n"));
  if (!name.empty() && name.back() == '/') {
    name.pop_back();
    skip_line();
  } else if (keyword.name != "INCLUDE") {
    // The binary files have a second item for their form, which their content shows too.
    record(keyword, 2);
  } else if (!skip_blanks() || rest().front() != '/') {
    refuse(keyword.place, ": no / follows the file name ", cite_word(name),
           " of INCLUDE. Add the /, and put a name with blanks in quotes.");
  } else {
    skip_line();
  }
  if (name.empty())
    refuse(keyword.place, ": ", keyword.name, " names no file. Give the name before the /.");

  if (const std::size_t start = name.find('$'); start != std::string::npos) {
    const std::size_t length = std::min(name.find_first_of("/\\", start), name.size()) - start;
    if (const auto alias = path_aliases.find(in_capitals(name.substr(start + 1, length - 1)));
        alias != path_aliases.end())
      name.replace(start, length, alias->second);
    else if (start == 0)
      refuse(keyword.place, ": the alias ", cite_word(name.substr(0, length)),
             " is not defined. Define it with PATHS.");
  }
  std::replace(name.begin(), name.end(), '\\', '/');

  const std::filesystem::path deck_folder = sources.front().file.parent_path();
  for (const std::filesystem::path &folder : {deck_folder, sources.back().file.parent_path()})
    if (const std::optional<std::filesystem::path> file = find_ignoring_case(folder, name))
      return *file;
  return deck_folder / name;
}

void DeckScanner::enter(const std::filesystem::path &file, const DeckKeyword &keyword) {
  const std::filesystem::path identity = identity_of_file(file);
  for (const Source &source : sources)
    if (source.identity == identity)
      refuse(keyword.place, ": INCLUDE forms a cycle, as ", file.string(),
             " is already being read. Remove this INCLUDE.");
  if (sources.size() > max_include_depth)
    refuse(keyword.place, ": INCLUDE is nested more than ", max_include_depth,
           " files deep. Include the files from the main deck.");

  std::string text;
  try {
    text = read_text(file);
  } catch (const InputError &error) {
    refuse(keyword.place, ": INCLUDE failed. ", error.what());
  }
  if (!files_seen.insert(identity).second) {
    ++n_repeated_includes;
    n_repeated_bytes += text.size();
    if (n_repeated_includes > max_repeated_includes ||
        n_repeated_bytes > (max_repeated_mebibytes << 20))
      refuse(keyword.place, ": INCLUDE reads the same files again and again, beyond the limit of ",
             max_repeated_includes, " times or ", max_repeated_mebibytes,
             " MiB. Remove the repeated INCLUDE keywords.");
  }
  sources.push_back({file, identity, std::move(text), 0, 1});
}

} // namespace dualflux::internal
