#include "io/eclipse/flood.h"

#include "flood_samples.h"
#include "scratch_folder.h"

#include <gtest/gtest.h>

#include <cmath>

namespace dualflux::testing {
namespace {

using internal::DeckFlood;
using internal::DeckWellState;

constexpr double one_foot = 0.3048, one_day = 86400, one_barrel = 0.158987294928,
                 one_psi = 6894.757293;

std::pair<MeshData, DeckFlood>
read_changed_flood(const std::vector<std::pair<std::string, std::string>> &changes = {}) {
  std::string text = flood_deck;
  for (const auto &[from, to] : changes)
    text.replace(text.find(from), from.size(), to);
  return internal::read_deck_flood(ScratchFolder().write("flood.DATA", text));
}

TEST(FloodDecks, FluidsAreThoseOfTheInitialPressure) {
  const auto [mesh, flood] = read_changed_flood();
  EXPECT_NEAR(flood.pressure / one_psi, 3000, 1e-6);
  // Halfway along the table, 1/B is 0.9 and 1/Bμ is 11/30.
  EXPECT_NEAR(flood.oil.volume_factor, 1 / 0.9, 1e-8);
  EXPECT_NEAR(flood.oil.viscosity, 0.9e-3 * 30 / 11, 1e-10);
  EXPECT_NEAR(flood.oil.density, 50 * 16.018463 * 0.9, 1e-4);
  EXPECT_NEAR(flood.displacing.density, 62.4 * 16.018463 / 1.02, 1e-4);
  ASSERT_EQ(flood.curves.size(), 2U);
  EXPECT_NEAR(flood.curves[0][1][1], 0.2, 1e-14);
  EXPECT_NEAR(flood.curves[0][1][2], 2. / 3, 1e-14);
  const internal::DeckCellFluids &deep = flood.cells[6];
  EXPECT_EQ(std::tuple(deep.rock_type, deep.above, deep.below), std::tuple(1U, 0.1, 1.));
  EXPECT_NEAR(deep.contact, -5015 * one_foot, 1e-9);
  EXPECT_NE(mesh.notes.back().find("capillary pressure of up to 3 PSIA"), std::string::npos);
}

TEST(FloodDecks, TheScheduleChangesTheWells) {
  const DeckFlood flood = read_changed_flood().second;
  EXPECT_EQ(flood.report_times, (std::vector{2 * one_day, 62.5 * one_day, 72.5 * one_day,
                                             82.5 * one_day, 87.5 * one_day}));
  const internal::DeckWell &injector = flood.wells.at(0), &producer = flood.wells.at(1);
  ASSERT_EQ(injector.intervals.size(), 1U);
  EXPECT_NEAR(injector.intervals[0][1][2], -5020 * one_foot, 1e-9);
  EXPECT_NEAR(injector.at(0).datum[2], -5005 * one_foot, 1e-9);
  EXPECT_NEAR(injector.at(0).skins->at(6), 2, 1e-12);
  EXPECT_NEAR(injector.at(0).displacing_rate * one_day / one_barrel, 100, 1e-10);
  EXPECT_EQ(injector.at(70 * one_day).skins->size(), 1U);
  EXPECT_EQ(injector.at(85 * one_day).status, DeckWellState::Status::stopped);

  // CF = 0.001127 2π Kh / (ln(r₀ / r) + skin), with r₀ = 0.14 √(dx² + dy²).
  EXPECT_NEAR(producer.at(0).skins->at(5),
              0.00112712 * 2 * M_PI * 2000 / 3 - std::log(0.14 * std::hypot(100, 50) / 0.25), 1e-4);
  EXPECT_NEAR(producer.at(0).pressure_limit / one_psi, 2000, 1e-6);
  EXPECT_TRUE(std::isinf(producer.at(0).oil_rate));
  EXPECT_NEAR(producer.at(70 * one_day).oil_rate / producer.at(70 * one_day).liquid_rate, 50. / 80,
              1e-14);
  EXPECT_NEAR(producer.at(85 * one_day).reservoir_rate * one_day / one_barrel, 10 / 0.9 + 20 * 1.02,
              1e-6);
}

DeckFlood flood_ending_with(const std::string &steps) {
  return read_changed_flood({{"END\n", steps + "END\n"}}).second;
}

TEST(FloodDecks, ALimitOutlastsObservedRates) {
  const DeckFlood flood =
      flood_ending_with("WELTARG\n P1 BHP 1500 /\n/\nTIME\n 90 /\nWHISTCTL\n ORAT /\nWCONHIST\n P1 "
                        "OPEN RESV 10 20 /\n/\nTIME\n 95 /\n");
  EXPECT_EQ(flood.report_times.back(), 95 * one_day);
  EXPECT_EQ(flood.wells[1].at(85 * one_day).pressure_limit, 101325);
  const DeckWellState &last = flood.wells[1].states.back();
  EXPECT_NEAR(last.pressure_limit / one_psi, 1500, 1e-6);
  EXPECT_NEAR(last.oil_rate * one_day / one_barrel, 10, 1e-10);
  EXPECT_TRUE(std::isinf(last.reservoir_rate));
}

TEST(FloodDecks, OnlyTheLastFactorOfAWholeWellCountsInAStep) {
  const auto skin = [](const std::string &records) {
    return flood_ending_with("WPIMULT\n" + records + "/\nTSTEP\n 1 /\n")
        .wells[1]
        .states.back()
        .skins->at(5);
  };
  EXPECT_EQ(skin(" P1 0.1 /\n P1 0.5 /\n"), skin(" P1 0.5 3 2 1 /\n"));
  EXPECT_EQ(skin(" P1 0.5 0 0 1 /\n P1 0.5 0 0 1 /\n"), skin(" P1 0.25 /\n"));
  EXPECT_GT(skin(" P1 0.25 /\n"), skin(" P1 0.5 /\n"));
}

TEST(FloodDecks, ConnectionsOpenByNumberButTheirWellStaysShut) {
  const DeckFlood flood =
      flood_ending_with("WELOPEN\n I1 SHUT 3* 1 1 /\n/\nTSTEP\n 1 /\nCOMPLUMP\n I1 2* 2 2 7 "
                        "/\n/\nWELOPEN\n I1 OPEN 3* 7 /\n/\nTSTEP\n 1 /\n");
  const DeckWellState &last = flood.wells[0].states.back();
  EXPECT_EQ(last.status, DeckWellState::Status::shut);
  EXPECT_EQ(std::pair(last.skins->size(), last.skins->count(6)),
            std::pair(std::size_t{1}, std::size_t{1}));
}

TEST(FloodDecks, AThirdPhaseThatCannotMoveIsLeftOut) {
  const std::pair<std::string, std::string> gas = {"WATER\n", "WATER\nGAS\n"};
  const std::pair<std::string, std::string> tables = {
      "PVTW", "SGOF\n0 0 1 0\n0.7 1 0 0 /\n/\nPVDG\n1000 3 0.01\n5000 1 0.02 /\nPVTW"};
  EXPECT_FALSE(read_changed_flood({gas, tables}).second.is_gas);
  const DeckFlood flood =
      read_changed_flood({gas, tables, {"I1 WATER", "I1 GAS"}, {"3000 5015", "3000 6000"}}).second;
  EXPECT_TRUE(flood.is_gas);
  EXPECT_EQ(flood.cells[0].immobile, 0.2);
  EXPECT_EQ(read_changed_flood({gas,
                                tables,
                                {"0.7 1 0 0", "1 1 0 0"},
                                {"I1 WATER", "I1 GAS"},
                                {"3000 5015", "3000 6000"}})
                .second.cells[0]
                .above,
            0.8);
  EXPECT_NEAR(flood.displacing.volume_factor * 1000 * std::pow(one_foot, 3) / one_barrel, 1.5,
              1e-8);
  EXPECT_NE(refusal_of([&] {
              read_changed_flood({gas, tables, {"I1 WATER", "I1 GAS"}});
            }).find("two mobile phases"),
            std::string::npos);
}

TEST(FloodDecks, WhatWouldChangeTheAnswerIsRefusedByName) {
  for (const auto &[from, to, word] : std::vector<std::array<std::string, 3>>{
           {"OIL\n", "OIL\nDISGAS\n", "DISGAS"},
           {"TSTEP\n", "GCONPROD\n G ORAT 1 /\n/\nTSTEP\n", "GCONPROD"},
           {"SUMMARY", "AQUCT\n/\nSUMMARY", "AQUCT"},
           {"TSTEP\n", "WPOLYMER\n/\nTSTEP\n", "WPOLYMER"},
           {"TSTEP\n", "MULTX\n12*0.5 /\nTSTEP\n", "MULTX"},
           {"SATNUM 1", "SWCR 0.3", "SWCR"},
           {"OPEN LRAT", "OPEN GRUP", "GRUP"},
           {"1* 2000 /", "1* 2000 50 /", "tubing head"},
           {"OPEN LRAT", "OPEN ORAT", "item 4 is missing"},
           {"'P?'", "'Q*'", "no well"},
           {"1 MAR", "30 FEB", "no day 30"},
           {"1 MAR 2020", "1 MAR 2019", "later dates"},
           {"SATNUM 2", "SATNUM 3", "region 3"},
           {"0.8 0.6 0 0", "0.8 0.6 0.1 0", "row 3 of SWOF"},
           {"1* 2 /", "1* -9 /", "skin"},
           {"EQUIL\n 5010 3000 5015 /", "", "initial state"},
           {"SUMMARY", "INCLUDE\n 'lost.inc' /\nSUMMARY", "lost.inc"}}) {
    const std::string refusal =
        refusal_of([change = std::pair(from, to)] { read_changed_flood({change}); });
    EXPECT_NE(refusal.find(word), std::string::npos) << word << ": " << refusal;
  }
  EXPECT_NE(
      read_changed_flood({{"PVTW", "ODDITY\n 1 /\nPVTW"}}).second.warnings.at(0).find("ODDITY"),
      std::string::npos);
}

} // namespace
} // namespace dualflux::testing
