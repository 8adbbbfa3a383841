// Points at which to compare a map with the online solver.
#pragma once

#include <cstdint>

#include "solvers/parametric/map.hpp"

namespace schedctl::parametric {

// Spread evenly over the parameters' ranges.
std::vector<Vector> random_points(const Map& map, int count, std::uint32_t seed);

// Each on a facet of a region drawn at random, so that small regions count as much as large ones.
std::vector<Vector> facet_points(const Map& map, int count, std::uint32_t seed);

}  // namespace schedctl::parametric
