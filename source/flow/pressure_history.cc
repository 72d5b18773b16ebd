#include "flow/pressure_history.h"

#include "base/checkpoint_words.h"

namespace dualflux::internal {

namespace {

constexpr std::string_view history_magic = "dualstor";
constexpr std::uint64_t history_version = 1;

template <typename History, typename Visitor>
void for_each_history_word(History &history, const Visitor &visit) {
  const auto visit_all = [&](auto &list) { std::for_each(list.begin(), list.end(), visit); };
  visit_all(history.times);
  for (auto *number :
       {&history.last_step, &history.next_step, &history.largest_change, &history.storage_rate})
    visit(*number);
  for (auto *count : {&history.n_smooth, &history.n_steps, &history.n_iterations})
    visit(*count);
  std::for_each(history.pressures.begin(), history.pressures.end(), visit_all);
  for (auto *list : {&history.stored_pressure, &history.volumes, &history.last_volumes})
    visit_all(*list);
  visit_all(history.controls);
  std::for_each(history.signature.begin(), history.signature.end(), visit_all);
}

std::uint64_t count_words(const PressureHistory &history) {
  std::uint64_t count = 0;
  for_each_history_word(history, [&](auto) { ++count; });
  return count;
}

} // namespace

void PressureHistory::write(std::ostream &stream) const {
  std::string bytes(history_magic);
  append_word(bytes, history_version);
  append_word(bytes, count_words(*this));
  for_each_history_word(*this, [&](auto number) { append_word(bytes, number); });
  write_with_checksum(stream, std::move(bytes));
}

void PressureHistory::read(std::istream &stream) {
  std::size_t index = 3;
  std::string bytes = read_exactly(stream, index * word_size);
  if (bytes.compare(0, word_size, history_magic) != 0)
    refuse("The data are not a checkpoint of a transient flow. Pass what Transient::save() wrote.");
  if (const auto version = word_at<std::uint64_t>(bytes, 1); version != history_version)
    refuse("The checkpoint has format ", version, ", and this release reads format ",
           history_version, ". Use a newer release of dualflux.");
  if (word_at<std::uint64_t>(bytes, 2) != count_words(*this))
    refuse_foreign_checkpoint();
  read_rest(stream, count_words(*this), bytes);

  const auto expected = signature;
  for_each_history_word(*this, [&](auto &number) {
    number = word_at<std::decay_t<decltype(number)>>(bytes, index++);
  });
  // The initial pressure may have the error of an iteration.
  for (std::size_t i = 0; i < signature.size(); ++i)
    for (unsigned int k = 0; k < 2; ++k)
      if (!(std::abs(signature[i][k] - expected[i][k]) <= 1e-6 * expected[i][1]))
        refuse_foreign_checkpoint();
}

} // namespace dualflux::internal
