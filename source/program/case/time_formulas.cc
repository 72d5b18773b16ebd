#include "program/case/time_formulas.h"

#include "base/checksum.h"
#include "program/case/text.h"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <set>

namespace dualflux::program {

namespace {

constexpr std::size_t max_jumps = 200000;
/// A switch that changes twice within this share of the run, and has no other to show where, is
/// missed.
constexpr unsigned int n_time_samples = 4096;

struct Word {
  std::string text;
  std::size_t first;
};

/// In lower case.
std::vector<Word> words_of(const std::string &text) {
  std::vector<Word> words;
  for (std::size_t i = 0; i < text.size(); ++i)
    if (is_name_character(text[i])) {
      const std::size_t end = std::find_if_not(text.begin() + static_cast<std::ptrdiff_t>(i),
                                               text.end(), is_name_character) -
                              text.begin();
      words.push_back({folded(text.substr(i, end - i)), i});
      i = end;
    }
  return words;
}

/// From a place, in steps of 1 or -1, to the first of some characters or an open parenthesis
/// outside all pairs.
std::size_t end_of_operand(const std::string &text, std::size_t place, int direction,
                           const char *stops) {
  for (int depth = 0; place < text.size(); place += direction) {
    depth +=
        direction * (static_cast<int>(text[place] == '(') - static_cast<int>(text[place] == ')'));
    if (depth < 0 || (depth == 0 && std::strchr(stops, text[place]) != nullptr))
      break;
  }
  return place;
}

/// The place of the parenthesis that closes a call; 0 if the word starts none.
std::size_t end_of_call(const std::string &text, const Word &word) {
  const std::size_t open = text.find_first_not_of(" \t", word.first + word.text.size());
  return open != std::string::npos && text[open] == '(' ? end_of_operand(text, open + 1, 1, "") : 0;
}

std::string arguments_of(const std::string &text, const Word &word) {
  const std::size_t first = text.find('(', word.first) + 1;
  return text.substr(first, end_of_call(text, word) - first);
}

/// The parts of a formula that take whole values, and its characters that lie within those.
struct Switches {
  std::vector<std::string> formulas;
  std::vector<bool> is_discrete;

