#pragma once

#include <nlohmann/json.hpp>

namespace dualflux::program {

using Summary = nlohmann::ordered_json;

} // namespace dualflux::program
