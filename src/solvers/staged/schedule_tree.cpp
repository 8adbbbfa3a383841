// The tree over the schedule integers s of staged.hpp. Its nodes solve the LP relaxation with the cuts. At a
// node whose s is integer, that schedule's subproblem
//
//   minimise the cost over b and x,   with s fixed and without the cuts,
//
// goes to a SaturationSearch, and the rest of the node is split into nodes that exclude s. The bound is the
// least over the open nodes and the subproblems.
#include <algorithm>
#include <cmath>

#include "solvers/staged/saturation_search.hpp"
#include "solvers/staged/staged.hpp"

namespace schedctl {
namespace {

// A subproblem pauses after this much effort. Most end sooner, and a hard one must not hold up the others.
constexpr double effort_for_a_turn = 0.15;
// Paused subproblems get up to this many times the effort that goes into finding new schedules.
constexpr double old_over_new = 3;
constexpr double subproblem_share_of_gap = 0.25;  // The rest is left for pruning other schedules.
// The work that is not the simplex method's, counted in pivots.
constexpr int pivots_for_presolve = 40, pivots_for_propagation = 80;

class ScheduleTree : public Tree {
 public:
  ScheduleTree(const SparseMilp& milp, TreeGoal goal, Effort& effort)
      : Tree(milp, effort), propagator_(milp), uncut_(milp) {
    goal_ = goal;
    std::erase_if(uncut_.rows, [](const auto& row) { return row.is_cut; });
    const auto rows_of = uncut_.rows_by_column();
    for (const int c : indices(milp.columns)) {
      const auto& column = milp.columns[c];
      if (column.rank && column.rank < StagedModel::saturation_rank &&
          (!rows_of[c].empty() || column.cost != 0))
        schedule_columns_.push_back(c);
    }
  }

  // Turns alternate between new schedules and the paused subproblem with the best bound.
  TreeResult run() {
    postpone({});
    double on_new_schedules = 0, on_old_schedules = 0;
    while (!must_stop()) {
      const WorkMeter turn;
      Schedule* paused = best_paused_schedule();
      if (paused && (!has_open_nodes() || (on_old_schedules < old_over_new * on_new_schedules &&
                                           paused->bound() < open_bound()))) {
        search_subproblem(*paused);
        on_old_schedules += turn.units();
      } else if (has_open_nodes()) {
        plunge();
        on_new_schedules += turn.units();
      } else {
        break;
      }
    }
    TreeResult all = result();
    for (const Schedule& schedule : std::views::values(schedules_))
      all.bound = std::min(all.bound, schedule.bound());
    return all;
  }

 private:
  struct Schedule {
    // Integers that are only in cuts can lead several nodes to one schedule.
    double least_node_cost = infinity, subproblem_bound = -infinity;
    // These two are kept while more effort could raise that.
    std::optional<SparseMilp> subproblem;
    std::unique_ptr<SaturationSearch> search;

    double bound() const { return std::max(least_node_cost, subproblem_bound); }
  };

  Schedule* best_paused_schedule() {
    std::erase_if(schedules_, [&](const auto& entry) {
      return entry.second.search && !is_promising(entry.second.bound());
    });
    Schedule* best = nullptr;
    for (Schedule& schedule : std::views::values(schedules_)) {
      if (schedule.search && (!best || schedule.bound() < best->bound())) best = &schedule;
    }
    return best;
  }

  std::optional<Disjunction> choose(const Node& node) override {
    const std::vector<Disjunction> open = relaxation_.open_schedule();
    if (open.empty()) {
      take_integer_schedule(node);
      return std::nullopt;
    }
    return pseudo_costs_.best_of(open);
  }

  void take_integer_schedule(const Node& node) {
    Vector values;
    for (const int c : schedule_columns_) values.push_back(std::round(relaxation_.value(c)));
    const auto [entry, is_new] = schedules_.try_emplace(values);
    Schedule& schedule = entry->second;
    schedule.least_node_cost = std::min(schedule.least_node_cost, node.cost);
    if (is_new) begin_subproblem(schedule, values);
    if (is_promising(node.cost)) postpone_other_schedules(node, values);
  }

