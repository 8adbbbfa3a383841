// How to solve a pattern again where the check has found fault with its plan.
#pragma once

#include "plan/check.hpp"
#include "search/pattern/draft.hpp"

namespace schedctl {

class Mender {
 public:
  // Refines the mesh where it is to blame; elsewhere holds the worst instant of a step, or backs its band or
  // limit off. `step_errors` are those of the collocation. False if nothing is left to try.
  // In a hurry, it does both where a band is only just left: that may cost profit, but saves solves.
  bool mend(PhaseOptions& options, const CheckReport& report, const Vector& step_errors, bool in_a_hurry);
  // Gives back the margins on limits in the steps that have not failed. The plant may have no room for them.
  void drop_precautions(PhaseOptions& options) const {
    std::erase_if(options.limit_margins, [&](const auto& entry) { return !failures_.contains(entry.first); });
  }

 private:
  std::map<int, int> failures_;  // By step.
};

// Refines the steps with the largest errors in money, until those of the rest add up to well within the
// tolerance. False if none can be refined.
bool refine_for_money(PhaseOptions& options, const Vector& errors, double tolerance);

// By step: whether the options differ within `radius` steps of it.
std::vector<bool> changed_steps(const PhaseOptions& before, const PhaseOptions& after, int steps, int radius);

}  // namespace schedctl
