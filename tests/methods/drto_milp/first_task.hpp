// The programme of a case's first plan, and plans of it that no search would choose.
#pragma once

#include <random>

#include "methods/drto_milp/model/problem.hpp"
#include "plant/linear_case.hpp"
#include "support/cases.hpp"

namespace schedctl {

class FirstTask {
 public:
  FirstTask(const char* file, const std::vector<std::string>& overrides)
      : input_(resolve_start(shipped_case(file, overrides))),
        settings_(read_drto_settings(input_, read_options(input_, drto_options()))),
        scales_(find_scales(input_)) {}

  DrtoTask task() const {
    const Situation now = Situation::at_start(input_);
    const SteadyState start{now.state, now.inputs};
    const ScenarioTree tree(input_, now, settings_.sees_factors);
    return {.input = linear_case(input_, start, start, Anchor::everything),
            .now = now,
            .settings = settings_,
            .controls = ControlSystem(input_),
            .scales = scales_,
            .tree = tree,
            .drifts = std::vector(tree.leaves().size(), now.drift)};
  }

  // Random rewards for storing lead to brief runs, short transitions and costly penalties, and rewards for
  // starting to many runs.
  Solution odd_plan(const DrtoProblem& problem, double liking_for_starts, std::mt19937& random) const {
    const double reward = 30 * scales_.money_rate * input_.time.step;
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
  DrtoSettings settings_;
  Scales scales_;
};

}  // namespace schedctl
