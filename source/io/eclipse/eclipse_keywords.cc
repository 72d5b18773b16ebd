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
                     "MINPV MINPORV PINCH");
  add(Kind::cell_array, "DX DY DZ TOPS ACTNUM PERMX PERMY PERMZ PORO NTG");
  add(Kind::geometry_array, "COORD ZCORN DXV DYV DZV DEPTHZ");
  add(Kind::operation, "EQUALS COPY ADD MULTIPLY MINVALUE MAXVALUE");

  add(Kind::harmless, "ECHO NOECHO INIT NOGGF GRIDFILE NEWTRAN OLDTRAN NONNC NOWARN WARN MESSAGES "
                      "COORDSYS NOPINCH ENDSKIP SKIP300 SATNUM PVTNUM EQLNUM FIPNUM IMBNUM ROCKNUM "
                      "FLUXNUM MULTNUM OPERNUM SWATINIT SWL SWCR SWU SGL SGCR SGU SOWCR SOGCR");
  add(Kind::harmless_record, "RPTGRID RPTGRIDL RPTINIT RPTISOL RPTPROPS RPTREGS RPTSOL RPTRST "
                             "RPTSCHED MAPUNITS GDORIENT");
  add(Kind::harmless_records, "FAULTS");
  add(Kind::well, "WELSPECS COMPDAT");
  add(Kind::unused_condition, "AQUCT AQUFET AQUFETP AQUFLUX AQUCHWAT AQUANCON BC BCCON BCPROP "
                              "SOURCE THPRES THPRESFT ROCKTAB ROCKTABH");

  const char *const use_permeability = "Remove it, or put its effect into PERMX, PERMY and PERMZ.";
  const char *const use_porosity = "Remove it, or put its effect into PORO and ACTNUM.";
  const char *const use_text = "Export the grid and the rock as text (GRDECL), and INCLUDE that.";
  add(Kind::multiplier, "MULTX MULTY MULTZ MULTX- MULTY- MULTZ-",
      "multiplies transmissibilities by factors other than 1", use_permeability);
  add(Kind::multiplier, "MULTPV", "multiplies pore volumes by factors other than 1", use_porosity);
  add(Kind::unsupported_records, "MULTFLT MULTREGT",
      "multiplies the transmissibilities of faults or between regions", use_permeability);
  add(Kind::unsupported,
      "TRANX TRANY TRANZ TRANR TRANTHT MULTR MULTR- MULTTHT MULTTHT- HMMULTX HMMULTY HMMULTZ "
      "PERMAVE",
      "sets or changes transmissibilities", use_permeability);
  add(Kind::unsupported, "PERMXX PERMYY PERMZZ PERMXY PERMYZ PERMZX PERMXZ PERMI PERMJ PERMK",
      "gives the permeability in another form", use_permeability);
  add(Kind::unsupported_records, "NNC EDITNNC EDITNNCR AQUNUM AQUCON",
      "connects cells that share no face", "Remove it to solve without these connections.");
  add(Kind::unsupported, "PINCHREG PINCHXY PINCHOUT", "connects cells across pinched ones",
      "Remove it to solve without these connections.");
  add(Kind::unsupported, "PORV MINPVV MULTREGP", "changes pore volumes or removes cells by them",
      use_porosity);
  add(Kind::unsupported, "DEPTH MIDS ADDZCORN EQLZCORN", "moves cells",
      "Remove it, or put its effect into TOPS or ZCORN.");
  add(Kind::unsupported_operation, "OPERATE OPERATER EQUALREG ADDREG MULTIREG COPYREG COPYBOX",
      "changes the grid or the rock by a formula or by region",
      "Use EQUALS, COPY, ADD and MULTIPLY, or export the resulting array.");
  add(Kind::unsupported, "CARFIN RADFIN RADFIN4 REFINE COARSEN AMALGAM",
      "refines or coarsens the grid locally", "Remove its block, and refine in the case file.");
  add(Kind::unsupported, "RADIAL SPIDER INRAD OUTRAD DR DRV DTHETA DTHETAV PERMR PERMTHT",
      "describes a radial grid", "Give the grid by COORD and ZCORN in Cartesian coordinates.");
  add(Kind::unsupported, "DUALPORO DUALPERM", "describes a dual-porosity model",
      "Give a deck with one continuum.");
  add(Kind::unsupported, "GDFILE IMPORT PETGRID", "reads data from a binary file", use_text);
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
