#include "methods/drto_milp/search/master_arcs.hpp"

#include <algorithm>
#include <cmath>

#include "base/parallel.hpp"
#include "methods/drto_milp/cuts/window.hpp"

namespace schedctl {
namespace {

constexpr int shortest_run_for_arcs = 4;  // Shorter runs leave an arc too few steps to see its cost.
constexpr int longest_run_end = 4;        // The stored steps at each end of an arc's window.
constexpr int arcs_in_a_batch = 24;       // Enough to be worth a process.
const StagedOptions for_an_arc{.gap = 1e-3, .effort = 0.002};

std::vector<Linear> entries_of(const LoopState& state) {
  std::vector<Linear> all = stacked(state.states, state.inputs);
  for (const auto& memory : state.memory) all.insert(all.end(), memory.begin(), memory.end());
  return all;
}

class ArcPricer {
 public:
  ArcPricer(const DrtoTask& task, const DrtoProblem& problem, int leaf)
      : task_(task),
        rules_(task.input.rules),
        end_steps_(std::min(rules_.min_run_steps - 1, longest_run_end)),
        facts_{uniform_phases(task)},
        window_(task, task.where(leaf, 0), problem.milp, problem.paths[leaf], facts_),
        multipliers_(task.input.products.size()),
        steady_(multipliers_.size()) {
    for (const int p : indices(multipliers_)) {
      facts_.products[p] = {};
      if (task.input.lines[0].recipes[p]) find_steady(p);
    }
  }

  const Vector& steady() const { return steady_; }

  double cost_of(const MasterArc& arc) const {
    const int leaving = arc.opening.value_or(end_steps_), arriving = arc.to == no_product ? 0 : end_steps_;
    const int arrival = leaving + arc.pause;
    auto built = window_.build(
        stacked(std::vector(leaving, WindowStep{arc.from, true}), pause_before(rules_, arc.to, arc.pause),
                std::vector(arriving, WindowStep{arc.to, true})),
        arc.opening ? std::nullopt : std::optional(0));
    if (!built) return infinity;
    Linear cost;
    for (const int k : indices(leaving)) {
      cost += arc.opening ? built->costs[k] - steady_[arc.from]
                          : share(leaving - 1 - k) * rotated_cost(*built, arc.from, k);
    }
    if (!arc.opening) cost -= storage_function(arc.from, built->states[leaving]);
    for (int k = leaving; k < arrival; ++k) cost += built->costs[k];
    if (arriving > 0) cost += storage_function(arc.to, built->states[arrival]);
    for (const int k : indices(arriving)) cost += share(k) * rotated_cost(*built, arc.to, arrival + k);
    built->milp.model.add_to_objective(-cost);
    return -window_.best(built, for_an_arc);
  }

 private:
  // Of the step this far from a run's end. The arcs at both ends of the shortest run add up to 1 at most.
  double share(int distance) const {
    return std::min(1.0,
                    (end_steps_ - distance) / std::max(1.0, 2.0 * end_steps_ - rules_.min_run_steps + 1));
  }

  Linear storage_function(int p, const LoopState& state) const {
    const std::vector<Linear> entries = entries_of(state);
    Linear sum;
    for (const int i : indices(std::min(count_of(entries), count_of(multipliers_[p]))))
      sum += multipliers_[p][i] * entries[i];
    return sum;
  }

  Linear rotated_cost(const Window::Built& built, int p, int k) const {
    return built.costs[k] + storage_function(p, built.states[k + 1]) - storage_function(p, built.states[k]) -
           steady_[p];
  }

