#include "methods/drto_milp/search.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "base/parallel.hpp"
#include "base/progress.hpp"
#include "solvers/blocks.hpp"

namespace schedctl {
namespace {

// The best solution of one model so far, and the least bound. Restrictions of the model give solutions only.
class PlanSearch {
 public:
  PlanSearch(const Model& model, std::vector<std::optional<Choice>> kinds, MilpOptions options)
      : model_(model), kinds_(std::move(kinds)), options_(std::move(options)) {}

  bool is_done() const {
    return result_.termination == Termination::infeasible || options_.deadline.passed() ||
           (result_.solution && result_.best_bound &&
            *result_.best_bound - result_.solution->objective <=
                options_.gap * std::abs(result_.solution->objective) + 1e-9);
  }
  const SolveResult& result() const { return result_; }
  void count_nodes(int nodes) { result_.iterations += nodes; }
  void bound_by(double bound) { result_.best_bound = std::min(result_.best_bound.value_or(infinity), bound); }

  // `limits` gives the bounds that a variable keeps in the restriction.
  void try_restriction(const char* what, double share_of_nodes,
                       const std::function<Interval(int variable)>& limits) {
    if (is_done()) return;
    Model restricted = model_;
    for (const int v : indices(kinds_)) restricted.tighten({v}, limits(v));
    MilpOptions options = options_;
    options.gap /= 4;
    constexpr int enough_for_a_dive = 100;
    options.max_nodes =
        std::max(enough_for_a_dive, static_cast<int>(share_of_nodes * options_.max_nodes.value()));
    options.deadline = options_.deadline.within(options_.deadline.seconds_left() / 2);
    (void)run(what, restricted, options);
  }

  // With no saturation the controllers are linear, and the relaxation is much tighter.
  void try_unsaturated() {
    if (std::ranges::count(kinds_, Choice::saturation) == 0) return;
    try_restriction("unsaturated", 0.25, [&](int v) {
      return kinds_[v] == Choice::saturation ? Interval{0, 0} : Interval{};
    });
  }

  SolveResult finish() {
    if (!is_done()) {
      MilpOptions options = options_;
      options.max_nodes = std::max(1, options_.max_nodes.value() - result_.iterations);
      const SolveResult last = run("all", model_, options);
      if (last.best_bound) bound_by(*last.best_bound);
      if (last.termination == Termination::infeasible && result_.solution) bound_by(cutoff(options_.gap));
      result_.termination = last.termination;
      result_.message = last.message;
    } else if (result_.termination != Termination::infeasible) {
      result_.termination = Termination::time_limit;
    }
    if (!result_.solution || !result_.best_bound) return result_;
    const double objective = result_.solution->objective;
    result_.best_bound = std::max(*result_.best_bound, objective);
    if (result_.termination == Termination::infeasible ||
        *result_.best_bound - objective <= options_.gap * std::abs(objective))
      result_.termination = Termination::optimal;
    return result_;
  }

 private:
  double cutoff(double gap) const {
    const double objective = result_.solution.value().objective;
    return objective + std::max(0.999 * gap, 1e-9) * std::abs(objective);
  }

  SolveResult run(const char* what, const Model& model, MilpOptions options) {
    if (result_.solution) options.cutoff = cutoff(options.gap);
    SolveResult found = solve_milp(model, options);
    count_nodes(found.iterations);
    if (found.solution) {
      result_.solution = std::move(found.solution);
      progress(fmt::format("searched {} plans: best objective {:.6g}", what, result_.solution->objective));
    }
    return found;
  }

  const Model& model_;
  std::vector<std::optional<Choice>> kinds_;  // By variable.
  MilpOptions options_;
  SolveResult result_;
};

template <class T>
std::vector<T> picked(const std::vector<T>& all, const std::vector<int>& places) {
  std::vector<T> some;
  for (const int place : places) some.push_back(all[place]);
  return some;
}

// Where the previous plan stores nothing or something else, by variable. Steps past its end stay open.
std::vector<bool> outside_previous(const DrtoTask& task, const DrtoProblem& problem, const Plan& previous) {
  std::vector<bool> closed(problem.milp.model.variables().size());
  for (const int leaf : indices(problem.paths)) {
    const auto same =
        std::ranges::find(previous.scenarios, task.tree.leaves()[leaf].factors, &Scenario::factors);
    const Trajectory& before = (same == previous.scenarios.end() ? previous.scenarios[0] : *same).trajectory;
    const int shift = task.now.first_step - before.first_step;
    for (const int line : indices(task.input.lines)) {
      const LineRuns::Table& stored = problem.paths[leaf].lines[line].stored;
      for (const int p : indices(stored)) {
        for (const int k : indices(std::min(task.now.steps, before.steps() - shift))) {
          if (before.stored[k + shift][line].product != p) closed[stored[p][k].terms[0].variable] = true;
        }
      }
    }
  }
  return closed;
}

class ProblemSearch {
 public:
  ProblemSearch(const DrtoTask& task, const DrtoProblem& problem, const Plan* previous, int jobs)
      : task_(task),
        model_(problem.milp.model),
        options_(staged_options(problem.milp)),
        kinds_(model_.variables().size()),
        jobs_(jobs) {
    options_.deadline = task.deadline;
    options_.gap = task.settings.gap;
    options_.max_nodes = task.settings.max_nodes;
    for (const auto& [v, kind] : problem.milp.choices()) kinds_[v] = kind;
    if (previous) closed_ = outside_previous(task, problem, *previous);
  }

