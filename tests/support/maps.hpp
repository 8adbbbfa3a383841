#pragma once

#include <functional>

#include "solvers/parametric/map.hpp"

namespace schedctl::parametric {

using LeastCost = std::function<std::optional<double>(const Vector&)>;

// Half the points are random and half lie on facets. The map must cover just the feasible ones, and cost
// the same there to 1e-6.
void expect_costs(const Map& map, const LeastCost& reference, int points);
void expect_online_costs(const Programme& problem, const Map& map, int points);

// Compiles the exported C and compares its answers with Lookup's, also at points outside the map.
void expect_same_in_c(const Map& map, int points);

}  // namespace schedctl::parametric
