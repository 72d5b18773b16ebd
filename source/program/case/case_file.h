#pragma once

#include "base/message.h"
#include "program/case/declarations.h"

#include <deque>
#include <filesystem>
#include <map>

namespace dualflux::program {

/// The text of a key, and where it came from.
struct Entry {
  std::string text;
  /// Such as "case.prm:12: Rock/Permeability".
  std::string place;
  /// False if the text is the default.
  bool is_given = false;
  /// True if the case sets it, even to the default.
  bool is_written = false;

  template <typename... Parts>
  [[noreturn]] void refuse(const Parts &...parts) const {
    internal::refuse(place, ": ", parts...);
  }
};

struct Section {
  const SectionDeclaration *declaration = nullptr;
  std::string name;
  /// The section's own line.
  Entry heading;
  std::map<std::string, Entry> entries;

  const Entry &operator[](const std::string &key) const { return entries.at(key); }
  /// The second of two keys that say the same if it is given, or else the first. Refuses both
  /// together.
  const Entry &one_of(const std::string &first, const std::string &second) const {
    if ((*this)[first].is_given && (*this)[second].is_given)
      (*this)[second].refuse("The section also sets ", first, ". Give only one of the two.");
    return (*this)[(*this)[second].is_given ? second : first];
  }

  std::string title() const { return declaration->kind + (name.empty() ? "" : " " + name); }
};

/// A case file in the syntax of deal.II's ParameterHandler. That class itself must know all
/// sections in advance, and forgets the line of each value, which our messages need.
class CaseFile {
public:
  /// Each setting is 'Section/Key=value', and overrides the file.
  CaseFile(std::filesystem::path file, const std::vector<std::string> &settings);

  /// The section of this kind that has no name. It always exists.
  const Section &operator[](const std::string &kind) const;

  /// The sections of this kind that have a name, in order.
  std::vector<const Section *> named(const std::string &kind) const;

  /// The file that an entry names, relative to the case file.
  std::filesystem::path path_of(const Entry &entry) const;

  /// All values in a standard form, which tells one case from another.
  std::string canonical_text() const;

  const std::filesystem::path file;

private:
  void read(const std::filesystem::path &source, Section *outer, unsigned int depth);
  Section &open_section(const std::string &title, const std::string &place);
  void assign(Section &section, const std::string &assignment, const std::string &place);

  std::deque<Section> sections;
  std::map<std::string, Section *> sections_by_title;
  unsigned int n_files_read = 0;
};

} // namespace dualflux::program
