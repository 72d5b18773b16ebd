#pragma once

#include <string>
#include <vector>

namespace dualflux::program {

/// Without surrounding white space.
std::string trimmed(const std::string &text);

/// In lower case and with single spaces, for comparing names.
std::string folded(const std::string &text);

/// The trimmed parts between the separators that stand outside parentheses.
std::vector<std::string> split_outside_parentheses(const std::string &text, char separator);

std::string joined(const std::vector<std::string> &words);

/// "Did you mean ...?" for a near miss, else the whole choice.
std::string suggestion(const std::string &given, const std::vector<std::string> &known);

/// In quotes, and shortened if it is long.
std::string in_quotes(const std::string &text);

/// Quoted, and with a leading apostrophe if a spreadsheet would take it for a formula.
std::string csv_text(const std::string &text);

} // namespace dualflux::program
