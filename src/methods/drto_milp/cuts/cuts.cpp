#include "methods/drto_milp/cuts/cuts.hpp"

#include <algorithm>

#include "methods/drto_milp/cuts/dominance.hpp"
#include "methods/drto_milp/cuts/probes.hpp"
#include "methods/drto_milp/cuts/validity.hpp"

namespace schedctl {
namespace {

// The pause that costs least, if each of its steps loses a step's money.
int best_pause(const TransitionArcs& arcs, double step_money) {
  return std::ranges::min(arcs.settled, {},
                          [&](const TransitionArc& arc) { return arc.penalty + arc.pause * step_money; })
      .pause;
}

void note_pauses(DrtoProblem& problem, int line, const LineFacts& facts, double step_money) {
  const auto note = [&](int from, int to, const TransitionArcs& arcs) {
    int& pause = problem.pauses[{line, from, to}];
    pause = std::max(pause, best_pause(arcs, step_money));
  };
  for (const auto& [p, own] : facts.products) {
    note(no_product, p, own.from_start);
    for (const auto& [to, by_phase] : own.to) {
      for (const TransitionArcs& arcs : by_phase) note(p, to, arcs);
    }
  }
}

}  // namespace

void tighten_problem(DrtoProblem& problem, const DrtoTask& task, int jobs) {
  // A window holds no market, and leaves out the spells of inputs that switch, so it is a relaxation under
  // all of these. The saturation, yield, transition and quality cuts rest on nothing else.
  using namespace valid_under;
  if (task.settings.printed ||
      !holds_in(task.input, any_plant, switching, run_rules, lost_sales, backlog, useful_surplus))
    return;
  BoundedModel& milp = problem.milp;
  const auto facts = probe_lines(task, problem, jobs);
  for (const int line : indices(facts.empty() ? 0 : count_of(task.input.lines))) {
    std::vector<int> longest(task.input.products.size(), task.input.rules.min_run_steps);
    for (const int leaf : indices(facts)) {
      for (const int p : std::views::keys(facts[leaf][line].products))
        longest[p] = std::max(longest[p],
                              useful_run_length(milp, task, problem.paths[leaf], line, p, facts[leaf][line]));
    }
    for (const int leaf : indices(facts)) {
      if (task.tree.first_twin(leaf, task.now.steps - 1) < leaf) continue;
      const DrtoPath& path = problem.paths[leaf];
      const LineInScenario where = task.where(leaf, line);
      note_pauses(problem, line, facts[leaf][line], task.money_scale());
      add_saturation_cuts(milp, task, where, path, facts[leaf][line]);
      problem.cuts.resize(milp.model.rows().size(), false);
      add_yield_cuts(milp, task, where, path, facts[leaf][line]);
      add_transition_network(milp, task, where, path, facts[leaf][line], longest);
      for (const int p : indices(longest)) limit_run_length(milp, where, path.lines[line], p, longest[p]);
      problem.cuts.resize(milp.model.rows().size(), true);
    }
  }
}

}  // namespace schedctl
