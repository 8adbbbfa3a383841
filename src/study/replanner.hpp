// The plans of a closed loop: each made apart from the simulation, and made once for all runs that ask.
#pragma once

#include <filesystem>

#include "methods/method.hpp"

namespace schedctl {

struct Replan {
  std::optional<Plan> plan;
  std::string failure;  // If there is no plan.
  double seconds = 0;
  std::size_t lineage = 0;  // A hash of every situation that led to it.

  template <class Archive>
  void serialize(Archive& archive) {
    archive(plan, failure, seconds, lineage);
  }
};

class Replanner {
 public:
  // Makes the plan from time 0 in this process, so that whatever the planner prepares serves every run.
  // Throws as Planner::plan does.
  Replanner(std::unique_ptr<Planner> planner, const Situation& start, const Budget& budget);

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
