#include "io/text/text_file.h"

#include "scratch_folder.h"

#include <gtest/gtest.h>
#include <sys/stat.h>
#include <zlib.h>

#include <random>
#include <string>
#include <string_view>

namespace dualflux::testing {
namespace {

using ::testing::IsSubstring;

std::string packed_with_gzip(const std::string &content) {
  const ScratchFolder folder;
  const std::filesystem::path path = folder.path() / "packed.gz";
  gzFile file = gzopen(path.c_str(), "wb");
  gzwrite(file, content.data(), static_cast<unsigned int>(content.size()));
  gzclose(file);
  std::string bytes(std::filesystem::file_size(path), '\0');
  std::ifstream(path, std::ios::binary)
      .read(bytes.data(), static_cast<std::streamsize>(bytes.size()));
  return bytes;
}

template <typename Character>
std::string bytes_of_wide_text(const std::basic_string_view<Character> text,
                               const bool is_big_endian) {
  std::string bytes;
  for (const Character unit : text)
    for (std::size_t b = 0; b < sizeof(Character); ++b)
      bytes += static_cast<char>(unit >> (8 * (is_big_endian ? sizeof(Character) - 1 - b : b)));
  return bytes;
}

std::string text_of_bytes(const std::string &bytes) {
  const ScratchFolder folder;
  return internal::read_text(folder.write("sample.txt", bytes));
}

std::string refusal_of_bytes(const std::string &bytes) {
  return refusal_of([&] { text_of_bytes(bytes); });
}

TEST(TextFile, UnifiesLineEnds) {
  EXPECT_EQ(text_of_bytes("a\r\nb\rc\nd\r\n\x1a"), "a\nb\nc\nd\n");
  EXPECT_EQ(text_of_bytes(""), "");
}

TEST(TextFile, DecodesUnicodeWithAndWithoutAMark) {
  const std::string expected = "1 2 3 -- \u00b5 \U0001f600\n";
  EXPECT_EQ(text_of_bytes("\ufeff" + expected), expected);
  const std::u16string_view utf16 = u"\ufeff1 2 3 -- \u00b5 \U0001f600\r\n";
  const std::u32string_view utf32 = U"\ufeff1 2 3 -- \u00b5 \U0001f600\r\n";
  for (const bool is_big_endian : {false, true})
    for (std::size_t start = 0; start < 2; ++start) {
      EXPECT_EQ(text_of_bytes(bytes_of_wide_text(utf16.substr(start), is_big_endian)), expected);
      EXPECT_EQ(text_of_bytes(bytes_of_wide_text(utf32.substr(start), is_big_endian)), expected);
    }
}

TEST(TextFile, TakesOtherBytesAsLatin1) {
  EXPECT_EQ(text_of_bytes("-- Tr\xf8ll \xe9"), "-- Tr\u00f8ll \u00e9");
}

TEST(TextFile, ReplacesTypographyButKeepsGroupedDigitsTogether) {
  EXPECT_EQ(text_of_bytes("\u22121.5\u00a0250\u202f7"), "-1.5 250 7");
  EXPECT_EQ(text_of_bytes("1\u00a0250,5"), "1\u00a0250,5");
}

TEST(TextFile, RefusesBinaryDataAndHalfCharacters) {
  EXPECT_PRED_FORMAT2(IsSubstring, "line 2: the file holds binary", refusal_of_bytes("1\nPK\3\4"));
  EXPECT_PRED_FORMAT2(IsSubstring, "truncated", refusal_of_bytes("\xff\xfexyz"));
}

TEST(TextFile, RefusesWhatIsNoRegularFile) {
  const ScratchFolder folder;
  const auto refusal = [](const std::filesystem::path &file) {
    return refusal_of([&] { internal::read_bytes(file); });
  };
  EXPECT_PRED_FORMAT2(IsSubstring, "does not exist", refusal(folder.path() / "absent"));
  EXPECT_PRED_FORMAT2(IsSubstring, "is a folder", refusal(folder.path()));
  ASSERT_EQ(mkfifo((folder.path() / "queue").c_str(), 0600), 0);
  EXPECT_PRED_FORMAT2(IsSubstring, "is a pipe", refusal(folder.path() / "queue"));
}

TEST(TextFile, UnpacksAllMembersOfAGzipFile) {
  const std::string first(600'000, '7');
  EXPECT_TRUE(text_of_bytes(packed_with_gzip(first) + packed_with_gzip(" 8\r\n") +
                            std::string(5, '\0')) == first + " 8\n");
}

TEST(TextFile, RefusesBrokenGzip) {
  std::string packed = packed_with_gzip("1 2 3 4 5 6\n");
  for (std::size_t size = 2; size < packed.size(); ++size)
    EXPECT_PRED_FORMAT2(IsSubstring, "truncated", refusal_of_bytes(packed.substr(0, size)));
  char &checksum = packed[packed.size() - 5];
  checksum = static_cast<char>(checksum + 1);
  EXPECT_PRED_FORMAT2(IsSubstring, "damaged", refusal_of_bytes(packed));
}

TEST(TextFile, RefusesAGzipBomb) {
  const std::string mebibyte = packed_with_gzip(std::string(std::size_t{1} << 20, ' '));
  std::string bomb;
  for (int n = 0; n < 4096; ++n)
    bomb += mebibyte;
  EXPECT_PRED_FORMAT2(IsSubstring, "4 GiB", refusal_of_bytes(bomb));
}

TEST(TextFile, MutationsAreDecodedOrRefused) {
  const ScratchFolder folder;
  const std::string utf8 = "1 2 3 \u00b5 \U0001f600\r\n4\u00a0567\n";
  const std::string utf16 = bytes_of_wide_text<char16_t>(u"\ufeff1 2 \U0001f600\r\n", false);
  std::mt19937 random(1);
  for (const std::string &sample : {utf8, utf16, packed_with_gzip(utf8)})
    for (int n = 0; n < 500; ++n) {
      const std::filesystem::path file = folder.write("mutant", mutated(sample, random));
      refusal_of([&] {
        const std::string text = internal::read_text(file);
        EXPECT_EQ(text.find_first_of(std::string("\r\0\xff", 3)), std::string::npos);
      });
    }
}

} // namespace
} // namespace dualflux::testing