  explicit Switches(const std::string &text) : is_discrete(text.size() + 1, false) {
    const auto add = [&](std::size_t first, std::size_t end) {
      formulas.push_back(text.substr(first, end - first));
      std::fill_n(is_discrete.begin() + static_cast<std::ptrdiff_t>(first), end - first, true);
    };
    const char *const comparisons = "<>=!";
    for (std::size_t i = text.find_first_of(comparisons); i != std::string::npos;
         i = text.find_first_of(comparisons, i)) {
      const std::size_t first = end_of_operand(text, i - 1, -1, ",&|?:<>=!") + 1;
      i = std::min(text.find_first_not_of(comparisons, i), text.size());
      add(first, end_of_operand(text, i, 1, ",&|?:<>=!"));
    }
    const std::set<std::string> roundings = {"floor", "ceil", "int", "rint", "sign"};
    for (const Word &word : words_of(text)) {
      if (end_of_call(text, word) == 0)
        continue;
      const std::vector<std::string> arguments =
          split_outside_parentheses(arguments_of(text, word), ',');
      if (roundings.count(word.text) > 0)
        add(word.first, end_of_call(text, word) + 1);
      else if (word.text == "mod")
        formulas.push_back("floor((" + arguments.front() + ")/(" + arguments.back() + "))");
      else if (word.text == "abs" && is_discrete[word.first])
        formulas.push_back("sign(" + arguments.front() + ")");
    }
  }
};

/// Adds the pairs of neighbouring numbers between which a function changes.
template <typename Function>
void bisect(const Function &function, std::pair<double, double> low, std::pair<double, double> high,
            double shortest, std::set<std::pair<double, double>> &changes) {
  if (low.second == high.second || (std::isnan(low.second) && std::isnan(high.second)) ||
      high.first < shortest || changes.size() > max_jumps)
    return;
  const double middle = (low.first + high.first) / 2;
  if (middle == low.first || middle == high.first) {
    changes.emplace(low.first, high.first);
    return;
  }
  const std::pair between(middle, function(middle));
  bisect(function, low, between, shortest, changes);
  bisect(function, between, high, shortest, changes);
}

} // namespace

TimeFormulas::TimeFormulas(const CaseFile &case_file, double end_time)
    : case_file(case_file), end_time(end_time),
      variables(end_time > 0 ? std::make_shared<Variables>(Variables{{"t", 0.}}) : nullptr) {}

void TimeFormulas::set_time(double time) const {
  if (variables)
    variables->at("t") = time;
  for (const auto &[name, table] : tables)
    variables->at(name) = table.value_at(time);
}

std::string TimeFormulas::add_table(const Entry &entry, const std::string &file, bool is_linear) {
  if (!variables)
    entry.refuse(
        "A table needs a time. Set Transient/End time or a Transport model, or give a number.");
  std::string &name = variable_of_file[{file, is_linear}];
  if (!name.empty())
    return name;
  name = internal::concatenate(is_linear ? "linear_" : "steps_", tables.size(), "_");
  const TimeTable &table =
      tables.try_emplace(name, case_file.path_of({file, entry.place, true}), is_linear)
          .first->second;
  (*variables)[name] = table.value_at(0);
  std::copy_if(table.times.begin(), table.times.end(), std::back_inserter(jumps),
               [&](double time) { return time > 0 && time <= end_time * (1 + 1e-9); });
  checksum = internal::checksum(table.values, internal::checksum(table.times, checksum));
  notes.push_back(internal::concatenate(
      "The table ", file, " has ", table.times.size(), table.times.size() == 1 ? " row" : " rows",
      ". Its plain times are read as ", table.unit,
      ", and its values as they stand, whatever its heading says. ",
      is_linear ? "They change linearly between the rows" : "Each holds until the next row",
      table.times.back() < end_time ? ", and the last until the end." : "."));
  return name;
}

std::string TimeFormulas::take_tables(const Entry &entry) {
  const std::string lower = folded(entry.text);
  if (const std::size_t last = lower.find_last_not_of("\"'");
      last != std::string::npos && last >= 3 && lower.compare(last - 3, 4, ".csv") == 0)
    return add_table(entry, entry.text, false);
  std::string text;
  std::size_t done = 0;
  for (const Word &word : words_of(entry.text))
    if (const std::size_t end = end_of_call(entry.text, word);
        word.first >= done && (word.text == "steps" || word.text == "linear") && end > 0 &&
        end < entry.text.size()) {
      text += entry.text.substr(done, word.first - done) +
              add_table(entry, trimmed(arguments_of(entry.text, word)), word.text == "linear");
      done = end + 1;
    }
  return text + entry.text.substr(done);
}

void TimeFormulas::follow_switches(const Entry &entry, const std::string &text) {
  const auto is_smooth_time = [](const Word &word) {
    return word.text == "t" || word.text.rfind("linear_", 0) == 0;
  };
  const auto is_coordinate = [](const Word &word) {
    return word.text == "x" || word.text == "y" || word.text == "z";
  };
  const Switches switches(text);
  for (const Word &word : words_of(text)) {
    uses_time = uses_time || is_smooth_time(word) || tables.count(word.text) > 0;
    varies_between_jumps =
        varies_between_jumps || (is_smooth_time(word) && !switches.is_discrete[word.first]);
  }
  std::vector<Expression> followed;
  for (const std::string &formula : switches.formulas)
    if (const std::vector<Word> words = words_of(formula);
        std::any_of(words.begin(), words.end(), is_smooth_time)) {
      // A front that moves through the domain has no one time.
      if (std::any_of(words.begin(), words.end(), is_coordinate))
        varies_between_jumps = true;
      else
        followed.emplace_back(entry, trimmed(formula), 0, false, variables);
    }

  std::set<double> samples;
  for (unsigned int i = 0; i <= n_time_samples && !followed.empty(); ++i)
    samples.insert(end_time * (1 + 1e-9) * i / n_time_samples);
  std::set<std::pair<double, double>> changes;
  // The second pass looks beside what the first has found.
  for (unsigned int pass = 0; pass < 2; ++pass) {
    for (const Expression &formula : followed) {
      const auto value_at = [&](double time) {
        set_time(time);
        return formula.unchecked();
      };
      std::pair last(0., value_at(0));
      for (const double time : samples) {
        const std::pair next(time, value_at(time));
        bisect(value_at, std::exchange(last, next), next, 1e-15 * end_time, changes);
      }
    }
    if (changes.size() > max_jumps)
      entry.refuse("The formula jumps over ", max_jumps,
                   " times. Make it jump less often, or end sooner.");
    for (const auto &[before, after] : changes)
      samples.insert({before, after});
  }
  for (const auto &change : changes)
    jumps.push_back(change.second);
  set_time(0);
}

Expression TimeFormulas::read(const Entry &entry, unsigned int dimension) {
  const std::string text = take_tables(entry);
  Expression expression = read_scalar_field({text, entry.place, true}, dimension, false, variables);
  if (variables && !expression.constant)
    follow_switches(entry, text);
  return expression;
}

} // namespace dualflux::program
