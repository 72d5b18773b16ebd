#include "transport/checkpoint.h"

#include "base/checksum.h"
#include "base/message.h"

#include <cstring>

namespace dualflux::internal {

namespace {

constexpr std::string_view checkpoint_magic = "dualflux";
constexpr std::uint64_t checkpoint_version = 1;
constexpr std::size_t word_size = 8;

template <typename Number>
void append_word(std::string &bytes, Number number) {
  std::uint64_t bits = 0;
  static_assert(sizeof(number) == sizeof(bits));
  std::memcpy(&bits, &number, word_size);
  for (std::size_t i = 0; i < word_size; ++i)
    bytes.push_back(static_cast<char>(bits >> 8 * i & 0xFFU));
}

template <typename Number>
Number word_at(const std::string &bytes, std::size_t index) {
  std::uint64_t bits = 0;
  for (std::size_t i = 0; i < word_size; ++i)
    bits |= std::uint64_t{static_cast<unsigned char>(bytes[index * word_size + i])} << 8 * i;
  Number number = 0;
  std::memcpy(&number, &bits, word_size);
  return number;
}

/// Visits the words after the header in the order of the file.
template <typename State, typename Visitor>
void for_each_word(State &state, const Visitor &visit) {
  auto &totals = state.totals;
  for (auto *number :
       {&state.time, &totals.injected, &totals.produced, &totals.minimum, &totals.maximum})
    visit(*number);
  for (auto *count : {&totals.n_steps, &totals.n_pressure_solves, &totals.n_pressure_iterations})
    visit(*count);
  for (auto &value : state.values)
    visit(value);
}

std::string read_exactly(std::istream &stream, std::size_t size) {
  std::string bytes(size, '\0');
  if (!stream.read(bytes.data(), static_cast<std::streamsize>(size)))
    refuse("The checkpoint is cut short. Use an earlier one, or start again.");
  return bytes;
}

} // namespace

void Checkpoint::write(std::ostream &stream) const {
  std::string bytes(checkpoint_magic);
  for (const std::uint64_t word : {checkpoint_version, fingerprint, std::uint64_t{values.size()}})
    append_word(bytes, word);
  for_each_word(*this, [&](auto number) { append_word(bytes, number); });
  append_word(bytes, std::uint64_t{checksum(bytes)});
  if (!stream.write(bytes.data(), static_cast<std::streamsize>(bytes.size())))
    refuse("The checkpoint could not be written. Check the free space and the permissions.");
}

void Checkpoint::read(std::istream &stream) {
  std::size_t index = 4;
  std::string bytes = read_exactly(stream, index * word_size);
  if (bytes.compare(0, word_size, checkpoint_magic) != 0)
    refuse("The data are not a checkpoint of dualflux. Pass what Transport::save() wrote.");
  if (word_at<std::uint64_t>(bytes, 1) != checkpoint_version)
    refuse("The checkpoint has format ", word_at<std::uint64_t>(bytes, 1),
           ", and this release reads format ", checkpoint_version,
           ". Use a newer release of dualflux.");
  if (word_at<std::uint64_t>(bytes, 2) != fingerprint ||
      word_at<std::uint64_t>(bytes, 3) != values.size())
    refuse(
        "The checkpoint belongs to another problem or number of ranks. Resume with the same ones.");
  std::size_t n_words = 0;
  for_each_word(*this, [&](auto) { ++n_words; });
  bytes += read_exactly(stream, n_words * word_size);
  if (word_at<std::uint64_t>(read_exactly(stream, word_size), 0) != checksum(bytes))
    refuse("The checkpoint is damaged: its checksum is wrong. Use an earlier one, or start again.");
  for_each_word(*this, [&](auto &number) {
    number = word_at<std::decay_t<decltype(number)>>(bytes, index++);
  });
}

} // namespace dualflux::internal
