// The plans of a closed loop: each made apart from the simulation, and made once for all runs that ask.
#pragma once

#include <filesystem>

#include "methods/method.hpp"

namespace schedctl {

struct Replan {
  std::optional<Plan> plan;
  std::string failure;  // If there is no plan.
  double seconds = 0;
  bool cut_short = false;   // Its deadline had passed when it was made.
  std::size_t lineage = 0;  // A hash of every situation that led to it.

  template <class Archive>
  void serialize(Archive& archive) {
    archive(plan, failure, seconds, cut_short, lineage);
  }
};

class Replanner {
 public:
  // Makes the plan from time 0 in this process, so that whatever the planner prepares serves every run.
  // The case must outlive it. Throws as Planner::plan does.
  Replanner(const Case& input, std::unique_ptr<Planner> planner, const Budget& budget,
            const Workshop& workshop = {});

  // Null unless the method runs by a policy; there is then no first plan.
  std::unique_ptr<Policy> policy(const Case& foreseen) const { return planner_->policy(foreseen); }

  const Replan& first() const { return first_; }

  // Runs in other processes that meet the same situation after the same plans then share one solve,
  // through files in this folder.
  void share_through(const std::filesystem::path& folder);

  // `running` has a plan. A planner's error or crash is a Replan without one.
  Replan next(const Situation& now, const Replan& running, const Budget& budget);

 private:
  Replan solve(const Situation& now, const Plan& running, const Budget& budget);

  std::unique_ptr<Planner> planner_;
  Replan first_;
  std::filesystem::path shared_;
  bool is_instant_ = false;  // A table look-up costs less than a process or a file.
};

}  // namespace schedctl