  // Any w is valid. The multipliers of the cheapest steady state make `steady` its cost.
  void find_steady(int p) {
    auto step = window_.build({WindowStep{p, true}}, 0);
    if (!step) return;
    StagedModel at_rest = staged_form(step->milp);
    const std::vector<Linear> before = entries_of(step->states[0]), after = entries_of(step->states[1]);
    const int first_row = count_of(at_rest.cuts);
    for (const int i : indices(before)) {
      const auto [low, high] = step->milp.range(before[i]);
      at_rest.model.require({"at_rest", "", i}, after[i] == before[i], high > low ? high - low : 1);
      at_rest.cuts.push_back(false);
    }
    at_rest.model.add_to_objective(-step->costs[0]);
    if (const auto rest = relax_staged(at_rest, {task_.deadline}).solution)
      multipliers_[p].assign(rest->row_prices.begin() + first_row, rest->row_prices.end());
    step->milp.model.add_to_objective(-rotated_cost(*step, p, 0));
    const double least = -window_.best(step, {.effort = for_an_arc.effort});
    if (least < infinity) steady_[p] = least;
  }

  const DrtoTask& task_;
  const Rules& rules_;
  int end_steps_;
  LineFacts facts_;
  Window window_;
  std::vector<Vector> multipliers_;  // By product, and entry of the state.
  Vector steady_;
};

// The first leaf whose plant and costs are the same.
int first_with_costs_of(const DrtoTask& task, int leaf) {
  const auto& leaves = task.tree.leaves();
  const int first_factor = task.input.layout().factor(0);
  const auto costs = variables_in(task.input.cost_rate());
  return *std::ranges::find_if(indices(leaves), [&](int other) {
    return task.tree.first_twin(other, -1) == task.tree.first_twin(leaf, -1) &&
           std::ranges::all_of(costs, [&](int v) {
             return v < first_factor ||
                    leaves[other].factors[v - first_factor] == leaves[leaf].factors[v - first_factor];
           });
  });
}

}  // namespace

bool has_uniform_arcs(const DrtoTask& task) {
  const Problem& input = task.input;
  const Layout layout = input.layout();
  const auto varies = [&](const auto& recipe) {
    return recipe &&
           std::ranges::any_of(variables_in(recipe->throughput), [&](int v) { return v < layout.factor(0); });
  };
  return input.lines.size() == 1 && !task.pieces && uniform_phases(task).size() == 1 &&
         task.settings.prediction.at(0) == task.settings.prediction.at(1) &&
         input.rules.min_run_steps >= shortest_run_for_arcs && !uses_signals(input.cost_rate(), layout) &&
         std::ranges::none_of(input.lines[0].recipes, varies);
}

std::vector<MasterArcCosts> price_arcs(const DrtoTask& task, const DrtoProblem& problem,
                                       const std::vector<std::set<MasterArc>>& wanted, int jobs) {
  std::map<int, std::set<MasterArc>> by_kind;  // Of leaf.
  for (const int leaf : indices(wanted))
    by_kind[first_with_costs_of(task, leaf)].insert(wanted[leaf].begin(), wanted[leaf].end());
  std::vector<MasterArcCosts> costs(wanted.size());
  std::map<int, ArcPricer> pricers;
  std::vector<std::pair<int, std::vector<MasterArc>>> batches;
  for (const auto& [leaf, arcs] : by_kind) {
    costs[leaf].steady = pricers.try_emplace(leaf, task, problem, leaf).first->second.steady();
    int count = 0;
    for (const MasterArc& arc : arcs) {
      if (count++ % arcs_in_a_batch == 0) batches.push_back({leaf, {}});
      batches.back().second.push_back(arc);
    }
  }
  int finished = 0;
  run_in_children(
      count_of(batches), {task.deadline.within(task.deadline.seconds_left() / 4), jobs},
      [&](int b) {
        Vector found;
        for (const MasterArc& arc : batches[b].second)
          found.push_back(pricers.at(batches[b].first).cost_of(arc));
        return pack(found);
      },
      [&](int b, ChildResult child) {
        if (child.end != ChildResult::End::finished) return;
        const auto& [leaf, arcs] = batches[b];
        const auto found = unpack<Vector>(std::move(child.bytes));
        for (const int n : indices(arcs)) costs[leaf].arcs[arcs[n]] = found[n];
        ++finished;
      },
      0);
  if (finished < count_of(batches)) return {};
  for (const int leaf : indices(costs)) costs[leaf] = costs[first_with_costs_of(task, leaf)];
  return costs;
}

}  // namespace schedctl
