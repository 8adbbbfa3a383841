#include "methods/drto_milp/search/starts.hpp"

#include <algorithm>

#include "base/errors.hpp"
#include "base/progress.hpp"
#include "methods/discrete_nlp/discrete_nlp.hpp"
#include "methods/drto_milp/cuts/cuts.hpp"
#include "methods/drto_milp/outcome.hpp"
#include "methods/drto_milp/search/schedule.hpp"
#include "methods/drto_milp/search/search.hpp"

namespace schedctl {
namespace {

// Under a time limit, one start must leave time for the others, and for making plans of them.
DrtoTask with_share_of_time(DrtoTask task) {
  task.deadline = task.deadline.within(task.deadline.seconds_left() / 3);
  return task;
}

}  // namespace

std::vector<Start> nominal_start(const DrtoTask& task, const DrtoProblem& problem,
                                 const std::vector<const Plan*>& earlier, double effort, int jobs) {
  if (problem.paths.size() == 1) return {};
  DrtoTask nominal = with_share_of_time(task);
  nominal.settings.sees_factors.assign(task.settings.sees_factors.size(), false);
  nominal.settings.risk_weight = 0;
  nominal.tree = ScenarioTree(task.input, task.now, nominal.settings.sees_factors);
  nominal.drifts = {task.now.drift};
  progress("a first plan, for the expected values");
  DrtoProblem small = build_problem(nominal);
  tighten_problem(small, nominal, jobs);
  const SolveResult result = search_problem(nominal, small,
                                            {.effort = effort,
                                             .earlier = earlier,
                                             .share_for_bound = 0,
                                             .jobs = jobs,
                                             .title = "best objective for the expected values"});
  progress("the plan for all scenarios");
  if (!result.solution) return {};
  return {follow_in_tree(task, problem, read_plan(nominal, small, result))};
}

std::vector<Start> schedule_starts(const DrtoTask& task, const DrtoProblem& problem,
                                   const std::vector<Pattern>& known, double effort) try {
  std::vector<Start> starts;
  for (Pattern& pattern : propose_schedules(with_share_of_time(task), problem, known, effort))
    starts.push_back({.pattern = std::move(pattern), .is_from_network = starts.empty()});
  return starts;
} catch (const LimitError&) {
  return {};
}

bool suits_default_method(const DrtoTask& task) {
  return task.input.controllers.empty() && task.tree.leaves().size() == 1 && !task.elastic;
}

std::vector<Start> default_method_start(const DrtoTask& task, const DrtoProblem& problem, double effort) {
  const Budget budget{with_share_of_time(task).deadline.within_work(effort)};
  const Method method = discrete_nlp_method();
  std::optional<Plan> plan;
  try {
    plan = method.make_planner(task.input, default_options(method.options))->plan(task.now, nullptr, budget);
  } catch (const std::runtime_error&) {  // It has found no plan in time, or has refused the case.
    progress("the default method gives no start");
  }
  // It is charged exactly its share. Ipopt's iterations vary with rounding, and so would the effort that is
  // left.
  count_work(budget.deadline.work_left());
  if (!plan) return {};
  return {follow_in_tree(task, problem, *plan)};
}

}  // namespace schedctl
