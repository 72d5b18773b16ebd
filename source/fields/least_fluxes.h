#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <utility>
#include <vector>

namespace dualflux::internal {

/// The fluxes in a small graph that have given outflows at its nodes, and the least
/// Σ flux² / conductance. Eliminating nodes as stars only adds positive numbers, and drops are
/// passed back in place of potentials, so that contrasts and flat cells lose no digits.
///
/// A size of 0 stands for any number of nodes.
template <unsigned int size = 0>
class LeastFluxes {
public:
  explicit LeastFluxes(unsigned int n_nodes = size) : n_nodes(n_nodes) {
    if constexpr (size == 0) {
      links.resize(row(n_nodes));
      drops.resize(row(n_nodes));
    }
  }

  void link(unsigned int a, unsigned int b, double conductance) {
    links[row(std::max(a, b)) + std::min(a, b)] += conductance;
  }

  /// Overwrites the outflows. Returns the sum over the connected parts of their |net outflow|,
  /// which no fluxes can give.
  double solve(double *outflows) {
    const unsigned int n = size > 0 ? size : n_nodes;
    double unmet = 0;
    for (unsigned int k = n; k-- > 0;) {
      double *shares = links.data() + row(k);
      const double total = std::accumulate(shares, shares + k, 0.);
      if (total == 0) {
        unmet += std::abs(std::exchange(outflows[k], 0.));
        continue;
      }
      const double resistance = 1 / total;
      for (unsigned int i = k; i-- > 0;) {
        shares[i] *= resistance;
        outflows[i] += shares[i] * outflows[k];
        for (unsigned int j = 0; j < i; ++j)
          links[row(i) + j] += shares[i] * shares[j];
      }
      outflows[k] *= resistance;
    }
    for (unsigned int k = 1; k < n; ++k)
      for (unsigned int i = 0; i < k; ++i) {
        double sum = outflows[k];
        for (unsigned int j = 0; j < k; ++j)
          sum += j != i ? links[row(k) + j] * drop(j, i) : 0.;
        drops[row(k) + i] = sum;
      }
    return unmet;
  }

  /// Times its conductance, this is the flux of a link between two nodes.
  double drop(unsigned int from, unsigned int to) const {
    return from > to ? drops[row(from) + to] : -drops[row(to) + from];
  }

private:
  /// The tables hold the entries below the diagonal.
  static constexpr std::size_t row(std::size_t k) { return (k * k - k) / 2; }

  unsigned int n_nodes;
  std::conditional_t<size == 0, std::vector<double>, std::array<double, (size * size - size) / 2>>
      links = {},
      drops = {};
};

} // namespace dualflux::internal
