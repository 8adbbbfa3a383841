#include "methods/drto_milp/search.hpp"

#include <algorithm>
#include <cmath>

#include "base/parallel.hpp"
#include "methods/drto_milp/plan_search.hpp"
#include "solvers/milp.hpp"
#include "solvers/staged/blocks.hpp"

namespace schedctl {
namespace {

class ProblemSearch {
 public:
  ProblemSearch(const DrtoTask& task, const DrtoProblem& problem, bool is_replan, int jobs)
      : task_(task),
        problem_(problem),
        search_(staged_form(problem.milp, problem.guides),
                {task.deadline, task.settings.gap,
                 std::sqrt(count_of(problem.paths)) *
                     (is_replan ? task.settings.replan_effort : task.settings.effort)}),
        jobs_(jobs),
        branching_(task.tree.first_branching(task.now.steps)) {}

  SolveResult run(SearchStart start) {
    const Model& model = search_.model().model;
    idle_ = idle_plan().value_or(
        Solution{Vector(model.variables().size()), -infinity, Vector(model.rows().size())});
    if (start.previous) improve_near(pattern_of(task_, *start.previous), branching_ ? 0 : 1);
    if (start.nominal) improve_near(pattern_of(task_, *start.nominal), 0);
    if (branching_ && search_.best()) {
      creep();
      search_by_blocks(*branching_);
    } else if (!start.previous || task_.pieces || !search_.best()) {
      improve_within({}, idle_.values, task_.pieces ? 0.45 : 0.1);
    }
    return search_.finish();
  }

 private:
  // A plan that stores nothing is poor, but quick to find, so a limit or an interrupt finds some plan. It
  // also starts the local searches, which have less to undo if it does not saturate.
  std::optional<Solution> idle_plan() {
    const Bounds idle = storing_nothing(task_, problem_), unsaturated = never_saturated(problem_);
    auto found = search_.any_within(both(idle, unsaturated));
    return found || unsaturated.empty() ? found : search_.any_within(idle);
  }

  // Branching on when set points change seldom ends well in a local search. So it sketches a plan whose set
  // points are free, and then has them change where that plan's runs need it.
  bool improve_within(const Bounds& bounds, const Vector& start, double share_of_effort) {
    // With so little left open, a tree's many guides cost more than they save.
    const bool guided = !branching_;
    const std::vector<int> holds = choices_before(Choice::hold, task_.now.steps);
    const std::optional<Solution> found =
        search_.improve_within(bounds, start, share_of_effort, holds, guided);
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
           search_.improve_within(both(around, changes), held->values, share_of_effort / 2, {}, guided);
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
    return branching_ ? std::max(0.06, 0.25 * count_of(problem_.paths) / search_.options().effort) : 0.1;
  }

  // The pattern may not hold as it is. Then its runs may move, and at last shrink.
  void improve_near(const Pattern& pattern, int reach) {
    const double share = share_for_a_pattern();
    if (improve_within(near(problem_, pattern, reach, true), idle_.values, share)) return;
    if (reach == 0 && improve_within(near(problem_, pattern, 1, true), idle_.values, share)) return;
    if (!search_.best() || search_.best()->objective <= idle_.objective || !branching_)
      improve_within(near(problem_, pattern, 1, false), idle_.values, 2 * share);
  }

  // Moves the best plan's run ends for as long as that pays.
  void creep() {
    for (bool moved = true; moved;) {
      const Solution best = search_.best().value();
      moved = improve_within(near(problem_, pattern_of(problem_, best), 1, true), best.values,
                             share_for_a_pattern());
    }
  }

