// Maximises the programme of model/problem.hpp. Branch and bound alone finds good plans late, so it comes
// last:
//
//   1. What the running and the nominal plan would earn, and a plan that stores nothing, to have one.
//   2. Local searches near the running plan's pattern, and the nominal plan's; without those, of the whole.
//   3. For a scenario tree: moves of the runs' ends, and then each branch by itself (branches.hpp).
//   4. Branch and bound on the whole, with the best plan as its cutoff.
#include "methods/drto_milp/search/search.hpp"

#include <algorithm>
#include <cmath>

#include "methods/drto_milp/search/branches.hpp"
#include "solvers/milp.hpp"

namespace schedctl {
namespace {

// The shares of the effort that one local search may take. Most goes to the last step, which alone proves a
// bound.
constexpr double share_for_a_search = 0.1;
// Where the last step finds few plans: relaxed segments mislead it, and a large programme leaves it few
// nodes.
constexpr double share_for_a_hard_search = 0.45;
constexpr double share_in_a_tree = 0.06;        // A tree has many more searches.
constexpr double effort_for_a_scenario = 0.25;  // But each needs this much to solve its first LPs.
// Of what a tree's plans leave. Its bound seldom closes, and in a replan nothing depends on it.
constexpr double share_for_a_replans_bound = 0.3;
constexpr double share_for_a_fixed_pattern = 0.6;
constexpr double share_needed_for_multipliers = 0.25;  // With less left, the LP relaxation would take it all.

StagedOptions search_limits(const DrtoTask& task, bool is_replan) {
  const double effort = is_replan ? task.settings.replan_effort : task.settings.effort;
  return {task.deadline, task.settings.gap, std::sqrt(count_of(task.tree.leaves())) * effort};
}

class ProblemSearch {
 public:
  ProblemSearch(const DrtoTask& task, const DrtoProblem& problem, bool is_replan, int jobs)
      : task_(task),
        problem_(problem),
        search_(staged_form(problem.milp, problem.cuts), search_limits(task, is_replan)),
        jobs_(jobs),
        branching_(task.tree.first_branching(task.now.steps)) {}

  SolveResult run(const SearchStart& start) {
    begin(start);
    if (start.running) improve_from(*start.running, branching_ ? 0 : 1);
    if (start.nominal) improve_from(*start.nominal, 0);
    if (branching_ && search_.best()) {
      // The nominal plan's runs fit the expected orders, so a scenario's own may end well away from them.
      if (!start.running) improve_near(pattern_of(problem_, search_.best().value()), 2);
      shift_run_ends();
      if (start.running && beats_idling()) search_.keep_share_of_effort(share_for_a_replans_bound);
      search_branches();
    } else if (!start.running || task_.pieces || !beats_idling()) {
      search_whole(!start.running);
    }
    return search_.finish();
  }

  SolveResult run_near(const SearchStart& start) {
    begin(start);
    const FollowedStart& last = start.running.value();
    improve_from(last, 1);
    if (branching_) {
      shift_run_ends();
    } else {
      search_.search_within(near(problem_, last.pattern, 1, true), share_for_a_search);
    }
    return search_.so_far();
  }

 private:
  void begin(const SearchStart& start) {
    const Model& model = search_.model().model;
    idle_ = idle_plan().value_or(
        Solution{Vector(model.variables().size()), -infinity, Vector(model.rows().size())});
    for (const auto* followed : {&start.running, &start.nominal}) {
      if (*followed && (*followed)->solution) search_.adopt(*(*followed)->solution);
    }
  }

  bool beats_idling() const { return search_.best() && search_.best()->objective > idle_.objective; }

  // An earlier plan may need its controllers to saturate, which a search from the idle plan may never reach.
  void improve_from(const FollowedStart& start, int reach) {
    if (!start.saturation ||
        !improve_within(near(problem_, start.pattern, reach, true), *start.saturation, share_for_a_pattern()))
      improve_near(start.pattern, reach);
  }

  // A large programme may need more than the usual share before it gives any plan that stores something.
  void search_whole(bool is_first_plan) {
    const auto finds = [&](double share) { return improve_within({}, idle_.values, share); };
    if (finds(task_.pieces ? share_for_a_hard_search : share_for_a_search)) return shift_run_ends();
    if (is_first_plan) round_relaxation();
    if (!task_.pieces && !beats_idling() && finds(share_for_a_hard_search)) shift_run_ends();
  }

  // A plan that stores nothing is poor, but quick to find, so a limit or an interrupt finds some plan. It
  // also starts the local searches, which have less to undo if it does not saturate.
  std::optional<Solution> idle_plan() {
    const Bounds idle = storing_nothing(task_, problem_), unsaturated = never_saturated(problem_);
    auto found = search_.any_within(both(idle, unsaturated));
    return found || unsaturated.empty() ? found : search_.any_within(idle);
  }

