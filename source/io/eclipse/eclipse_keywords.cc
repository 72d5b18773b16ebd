#include "io/eclipse/eclipse_keywords.h"

#include "base/message.h"
#include "io/text/data_words.h"

#include <map>
#include <sstream>

namespace dualflux::internal {
namespace {

std::map<std::string, KeywordRule> make_keyword_rules() {
  std::map<std::string, KeywordRule> rules;
  const auto add = [&rules](const KeywordKind kind, const char *const names,
                            const char *const effect = "", const char *const remedy = "") {
    std::istringstream words(names);
    for (std::string name; words >> name;)
      rules[name] = {kind, effect, remedy};
  };
  using Kind = KeywordKind;

  add(Kind::section, "RUNSPEC GRID EDIT PROPS REGIONS SOLUTION SUMMARY SCHEDULE");
  add(Kind::control, "INCLUDE PATHS TITLE END ENDINC SKIP SKIP100");
  add(Kind::setting, "DIMENS SPECGRID METRIC FIELD LAB PVT-M FILEUNIT GRIDUNIT MAPAXES BOX ENDBOX "
                     "MINPV MINPORV PINCH PINCHOUT NEWTRAN NONNC GRIDOPTS");
  add(Kind::cell_array, "DX DY DZ TOPS ACTNUM PERMX PERMY PERMZ PORO NTG DZNET MINPVV");
  add(Kind::geometry_array, "COORD ZCORN DXV DYV DZV DEPTHZ");
  add(Kind::region_array,
      "FLUXNUM MULTNUM OPERNUM WORK1 WORK2 WORK3 WORK4 WORK5 WORK6 WORK7 WORK8 WORK9");
  add(Kind::state_array, "SATNUM PVTNUM EQLNUM FIPNUM SWAT SGAS PRESSURE");
  add(Kind::multiplier, "MULTX MULTY MULTZ MULTX- MULTY- MULTZ- MULTPV");
  add(Kind::derived_array, "PORV TRANX TRANY TRANZ");
  add(Kind::operation, "EQUALS COPY ADD MULTIPLY MINVALUE MAXVALUE COPYBOX OPERATE OPERATER "
                       "EQUALREG ADDREG MULTIREG COPYREG MULTREGP");
  add(Kind::connection_records, "FAULTS MULTFLT MULTREGT NNC EDITNNC EDITNNCR");
  add(Kind::binary_file, "GDFILE IMPORT");

  add(Kind::harmless,
      "ECHO NOECHO INIT NOGGF GRIDFILE OLDTRAN NOWARN WARN MESSAGES COORDSYS NOPINCH "
      "ENDSKIP SKIP300 IMBNUM ROCKNUM SWATINIT SWL SWCR "
      "SWU SGL SGCR SGU SOWCR SOGCR");
  add(Kind::harmless_record, "RPTGRID RPTGRIDL RPTINIT RPTISOL RPTPROPS RPTREGS RPTSOL RPTRST "
                             "RPTSCHED MAPUNITS GDORIENT");
  add(Kind::well, "WELSPECS COMPDAT");
  add(Kind::unused_condition,
      "AQUCT AQUFET AQUFETP AQUFLUX AQUCHWAT AQUANCON AQUNUM AQUCON BC BCCON "
      "BCPROP SOURCE THPRES THPRESFT ROCKTAB ROCKTABH DEPTH");

  const char *const use_permeability = "Remove it, or put its effect into PERMX, PERMY and PERMZ.";
  const char *const use_text = "Export the grid and the rock as text (GRDECL), and INCLUDE that.";
  add(Kind::unsupported,
      "TRANR TRANTHT MULTR MULTR- MULTTHT MULTTHT- HMMULTX HMMULTY HMMULTZ PERMAVE",
      "sets or changes transmissibilities", use_permeability);
  add(Kind::unsupported, "PERMXX PERMYY PERMZZ PERMXY PERMYZ PERMZX PERMXZ PERMI PERMJ PERMK",
      "gives the permeability in another form", use_permeability);
  add(Kind::unsupported, "PINCHREG PINCHXY",
      "connects cells by region, or sideways, across pinched ones",
      "Use PINCH, or give those connections by NNC.");
  add(Kind::unsupported, "MIDS ADDZCORN EQLZCORN", "moves cells",
      "Remove it, or put its effect into TOPS or ZCORN.");
  add(Kind::unsupported, "CARFIN RADFIN RADFIN4 REFINE COARSEN AMALGAM",
      "refines or coarsens the grid locally", "Remove its block, and refine in the case file.");
  add(Kind::unsupported, "RADIAL SPIDER INRAD OUTRAD DR DRV DTHETA DTHETAV PERMR PERMTHT",
      "describes a radial grid", "Give the grid by COORD and ZCORN in Cartesian coordinates.");
  add(Kind::unsupported, "DUALPORO DUALPERM", "describes a dual-porosity model",
      "Give a deck with one continuum.");
  add(Kind::unsupported, "PETGRID", "reads a file of Petrel's own", use_text);
  add(Kind::unsupported, "PYINPUT", "builds part of the deck by a script", use_text);
  return rules;
}

} // namespace

KeywordRule rule_for_keyword(const std::string &name) {
  static const std::map<std::string, KeywordRule> rules = make_keyword_rules();
  const auto rule = rules.find(name);
  return rule == rules.end() ? KeywordRule() : rule->second;
}

void refuse_unsupported_keyword(const FileLine &place, const std::string &name) {
  const KeywordRule rule = rule_for_keyword(name);
  refuse(place, ": ", name, " ", rule.effect, ", which is not supported. ", rule.remedy);
}

} // namespace dualflux::internal