  // The blocks' best solutions side by side, or the plan's own where a block has none better, and the sum of
  // their bounds. They share out the gap and the effort by size.
  SolveResult solve_blocks(const std::vector<Block>& blocks, double share_of_effort) {
    const Solution& plan = search_.best().value();
    const double effort = share_of_effort * search_.effort_left(), gap = search_.options().gap;
    double total = 0;
    for (const Block& block : blocks) total += std::pow(count_of(block.variables), 2);
    const auto options_for = [&](int b) {
      const double share = std::pow(count_of(blocks[b].variables), 2) / total;
      return StagedOptions{
          task_.deadline.within(task_.deadline.seconds_left() * jobs_ / (jobs_ + count_of(blocks))), gap / 2,
          share * effort, plan.objective / count_of(blocks) + 0.99 * share * gap * std::abs(plan.objective)};
    };
    // The largest go first, so that the processes end together.
    std::vector<int> order(indices(blocks).begin(), indices(blocks).end());
    std::ranges::stable_sort(order, std::greater(), [&](int b) { return blocks[b].variables.size(); });
    const auto results =
        parallel_map(count_of(blocks), {task_.deadline.within(0.7 * task_.deadline.seconds_left()), jobs_},
                     [&](int n) { return solve_staged(blocks[order[n]].staged, options_for(order[n])); });
    SolveResult all{.solution = plan, .best_bound = 0};
    for (const int n : indices(blocks)) {
      const std::vector<int>& variables = blocks[order[n]].variables;
      const StagedResult result = results[n].value_or(StagedResult{});
      search_.count(result);
      *all.best_bound += result.termination == Termination::infeasible ? options_for(order[n]).cutoff
                                                                       : result.best_bound.value_or(infinity);
      for (const int v : indices(result.solution ? count_of(variables) : 0))
        all.solution->values[variables[v]] = result.solution->values[v];
    }
    return all;
  }

  // With the shared decisions as they are in the plan, the blocks cannot disagree.
  void settle_first_steps(std::vector<Block>& blocks, const std::vector<bool>& linking) const {
    const Vector& plan = search_.best().value().values;
    for (auto& [part, variables] : blocks) {
      for (const int v : indices(variables)) {
        if (linking[variables[v]] && problem_.milp.find_decision(part.model.variables()[v].name))
          part.model[Var{v}].bounds = {plan[variables[v]], plan[variables[v]]};
      }
    }
  }

  // Saturation that is only relaxed would let scenarios that share a set point have inputs of their own.
  void join(const Solution& apart, int reach) {
    if (apart.values == search_.best().value().values) return;
    const Pattern pattern = pattern_of(problem_, apart);
    improve_near(pattern, reach);
    search_.search_within(near(problem_, pattern, reach, true), share_for_a_pattern(),
                          choices_before(Choice::saturation, *branching_));
  }

  // Once the tree has branched, its branches meet only in the steps before. Searching each by itself adds up
  // their trees, where one search would multiply them. The idle plan's prices leave each branch to choose its
  // own first steps. Those of the relaxation cost much more to find, but make the branches agree better.
  void search_by_blocks(int branching) {
    std::vector<bool> linking;
    for (const auto& variable : search_.model().model.variables()) {
      const int step = variable.name.i;
      linking.push_back(count_of(linking) < problem_.own_variables && step >= 0 && step < branching);
    }
    const auto split = [&](const Vector& prices) {
      Solution priced = search_.best().value();
      priced.row_prices = prices;
      return split_into_blocks(search_.model(), linking, priced);
    };
    const auto search_apart = [&](const Vector& prices) {
      const SolveResult apart = solve_blocks(split(prices), 0.85);
      search_.bound_by(apart.best_bound.value());
      join(*apart.solution, 1);
    };
    if (search_.is_over() || split(idle_.row_prices).size() < 2) return;
    search_apart(idle_.row_prices);
    if (search_.is_over() || search_.effort_left() < search_.options().effort / 4) return;

    const StagedResult relaxed = relax_staged(search_.model(), {task_.deadline, 0, search_.effort_left()});
    search_.count(relaxed);
    if (!relaxed.solution) return;
    search_.bound_by(relaxed.solution->objective);
    if (!search_.is_over()) search_apart(relaxed.solution->row_prices);
    if (search_.is_over()) return;
    std::vector<Block> blocks = split(relaxed.solution->row_prices);
    settle_first_steps(blocks, linking);
    join(*solve_blocks(blocks, 0.7).solution, 0);
  }

  const DrtoTask& task_;
  const DrtoProblem& problem_;
  PlanSearch search_;
  int jobs_;
  std::optional<int> branching_;
  Solution idle_;  // All zeros if firm orders or least amounts rule it out.
};

}  // namespace

SolveResult search_problem(const DrtoTask& task, const DrtoProblem& problem, SearchStart start, int jobs) {
  if (!task.settings.printed) return ProblemSearch(task, problem, start.previous != nullptr, jobs).run(start);
  return solve_milp(problem.milp.model, {.deadline = task.deadline, .gap = task.settings.gap});
}

}  // namespace schedctl
