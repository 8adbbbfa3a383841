// What the lines store, as rows of a mixed-integer linear model: the run rules, the changeovers, the amounts
// and the market. The caller gives each step's labels, which are 1 for the product that it stores, and its
// flows.
#pragma once

#include <functional>

#include "formulation/whole_step_runs.hpp"
#include "market/rows.hpp"
#include "search/sequencing/setting.hpp"

namespace schedctl {

// An affine expression, and the values that it can take.
struct Bounded {
  Linear value;
  Interval range{0, 0};

  void add(const Bounded& other, double weight);
};

class StorageRows {
 public:
  struct Amount {
    int line, step, product;
    Var amount;
  };

  StorageRows(BoundedModel& milp, const Setting& setting);

  LineInScenario where(int line = 0) const { return {setting_.input, setting_.now, tree_, 0, line}; }
  // One product at a time, the rules on runs and changeovers, and the cost of those. With `finish_run`, a run
  // that is under way goes on to its least length.
  LineRuns keep_rules(int line, LineRuns::Table labels, bool finish_run);
  // `flow` gives what step k makes at a product's throughput.
  void add_amounts(int line, const LineRuns::Table& labels,
                   const std::function<Bounded(int product, int k)>& flow);
  // After the last line.
  MarketRows sell();
  const std::vector<Amount>& amounts() const { return amounts_; }

 private:
  void forbid_changes(int line, const LineRuns::Table& labels, Interval window);

  BoundedModel& milp_;
  const Setting& setting_;
  ScenarioTree tree_;
  Market market_;
  std::vector<Amount> amounts_;
};

}  // namespace schedctl
