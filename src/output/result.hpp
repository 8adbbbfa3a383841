// What the writers are given: a plan, or the record of a simulated run, that has passed its check.
#pragma once

#include "base/warning.hpp"
#include "plan/assessment.hpp"
#include "study/baseline.hpp"

namespace schedctl {

// The plan beside its baseline, over the time that the baseline covers.
struct Comparison {
  double profit = 0, baseline_profit = 0;
  std::optional<double> until;  // Only if the baseline ends before the plan.
};

struct Result {
  Case input;  // That of the trajectories: for a plan on an approximate model, the model.
  Plan plan;
  Standard standard = Standard::plan;
  Assessment assessment;
  double seconds = 0;
  std::optional<Situation> continued;  // Where the plant starts, if not from the case's own start.
  Situation start;                     // In the states of `input`.
  std::optional<Baseline> baseline;    // On the true plant.
  Comparison comparison;               // With the baseline, if there is one.
  std::vector<Vector> estimates;       // As in RunRecord.
  bool has_dates = false;              // In its CSV files.

  const Problem& plant() const { return assessment.on_plant ? *assessment.on_plant->plant : input; }
  // Only a plan that is made from the case's own start cannot be outside its limits.
  bool counts_time_outside() const { return standard == Standard::record || continued; }
  const Scenario& likeliest() const { return plan.scenarios[assessment.likeliest]; }
  Warnings warnings() const;
  void compare_with(Baseline before);
  // Those of the baseline, if it covers the whole plan.
  const Accounts* comparable_accounts() const;
  // False too for a plan whose model has come to be the plant itself.
  bool is_approximate() const;
};

// Whether or not the plan passes its check.
Result assessed_result(Case input, Plan plan, Standard standard,
                       const std::optional<Situation>& continued = {});

// Throws std::runtime_error if it fails.
Result checked_result(Case input, Plan plan, Standard standard = Standard::plan,
                      const std::optional<Situation>& continued = {});

// As the summary spells it.
std::string status_name(Status status);

// The first few, each on a line of its own.
std::string bullet_list(const std::vector<std::string>& items);

}  // namespace schedctl
