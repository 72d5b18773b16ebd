#include "io/text/value_list.h"

#include "base/message.h"

#include <algorithm>
#include <limits>
#include <utility>

namespace dualflux::internal {
namespace {

struct ValueField {
  std::string_view text;
  std::size_t line = 0;
  bool starts_line = true;
  bool is_quoted = false;

  /// The commas and semicolons since the previous field of the line.
  std::size_t n_separators = 0;
};

template <typename Visitor>
void visit_value_fields(const std::string_view text, const std::size_t first_line,
                        const bool commas_separate, const Visitor &visit) {
  const auto separates = [=](const char c) { return c == ';' || (c == ',' && commas_separate); };
  const auto ends_field = [&](const std::size_t i) {
    const char c = text[i];
    return c == ' ' || c == '\n' || c == '\t' || c == '"' || separates(c) ||
           (c == '-' && starts_data_comment(text.substr(i)));
  };

  ValueField field;
  field.line = first_line;
  for (std::size_t i = 0; i < text.size();) {
    const char c = text[i];
    if (c == ' ' || c == '\t') {
      ++i;
    } else if (c == '\n') {
      field = {{}, field.line + 1, true, false, 0};
      ++i;
    } else if (separates(c)) {
      ++field.n_separators;
      ++i;
    } else if ((c == '-' || c == '#') && starts_data_comment(text.substr(i))) {
      i = std::min(text.find('\n', i), text.size());
    } else {
      std::size_t end = i + 1;
      if (c == '"' || c == '\'')
        while (end < text.size() && text[end] != c && text[end] != '\n')
          ++end;
      field.is_quoted = (c == '"' || c == '\'') && end < text.size() && text[end] == c;
      if (field.is_quoted) {
        field.text = text.substr(i + 1, end - i - 1);
        field.text.remove_prefix(std::min(field.text.find_first_not_of(' '), field.text.size()));
        field.text = field.text.substr(0, field.text.find_last_not_of(' ') + 1);
        ++end;
      } else {
        while (end < text.size() && !ends_field(end))
          ++end;
        field.text = text.substr(i, end - i);
      }
      i = end;
      if (!field.text.empty()) {
        visit(field);
        field.starts_line = false;
        field.n_separators = 0;
      }
    }
  }
}

/// What the fields reveal about their commas, when only blanks and semicolons split them.
struct CommaEvidence {
  std::size_t n_fields = 0;
  std::size_t n_bare_decimals = 0;

  /// The first field that can be a number with a decimal comma, such as `1,5`.
  ValueField decimal;

  /// The first field with a comma inside that cannot, such as `1,2,3` or `1,234.5`.
  ValueField list;

  bool has_outer_comma = false;
  bool has_other_separator = false;
  bool has_point = false;
  bool has_zero_after_comma = false;
  bool may_all_be_thousands = true;
  bool follows_comma = false;

