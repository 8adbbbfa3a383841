#include "methods/drto_milp/cuts/probes.hpp"

#include <algorithm>
#include <cmath>

#include "base/parallel.hpp"

#include <cereal/types/utility.hpp>

#include "methods/drto_milp/cuts/window.hpp"
#include "plan/step_probe.hpp"

namespace schedctl {

template <class Archive>
void serialize(Archive& archive, Interval& range) {
  archive(range.low, range.high);
}

namespace {

// A window's work grows fast with its length, and these keep each one small. They
// decide how strong the cuts are, and never whether they are valid.
constexpr int steps_to_settle = 4;  // In its band for so long, a plant is nearly at rest.
constexpr int most_arcs = 5;        // For one pair of products; a longer pause is taken to cost nothing.
constexpr int approach_steps = 5;   // Before and after a run, in which the qualities' ranges are found.
constexpr int most_pairs_for_approaches = 1000;  // Pairs of products times steps.
constexpr int yield_lead = 3, yield_block = 5;   // Steps that let a run settle, and steps then counted.

// A window that is stopped early gives a weaker bound, which is still proven.
constexpr double effort_for_a_window = 0.02;
constexpr double gap_for_a_penalty = 0.03;
constexpr double gap_for_a_yield = 2e-3;     // Its error adds up over a run's steps.
constexpr double negligible_penalty = 1e-4;  // Of a step's money.

// Neighbouring windows overlap, and share out each step's penalty so that none is counted twice. The one that
// does not own a step gets this share, or it could move all its upset into that step for nothing.
constexpr double borrowed_share = 0.1;

class Prober {
 public:
  Prober(const DrtoTask& task, const LineInScenario& where, const BoundedModel& milp, const DrtoPath& path,
         const LineFacts& known)
      : task_(task),
        where_(where),
        milp_(milp),
        path_(path),
        known_(known),
        rules_(task.input.rules),
        ends_(rules_),
        window_(task, where, milp, path, known) {}

  ProductFacts saturation_facts(int p) const {
    ProductFacts facts;
    for (const int phase : indices(known_.phases))
      facts.saturation_multipliers.push_back(saturation_multiplier(p, phase));
    return facts;
  }

  ProductFacts other_facts(int p) const {
    ProductFacts facts = known_.products.at(p);
    facts.from_start =
        transition([](int) { return std::vector<WindowStep>(); }, p, std::nullopt, first_storable(p));
    for (const int to : std::views::keys(known_.products)) {
      if (to == p) continue;
      for (const int phase : indices(known_.phases))
        facts.to[to].push_back(transition([&](int steps) { return run_end(p, steps, steps); }, to, phase,
                                          rules_.settling_steps));
      const int least = where_.now.lines[where_.line].product == p ? 1 : rules_.min_run_steps;
      for (int steps = least; steps <= ends_.settled && first_storable(p) == 0; ++steps) {
        const auto opening = [&](int) {
          return run_end(p, steps, steps < ends_.settled ? ends_.brief : steps);
        };
        facts.opening[{to, steps}] = transition(opening, to, std::nullopt, rules_.settling_steps);
      }
    }
    for (const int phase : indices(known_.phases)) {
      facts.yields.push_back(yields(p, phase));
      add_approaches(p, phase, facts);
    }
    return facts;
  }

 private:
  bool has_penalties() const { return window_.qualities().has_penalties(); }

  bool moves_cost_money() const {
    Expr money = task_.input.net_cost_rate();
    for (const auto& recipe : task_.input.lines[where_.line].recipes)
      money += recipe ? recipe->throughput : 0;
    const std::vector<int> used = variables_in(money);
    return has_penalties() || (!used.empty() && used.front() < task_.input.layout().signal(0));
  }

  int length_of(int phase) const { return known_.phases[phase].end - known_.phases[phase].first; }

  int first_storable(int p) const {
    const std::vector<Linear>& stored = path_.lines[where_.line].stored[p];
    return std::ranges::find_if(stored, [&](const Linear& step) { return milp_.range(step).high > 0; }) -
           stored.begin();
  }

  // The first steps of a run of at least `length` steps. Both ends' shares of any one step add up to 1 at
  // most.
  std::vector<WindowStep> run_start(int p, int steps, int length) const {
    const int run = std::max(length, rules_.min_run_steps);
    std::vector<WindowStep> schedule;
    for (const int k : indices(steps)) {
      const double share = 2 * k + 1 < run ? 1 - borrowed_share : 2 * k + 1 == run ? 0.5 : borrowed_share;
      schedule.push_back({p, true, 0, has_penalties() && k < length ? -share : 0});
    }
    return schedule;
  }

  std::vector<WindowStep> run_end(int p, int steps, int length) const {
    std::vector<WindowStep> schedule = run_start(p, steps, length);
    std::ranges::reverse(schedule);
    return schedule;
  }

