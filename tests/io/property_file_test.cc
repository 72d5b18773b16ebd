#include <dualflux/io/readers.h>

#include "scratch_folder.h"

#include <gtest/gtest.h>

#include <string>
#include <utility>
#include <vector>

namespace dualflux::testing {
namespace {

using ::testing::IsSubstring;
using PropertyValues = std::vector<double>;

/// Reads `text` for a grid of 3 x 2 x `n_layers` cells.
PropertyData properties_in(const std::string &text, const std::size_t n_layers = 1) {
  const ScratchFolder folder;
  return read_properties(folder.write("rock.txt", text), {3, 2, n_layers});
}

TEST(PropertyFile, AnEsriGridStartsInTheNorth) {
  const std::string header = "ncols 3\nNROWS\t2\nxllcorner 5e5\nyllcenter 6e6\n";
  for (const char *const rest :
       {"cellsize 25\n4 5 6\n1 2 3\n", "dx 2\ndy 3,5\nNODATA_value -1\n4 5 6 1 2 3"})
    EXPECT_EQ(properties_in(header + rest).values, (PropertyValues{1, 2, 3, 4, 5, 6}));
  for (const auto &[rest, words] : std::vector<std::pair<std::string, std::string>>{
           {"4 5 6\n1 2 3", "no CELLSIZE"},
           {"cellsize 0\n4 5 6\n1 2 3", "positive size"},
           {"cellsize 1\nncols 3\n4 5 6\n1 2 3", "line 6"},
           {"cellsize 1\n4 5 6\n1 2", "5 values"},
           {"cellsize 1\n4 5 6\n1 2 -9999", "NODATA"}})
    EXPECT_PRED_FORMAT2(IsSubstring, words,
                        refusal_of([&, text = header + rest] { properties_in(text); }));
}

TEST(PropertyFile, ATableOfCoordinatesIsRefused) {
  EXPECT_PRED_FORMAT2(IsSubstring, "coordinates", refusal_of([] {
                        properties_in("5 1 9\n6 1 8\n7 1 7\n5 2 6\n6 2 5\n7 2 4\n");
                      }));
  EXPECT_EQ(properties_in("5 5 5\n5 5 5\n5 5 5\n5 5 5\n1 1 1\n1 1 1\n").values.size(), 18U);
}

TEST(PropertyFile, VariationsGiveTheSameValues) {
  for (const char *const text : {
           "1.5 2 2\n0.25 30 4000",
           "\n1.5\t2\t2 \n\n  \n.25\t30.\t+4000\n\n",
           "1.5 2*2 -- first row, 3 values\n# second row\n0.25 30 4000--last\n",
           "1.5,2,2\n0.25,30,4000\n",
           "1.5, 2, 2,\n,,,\n0.25, 30, 4000,\n",
           "sep=;\n1.5;2;2\n0.25;30;4000\n;;\n",
           "1,5;2;2\n0,25;30;4000\n",
           "1,5 2*2,0\n0,25 30 4000\n",
           "1,5\n2\n2\n0,25\n30\n4000\n",
           "\"1.5\",\"2\",\"2\"\n\"0.25\",\"30\",\"4000\"\n",
           "\"1,5\",2,2\n\"0,25\",30,4000\n",
           "1.5D0 2d+00 0.2E1 2.5D-1 0.3+002 4e3",
           "Layer 85\nExported,2024-01-05\n=====\n\n1.5 2 2 0.25 30 4000",
           "PERMX of layer 1, in mD\n1.5 2 2 0.25 30 4000",
           "\ufeff1.5 2 2\r\n0.25 30 4000 /\r\n-- end\r\n",
       })
    EXPECT_EQ(properties_in(text).values, (PropertyValues{1.5, 2, 2, 0.25, 30, 4000})) << text;
}

TEST(PropertyFile, TheCountDecidesWhatALoneCommaMeans) {
  EXPECT_EQ(properties_in("1,2\n3,4\n5,6\n").values, (PropertyValues{1, 2, 3, 4, 5, 6}));
}

TEST(PropertyFile, RefusalsNameTheLineAndTheCause) {
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"", "holds no numbers"},
      {"Title only\n", "holds no numbers"},
      {"NaN 2 3\n4 5 6", "line 1: 'NaN' is not a finite number"},
      {"1 2 3\n4 inf 6", "line 2: 'inf'"},
      {"1 2 3\n4 1e999 6", "line 2: '1e999'"},
      {"#N/A,2,3\n4,5,6", "line 1: '#N/A'"},
      {"about 1 2 3\n4 5 6", "line 1: 'about'"},
      {"1 2 3\nsecond row\n4 5 6", "line 2: 'second'"},
      {"1,2,3\n4,,6", "line 2: the field before '6' is empty"},
      {";2;3\n4;5;6", "line 1: the field before '2' is empty"},
      {"1,234 2,500 7", "group thousands"},
      {"1,234.5 2 7", "group thousands"},
      {"1.234;2,5;7", "other values have a point"},
      {"1\u00a0234 5 6", "thousands separator"},
      {"1,5\n2,5\n", "the number of cells does not tell"},
      {"kx,ky,kz\n1,2,3\n4,5,6", "line 1: the header"},
      {"1 3*", "'3*'"},
      {"0*5", "is zero"},
      {"1\n99999999999999999999999*5", "line 2: the repeat count"},
      {"PERMX\n1 2 3", "line 1: the file ends before the /"},
      {"PERMX\n1 2 3 3* /", "no value in cell i, j, k = 1, 2, 1"},
      {"PERMX\n6*1 /\nMULTZ\n6*0.5 /", "line 3: MULTZ"},
      {"PERMX\n6*1 /\nNTG\n6*0.5 /", "line 3: NTG"},
      {"DIMENS\n2 3 1 /\nPERMX\n6*1 /", "describes 2 x 3 x 1 cells"},
      {"DX\n6*1 /", "none of PERMX"}};
  for (const auto &sample : cases)
    EXPECT_PRED_FORMAT2(IsSubstring, sample.second,
                        refusal_of([&] { properties_in(sample.first); }));
}

TEST(PropertyFile, ReadsKeywordsWithOperations) {
  const ScratchFolder folder;
  folder.write("kx.inc", "permx\n1 2 3 3*4 /\n");
  const PropertyData data = read_properties(
      folder.write("rock.inc", "Field data export\nINCLUDE\n'kx.inc' /\nCOPY\nPERMX PERMZ /\n/\n"
                               "MULTIPLY\nPERMZ 0,5 1 3 2 2 /\n/\nPORO\n6*0.25 /\n"),
      {3, 2, 1});
  EXPECT_TRUE(data.values.empty());
  EXPECT_EQ(data.arrays.at("PERMX"), (PropertyValues{1, 2, 3, 4, 4, 4}));
  EXPECT_EQ(data.arrays.at("PERMZ"), (PropertyValues{1, 2, 3, 2, 2, 2}));
  EXPECT_EQ(data.arrays.at("PORO"), PropertyValues(6, 0.25));
}

TEST(PropertyFile, KeywordsMayHoldAnotherNumberOfLayers) {
  const std::string text = "PERMX\n18*2 /\nCOPY\nPERMX PERMY /\n/\nPORO\n6*0.5 /\n";
  for (const std::size_t n_layers : {1U, 3U, 5U}) {
    const PropertyData data = properties_in(text, n_layers);
    EXPECT_EQ(data.arrays.at("PERMY"), PropertyValues(18, 2.0));
    EXPECT_EQ(data.arrays.at("PORO"), PropertyValues(6, 0.5));
  }
}

} // namespace
} // namespace dualflux::testing
