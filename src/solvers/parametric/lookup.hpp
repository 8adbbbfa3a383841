// Evaluates a map. The C export follows the same steps.
#pragma once

#include "solvers/parametric/map.hpp"

namespace schedctl::parametric {

// Distances in scaled parameters.
inline constexpr double facet_tolerance = 1e-9;  // A point this near a region is in it.
inline constexpr double gap_tolerance = 1e-6;    // The widest gap between regions that is bridged.
inline constexpr int longest_walk = 64;          // In regions; after that, all are searched.

enum class Coverage {
  inside,
  out_of_range,  // The answer is that of the nearest point within the parameters' ranges.
  infeasible     // The answer is the law of the nearest region, clipped to the outputs' ranges.
};

struct Answer {
  Coverage coverage = Coverage::inside;
  int partition = 0, region = 0, choice = 0;
  double cost = 0;
  Vector outputs;
};

// Allocates nothing after it is made. The map must have a region, and outlive it.
class Lookup {
 public:
  explicit Lookup(const Map& map);

  // One finite value for each parameter. The answer holds until the next call.
  const Answer& at(std::span<const double> parameters);

 private:
  struct Nearest {
    int region = no_region;
    double distance = infinity;
  };

  bool scale(std::span<const double> parameters);
  // It has no region if none is nearer than `within`.
  Nearest scan(const Partition& partition, double within) const;
  int locate(const Partition& partition) const;
  void consider(int partition, int region);
  void fall_back();

  const Map& map_;
  Vector point_;                  // [1; t]
  std::vector<Nearest> nearest_;  // By partition; scratch for fall_back.
  Answer answer_;
};

}  // namespace schedctl::parametric
