// A first step that is simulated, and not optimised. From far outside its limits a plant may move too fast
// for any mesh, as a reactor that has ignited does. The method then plans from where that step ends.
#pragma once

#include "base/deadline.hpp"
#include "plan/plan.hpp"
#include "search/sequencing/setting.hpp"

namespace schedctl {

struct LeadIn {
  Scenario step;    // It stores nothing.
  Situation after;  // With one step fewer to plan.
};

// Under the constant inputs that keep nearest the limits. Empty if the plant's inputs belong to controllers,
// or if no inputs give a step that the check would pass.
std::optional<LeadIn> find_lead_in(const Setting& setting, const Deadline& deadline);

// The step followed by `rest`, a plan from `lead_in.after`; that has no scenario if no step is left. There is
// no result if the rest is on an approximate model, or if the whole fails the check.
std::optional<Plan> with_lead_in(const Setting& setting, const LeadIn& lead_in, Plan rest);

}  // namespace schedctl
