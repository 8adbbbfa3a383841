// Maximises the programme of model/problem.hpp. Branch and bound alone finds good plans late, so it comes
// last:
//
//   1. A plan that stores nothing, to have one.
//   2. A plan from each start (starts.hpp). A pattern that is infeasible is mended.
//   3. Local searches: they move the ends of each plan's runs, and solve windows of the best again.
//   4. For a scenario tree: each branch by itself (branches.hpp).
//   5. Branch and bound on the whole, with the best plan as its cutoff.
#include "methods/drto_milp/search/search.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "methods/drto_milp/search/branches.hpp"
#include "methods/drto_milp/search/local_search.hpp"
#include "methods/drto_milp/search/starts.hpp"
#include "methods/drto_milp/search/tuning.hpp"
#include "solvers/milp.hpp"

namespace schedctl {
namespace {

class ProblemSearch {
 public:
  ProblemSearch(const DrtoTask& task, const DrtoProblem& problem, SearchRequest request)
      : task_(task),
        problem_(problem),
        request_(std::move(request)),
        search_(staged_form(problem.milp, problem.cuts), {task.deadline, task.settings.gap, request_.effort},
                request_.title),
        // With so little left open in a window, a tree's many cuts cost more than they save.
        local_(task, problem, search_.model(),
               {.with_cuts = problem.paths.size() == 1, .limit = limit_for_plans()}),
        idle_(idle_plan()) {}

  SolveResult run() {
    for (const auto propose : {&ProblemSearch::earlier_plans, &ProblemSearch::nominal_plan,
                               &ProblemSearch::schedules, &ProblemSearch::default_plan}) {
      for (const Start& start : (this->*propose)()) make_plan_of(start);
    }
    retime_plans();
    if (search_.best()) {
      improve_by_windows(task_.now.steps / 3);  // A wider one is left to the tree.
      if (network_misleads_) search_whole_locally();
      if (request_.share_for_bound == 0) return search_.result();
      if (request_.calls_for_change) {
        if (SolveResult early = search_.result(); request_.calls_for_change(early)) return early;
      }
      search_.keep_share_of_effort(request_.share_for_bound);
      search_branches();
    }
    search_.search_whole(share(1));
    return search_.result();
  }

  SolveResult run_near(RunEndsMay ends) {
    for (const Start& start : earlier_plans()) make_plan_of(start);
    if (ends == RunEndsMay::move && search_.best()) {
      retime_plans();
      improve_by_windows(tuning::narrowest_window);
    }
    return search_.result();
  }

 private:
  Deadline limit_for_plans() const {
    const double part = 1 - tuning::kept_for_bound * request_.share_for_bound;
    return task_.deadline.within(part * task_.deadline.seconds_left()).within_work(part * request_.effort);
  }

  // Until there is a plan, each part gets some work, even if the effort is used up.
  double share(double of_effort_left) const {
    return std::max(of_effort_left * search_.effort_left(), search_.best() ? 0 : tuning::least_for_any_plan);
  }

  bool beats_idling() const { return search_.best() && search_.best()->objective > idle_.objective; }

  // It is poor, but quick to find, so a limit or an interrupt finds some plan. It also starts the local
  // searches, which have less to undo if it does not saturate. All zeros if firm orders or least amounts rule
  // it out.
  Solution idle_plan() {
    const Bounds idle = storing_nothing(task_, problem_), unsaturated = without(problem_, Choice::saturation);
    const double effort = share(tuning::for_any_plan);
    auto found = search_.any_within(both(idle, unsaturated), effort);
    if (!found && !unsaturated.empty()) found = search_.any_within(idle, effort);
    const Model& model = problem_.milp.model;
    return found.value_or(Solution{Vector(model.variables().size()), -infinity, Vector(model.rows().size())});
  }

  // The starts.

  std::vector<Start> earlier_plans() {
    std::vector<Start> starts;
    for (const Plan* plan : request_.earlier) starts.push_back(follow_in_tree(task_, problem_, *plan));
    return starts;
  }

  std::vector<Start> nominal_plan() {
    const double effort = std::max(tuning::least_for_the_nominal_plan, share(tuning::for_the_nominal_plan));
    return nominal_start(task_, problem_, request_.earlier, effort, request_.jobs);
  }

  std::vector<Start> schedules() {
    if (search_.is_over()) return {};
    std::vector<Pattern> known;
    for (const Solution& plan : std::views::reverse(plans_)) {
      if (plan.objective > idle_.objective) known.push_back(pattern_of(problem_, plan));
    }
    return schedule_starts(task_, problem_, known, share(tuning::for_the_schedule));
  }

