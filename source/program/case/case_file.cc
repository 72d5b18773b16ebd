#include "program/case/case_file.h"

#include "io/text/text_file.h"
#include "program/case/text.h"

#include <algorithm>

namespace dualflux::program {

using internal::concatenate;
using internal::refuse;

namespace {

constexpr std::uintmax_t max_case_bytes = 16U << 20U;
constexpr unsigned int max_case_include_depth = 16;
constexpr unsigned int max_case_files = 1000;
constexpr std::size_t max_case_sections = 20000;

/// Cuts a line at the first '#' that no backslash protects.
std::string without_comment(const std::string &line) {
  std::string kept;
  for (std::size_t i = 0; i < line.size() && line[i] != '#'; ++i)
    kept += line.compare(i, 2, "\\#") == 0 ? line[++i] : line[i];
  return trimmed(kept);
}

/// The first word in lower case, and the rest.
std::pair<std::string, std::string> first_word(const std::string &text) {
  const std::size_t end = std::min(text.find_first_of(" \t"), text.size());
  return {folded(text.substr(0, end)), trimmed(text.substr(end))};
}

std::string without_quotes(const std::string &text) {
  const bool is_quoted = text.size() > 1 && text.front() == text.back() &&
                         (text.front() == '"' || text.front() == '\'');
  return is_quoted ? text.substr(1, text.size() - 2) : text;
}

} // namespace

CaseFile::CaseFile(std::filesystem::path case_file, const std::vector<std::string> &settings)
    : file(std::move(case_file)) {
  for (const SectionDeclaration &declaration : declarations())
    if (declaration.naming != SectionDeclaration::Naming::required)
      open_section(declaration.kind, file.string());
  if (const std::filesystem::path name = folded(file.filename().string());
      (name.extension() == ".gz" ? name.stem() : name).extension() == ".data") {
    open_section("Mesh", "").entries["File"] = {"'" + file.filename().string() + "'", file.string(),
                                                true, true};
    assign(open_section("Deck", ""), "Simulate = true", file.string());
  } else
    read(file, &sections.front(), 0);
  for (const std::string &setting : settings) {
    const std::size_t slash = setting.substr(0, setting.find('=')).rfind('/');
    const bool is_top = slash == std::string::npos;
    assign(open_section(is_top ? "" : trimmed(setting.substr(0, slash)), "--set"),
           is_top ? setting : setting.substr(slash + 1), "--set");
  }
}

void CaseFile::read(const std::filesystem::path &source, Section *outer, unsigned int depth) {
  std::error_code error;
  if (const auto size = std::filesystem::file_size(source, error); !error && size > max_case_bytes)
    refuse(source.string(), ": A case file has at most 16 MiB. Name large data in it as files.");
  std::istringstream lines(internal::read_text(source));
  Section *current = outer;
  std::string opened_at;
  unsigned int number = 0;
  for (std::string raw; std::getline(lines, raw);) {
    const std::string place = concatenate(source.string(), ":", ++number);
    std::string line = without_comment(raw);
    while (!line.empty() && line.back() == '\\' && std::getline(lines, raw)) {
      line.pop_back();
      line += without_comment(raw);
      ++number;
    }
    const auto [word, rest] = first_word(line);
    if (word == "set")
      assign(*current, rest, place);
    else if (word == "subsection" && !rest.empty()) {
      if (current != &sections.front())
        refuse(place, ": Section ", in_quotes(rest), " starts inside ", in_quotes(current->title()),
               ". Close that with 'end' first.");
      current = &open_section(rest, place);
      opened_at = place;
    } else if (word == "end" && rest.empty()) {
      if (current == outer)
        refuse(place, ": This 'end' closes no section. Remove it.");
      current = outer;
    } else if (word == "include" && !rest.empty()) {
      if (depth >= max_case_include_depth || ++n_files_read > max_case_files)
        refuse(place, ": Includes are nested over ", max_case_include_depth,
               " deep, or number over ", max_case_files,
               ". Check for a file that includes itself.");
      read(source.parent_path() / without_quotes(rest), current, depth + 1);
    } else if (!line.empty())
      refuse(place, ": Cannot read ", in_quotes(line),
             ". Write 'set Key = value', 'subsection Name', 'end' or 'include file'.");
  }
  if (current != outer)
    refuse(opened_at, ": Section ", in_quotes(current->title()), " is never closed. Add 'end'.");
}

Section &CaseFile::open_section(const std::string &title, const std::string &place) {
  using Naming = SectionDeclaration::Naming;
  const auto [word, rest] = first_word(title);
  std::vector<std::string> kinds;
  for (const SectionDeclaration &declaration : declarations()) {
    const bool has_name =
        declaration.naming != Naming::never && word == folded(declaration.kind) && !rest.empty();
    if (!has_name && folded(title) != folded(declaration.kind)) {
      if (!declaration.kind.empty())
        kinds.push_back(declaration.kind);
      continue;
    }
    if (!has_name && declaration.naming == Naming::required)
      refuse(place, ": A ", declaration.kind, " section needs a name. Write 'subsection ",
             declaration.kind, " NAME'.");
    Section fresh = {&declaration, has_name ? without_quotes(rest) : "", {}, {}};
    Section *&section = sections_by_title[fresh.title()];
    if (section != nullptr)
      return *section;
    if (sections.size() >= max_case_sections)
      refuse(place, ": A case has at most ", max_case_sections, " sections. Merge some.");
    fresh.heading = {fresh.name, place + ": " + fresh.title(), true};
    for (const KeyDeclaration &key : declaration.keys)
      fresh.entries[key.name] = {
          key.default_value,
          concatenate(place, ": ", fresh.title(), title.empty() ? "" : "/", key.name), false};
    return *(section = &sections.emplace_back(std::move(fresh)));
  }
  refuse(place, ": Unknown section ", in_quotes(title), ". ",
         suggestion(word == "exact" || word == "control" ? title : word, kinds));
}

void CaseFile::assign(Section &section, const std::string &assignment, const std::string &place) {
  const std::size_t equals = assignment.find('=');
  if (equals == std::string::npos)
    refuse(place, ": ", in_quotes(assignment), " has no '='. Write 'Key = value'.");
  const std::string given = trimmed(assignment.substr(0, equals));
  const std::string value = trimmed(assignment.substr(equals + 1));
  std::vector<std::string> names;
  for (const KeyDeclaration &key : section.declaration->keys) {
    if (folded(key.name) == folded(given)) {
      section.entries[key.name] = {
          value.empty() ? key.default_value : value,
          concatenate(place, ": ", section.title(), section.title().empty() ? "" : "/", key.name),
          !value.empty() && value != key.default_value, !value.empty()};
      return;
    }
    names.push_back(key.name);
  }
  std::string advice = suggestion(given, names);
  for (const SectionDeclaration &other : declarations())
    for (const KeyDeclaration &key : other.keys)
      if (folded(key.name) == folded(given))
        advice += " A key of that name belongs " +
                  (other.kind.empty() ? "outside all sections." : "in section " + other.kind + ".");
  refuse(place, ": Unknown key ", in_quotes(given),
         section.title().empty() ? " at the top level" : " in section " + section.title(), ". ",
         advice);
}

const Section &CaseFile::operator[](const std::string &kind) const {
  return *sections_by_title.at(kind);
}

std::vector<const Section *> CaseFile::named(const std::string &kind) const {
  std::vector<const Section *> found;
  for (const Section &section : sections)
    if (section.declaration->kind == kind && !section.name.empty())
      found.push_back(&section);
  return found;
}

std::filesystem::path CaseFile::path_of(const Entry &entry) const {
  std::string name = without_quotes(entry.text);
  std::error_code error;
  if (!std::filesystem::exists(file.parent_path() / name, error))
    std::replace(name.begin(), name.end(), '\\', '/');
  std::filesystem::path path = file.parent_path() / name;
  if (!std::filesystem::exists(path, error))
    entry.refuse("The file ", path.string(),
                 " does not exist. Give its path relative to the case file.");
  return path;
}

std::string CaseFile::canonical_text() const {
  // Over a deck, a key that is set to its default has an effect too.
  const bool has_deck = (*this)["Deck"]["Simulate"].is_given;
  std::string text;
  for (const Section &section : sections)
    for (const auto &[key, entry] : section.entries)
      if (has_deck ? entry.is_written : entry.is_given)
        text += concatenate(section.title(), "/", key, "=", entry.text, "\n");
  return text;
}

} // namespace dualflux::program
