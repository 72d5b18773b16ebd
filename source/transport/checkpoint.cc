#include "transport/checkpoint.h"

namespace dualflux::internal {

namespace {

constexpr std::string_view checkpoint_magic = "dualflux";
constexpr std::uint64_t checkpoint_version = 2;
/// Visits the words after the header in the order of the file.
template <typename State, typename Visitor>
void for_each_word(State &state, std::uint64_t version, const Visitor &visit) {
  auto &totals = state.totals;
  for (auto *number :
       {&state.time, &totals.injected, &totals.produced, &totals.minimum, &totals.maximum})
    visit(*number);
  for (auto *count : {&totals.n_steps, &totals.n_pressure_solves, &totals.n_pressure_iterations})
    visit(*count);
  for (auto &value : state.values)
    visit(value);
  if (version == 1)
    return;
  for (auto &fraction : state.outlet_fractions)
    visit(fraction);
  for (auto &outlet : state.budget)
    for (auto *volume :
         {&outlet.injected, &outlet.produced, &outlet.fluid_produced, &outlet.fluid_injected})
      visit(*volume);
  visit(totals.initially_stored);
  for (auto &control : state.controls)
    visit(control);
  if (auto &coupling = state.coupling) {
    for (auto *number : {&coupling->span, &coupling->buoyant_step, &coupling->segregation_rate,
                         &coupling->misplaced, &coupling->moved})
      visit(*number);
    for (auto &cut : coupling->water_cuts)
      visit(cut);
  }
  for (auto *list : {&state.signature.sums, &state.signature.norms})
    for (auto &number : *list)
      visit(number);
}

} // namespace

void Checkpoint::write(std::ostream &stream) const {
  std::string bytes(checkpoint_magic);
  for (const std::uint64_t word :
       {checkpoint_version, std::uint64_t{budget.size()}, std::uint64_t{values.size()}})
    append_word(bytes, word);
  for_each_word(*this, checkpoint_version, [&](auto number) { append_word(bytes, number); });
  write_with_checksum(stream, std::move(bytes));
}

void Checkpoint::read(std::istream &stream) {
  std::size_t index = 4;
  std::string bytes = read_exactly(stream, index * word_size);
  if (bytes.compare(0, word_size, checkpoint_magic) != 0)
    refuse("The data are not a checkpoint of dualflux. Pass what Transport::save() wrote.");
  const auto version = word_at<std::uint64_t>(bytes, 1);
  if (version < 1 || version > checkpoint_version)
    refuse("The checkpoint has format ", version, ", and this release reads formats 1 to ",
           checkpoint_version, ". Use a newer release of dualflux.");
  if (version == 1)
    old_fingerprint = word_at<std::uint64_t>(bytes, 2);
  if ((version > 1 && word_at<std::uint64_t>(bytes, 2) != budget.size()) ||
      word_at<std::uint64_t>(bytes, 3) != values.size())
    refuse_foreign_checkpoint();
  std::size_t n_words = 0;
  for_each_word(*this, version, [&](auto) { ++n_words; });
  read_rest(stream, n_words, bytes);

  const ProblemSignature expected = signature;
  for_each_word(*this, version, [&](auto &number) {
    number = word_at<std::decay_t<decltype(number)>>(bytes, index++);
  });
  if (const std::string aspect = expected.difference_from(signature); !aspect.empty())
    refuse("The checkpoint belongs to another problem or number of ranks: the ", aspect,
           " differs. Resume with the same ones.");
}

} // namespace dualflux::internal