  // Branching on when set points may change seldom ends well in a local search. So with setpoint_hold_steps
  // it first finds a plan whose set points are free, then allows changes only where that plan's runs need
  // them, and searches again.
  bool improve_within(const Bounds& bounds, const Vector& start, double share_of_effort) {
    // With so little left open, a tree's many cuts cost more than they save.
    const bool with_cuts = !branching_;
    const std::vector<int> holds = choices_before(Choice::hold, task_.now.steps);
    const std::optional<Solution> found =
        search_.improve_within(bounds, start, share_of_effort, holds, with_cuts);
    if (!found || holds.empty()) return found.has_value();
    const Pattern sketch = pattern_of(problem_, *found);
    const Bounds changes = changing_at_runs(task_, problem_, sketch);
    const Bounds around = near(problem_, sketch, 1, false);
    std::vector<int> unwanted = holds, loose;
    std::erase_if(unwanted, [&](int v) { return changes.at(v).high > 0; });
    for (const auto& [v, kind] : problem_.milp.choices()) {
      if (kind <= Choice::hold) loose.push_back(v);
    }
    const auto held = search_.without(unwanted, around, *found, loose);
    return held &&
           search_.improve_within(both(around, changes), held->values, share_of_effort / 2, {}, with_cuts);
  }

  std::vector<int> choices_before(Choice kind, int step) const {
    std::vector<int> found;
    for (const auto& [v, own] : problem_.milp.choices()) {
      if (own == kind && problem_.milp.model.variables()[v].name.i < step) found.push_back(v);
    }
    return found;
  }

  // A tree's searches near a pattern are worth more than its bound, so they come first when effort is short.
  double share_for_a_pattern() const {
    return branching_ ? std::max(share_in_a_tree,
                                 effort_for_a_scenario * count_of(problem_.paths) / search_.options().effort)
                      : share_for_a_search;
  }

  // The pattern may not hold as it is. Then its runs may move, and at last shrink.
  void improve_near(const Pattern& pattern, int reach) {
    const double share = share_for_a_pattern();
    // A whole pattern leaves no tree to cut short, only one programme that is of no use half solved.
    const bool is_whole = reach == 0 && count_of(pattern[0][0]) >= task_.now.steps;
    if (improve_within(near(problem_, pattern, reach, true), idle_.values,
                       is_whole ? std::max(share, share_for_a_fixed_pattern) : share))
      return;
    if (reach == 0 && improve_within(near(problem_, pattern, 1, true), idle_.values, share)) return;
    if (!beats_idling() || !branching_)
      improve_within(near(problem_, pattern, 1, false), idle_.values, 2 * share);
  }

  // Moves the best plan's run ends for as long as that pays.
  void shift_run_ends() {
    for (bool moved = true; moved;) {
      const Solution best = search_.best().value();
      moved = improve_within(near(problem_, pattern_of(problem_, best), 1, true), best.values,
                             share_for_a_pattern());
    }
  }

  // Searches the part of the programme that the LP relaxation uses, which is much smaller. That pays where
  // products may run again and again, as a plunge is then too long to finish. With one run of each, the last
  // step finds plans sooner.
  void round_relaxation() {
    if (search_.is_over() || task_.input.rules.max_runs == 1) return;
    const std::optional<Solution> relaxed = search_.relax();
    if (relaxed && improve_within(within_support(problem_, *relaxed), idle_.values, 2 * share_for_a_search))
      shift_run_ends();
  }

  // Makes one plan of the branches' own best patterns. It branches first on the saturation of the shared
  // steps: while that is relaxed, scenarios that share a set point can have inputs of their own.
  void join(const Solution& apart, int reach) {
    if (apart.values == search_.best().value().values) return;
    const Pattern pattern = pattern_of(problem_, apart);
    improve_near(pattern, reach);
    search_.search_within(near(problem_, pattern, reach, true), share_for_a_pattern(),
                          choices_before(Choice::saturation, *branching_));
  }

  // The idle plan's multipliers leave each branch to choose its own first steps. Those of the LP relaxation
  // cost much more to find, but make the branches agree better.
  void search_branches() {
    const Branches branches(problem_, search_, branching_.value(), jobs_);
    if (search_.is_over() || !branches.are_apart()) return;
    join(branches.search_and_bound(idle_.row_prices), 1);
    if (search_.is_over() || search_.effort_left() < share_needed_for_multipliers * search_.options().effort)
      return;

    const std::optional<Solution> relaxed = search_.relax();
    if (!relaxed) return;
    if (!search_.is_over()) join(branches.search_and_bound(relaxed->row_prices), 1);
    if (!search_.is_over()) join(branches.search_from_settled_start(relaxed->row_prices), 0);
  }

  const DrtoTask& task_;
  const DrtoProblem& problem_;
  PlanSearch search_;
  int jobs_;
  std::optional<int> branching_;
  Solution idle_;  // All zeros if firm orders or least amounts rule it out.
};

}  // namespace

SearchStart start_from(const DrtoTask& task, const DrtoProblem& problem, const Plan* running,
                       const Plan* nominal) {
  const auto follow = [&](const Plan* plan) {
    return plan != nullptr ? std::optional(follow_in_tree(task, problem, *plan)) : std::nullopt;
  };
  return {follow(running), follow(nominal)};
}

SolveResult search_near(const DrtoTask& task, const DrtoProblem& problem, const SearchStart& start) {
  return ProblemSearch(task, problem, true, 1).run_near(start);
}

SolveResult search_problem(const DrtoTask& task, const DrtoProblem& problem, const SearchStart& start,
                           int jobs) {
  if (!task.settings.printed) return ProblemSearch(task, problem, start.running.has_value(), jobs).run(start);
  return solve_milp(problem.milp.model, {.deadline = task.deadline, .gap = task.settings.gap});
}

}  // namespace schedctl
