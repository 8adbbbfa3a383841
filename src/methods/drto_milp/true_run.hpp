// Plans on the plant's own equations under its real controllers, in each scenario of a task.
#pragma once

#include "methods/drto_milp/model/problem.hpp"
#include "plan/check.hpp"

namespace schedctl {

struct TrueRun {
  std::vector<Scenario> scenarios;  // By leaf.
  int off_spec_steps = 0;
};

// A plan that keeps every limit and rule is better than any that does not.
struct Merit {
  bool keeps_rules = false;
  double objective = -infinity;  // The expected profit, and what method.end_stock adds.

  auto operator<=>(const Merit&) const = default;
};

// As far as the planner knows it: with the task's orders, and the drift that has been measured.
class TruePlant {
 public:
  // The task must outlive it.
  TruePlant(const Problem& plant, const DrtoTask& task);

  // With no replanning. Empty if the equations fail on the way.
  std::optional<TrueRun> run(const std::vector<Scenario>& plan) const;

  // Without the runs that steps off specification have left too short, or too many.
  std::vector<Scenario> made_lawful(std::vector<Scenario> run) const;

  Merit merit_of(const std::vector<Scenario>& run, Standard standard) const;

 private:
  const DrtoTask& task_;
  Situation now_;  // In closed loop the plant may break off the run in progress, whatever the plan.
  std::vector<Problem> plants_;  // By leaf, with its drift as disturbances.
};

}  // namespace schedctl
