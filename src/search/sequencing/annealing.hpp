// Simulated annealing over runs: their lines, products, order, number and lengths. It maximises the estimate,
// less a price on what is missing, subject to the transition times and the run rules.
#pragma once

#include "search/sequencing/estimate.hpp"

namespace schedctl {

struct Proposal {
  std::vector<Schedule> lines;
  Estimate estimate;

  template <class Archive>
  void serialize(Archive& archive) {
    archive(lines, estimate);
  }
};

// For ranking: nothing makes up for what is missing.
double merit(const Setting& setting, const Estimate& estimate);

struct AnnealingOptions {
  unsigned seed = 1;
  int coolings = 1;  // Each starts hot, from where the last one ended.
  // Estimates that differ by less count as equal. At 0, rounding decides, and so may the unit of money.
  double tie = 0;
  // It ends early once this many coolings have reached the best estimate so far, and that misses nothing.
  int repeats = std::numeric_limits<int>::max();
  // Hot annealing favours schedules with slack, and so may always leave out the same product. So while three
  // coolings in four are hot, each product's profit counts up to this many times more, or less.
  double noise = 1;
  double work = infinity;  // No cooling starts once this is spent.
};

// Returns the best schedules met for each of the best sequences, best first. The result depends on the seed,
// not on the clock.
std::vector<Proposal> anneal(const Setting& setting, const ProfitEstimate& estimate,
                             const std::vector<Schedule>& start, AnnealingOptions options,
                             const Deadline& deadline);

}  // namespace schedctl