  void add(const ValueField &field) {
    const RepeatedWord word = split_repeat_count(field.text);
    n_fields += word.count;
    const bool has_leading_comma = !field.is_quoted && field.text.front() == ',';
    has_other_separator |= !field.starts_line && !follows_comma && !has_leading_comma;
    follows_comma = !field.is_quoted && field.text.back() == ',';
    has_outer_comma |= has_leading_comma || follows_comma;
    has_point |= field.text.find('.') != std::string_view::npos;

    const std::size_t comma = word.value.find(',');
    if (comma == std::string_view::npos || has_leading_comma || follows_comma)
      return;
    if (!parse_data_number(word.value)) {
      if (list.text.empty() && !field.is_quoted)
        list = field;
      return;
    }
    if (decimal.text.empty())
      decimal = field;
    n_bare_decimals += field.is_quoted ? 0 : 1;
    const std::string_view fraction = word.value.substr(comma + 1);
    has_zero_after_comma |= fraction.size() > 1 && fraction.front() == '0';
    may_all_be_thousands &= fraction.size() == 3 && comma <= 3 && word.value.front() != '0';
  }
};

/// Whether commas stand between values rather than within them. Refuses to guess.
bool commas_separate_values(const std::string_view text, const FileLine &start,
                            const std::vector<std::size_t> &likely_counts) {
  if (text.find(',') == std::string_view::npos)
    return true;
  CommaEvidence seen;
  visit_value_fields(text, start.line, false, [&](const ValueField &field) { seen.add(field); });

  const auto refuse_comma = [&](const ValueField &field, const char *const readings) {
    refuse(FileLine{start.file, field.line}, ": the comma in ", cite_word(field.text),
           " is ambiguous: ", readings,
           ". Write decimal points, no thousands separators, and one kind of separator.");
  };
  const auto is_likely = [&](const std::size_t count) {
    return std::find(likely_counts.begin(), likely_counts.end(), count) != likely_counts.end();
  };

  if (!seen.list.text.empty() && seen.has_other_separator)
    refuse_comma(seen.list, "it may group thousands, as other values are not separated by commas");
  bool separate = seen.has_outer_comma || !seen.list.text.empty() || seen.n_bare_decimals == 0;
  if (!separate && !seen.has_other_separator && !seen.has_zero_after_comma) {
    separate = is_likely(seen.n_fields + seen.n_bare_decimals);
    if (separate == is_likely(seen.n_fields))
      refuse_comma(seen.decimal, "it may be a decimal comma or separate two values, and the "
                                 "number of cells does not tell");
  }

  const bool has_decimal_commas =
      !seen.decimal.text.empty() && (!separate || seen.n_bare_decimals == 0);
  if (has_decimal_commas && seen.has_point)
    refuse_comma(seen.decimal, "other values have a point");
  if (has_decimal_commas && seen.may_all_be_thousands)
    refuse_comma(seen.decimal, "it may be a decimal comma or group thousands");
  return separate;
}

[[noreturn]] void refuse_value(const FileLine &place, const std::string_view word,
                               const std::string &keyword) {
  if (!keyword.empty() && starts_with_letter(word))
    refuse(place, ": ", cite_word(word), " among the values of ", keyword,
           " is not a finite number. Correct it, or end the values with a / before it.");
  refuse(place, ": ", cite_word(word),
         " is not a finite number. Give a value without unit or thousands separator, or start "
         "a comment with --.");
}

} // namespace

ValueList::ValueList(const std::string_view text, const FileLine &start,
                     const AdditionalData &data) {
  const bool commas_separate = commas_separate_values(text, start, data.likely_counts);
  std::size_t row_start = 0;
  bool is_ragged = false;
  const auto end_row = [&] {
    const std::size_t length = n_values - std::exchange(row_start, n_values);
    is_ragged = is_ragged || (common_row_length > 0 && length != common_row_length);
    common_row_length = length;
  };
  visit_value_fields(text, start.line, commas_separate, [&](const ValueField &field) {
    if (field.starts_line)
      end_row();
    const auto place = [&] { return FileLine{start.file, field.line}; };
    if (field.n_separators > (field.starts_line ? 0U : 1U))
      refuse(place(), ": the field before ", cite_word(field.text),
             " is empty. Give its value, or remove the extra separator.");

    const RepeatedWord word = split_repeat_count(field.text);
    const std::optional<double> value = parse_data_number(word.value);
    if (!value && (!word.value.empty() || data.keyword.empty()))
      refuse_value(place(), field.text, data.keyword);
    if (word.count == 0)
      refuse(place(), ": the repeat count in ", cite_word(field.text), " is zero. Remove it.");
    if (word.count > 1) {
      if (word.count > data.max_count - std::min(n_values, data.max_count))
        refuse(place(), ": the repeat count in ", cite_word(field.text), " leads to more than the ",
               data.max_count, " values that the grid can take. Correct it or the grid's size.");
      repeats.push_back({written.size(), word.count});
    }
    written.push_back(value.value_or(std::numeric_limits<double>::quiet_NaN()));
    n_values += word.count;
  });
  end_row();
  if (is_ragged || common_row_length == n_values)
    common_row_length = 0;
}

std::vector<double> ValueList::unfold() && {
  if (repeats.empty())
    return std::move(written);
  std::vector<double> values;
  values.reserve(n_values);
  auto repeat = repeats.begin();
  for (std::size_t i = 0; i < written.size(); ++i)
    if (repeat != repeats.end() && repeat->index == i) {
      values.insert(values.end(), repeat->count, written[i]);
      ++repeat;
    } else {
      values.push_back(written[i]);
    }
  return values;
}

} // namespace dualflux::internal
