// The programme of a case's first plan, and plans of it that no search would choose.
#pragma once

#include <random>

#include "methods/drto_milp/tasks.hpp"
#include "support/cases.hpp"

namespace schedctl {

class FirstTask {
 public:
  FirstTask(const char* file, const std::vector<std::string>& overrides)
      : input_(resolve_start(shipped_case(file, overrides))),
        task_(DrtoTasks(input_, read_options(input_, drto_options()))
                  .task_for(Situation::at_start(input_), {})) {}

  const DrtoTask& task() const { return task_; }

  // Random rewards for storing lead to brief runs, short transitions and costly penalties, and rewards for
  // starting to many runs.
  Solution odd_plan(const DrtoProblem& problem, double liking_for_starts, std::mt19937& random) const {
    const double reward = 30 * task_.money_scale();
    StagedModel rewarded = staged_form(problem.milp);
    for (const auto& by_step : problem.paths[0].lines[0].stored) {
      for (const Linear& stored : by_step)
        rewarded.model.add_to_objective(reward * std::uniform_real_distribution(-1.0, 1.5)(random) * stored);
    }
    for (const auto& by_step : problem.paths[0].lines[0].starts) {
      for (const Linear& start : by_step) rewarded.model.add_to_objective(liking_for_starts * reward * start);
    }
    return solve_staged(rewarded,
                        {.effort = 5, .target = -infinity, .local_from = Vector(rewarded.ranks.size())})
        .solution.value();
  }

 private:
  Case input_;
  DrtoTask task_;
};

}  // namespace schedctl
