#pragma once

#include <string>

namespace dualflux::testing {

/// Cells of 100 x 50 x 10 ft and 200 mD, with two wells.
inline const std::string flood_deck = R"(RUNSPEC
DIMENS
 3 2 2 /
OIL
WATER
FIELD
START
 30 'DEC' 2019 /
GRID
DX
 12*100 /
DY
 12*50 /
DZ
 12*10 /
TOPS
 6*5000 /
PERMX
 12*200 /
PORO
 12*0.2 /
PROPS
SWOF
 0.2 0 1 3
 0.4 1* 1* 1*
 0.8 0.6 0 0 /
 0.1 0 1 0
 1 1 0 0 /
PVTW
 3000 1.02 0 0.5 /
PVDO
 1000 1.25 2
 5000 1.0 3 /
DENSITY
 50 62.4 /
REGIONS
EQUALS
 SATNUM 1 /
 SATNUM 2 1 3 1 2 2 2 /
/
SOLUTION
EQUIL
 5010 3000 5015 /
SUMMARY
WOPR
 'P1' /
FOPT
SCHEDULE
WELSPECS
 'I1' 'G' 1 1 1* 'WATER' /
 P1 G 3 2 4990 OIL /
/
COMPDAT
 'I*' 2* 1 2 'OPEN' 2* 0.5 1* 2 /
 'P1' 3 2 1 1 OPEN 1* 3 0.5 /
/
WCONINJE
 I1 WATER OPEN RATE 100 1* 4000 /
/
WCONPROD
 'P?' OPEN LRAT 3* 80 1* 2000 /
/
DATES
 1 JAN 2020 /
 1 MAR 2020 12:00:00 /
/
WELTARG
 P1 ORAT 50 /
/
WELOPEN
 I1 SHUT 0 0 2 /
/
TSTEP 2*10 /
WCONHIST
 P1 OPEN RESV 10 20 /
/
WELOPEN
 I1 STOP /
/
TSTEP
 5 /
END
)";

} // namespace dualflux::testing
