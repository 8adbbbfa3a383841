// The solution of a parametric problem at every point of its parameters' ranges.
//
// Each matrix here multiplies s = [1; t], where t is the parameters scaled to [-1, 1]. A cost lists the
// coefficients of s[i] s[j] for i <= j, row by row; an affine one ends after the first row.
#pragma once

#include "base/matrix.hpp"
#include "solvers/parametric/problem.hpp"

namespace schedctl::parametric {

inline constexpr int no_region = -1;

struct Region {
  Matrix facets;                // The distance beyond each facet. The ranges' ends are left out.
  std::vector<int> neighbours;  // By facet: a region of the same partition beyond it, or no_region.
  Matrix law;                   // The outputs.
  Vector cost;
};

// One assignment of the integers, and what it adds to a region's outputs and cost.
struct Choice {
  Vector outputs, cost;
};

// Regions that do not overlap, and together cover the points where their choices are feasible.
struct Partition {
  Matrix limits;  // The distance beyond each facet of that set.
  std::vector<Region> regions;
  std::vector<Choice> choices;
};

struct Map {
  std::string name;
  std::vector<Quantity> parameters, outputs;
  std::vector<Partition> partitions;  // They may overlap; the cheapest holds.
  std::string fingerprint;            // Of the problem that it solves.

  int region_count() const {
    int count = 0;
    for (const Partition& partition : partitions) count += count_of(partition.regions);
    return count;
  }
};

}  // namespace schedctl::parametric
