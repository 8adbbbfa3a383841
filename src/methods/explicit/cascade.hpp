// The maps as they run the plant: the scheduler once a period, the surrogate at each of its steps and the
// controller at every step.
#pragma once

#include "methods/explicit/chain.hpp"
#include "methods/explicit/regulator.hpp"
#include "methods/policy.hpp"

namespace schedctl::chain {

// The scheduler's parameters, with the demand that the case foresees. `last` is each line's product.
Vector scheduler_point(const Problem& input, const Settings& settings, const Situation& now,
                       const std::vector<int>& last);

// The product whose bands each line is in, or no_product.
std::vector<int> products_on_spec(const Problem& input, const Settings& settings, const Situation& now);

class Cascade : public Policy {
 public:
  Cascade(const Problem& input, const Settings& settings, const Chain& chain);

  Scenario next_step(const Situation& now) override;
  void describe_in(Plan& plan) const override;
  // The scheduler's, at its first look-up.
  double first_cost() const { return first_cost_.value_or(0); }

 private:
  struct Misses {
    int out_of_range = 0, infeasible = 0, first_step = 0;
  };

  void start(const Situation& now, const Vector& point);
  void schedule(const Situation& now);
  double wanted_rate(const Situation& now, int line) const;
  double flow_for(const Unit& unit, double rate, Vector point) const;
  void bridge(const Situation& now, const Unit& unit, const Vector& point);
  std::vector<Storage> storage(const Situation& now, const Vector& point) const;
  void note(int map, parametric::Coverage coverage, int step);

  const Problem& input_;
  const Settings& settings_;
  const Chain& chain_;
  std::vector<parametric::Lookup> lookups_;
  std::vector<Regulator> regulators_;  // This and the next two are by line.
  std::vector<int> products_;
  std::vector<Vector> targets_;
  Vector end_stock_;  // By product, for this period.
  int period_end_ = 0;
  std::optional<double> first_cost_;
  std::map<int, Misses> misses_;  // By map.
  int steps_out_of_stock_ = 0;
  Table decisions_;
};

}  // namespace schedctl::chain
