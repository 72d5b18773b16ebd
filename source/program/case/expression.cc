#include "program/case/expression.h"

#include "base/units.h"
#include "program/case/text.h"

#include <muParser.h>

#include <algorithm>
#include <cmath>
#include <cstring>

namespace dualflux::program {

namespace {

const std::map<std::string, double> &named_constants() {
  constexpr double day = 86400;
  static const std::map<std::string, double> constants = {{"pi", M_PI},
                                                          {"m", 1},
                                                          {"cm", 1e-2},
                                                          {"mm", 1e-3},
                                                          {"km", 1e3},
                                                          {"ft", 0.3048},
                                                          {"inch", 0.0254},
                                                          {"litre", 1e-3},
                                                          {"bbl", 0.158987294928},
                                                          {"mD", internal::millidarcy},
                                                          {"darcy", 1e3 * internal::millidarcy},
                                                          {"cP", 1e-3},
                                                          {"Pa", 1},
                                                          {"kPa", 1e3},
                                                          {"MPa", 1e6},
                                                          {"mPa", 1e-3},
                                                          {"bar", 1e5},
                                                          {"atm", 101325},
                                                          {"psi", 6894.757293168361},
                                                          {"kg", 1},
                                                          {"s", 1},
                                                          {"second", 1},
                                                          {"minute", 60},
                                                          {"hour", 3600},
                                                          {"day", day},
                                                          {"year", 365.25 * day}};
  return constants;
}

void define_functions(mu::Parser &parser) {

  parser.DefineFun(
      "if", +[](double condition, double a, double b) {
        return std::isnan(condition) ? condition : condition != 0 ? a : b;
      });
  parser.DefineFun(
      "pow", +[](double base, double exponent) { return std::pow(base, exponent); });
  parser.DefineFun(
      "mod", +[](double a, double b) { return a - b * std::floor(a / b); });
  parser.DefineFun(
      "log", +[](double a) { return std::log(a); });
  parser.DefineFun(
      "floor", +[](double a) { return std::floor(a); });
  parser.DefineFun(
      "ceil", +[](double a) { return std::ceil(a); });
  parser.DefineFun(
      "int", +[](double a) { return std::round(a); });
  parser.DefineFun(
      "cot", +[](double a) { return 1 / std::tan(a); });
  parser.DefineFun(
      "sec", +[](double a) { return 1 / std::cos(a); });
  parser.DefineFun(
      "csc", +[](double a) { return 1 / std::sin(a); });
  parser.DefineFun(
      "erf", +[](double a) { return std::erf(a); });
  parser.DefineFun(
      "erfc", +[](double a) { return std::erfc(a); });
}

/// The known name that a word is, in any letter case unless that is ambiguous.
std::string resolve_name(const Entry &entry, const std::string &word,
                         const std::vector<std::string> &names) {
  std::vector<std::string> matches;
  std::copy_if(names.begin(), names.end(), std::back_inserter(matches),
               [&](const std::string &name) { return folded(name) == folded(word); });
  if (std::find(matches.begin(), matches.end(), word) != matches.end())
    return word;
  if (matches.size() == 1)
    return matches[0];
  if (word == "x" || word == "y" || word == "z")
    entry.refuse(
        "'", word,
        "' is not available here. Only fields may use coordinates, and in 2D only x and y.");
  if (word == "t")
    entry.refuse("'t' is not available here. Only sources, rates, boundary values and inflow "
                 "values may use the time, and only with Transient/End time or a Transport model.");
  entry.refuse("Unknown name ", in_quotes(word), ". ",
               suggestion(word, matches.empty() ? names : matches));
}

/// The formula as muParser wants it.
std::string normalized_formula(const Entry &entry, const std::string &text,
                               const std::vector<std::string> &names) {
  std::string formula;
  for (std::size_t i = 0; i < text.size();) {
    const char character = text[i];
    std::size_t end = i + 1;
    if (is_name_character(character)) {
      while (end < text.size() && (is_name_character(text[end]) || text[end] == '.'))
        ++end;
      const std::string word = text.substr(i, end - i);
      const bool is_number = std::isdigit(static_cast<unsigned char>(character)) != 0;
      formula += is_number ? word : resolve_name(entry, word, names);
    } else if (character == '&' || character == '|') {
      formula.append(2, character);
      end += text[end] == character ? 1 : 0;
    } else if (character == '=' && text[end] != '=' &&
               (i == 0 || std::strchr("<>!=", text[i - 1]) == nullptr)) {
      entry.refuse("A single '=' stands in the formula. Write '==' to compare.");
    } else if (character == '(') {
      formula = trimmed(formula) + character;
    } else
      formula += character == '\t' ? ' ' : character;
    i = end;
  }
  return formula;
}

} // namespace

bool is_name_character(char character) {
  return std::isalnum(static_cast<unsigned char>(character)) != 0 || character == '_';
}

double named_constant(const std::string &name) {
  const auto found = named_constants().find(name);
  return found != named_constants().end() ? found->second : 0.;
}

struct Expression::Parser {
  mu::Parser formula;
  Position x = {};
  double material = 0;
  Entry entry;
  unsigned int dimension = 0;
  std::shared_ptr<Variables> variables;
};

Expression::Expression(const Entry &entry, const std::string &text, unsigned int dimension,
                       bool has_material, const std::shared_ptr<Variables> &variables)
    : parser(std::make_shared<Parser>()) {
  constexpr std::size_t max_formula_length = 10000;
  if (text.empty())
    entry.refuse("A value is missing. Give one, and remove any extra separator.");
  if (text.size() > max_formula_length)
    entry.refuse("The formula has over ", max_formula_length, " characters. Use a data file.");
  if (split_outside_parentheses(text, ',').size() > 1)
    entry.refuse(in_quotes(text), " has a bare comma. Use a point for decimals, and semicolons "
                                  "between the components of a field.");
  parser->entry = {"", entry.place, true};
  parser->dimension = dimension;
  mu::Parser &formula = parser->formula;
  try {
    formula.ClearConst();
    for (const auto &[name, value] : named_constants())
      formula.DefineConst(name, value);
    for (unsigned int d = 0; d < dimension; ++d)
      formula.DefineVar(std::string(1, "xyz"[d]), &parser->x[d]);
    if (has_material)
      formula.DefineVar("material", &parser->material);
    parser->variables = variables;
    if (variables)
      for (auto &[name, value] : *variables)
        if (name == "t" || text.find(name) != std::string::npos)
          formula.DefineVar(name, &value);
    define_functions(formula);

    std::vector<std::string> names;
    const auto add_names = [&](const auto &table) {
      for (const auto &item : table)
        names.push_back(item.first);
    };
    add_names(formula.GetVar());
    add_names(formula.GetConst());
    add_names(formula.GetFunDef());
    // The optimiser rounds the constant operands of these to whole numbers, so 0.5 && 1 gave 0.
    formula.EnableOptimizer(text.find_first_of("&|") == std::string::npos);
    formula.SetExpr(normalized_formula(entry, text, names));
    const bool is_constant = formula.GetUsedVar().empty();
    const double value = formula.Eval();
    if (is_constant && !std::isfinite(value))
      entry.refuse(in_quotes(text), " is not a finite number. Check it for a division by zero.");
    if (is_constant) {
      constant = value;
      parser.reset();
    }
  } catch (const mu::Parser::exception_type &error) {
    entry.refuse("Cannot read ", in_quotes(text), ": ", error.GetMsg(),
                 ". Write a number or a formula, such as 300*bar.");
  }
}

double Expression::operator()(const Position &x, double material) const {
  if (constant)
    return *constant;
  parser->x = x;
  parser->material = material;
  const double value = parser->formula.Eval();
  if (!std::isfinite(value))
    parser->entry.refuse(
        "The formula is not a finite number",
        parser->dimension > 0 ? " at " + describe_position(x, parser->dimension) : "",
        parser->variables ? internal::concatenate(" at t = ", parser->variables->at("t")) : "",
        ". Check it for a division by zero, or a root or logarithm of a negative number.");
  return value;
}

double Expression::unchecked() const {
  return constant ? *constant : parser->formula.Eval();
}

std::vector<Expression> read_field(const Entry &entry, unsigned int dimension,
                                   const std::shared_ptr<Variables> &variables) {
  const auto parts = split_outside_parentheses(entry.text, ';');
  if (parts.size() > 6)
    entry.refuse("There are ", parts.size(), " components. Give at most 6.");
  std::vector<Expression> components;
  components.reserve(parts.size());
  for (const std::string &part : parts)
    components.emplace_back(entry, part, dimension, false, variables);
  return components;
}

Expression read_scalar_field(const Entry &entry, unsigned int dimension, bool has_material,
                             const std::shared_ptr<Variables> &variables) {
  if (entry.text.find(';') != std::string::npos)
    entry.refuse("This takes one value, not components. Remove the semicolon.");
  return {entry, entry.text, dimension, has_material, variables};
}

std::vector<double> read_numbers(const Entry &entry, const std::string &text) {
  if (text.find(';') != std::string::npos)
    entry.refuse("This is a list. Separate its entries by commas, not semicolons.");
  std::vector<double> numbers;
  for (const std::string &part : split_outside_parentheses(text, ','))
    numbers.push_back(*Expression(entry, part, 0).constant);
  return numbers;
}

double read_number(const Entry &entry) {
  return *read_scalar_field(entry, 0).constant;
}

double read_within(const Entry &entry, double lowest, double highest) {
  const double value = read_number(entry);
  if (value < lowest || value > highest)
    entry.refuse("The value is ", value, ". Give one from ", lowest, " to ", highest, ".");
  return value;
}

double read_positive_number(const Entry &entry) {
  const double value = read_number(entry);
  if (!(value > 0))
    entry.refuse("The value is ", value, ". Give a positive one.");
  return value;
}

Position read_position(const Entry &entry, const std::string &text, unsigned int dimension) {
  const std::vector<double> numbers = read_numbers(entry, text);
  if (numbers.size() != dimension)
    entry.refuse(in_quotes(text), " has ", numbers.size(), " entries, but the dimension is ",
                 dimension, ". Give one for each axis, or set Dimension.");
  Position position = {};
  std::copy(numbers.begin(), numbers.end(), position.begin());
  return position;
}

unsigned int whole_number(const Entry &entry, double value, unsigned int lowest,
                          unsigned int highest) {
  if (value != std::round(value) || value < lowest || value > highest)
    entry.refuse("The value is ", value, ". Give a whole number from ", lowest, " to ", highest,
                 ".");
  return static_cast<unsigned int>(value);
}

unsigned int read_whole_number(const Entry &entry, unsigned int lowest, unsigned int highest) {
  return whole_number(entry, read_number(entry), lowest, highest);
}

unsigned int read_choice(const Entry &entry, const std::vector<std::string> &choices) {
  const auto found = std::find(choices.begin(), choices.end(), folded(entry.text));
  if (found == choices.end())
    entry.refuse("Unknown value ", in_quotes(entry.text), ". ", suggestion(entry.text, choices));
  return found - choices.begin();
}

bool read_flag(const Entry &entry) {
  return read_choice(entry, {"false", "true", "no", "yes", "off", "on"}) % 2 == 1;
}

std::vector<std::string> read_rows(const Entry &entry) {
  constexpr std::size_t max_rows = 20000;
  std::vector<std::string> rows = split_outside_parentheses(entry.text, ';');
  if (rows.back().empty())
    rows.pop_back();
  if (rows.size() > max_rows)
    entry.refuse("There are ", rows.size(), " rows. Give at most ", max_rows, ".");
  return rows;
}

} // namespace dualflux::program