  SolveResult run() const {
    PlanSearch search(model_, kinds_, options_);
    // A plan that stores nothing is poor, but quick to find, so a limit or an interrupt finds some plan.
    search.try_restriction("idle", 0.001, [&](int v) {
      return kinds_[v] == Choice::storage ? Interval{0, 0} : Interval{};
    });
    const auto branching = task_.tree.first_branching(task_.now.steps);
    if (!branching || !search_by_blocks(search, *branching)) find_good_plans(search, closed_);
    return search.finish();
  }

 private:
  static void find_good_plans(PlanSearch& search, const std::vector<bool>& closed) {
    if (!closed.empty())
      search.try_restriction("previous", 0.1, [&](int v) { return closed[v] ? Interval{0, 0} : Interval{}; });
    search.try_unsaturated();
  }

  // Returns the blocks' solutions side by side, and the sum of their bounds.
  SolveResult solve_blocks(const std::vector<Block>& blocks) const {
    const auto results = parallel_map(
        count_of(blocks), {task_.deadline.within(task_.deadline.seconds_left() / 2), jobs_}, [&](int b) {
          MilpOptions options = options_;
          options.priorities = picked(options_.priorities, blocks[b].variables);
          options.gap /= 2;
          options.deadline = task_.deadline.within(task_.deadline.seconds_left() / (1 + count_of(blocks)));
          options.max_nodes = options_.max_nodes.value() / count_of(blocks);
          PlanSearch search(blocks[b].model, picked(kinds_, blocks[b].variables), options);
          find_good_plans(search, closed_.empty() ? closed_ : picked(closed_, blocks[b].variables));
          return search.finish();
        });
    SolveResult all{.solution = Solution{Vector(kinds_.size())}, .best_bound = 0};
    for (int b = count_of(blocks) - 1; b >= 0; --b) {
      const SolveResult result = results[b].value_or(SolveResult{});
      all.iterations += result.iterations;
      *all.best_bound += result.best_bound.value_or(infinity);
      if (!result.solution) all.solution.reset();
      for (const int v : indices(all.solution ? count_of(blocks[b].variables) : 0))
        all.solution->values[blocks[b].variables[v]] = result.solution->values[v];
    }
    return all;
  }

  // Once the tree has branched, its branches meet only in the steps before. Searching each by itself adds
  // up their trees, where one search would multiply them.
  bool search_by_blocks(PlanSearch& search, int branching) const {
    Model relaxation = model_;
    std::vector<bool> linking;
    for (const int v : indices(kinds_)) {
      const Name& name = model_.variables()[v].name;
      relaxation[Var{v}].integer = false;
      linking.push_back(name.i >= 0 && name.i < branching);
    }
    const SolveResult relaxed = solve_milp(relaxation, {.deadline = task_.deadline});
    if (!relaxed.solution) return false;
    search.bound_by(relaxed.solution->objective);
    std::vector<Block> blocks = split_into_blocks(model_, linking, *relaxed.solution);
    if (blocks.size() < 2) return false;

    const auto join = [&](const Vector& values) {
      const auto fixed = [&](int v) { return Interval{values[v], values[v]}; };
      search.try_restriction("joined", 0.02, [&](int v) {
        return kinds_[v] && !linking[v] && kinds_[v] < Choice::hold ? fixed(v) : Interval{};
      });
    };
    const SolveResult apart = solve_blocks(blocks);
    search.count_nodes(apart.iterations);
    search.bound_by(apart.best_bound.value());
    if (!apart.solution) return false;
    join(apart.solution->values);
    if (search.is_done()) return true;

    // The branches disagree on the first steps: settle those, and plan the rest again.
    const Vector first = (search.result().solution ? search.result().solution : apart.solution)->values;
    for (auto& [part, variables] : blocks) {
      for (const int v : indices(variables)) {
        if (linking[variables[v]] &&
            (part.variables()[v].name.family == "setpoint" ||
             part.variables()[v].name.family == "free_input" || kinds_[variables[v]] == Choice::storage))
          part[Var{v}].bounds = {first[variables[v]], first[variables[v]]};
      }
    }
    const SolveResult settled = solve_blocks(blocks);
    search.count_nodes(settled.iterations);
    if (settled.solution) join(settled.solution->values);
    return search.result().solution.has_value();
  }

  const DrtoTask& task_;
  const Model& model_;
  MilpOptions options_;
  std::vector<std::optional<Choice>> kinds_;
  std::vector<bool> closed_;
  int jobs_;
};

}  // namespace

SolveResult search_problem(const DrtoTask& task, const DrtoProblem& problem, const Plan* previous, int jobs) {
  if (!task.settings.printed) return ProblemSearch(task, problem, previous, jobs).run();
  return solve_milp(problem.milp.model, {.deadline = task.deadline, .gap = task.settings.gap});
}

}  // namespace schedctl
