#pragma once

#include "base/units.h"
#include "io/eclipse/flood.h"
#include "program/case/text.h"
#include "program/report/report.h"

namespace dualflux::program {

struct ShownUnit {
  /// For the terminal, in ASCII.
  std::string text(double value, int digits) const {
    std::string plain = name;
    if (const std::size_t power = plain.find("³"); power != std::string::npos)
      plain.replace(power, std::string("³").size(), "^3");
    return rounded(value / size, digits) + " " + plain;
  }

  /// In SI.
  double size;
  std::string name;
};

/// Of the reports and the curves: SI, or a deck's own. Volumes and rates are those in the rock.
struct ShownUnits {
  ShownUnits() = default;
  explicit ShownUnits(const internal::DeckUnits &deck)
      : length{deck.length.size, folded(deck.length.name)}, time{deck.time.size,
                                                                 folded(deck.time.name)},
        pressure{deck.pressure.size, folded(deck.pressure.name)}, volume{deck.reservoir.size,
                                                                         folded(
                                                                             deck.reservoir.name)},
        rate{volume.size / time.size, volume.name + (time.name == "days" ? "/day" : "/hr")},
        permeability{internal::millidarcy, "mD"}, is_si(false) {}

  ShownUnit length = {1, "m"}, time = {1, "s"}, pressure = {1, "Pa"}, volume = {1, "m³"},
            rate = {1, "m³/s"}, permeability = {1, "m²"};
  bool is_si = true;
};

} // namespace dualflux::program
