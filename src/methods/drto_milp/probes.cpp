#include "methods/drto_milp/probes.hpp"

#include <algorithm>
#include <cmath>

#include "plan/step_probe.hpp"

namespace schedctl {
namespace {

constexpr int probe_nodes = 60;
constexpr int longest_yield_probe = 6;

// One step of a small model.
struct Duty {
  int product = no_product;  // Whose bands hold.
  bool stores = false;
  double weight = 0;  // Of the amount made, in the objective.
};

class Prober {
 public:
  Prober(const DrtoTask& task, const LineInScenario& where, const BoundedModel& milp, const DrtoPath& path)
      : task_(task),
        where_(where),
        milp_(milp),
        path_(path),
        settling_(task.input.rules.settling_steps),
        run_(task.input.rules.min_run_steps) {}

  std::optional<int> earliest(int product) const {
    const std::vector<Linear>& stored = path_.lines[where_.line].stored[product];
    int k = std::ranges::find_if(stored, [&](const Linear& step) { return milp_.range(step).high > 0; }) -
            stored.begin();
    if (k == count_of(stored)) return std::nullopt;
    while (k + run_ <= task_.now.steps && best(with_run({}, product, k), std::nullopt) == -infinity) ++k;
    return k;
  }

  int least_gap(int from, int to, Phase phase) const {
    const std::vector<Duty> first = with_run({}, from, settling_);
    int gap = settling_;
    while (phase.first + count_of(first) + gap + run_ < phase.end &&
           best(with_run(first, to, gap), phase.first) == -infinity)
      ++gap;
    return gap;
  }

  // A stretch is a first step, whole blocks of the longest probed length, and a shorter block.
  Yield yield(int product, Phase phase) const {
    Yield yield;
    for (const double sign : {-1.0, 1.0}) {
      const Duty counted{product, true, sign};
      const double first = best({counted}, phase.first);
      Vector blocks{0};
      for (std::vector<Duty> duties{{product, true}, counted}; count_of(blocks) <= longest_yield_probe;
           duties.push_back(counted)) {
        const double most = best(duties, phase.first);
        if (most == -infinity) break;
        blocks.push_back(most);
      }
      const double per_step = blocks.size() > 1 ? blocks.back() / (count_of(blocks) - 1) : 0;
      double rest = 0;
      for (const int n : indices(blocks)) rest = std::max(rest, blocks[n] - n * per_step);
      (sign > 0 ? yield.per_step.high : yield.per_step.low) = sign * per_step;
      (sign > 0 ? yield.extra.high : yield.extra.low) =
          first == -infinity ? 0 : sign * (first - per_step + rest);
    }
    return yield;
  }

 private:
  // The duties, then `gap` steps that end with the settling, then a shortest run.
  std::vector<Duty> with_run(std::vector<Duty> duties, int product, int gap) const {
    for (const int k : indices(gap + run_))
      duties.push_back({k >= gap - settling_ ? product : no_product, k >= gap});
    return duties;
  }

  LoopState any_state(BoundedModel& window) const;
  double best(const std::vector<Duty>& duties, std::optional<int> like_step) const;

