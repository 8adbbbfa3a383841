#pragma once

#include "search/sequencing/estimate.hpp"

namespace schedctl {

struct Proposal {
  Schedule schedule;
  double estimate = 0;

  template <class Archive>
  void serialize(Archive& archive) {
    archive(schedule, estimate);
  }
};

// Simulated annealing over runs: their products, order, number and lengths. Returns the best schedule
// met for each of the best sequences, best first. The result depends on the seed, not on the clock.
std::vector<Proposal> anneal(const Setting& setting, const ProfitEstimate& estimate, const Schedule& start,
                             unsigned seed, const Deadline& deadline);

}  // namespace schedctl
