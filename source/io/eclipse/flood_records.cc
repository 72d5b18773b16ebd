#include "io/eclipse/flood_records.h"

#include "base/checksum.h"
#include "base/message.h"
#include "base/units.h"
#include "io/text/value_list.h"

#include <cmath>

namespace dualflux::internal {
namespace {

constexpr std::size_t max_flood_numbers = 400'000;
constexpr std::size_t max_flood_tables = 10'000;

struct FloodRule {
  enum class Kind { ignored, flag, tables, records, steps, refused };
  Kind kind = Kind::ignored;
  /// Of each record.
  std::size_t n_items = 0;
  const char *effect = "";
  const char *remedy = "";
};

std::map<std::string, FloodRule> make_flood_rules() {
  std::map<std::string, FloodRule> rules;
  const auto add = [&rules](const char *const names, const FloodRule &rule) {
    std::istringstream words(names);
    for (std::string name; words >> name;)
      rules[name] = rule;
  };
  using Kind = FloodRule::Kind;
  const auto refuse_all = [&](const char *const names, const char *const effect,
                              const char *const remedy =
                                  "Remove it, or use a simulator that has this.") {
    add(names, {Kind::refused, 0, effect, remedy});
  };
  add("OIL WATER GAS NOGRAV", {Kind::flag});
  add("SWOF SGOF PVTW PVCDO PVDO PVDG DENSITY ROCK EQUIL", {Kind::tables});
  add("TSTEP TIME", {Kind::steps});
  add("WHISTCTL", {Kind::records, 2});
  add("START DATES", {Kind::records, 4});
  add("WELSPECS COMPDAT COMPLUMP WCONPROD WCONINJE WCONHIST WCONINJH WELOPEN WELTARG WPIMULT WEFAC "
      "SATOPTS",
      {Kind::records, 24});
  add("ECHO NOECHO NOWARN WARN MESSAGES EXTRAPMS FILLEPS SCALECRS STONE STONE1 STONE2 TOLCRIT PMAX "
      "DATUM DATUMR OUTSOL "
      "TUNING TUNINGDP NEXTSTEP NEXT NUPCOL NETBALAN ZIPPY2 ZIPP2OFF NSTACK SAVE DRSDT GRUPTREE "
      "COMPORD VFPPROD VFPINJ VFPCHK WRFT WRFTPLT "
      "WPAVE WPAVEDEP WWPAVE WTEST WVFPEXP PVTNUM FIPNUM IMBNUM ROCKNUM MULTOUT ENDSKIP SKIP300 "
      "NOINSPEC NORSSPEC "
      "RPTSMRY",
      {});

  refuse_all("DISGAS PVTO PVCO RSVD PBVD RS RSCONST RSCONSTT DISGASW", "dissolves gas in a liquid",
             "Give dead oil by PVDO or PVCDO.");
  refuse_all("VAPOIL PVTG RVVD PDVD RV RVCONST VAPWAT", "puts a liquid into the gas",
             "Give dry gas by PVDG.");
  refuse_all("POLYMER SOLVENT MISCIBLE SURFACT FOAM BRINE API COMPS CO2STORE THERMAL TEMP COAL "
             "GASWAT LOWSALT MICP",
             "adds a component or heat");
  refuse_all("SWFN SGFN SOF2 SOF3 SLGOF SGWFN SWOFLET SGOFLET", "gives the curves in another form",
             "Give them by SWOF or SGOF.");
  refuse_all(
      "SWL SWCR SWU SGL SGCR SGU SOWCR SOGCR KRW KRO KRG KRWR KRORW KRORG KRGR ENPTVD ENKRVD",
      "scales the curves cell by cell", "Remove it, or give one table for each SATNUM region.");
  refuse_all("EHYSTR KRNUMX KRNUMY KRNUMZ", "makes the curves depend on history or direction");
  refuse_all("SWATINIT RESTART LOAD SOIL PRVD", "sets the initial state in another way",
             "Give EQUIL, or PRESSURE with SWAT or SGAS.");
  refuse_all("GRAVITY", "gives the densities in another form", "Give them by DENSITY.");
  refuse_all("AQUCT AQUFET AQUFETP AQUFLUX AQUCHWAT AQUANCON AQUNUM AQUCON BC BCCON BCPROP SOURCE",
             "adds an aquifer or a source",
             "Remove it. A case file can add a leaky Boundary or a Source.");
  refuse_all("THPRES THPRESFT ROCKTAB ROCKTABH", "makes the rock depend on the pressure");
  refuse_all("GCONPROD GCONINJE GCONPRI GCONSALE GCONSUMP GECON GEFAC GPMAINT GRUPTARG GRUPNET "
             "GSATPROD GSATINJE BRANPROP NODEPROP LIFTOPT",
             "controls a group of wells", "Give each well its own controls.");
  refuse_all("ACTION ACTIONX ACTIONW ACTIONG ACTIONR PYACTION UDQ WECON CECON WLIST",
             "changes the schedule as the run goes", "Write the changes into the schedule.");
  refuse_all("WELSEGS COMPSEGS WFRICTN", "adds friction to a well");
  return rules;
}

const FloodRule *flood_rule_for(const std::string &name) {
  static const std::map<std::string, FloodRule> rules = make_flood_rules();
  const auto rule = rules.find(name.substr(0, 8));
  return rule != rules.end() ? &rule->second : nullptr;
}

} // namespace

DeckUnits DeckUnits::of(const std::string &system) {
  constexpr double foot = 0.3048;
  constexpr double cubic_foot = foot * foot * foot;
  const DeckUnit day = {86400, "DAYS"};
  const DeckUnit atmosphere = {101325, "ATMA"};
  if (system == "FIELD")
    return {2,
            {foot, "FEET"},
            day,
            {psi, "PSIA"},
            {barrel, "STB"},
            {1000 * cubic_foot, "MSCF"},
            {barrel, "RB"},
            0.45359237 / cubic_foot};
  if (system == "LAB")
    return {
        3,   {0.01, "CM"}, {3600, "HR"}, atmosphere, {1e-6, "SCC"}, {1e-6, "SCC"}, {1e-6, "RCC"},
        1000};
  const bool is_metric = system != "PVT-M";
  return {
      is_metric ? 1 : 4, {1, "M"},   day,        is_metric ? DeckUnit{1e5, "BARSA"} : atmosphere,
      {1, "SM3"},        {1, "SM3"}, {1, "RM3"}, 1};
}

double DeckNumbers::item(const std::size_t index, const std::optional<double> fallback) const {
  if (index < values.size() && !std::isnan(values[index]))
    return values[index];
  if (!fallback)
    refuse(keyword.place, ": item ", index + 1, " of ", keyword.name,
           " is missing. Give a number.");
  return *fallback;
}

bool FloodRecords::is_keyword(const std::string &name) {
  return name.size() <= 8 && flood_rule_for(name) != nullptr;
}

void refuse_flood_keyword(const FileLine &place, const std::string &name) {
  if (const FloodRule *rule = flood_rule_for(name);
      rule != nullptr && rule->kind == FloodRule::Kind::refused)
    refuse(place, ": ", name, " ", rule->effect,
           ", which would change the flood and is not simulated. ", rule->remedy);
}

const DeckNumbers &FloodRecords::table(const std::string &name, const std::size_t number,
                                       const std::string &file) const {
  const auto found = tables.find(name);
  if (found == tables.end())
    refuse(file, ": the deck has no ", name, ", which the flood needs. Add it.");
  if (number >= found->second.size())
    refuse(found->second[0].keyword.place, ": ", name, " has no table for region ", number + 1,
           ". Add one, or correct the region's number.");
  return found->second[number];
}

DeckNumbers FloodRecords::read_numbers(DeckScanner &scanner, const DeckKeyword &keyword) {
  const FileLine place = scanner.place();
  ValueList list(scanner.text_to_slash(keyword), place, {keyword.name, {}, max_flood_numbers});
  if (list.size() > max_flood_numbers || (n_numbers += list.size()) > 25 * max_flood_numbers)
    refuse(place, ": ", keyword.name, " passes the limit of ", max_flood_numbers,
           " numbers in a record, or 25 times that in all. Give fewer.");
  DeckNumbers numbers = {{keyword.name, place}, std::move(list).unfold()};
  checksum = internal::checksum(numbers.values, checksum);
  return numbers;
}

void FloodRecords::read_event(DeckScanner &scanner, const DeckKeyword &keyword,
                              const std::size_t n_items) {
  Event &event = events.emplace_back(Event{keyword, {}, {}});
  const bool has_one_record =
      keyword.name == "START" || keyword.name == "SATOPTS" || keyword.name == "WHISTCTL";
  do {
    DeckRecord record = scanner.record(keyword, n_items);
    if (record.n_written == 0)
      return;
    for (const std::string &item : record.items) {
      checksum = internal::checksum(item + " ", checksum);
      if (const std::string word = in_capitals(item);
          keyword.name == "SATOPTS" && (word == "HYSTER" || word == "DIRECT"))
        refuse(record.place, ": SATOPTS has ", word,
               ", which would change the curves and is not simulated. Remove it.");
    }
    event.records.push_back(std::move(record));
  } while (!has_one_record);
}

bool FloodRecords::read(DeckScanner &scanner, const DeckKeyword &given,
                        const std::string &section) {
  const FloodRule *const rule = flood_rule_for(given.name);
  const DeckKeyword keyword = {given.name.substr(0, 8), given.place};
  const std::string &name = keyword.name;
  if (section == "SUMMARY")
    return false;
  if (rule == nullptr) {
    // Nearly every keyword on wells, groups and connections changes their rates.
    if (section == "SCHEDULE" && (name[0] == 'W' || name[0] == 'G' || name.rfind("COMP", 0) == 0))
      refuse(keyword.place, ": ", cite_word(name),
             " is not simulated, and would change the wells. Remove it, or put its effect into "
             "COMPDAT, WCONPROD and WCONINJE.");
    if (section != "RUNSPEC" && section != "GRID" && section != "EDIT" &&
        name.rfind("RPT", 0) != 0 && name.rfind("FIP", 0) != 0)
      unknown_keywords.insert(name);
    return false;
  }
  refuse_flood_keyword(keyword.place, name);
  checksum = rule->kind == FloodRule::Kind::ignored ? checksum : internal::checksum(name, checksum);
  switch (rule->kind) {
  case FloodRule::Kind::flag:
    switches.insert(name);
    return false;
  case FloodRule::Kind::steps:
    events.push_back({keyword, {}, read_numbers(scanner, keyword).values});
    return true;
  case FloodRule::Kind::records:
    read_event(scanner, keyword, rule->n_items);
    return true;
  case FloodRule::Kind::tables: {
    std::vector<DeckNumbers> &list = tables[name] = {};
    // An empty table is the one before it.
    while (list.empty() || scanner.has_data_next()) {
      if (list.size() == max_flood_tables)
        refuse(keyword.place, ": ", name, " has over ", max_flood_tables, " tables. Give fewer.");
      DeckNumbers numbers = read_numbers(scanner, keyword);
      n_numbers += numbers.values.empty() && !list.empty() ? list.back().values.size() : 0;
      list.push_back(numbers.values.empty() && !list.empty() ? list.back() : std::move(numbers));
    }
    return true;
  }
  default:
    return false;
  }
}

} // namespace dualflux::internal
