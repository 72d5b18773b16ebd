#pragma once

#include "io/eclipse/eclipse_items.h"

namespace dualflux::internal {

/// Reads the records of FAULTS, MULTFLT, MULTREGT, NNC, EDITNNC or EDITNNCR.
void read_connection_records(DeckScanner &scanner, const DeckKeyword &keyword, EclipseDeck &deck);

} // namespace dualflux::internal