  const DrtoTask& task_;
  const LineInScenario& where_;
  const BoundedModel& milp_;
  const DrtoPath& path_;
  int settling_, run_;
};

// A start anywhere within what the plan's own steps can reach. Equal quantities stay equal.
LoopState Prober::any_state(BoundedModel& window) const {
  std::vector<LoopState> seen;
  for (const LoopStep& step : path_.steps) seen.push_back(step.end);
  std::vector<std::pair<std::vector<const Linear*>, Linear>> made;
  const auto free = [&](const auto& pick) {
    Interval range{infinity, -infinity};
    std::vector<const Linear*> values;
    for (const LoopState& state : seen) {
      if (const Linear* value = pick(state)) values.push_back(value);
    }
    for (const Linear* value : values)
      range = {std::min(range.low, milp_.range(*value).low), std::max(range.high, milp_.range(*value).high)};
    const auto same = [](const Linear* a, const Linear* b) {
      Linear difference = *a - *b;
      difference.compact();
      return difference.terms.empty() && difference.constant == 0;
    };
    for (const auto& [others, variable] : made) {
      if (std::ranges::equal(others, values, same)) return variable;
    }
    const double size = std::max({std::abs(range.low), std::abs(range.high), 1e-9});
    return made.emplace_back(values, window.add_free({"before", "", -1, -1, count_of(made)}, range, size))
        .second;
  };
  LoopState state = seen[0];
  for (const int i : indices(state.states))
    state.states[i] = free([&](const LoopState& at) { return &at.states[i]; });
  for (const int j : indices(state.inputs))
    state.inputs[j] = free([&](const LoopState& at) { return &at.inputs[j]; });
  for (const int c : indices(state.memory)) {
    for (const int m : indices(state.memory[c])) {
      state.memory[c][m] =
          free([&](const LoopState& at) { return at.memory.empty() ? nullptr : &at.memory[c][m]; });
    }
  }
  return state;
}

// A proven bound on the objective; minus infinity if the duties cannot be met. The steps are the plan's
// first ones, or all like the given one and from any state.
double Prober::best(const std::vector<Duty>& duties, std::optional<int> like_step) const {
  const DrtoSettings& settings = task_.settings;
  BoundedModel window;
  ClosedLoop loop(window, task_.loop_setting());
  LoopState state = like_step ? any_state(window) : LoopState::from(task_.now);
  const auto setpoints =
      add_setpoints(window, task_, where_.leaf, count_of(duties) + task_.longest_window(), like_step);
  const std::vector<Setpoint> names = setpoints_of(task_.input.controllers);
  bool holds = true;
  const auto keep = [&](const Band& band, const Linear& value, double fraction) {
    const Interval limits = DrtoSettings::narrowed(band, fraction),
                   left = overlap(window.range(value), limits);
    holds = holds && left.low <= left.high + 1e-6 * band.width();
    window.keep_within({"band", band.variable}, value, limits, loop.scale_of(band.variable));
  };
  for (const int k : indices(duties)) {
    const auto [product, stores, weight] = duties[k];
    ClosedLoop::Step setting =
        task_.step(where_.leaf, like_step.value_or(k), std::span(setpoints).subspan(k));
    setting.k = k;
    const Recipe recipe = product == no_product ? Recipe{} : recipe_of(task_.input, where_.line, product);
    for (const Band& band : recipe.bands) {
      const auto tracked = std::ranges::find(names, band.variable, &Setpoint::name);
      if (!stores || !settings.setpoint_band_fraction || tracked == names.end() ||
          setting.moves == Prediction::Moves::open_loop)
        continue;
      keep(band, setpoints[k][tracked - names.begin()], *settings.setpoint_band_fraction);
    }
    const LoopStep step = loop.advance(state, setting);
    for (const Band& band : recipe.bands) {
      for (const auto& sample : step.samples)
        keep(band, loop.value(band.value, sample, step), settings.band_fraction);
    }
    if (!holds) return -infinity;
    if (weight != 0)
      window.model.add_to_objective(weight * task_.input.time.step *
                                    loop.value(recipe.throughput, step.mean, step));
    state = step.end;
  }
  MilpOptions options = staged_options(window);
  options.deadline = task_.deadline;
  options.gap = 1e-3;
  options.max_nodes = probe_nodes;
  const SolveResult result = solve_milp(window.model, options);
  if (result.termination == Termination::infeasible) return -infinity;
  return result.best_bound.value_or(window.range(window.model.objective()).high);
}

std::vector<Phase> uniform_phases(const DrtoTask& task) {
  const Layout layout = task.input.layout();
  for (const Expr& expression : plant_expressions(task.input)) {
    const auto is_signal = [&](int v) { return v >= layout.signal(0) && v < layout.factor(0); };
    if (std::ranges::any_of(variables_in(expression), is_signal)) return {};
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

}  // namespace

LineFacts probe_line(const DrtoTask& task, const LineInScenario& where, const BoundedModel& milp,
                     const DrtoPath& path) {
  const Prober prober(task, where, milp, path);
  const Layout layout = task.input.layout();
  LineFacts facts{uniform_phases(task)};
  for (const int p : indices(task.input.products)) {
    if (const auto k = prober.earliest(p)) facts.earliest[p] = *k;
  }
  for (const int from : std::views::keys(facts.earliest)) {
    const Expr& throughput = recipe_of(task.input, where.line, from).throughput;
    for (const Phase phase : facts.phases) {
      if (!throughput.is_constant() &&
          std::ranges::all_of(variables_in(throughput), [&](int v) { return v < layout.signal(0); })) {
        facts.yields[from].push_back(prober.yield(from, phase));
      }
      for (const int to : std::views::keys(facts.earliest)) {
        facts.gaps[{from, to}].push_back(from == to ? task.input.rules.settling_steps
                                                    : prober.least_gap(from, to, phase));
      }
    }
  }
  return facts;
}

}  // namespace schedctl