  void begin_subproblem(Schedule& schedule, const Vector& values) {
    std::vector<Interval> bounds = milp_.bounds();
    for (const int s : indices(schedule_columns_)) bounds[schedule_columns_[s]] = {values[s], values[s]};
    schedule.subproblem = presolve(uncut_, std::move(bounds));
    count_work(pivots_for_presolve * work_of_a_pivot(Pivots::dense, count_of(milp_.rows)));
    schedule.subproblem_bound = infinity;
    if (!schedule.subproblem) return;
    schedule.search =
        std::make_unique<SaturationSearch>(*schedule.subproblem, effort_, relaxation_.named_basis());
    search_subproblem(schedule);
  }

  void search_subproblem(Schedule& schedule) {
    TreeResult inner =
        schedule.search->run({goal_.cutoff, subproblem_share_of_gap * goal_.gap}, effort_for_a_turn);
    if (!inner.found.empty()) accept(std::move(inner.found.back()));
    schedule.subproblem_bound = inner.bound;
    if (schedule.search->is_paused()) return;
    schedule.search.reset();
    schedule.subproblem.reset();
  }

  // The places in schedule_columns_ that are open, those whose values imply most others first.
  std::vector<int> by_implications(const std::vector<Interval>& bounds, const Vector& values) const {
    std::vector<std::pair<int, int>> counts;
    std::vector<bool> implied(schedule_columns_.size());
    for (const int s : indices(schedule_columns_)) {
      if (bounds[schedule_columns_[s]].low == bounds[schedule_columns_[s]].high) continue;
      int& count = counts.emplace_back(0, s).first;
      if (implied[s]) continue;
      std::vector<Interval> after = bounds;
      after[schedule_columns_[s]] = {values[s], values[s]};
      propagator_.propagate(after, schedule_columns_[s]);
      for (const int other : indices(schedule_columns_)) {
        const Interval was = bounds[schedule_columns_[other]], is = after[schedule_columns_[other]];
        if (was.high - was.low == is.high - is.low) continue;
        ++count;
        implied[other] = is.low == is.high;
      }
    }
    std::ranges::stable_sort(counts, std::greater(), &std::pair<int, int>::first);
    const auto places = std::views::values(counts);
    return {places.begin(), places.end()};
  }

  // Any other schedule below the node differs from this one in some first place i, so the nodes
  //
  //   s_j = values_j for j < i,   s_i < values_i  or  s_i > values_i
  //
  // cover them all, each once. By LP duality, each costs at least the reduced cost of s_i more than this
  // node.
  void postpone_other_schedules(Node node, const Vector& values) {
    std::vector<Interval> bounds = relaxation_.bounds();
    propagator_.propagate(bounds);
    count_work(pivots_for_propagation * work_of_a_pivot(Pivots::dense, count_of(milp_.rows)));
    for (const int s : by_implications(bounds, values)) {
      const int c = schedule_columns_[s];
      if (bounds[c].low == values[s] && bounds[c].high == values[s]) continue;
      for (const double step : {-1.0, 1.0}) {
        if (values[s] + step < bounds[c].low || values[s] + step > bounds[c].high) continue;
        Node other =
            node.with({c, step < 0 ? Interval{-infinity, values[s] - 1} : Interval{values[s] + 1, infinity}});
        other.cost = relaxation_.cost() + std::max(0.0, step * relaxation_.reduced_cost(c));
        postpone(std::move(other));
      }
      bounds[c] = {values[s], values[s]};
      node = node.with({c, bounds[c]});
      if (!propagator_.propagate(bounds, c)) return;
    }
  }

  Propagator propagator_;
  SparseMilp uncut_;
  std::vector<int> schedule_columns_;  // The integers of the schedule that are in more than cuts.
  std::map<Vector, Schedule> schedules_;
};

}  // namespace

TreeResult search_schedules(const SparseMilp& milp, TreeGoal goal, Effort& effort) {
  return ScheduleTree(milp, goal, effort).run();
}

}  // namespace schedctl
