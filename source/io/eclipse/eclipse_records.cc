// A record is a header of 16 bytes, with a name, a count and a type, and then its values in blocks.
// Fortran has put the length in bytes before and after the header and each block.

#include "io/eclipse/eclipse_records.h"

#include "base/message.h"
#include "io/text/data_words.h"
#include "io/text/text_file.h"

#include <cstdint>
#include <cstring>

namespace dualflux::internal {
namespace {

constexpr std::size_t record_header_size = 16;

template <typename Unsigned>
Unsigned from_big_endian(const char *bytes) {
  Unsigned value = 0;
  for (std::size_t i = 0; i < sizeof(Unsigned); ++i)
    value = value << 8U | static_cast<unsigned char>(bytes[i]);
  return value;
}

template <typename Number, typename Unsigned>
double number_from_bits(const char *bytes) {
  const auto bits = from_big_endian<Unsigned>(bytes);
  Number number;
  std::memcpy(&number, &bits, sizeof(number));
  return number;
}

std::string without_padding(const std::string_view text) {
  return std::string(text.substr(0, text.find_last_not_of(' ') + 1));
}

/// In bytes, or -1 for an unknown type.
int size_of_record_type(const std::string &type) {
  if (type == "INTE" || type == "REAL" || type == "LOGI")
    return 4;
  if (type == "DOUB" || type == "CHAR")
    return 8;
  if (type[0] == 'C' && type.find_first_not_of("0123456789", 1) == std::string::npos)
    return std::stoi(type.substr(1));
  return type == "MESS" ? 0 : -1;
}

class RecordScanner {
public:
  explicit RecordScanner(const std::filesystem::path &file)
      : file(file.string()), bytes(read_bytes(file)) {
    if (!starts_with_binary_record(bytes))
      refuse(this->file, ": this is no binary Eclipse file. Write it unformatted, without FMTOUT.");
    is_swapped = bytes[0] != 0;
  }

  bool at_end() const { return position == bytes.size(); }

  BinaryRecord next() {
    const std::string_view header = block();
    if (header.size() != record_header_size)
      fail("a record has no header");
    BinaryRecord record = {without_padding(header.substr(0, 8)),
                           std::string(header.substr(12)),
                           word_at(header.data() + 8),
                           {}};
    const int item_size = size_of_record_type(record.type);
    if (item_size < 0)
      fail(concatenate("the record ", cite_word(record.name), " has an unknown type"));
    const auto width = static_cast<std::size_t>(item_size);
    while (record.bytes.size() < record.size * width)
      record.bytes += block();
    if (record.bytes.size() != record.size * width)
      fail(
          concatenate("the record ", cite_word(record.name), " has more values than it announces"));
    for (std::size_t i = 0; is_swapped && record.type[0] != 'C' && i < record.bytes.size();
         i += width)
      std::reverse(&record.bytes[i], &record.bytes[i] + width);
    return record;
  }

private:
  [[noreturn]] void fail(const std::string &cause) const {
    refuse(file, ", byte ", position, ": ", cause,
           ". The file is truncated or damaged. Copy or write it again.");
  }

  std::size_t word_at(const char *start) const {
    std::array<char, 4> word = {start[0], start[1], start[2], start[3]};
    if (is_swapped)
      std::reverse(word.begin(), word.end());
    return from_big_endian<std::uint32_t>(word.data());
  }

  std::string_view block() {
    const std::size_t left = bytes.size() - position;
    const std::size_t length = left >= 8 ? word_at(&bytes[position]) : 0;
    if (left < 8 || length > left - 8 || word_at(&bytes[position + 4 + length]) != length)
      fail("a block does not end where it should");
    position += length + 8;
    return {&bytes[position - 4 - length], length};
  }

  const std::string file, bytes;
  std::size_t position = 0;
  bool is_swapped = false;
};

} // namespace

std::vector<double> BinaryRecord::numbers(const std::string &file) const {
  if (type != "INTE" && type != "REAL" && type != "DOUB")
    refuse(file, ": the record ", cite_word(name), " holds no numbers. Write the file again.");
  const auto number = type == "INTE"   ? number_from_bits<std::int32_t, std::uint32_t>
                      : type == "REAL" ? number_from_bits<float, std::uint32_t>
                                       : number_from_bits<double, std::uint64_t>;
  std::vector<double> values(size);
  for (std::size_t i = 0; i < size; ++i)
    if (values[i] = number(&bytes[i * (bytes.size() / size)]); !std::isfinite(values[i]))
      refuse(file, ": value ", i + 1, " of ", cite_word(name),
             " is not finite. Write the file again.");
  return values;
}

std::string BinaryRecord::first_word() const {
  return in_capitals(without_padding(std::string_view(bytes).substr(0, 8)));
}

bool starts_with_binary_record(const std::string_view bytes) {
  using namespace std::string_view_literals;
  return bytes.size() >= record_header_size + 8 && bytes.substr(0, 4) == bytes.substr(20, 4) &&
         (bytes.substr(0, 4) == "\0\0\0\x10"sv || bytes.substr(0, 4) == "\x10\0\0\0"sv);
}

std::vector<BinaryRecord> read_binary_records(const std::filesystem::path &file) {
  std::vector<BinaryRecord> records;
  for (RecordScanner scanner(file); !scanner.at_end();)
    records.push_back(scanner.next());
  return records;
}

} // namespace dualflux::internal