  // For each pause from the given one on: the least penalty of a window that holds `before`, the pause, and
  // the first steps of a run. The list stops where the window would leave its phase.
  std::vector<TransitionArc> arcs(const std::vector<WindowStep>& before, int to, int steps,
                                  std::optional<int> phase, int pause) const {
    const int room = (phase ? length_of(*phase) : where_.now.steps) - count_of(before) - steps;
    const double negligible = negligible_penalty * task_.money_scale();
    std::vector<TransitionArc> found;
    for (; pause <= room && count_of(found) + 1 < most_arcs; ++pause) {
      const double penalty =
          -window_.best(stacked(before, pause_before(rules_, to, pause), run_start(to, steps, steps)), phase,
                        {.gap = gap_for_a_penalty, .effort = effort_for_a_window});
      if (penalty <= negligible) break;
      if (penalty < infinity) found.push_back({pause, penalty});
    }
    found.push_back({pause, 0});
    return found;
  }

  TransitionArcs transition(const std::function<std::vector<WindowStep>(int steps)>& before, int to,
                            std::optional<int> phase, int least_pause) const {
    TransitionArcs found;
    if (ends_.differ()) {
      found.brief = arcs(before(ends_.brief), to, ends_.brief, phase, least_pause);
      least_pause = found.brief.front().pause;
    }
    found.settled = arcs(before(ends_.settled), to, ends_.settled, phase, least_pause);
    return found;
  }

  // The most that one more unit can bring in. Its inverse turns penalties into amounts.
  double worth(int p) const {
    const Product& product = task_.input.products[p];
    const double at_end = task_.settings.end_stock.contains(p) ? task_.settings.end_stock.at(p).value : 0;
    return std::max({evaluate(product.price, path_.steps[0].point) + product.shortage_cost, at_end,
                     task_.scales.money_rate / task_.scales.throughput});
  }

  // Split a run into a lead, whole blocks, and a shorter block. A window of a lead and a block bounds any
  // block that has as many stored steps before it, which gives `per_step`. Windows with no lead bound the
  // run's first steps, which with the shorter block gives the extras.
  Yield yield(int p, int phase, double sign, double multiplier) const {
    const WindowStep counted{p, true, sign, -(1 - borrowed_share) * multiplier},
        lead{p, true, 0, -borrowed_share * multiplier};
    const auto most = [&](int leading, int steps, std::optional<int> within) {
      return window_.best(stacked(std::vector(leading, lead), std::vector(steps, counted)), within,
                          {.gap = gap_for_a_yield, .effort = effort_for_a_window});
    };
    Vector blocks{0};
    while (count_of(blocks) <= yield_block && blocks.back() > -infinity)
      blocks.push_back(most(yield_lead, count_of(blocks), phase));
    std::erase(blocks, -infinity);
    Yield yield{sign, multiplier, blocks.back() / std::max(1, count_of(blocks) - 1)};
    double rest = 0;
    for (const int n : indices(blocks)) rest = std::max(rest, blocks[n] - n * yield.per_step);
    const auto extra = [&](int least, int longest, std::optional<int> within) {
      const int before_blocks = within ? yield_lead : yield_lead + 1;  // No block's lead holds step 0.

      double largest = -infinity;
      for (int n = least; n <= longest; ++n)
        largest =
            std::max(largest, most(0, n, within) - n * yield.per_step + (n == before_blocks ? rest : 0));
      return std::isfinite(largest) ? largest : 0;
    };
    const int shortest = std::min(rules_.min_run_steps, yield_lead);
    yield.whole_extra = extra(shortest, yield_lead, phase);
    if (known_.phases.size() > 1)
      yield.cut_extra = std::max(yield.whole_extra, extra(1, shortest - 1, phase));
    if (phase == 0 && first_storable(p) == 0)
      yield.opening_extra = extra(1, std::min(yield_lead + 1, known_.phases[0].end), std::nullopt);
    return yield;
  }

  std::vector<Yield> yields(int p, int phase) const {
    const Expr& throughput = recipe_of(task_.input, where_.line, p).throughput;
    const auto is_outside = [&](int v) { return v >= task_.input.layout().signal(0); };
    if (throughput.is_constant() || std::ranges::any_of(variables_in(throughput), is_outside)) return {};
    std::vector<Yield> all{yield(p, phase, -1, 0)};
    if (has_penalties()) all.push_back(yield(p, phase, -1, 1 / worth(p)));
    all.push_back(yield(p, phase, 1, has_penalties() ? 1 / worth(p) : 0));
    // Where penalties all but pin the qualities, a high multiplier gives the steady yield.
    constexpr double high = 30;
    if (has_penalties()) all.push_back(yield(p, phase, 1, high / worth(p)));
    return all;
  }