  std::vector<Start> default_plan() {
    if (search_.is_over() || !suits_default_method(task_)) return {};
    search_.search_whole(share(tuning::for_a_quick_proof));
    return search_.is_over() ? std::vector<Start>()
                             : default_method_start(task_, problem_, share(tuning::for_the_default_search));
  }

  // From starts to plans.

  void make_plan_of(const Start& start) {
    search_.offer(start.solution);
    // The first start is made into a plan even if it has used up the effort.
    const double effort =
        std::max(share(tuning::for_mending), tried_.empty() ? tuning::least_for_any_plan : 0);
    if (effort <= 0 || search_.is_settled() || !tried_.insert(start.pattern).second) return;
    Vector from = start.solution.value_or(idle_).values;
    for (const auto& [v, side] : start.solution ? Bounds() : start.saturation) from[v] = side.low;
    std::optional<Solution> plan = local_.nearest_to(start.pattern, from, effort);
    if (start.is_from_network && plan && !is_close_to(start.pattern, pattern_of(problem_, *plan)))
      network_misleads_ = true;
    if (start.solution && (!plan || plan->objective < start.solution->objective)) plan = start.solution;
    search_.offer(plan);
    if (plan) plans_.push_back(std::move(*plan));
  }

  // The best go first. Of two plans with one sequence, the worse would only be moved towards the better.
  void retime_plans(double share_for_a_sweep = tuning::for_a_retiming_sweep) {
    std::ranges::stable_sort(plans_, std::greater(), &Solution::objective);
    for (const Solution& plan : std::exchange(plans_, {})) {
      double& best = retimed_.try_emplace(sequences_of(pattern_of(problem_, plan)), -infinity).first->second;
      if (plan.objective <= best || search_.is_over()) continue;
      if (plan.objective <= idle_.objective && beats_idling()) continue;
      const Solution moved = local_.retimed(plan, share(share_for_a_sweep));
      best = moved.objective;
      search_.offer(moved);
    }
  }

  void improve_by_windows(int widest) {
    if (search_.is_over()) return;
    search_.offer(local_.improved(search_.best().value(), tuning::narrowest_window, widest,
                                  share(tuning::for_windows_without_gain)));
  }

  // The tree rests on the same network as the schedule, so where the plant has not borne that out it finds no
  // plans.
  void search_whole_locally() {
    if (search_.is_over()) return;
    const Solution best = search_.best().value();
    if (const auto found =
            local_.best_within({}, best.values, share(tuning::for_the_whole_horizon), best.objective))
      search_.offer(local_.retimed(*found, share(tuning::for_a_retiming_sweep)));
  }

  // The idle plan's multipliers leave each branch to choose its own first steps. The branches' best patterns
  // are one more start.
  void search_branches() {
    const std::optional<int> branching = task_.tree.first_branching(task_.now.steps);
    if (!branching || search_.is_over()) return;
    const std::optional<Solution> apart =
        search_each_branch(problem_, search_, *branching, idle_.row_prices, request_.jobs);
    if (!apart) return;
    local_.set_limit(task_.deadline.within_work(search_.effort_left()));
    make_plan_of({pattern_of(problem_, *apart)});
    retime_plans(tuning::for_mending);
  }

  const DrtoTask& task_;
  const DrtoProblem& problem_;
  SearchRequest request_;
  PlanSearch search_;
  LocalSearch local_;
  Solution idle_;
  bool network_misleads_ = false;
  std::set<Pattern> tried_;
  std::vector<Solution> plans_;        // Not yet retimed.
  std::map<Pattern, double> retimed_;  // By sequence: the objective that retiming has reached.
};

}  // namespace

bool is_replan(const Situation& now, const Plan* running) {
  return running != nullptr && (now.first_step > 0 || !now.search_afresh);
}

SearchRequest usual_request(const DrtoTask& task, const Plan* running) {
  const double for_the_tree = std::sqrt(count_of(task.tree.leaves()));
  if (running == nullptr) return {for_the_tree * task.settings.effort};
  if (!is_replan(task.now, running)) return {for_the_tree * task.settings.effort, {running}};
  return {for_the_tree * task.settings.replan_effort, {running}, tuning::for_a_replans_bound};
}

SolveResult search_near(const DrtoTask& task, const DrtoProblem& problem, const Plan& plan, RunEndsMay ends) {
  return ProblemSearch(task, problem, usual_request(task, &plan)).run_near(ends);
}

SolveResult search_problem(const DrtoTask& task, const DrtoProblem& problem, const SearchRequest& request) {
  if (!task.settings.printed) return ProblemSearch(task, problem, request).run();
  return solve_milp(problem.milp.model, {.deadline = task.deadline, .gap = task.settings.gap});
}

}  // namespace schedctl