  // The lowest of a few multipliers m for which  max (saturation - m penalty) <= saturation_margin  over a
  // brief run. The search only has to find one point above that, or prove that there is none.
  std::optional<double> saturation_multiplier(int p, int phase) const {
    if (window_.qualities().saturation(path_.steps[known_.phases[phase].end - 1]).terms.empty())
      return std::nullopt;
    std::optional<double> proven;
    // Saturation by one scale of an input is set against a quarter of, one, and four times a step's worth.
    for (const double share : {4.0, 1.0, 0.25}) {
      const double multiplier = has_penalties() ? share / (worth(p) * task_.amount_scale()) : 0;
      const StagedOptions until_it_pays{
          .gap = any_solution_gap, .effort = 5 * effort_for_a_window, .cutoff = saturation_margin / 2};
      if (proven == multiplier ||
          window_.best(std::vector(ends_.brief, WindowStep{p, true, 0, -multiplier, 1}), phase,
                       until_it_pays) > saturation_margin)
        break;
      proven = multiplier;
    }
    return proven;
  }

  // Approaches need an arc for each pause that they span, which is too many for a large plan. Nor are they
  // worth those where the way to a band costs nothing but its time.
  void add_approaches(int p, int phase, ProductFacts& facts) const {
    facts.before.emplace_back();
    facts.after.emplace_back();
    const double pairs = std::pow(count_of(known_.products), 2) * where_.now.steps;
    if (!moves_cost_money() || pairs > most_pairs_for_approaches ||
        length_of(phase) < approach_steps + ends_.brief)
      return;
    const std::vector run(ends_.brief, WindowStep{p, true});
    facts.before.back() =
        window_.quality_ranges(stacked(pause_before(rules_, p, approach_steps), run), phase);
    std::ranges::reverse(facts.before.back());
    facts.after.back() = window_.quality_ranges(stacked(run, std::vector<WindowStep>(approach_steps)), phase);
    for (int k = std::max(1, facts.from_start.least_pause()); phase == 0 && k <= approach_steps; ++k) {
      facts.early[k] = window_.quality_ranges(stacked(pause_before(rules_, p, k), run), std::nullopt);
      std::ranges::reverse(facts.early[k]);
    }
  }

  const DrtoTask& task_;
  LineInScenario where_;
  const BoundedModel& milp_;
  const DrtoPath& path_;
  const LineFacts& known_;
  const Rules& rules_;
  RunEnds ends_;
  Window window_;
};

}  // namespace

bool uses_signals(const Expr& expression, const Layout& layout) {
  const auto is_signal = [&](int v) { return v >= layout.signal(0) && v < layout.factor(0); };
  return std::ranges::any_of(variables_in(expression), is_signal);
}

std::vector<Phase> uniform_phases(const DrtoTask& task) {
  for (const Expr& expression : plant_expressions(task.input)) {
    if (uses_signals(expression, task.input.layout())) return {};
  }
  std::set<int> ends{task.now.steps};
  for (const int k : {task.settings.prediction.exact_steps, task.pieces ? task.settings.piecewise_steps : 0})
    ends.insert(std::min(k, task.now.steps));
  std::vector<Phase> phases;
  for (const int end : ends) {
    if (end > 1) phases.push_back({phases.empty() ? 1 : phases.back().end, end});
  }
  return phases;
}

RunEnds::RunEnds(const Rules& rules)
    : brief(std::min(rules.min_run_steps, steps_to_settle)),
      settled(std::max(brief, steps_to_settle - rules.settling_steps)) {}

std::vector<std::vector<LineFacts>> probe_lines(const DrtoTask& task, const DrtoProblem& problem, int jobs) {
  std::vector facts(problem.paths.size(),
                    std::vector(task.input.lines.size(), LineFacts{uniform_phases(task)}));
  std::vector<std::array<int, 3>> subjects;  // Leaf, line and product.
  for (const int leaf : indices(facts)) {
    for (const int line : indices(task.tree.first_twin(leaf, -1) == leaf ? count_of(facts[leaf]) : 0)) {
      const LineRuns::Table& stored = problem.paths[leaf].lines[line].stored;
      for (const int p : indices(stored)) {
        if (std::ranges::none_of(stored[p],
                                 [&](const Linear& step) { return problem.milp.range(step).high > 0; }))
          continue;
        facts[leaf][line].products[p] = {};
        subjects.push_back({leaf, line, p});
      }
    }
  }
  for (const auto round : {&Prober::saturation_facts, &Prober::other_facts}) {
    auto found = facts;
    int finished = 0;
    run_in_children(
        count_of(subjects), {task.deadline.within(task.deadline.seconds_left() / 2), jobs},
        [&](int n) {
          const auto [leaf, line, p] = subjects[n];
          const Prober prober(task, task.where(leaf, line), problem.milp, problem.paths[leaf],
                              facts[leaf][line]);
          return pack((prober.*round)(p));
        },
        [&](int n, ChildResult child) {
          if (child.end != ChildResult::End::finished) return;
          const auto [leaf, line, p] = subjects[n];
          found[leaf][line].products[p] = unpack<ProductFacts>(std::move(child.bytes));
          ++finished;
        },
        0);
    if (finished < count_of(subjects)) return {};
    facts = std::move(found);
  }
  for (const int leaf : indices(facts)) facts[leaf] = facts[task.tree.first_twin(leaf, -1)];
  return facts;
}

}  // namespace schedctl
