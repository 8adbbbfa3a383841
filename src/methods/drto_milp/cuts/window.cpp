#include "methods/drto_milp/cuts/window.hpp"

#include <algorithm>
#include <cmath>

#include "control/mpc.hpp"
#include "plan/step_probe.hpp"

namespace schedctl {
namespace {

bool keep_in_band(BoundedModel& window, const Band& band, const Linear& value, Interval limits,
                  double scale) {
  const Interval left = overlap(window.range(value), limits);
  window.keep_within({"band", band.variable}, value, limits, scale);
  return left.low <= left.high + 1e-6 * band.width();
}

// The states and inputs that act on the line neither through the plant nor through a controller.
std::set<int> apart_from(const DrtoTask& task, int line) {
  const Layout layout = task.input.layout();
  std::set<int> needed;
  const auto need = [&](const Expr& value) { needed.merge(variables_behind(task.input, value)); };
  for (const auto& recipe : task.input.lines[line].recipes) {
    if (!recipe) continue;
    need(recipe->throughput);
    for (const Band& band : recipe->bands) need(band.value);
  }
  const std::vector<Setpoint> setpoints = setpoints_of(task.input.controllers);
  for (std::size_t known = 0; std::exchange(known, needed.size()) < needed.size();) {
    for (const auto& loop : task.controls.loops()) {
      if (std::ranges::none_of(loop.inputs, [&](int j) { return needed.contains(layout.input(j)); }))
        continue;
      for (const int j : loop.inputs) needed.insert(layout.input(j));
      for (const int s : indices(loop.setpoint_count)) need(setpoints[loop.first_setpoint + s].value);
    }
  }
  std::set<int> others;
  for (const int v : indices(layout.states + layout.inputs)) {
    if (!needed.contains(v)) others.insert(v);
  }
  return others;
}

}  // namespace

std::vector<WindowStep> pause_before(const Rules& rules, int product, int steps) {
  std::vector<WindowStep> schedule;
  for (const int k : indices(steps))
    schedule.push_back({k >= steps - rules.settling_steps ? product : no_product});
  return schedule;
}

Window::Window(const DrtoTask& task, const LineInScenario& where, const BoundedModel& milp,
               const DrtoPath& path, const LineFacts& known)
    : task_(task),
      where_(where),
      known_(known),
      qualities_(task, where),
      setting_(task.loop_setting()),
      free_start_(path.steps[0].end) {
  if (!task.pieces) setting_.ignored = apart_from(task, where.line);
  free_the_start(milp, path);
}

// Each entry of the start may take any value in its range over the plan. An MPC's own state is written as the
// plant's plus an offset where that is narrower, since the two stay close, and are equal if its model is
// perfect.
void Window::free_the_start(const BoundedModel& milp, const DrtoPath& path) {
  const auto reach = [&](const auto& quantity, bool needs_memory = false) {
    Interval all{infinity, -infinity};
    for (const LoopStep& step : path.steps) {
      if (needs_memory && step.end.memory.empty()) continue;  // It is predicted in open loop.
      const auto [low, high] = milp.range(quantity(step.end));
      all = {std::min(all.low, low), std::max(all.high, high)};
    }
    return all;
  };
  const auto free_within = [&](Interval range, double usual = infinity) -> Linear {
    if (range.low == range.high) return range.low;
    const Name name{"before", "", -1, -1, count_of(free_model_.model.variables())};
    const double size = std::max({std::abs(range.low), std::abs(range.high), 1e-9});
    return free_model_.add_free(name, range, task_.working ? std::min(size, usual) : size);
  };
  for (const int i : indices(free_start_.states))
    free_start_.states[i] =
        free_within(reach([&](const LoopState& at) { return at.states[i]; }), task_.scales.states[i]);
  for (const int j : indices(free_start_.inputs))
    free_start_.inputs[j] =
        free_within(reach([&](const LoopState& at) { return at.inputs[j]; }), task_.scales.inputs[j]);
  // After a stop, max_rate does not hold.
  free_start_.running.assign(free_start_.inputs.size(), 0);
  for (const int c : indices(free_start_.memory)) {
    const auto* mpc = dynamic_cast<const MpcLaw*>(task_.controls.loops()[c].law.get());
    for (const int m : indices(free_start_.memory[c])) {
      const Interval own = reach([&](const LoopState& at) { return at.memory[c][m]; }, true);
      const int i = mpc && m < count_of(mpc->states()) ? mpc->states()[m] : -1;
      const Interval offset = i < 0 ? Interval{}
                                    : reach(
                                          [&](const LoopState& at) {
                                            Linear difference = at.memory[c][m] - at.states[i];
                                            difference.compact();
                                            return difference;
                                          },
                                          true);
      free_start_.memory[c][m] = offset.high - offset.low < (own.high - own.low) / 2
                                     ? free_start_.states[i] + free_within(offset)
                                     : free_within(own);
    }
  }
}

bool Window::keep_bands(BoundedModel& window, ClosedLoop& loop, const WindowStep& asked, const LoopStep& step,
                        bool is_first) const {
  return std::ranges::all_of(recipe_of(task_.input, where_.line, asked.product).bands, [&](const Band& band) {
    const auto value_at = [&](int n) { return loop.value(band.value, step.samples[n], step); };
    return std::ranges::all_of(indices(step.samples), [&](int n) {
      const Interval limits = is_first ? task_.band_in_first_step(band, n, value_at(0))
                                       : DrtoSettings::narrowed(band, task_.settings.band_fraction);
      return keep_in_band(window, band, value_at(n), limits, loop.scale_of(band.variable));
    });
  });
}

bool Window::keep_setpoints(BoundedModel& window, ClosedLoop& loop, const WindowStep& asked,
                            const std::vector<Linear>& setpoints) const {
  const auto fraction = task_.settings.setpoint_band_fraction;
  return !fraction || std::ranges::all_of(qualities_.all(), [&](const auto& entry) {
    const auto& [name, quality] = entry;
    const Band* band = quality.bands[asked.product];
    return !band || !quality.setpoint ||
           keep_in_band(window, *band, setpoints[*quality.setpoint], DrtoSettings::narrowed(*band, *fraction),
                        loop.scale_of(name));
  });
}

// What earlier windows have proven:  saturation <= multiplier * penalty  over each brief stretch of a run.
void Window::limit_saturation(BoundedModel& window, const std::vector<WindowStep>& schedule, int phase,
                              const std::vector<Linear>& saturations,
                              const std::vector<Linear>& penalties) const {
  const int length = RunEnds(task_.input.rules).brief;
  for (int first = 0; first + length <= count_of(schedule); ++first) {
    const int p = schedule[first].product;
    const auto stores_it = [&](const WindowStep& asked) { return asked.stores && asked.product == p; };
    if (!std::ranges::all_of(std::span(schedule).subspan(first, length), stores_it)) continue;
    const auto& multipliers = known_.products.at(p).saturation_multipliers;
    if (multipliers.empty() || !multipliers[phase]) continue;
    Linear excess;
    for (const int k : indices(length))
      excess += saturations[first + k] - *multipliers[phase] * penalties[first + k];
    window.require({"unsaturated", "", first}, excess <= saturation_margin);
  }
}

std::optional<Window::Built> Window::build(const std::vector<WindowStep>& schedule,
                                           std::optional<int> phase) const {
  const auto like_step = phase ? std::optional(known_.phases[*phase].first) : std::nullopt;
  Built built{phase ? free_model_ : BoundedModel()};
  BoundedModel& window = built.milp;
  ClosedLoop loop(window, setting_);
  LoopState state = phase ? free_start_ : LoopState::from(task_.now);
  const auto setpoints =
      add_setpoints(window, task_, where_.leaf, count_of(schedule) + task_.longest_window(), like_step);
  std::vector<Linear> saturations, penalties;
  for (const int k : indices(schedule)) {
    const WindowStep& asked = schedule[k];
    ClosedLoop::Step setting =
        task_.step(where_.leaf, like_step.value_or(k), std::span(setpoints).subspan(k));
    setting.k = k;
    const auto* sent = setting.moves == Prediction::Moves::open_loop ? nullptr : &setpoints[k];
    if (asked.stores && sent && !keep_setpoints(window, loop, asked, *sent)) return std::nullopt;
    const LoopStep step = loop.advance(state, setting);
    if (asked.product != no_product && !keep_bands(window, loop, asked, step, !phase && k == 0))
      return std::nullopt;

    std::vector<Linear> stored(task_.input.products.size());
    if (asked.stores) {
      stored[asked.product] = 1;
      const Expr& throughput = recipe_of(task_.input, where_.line, asked.product).throughput;
      window.model.add_to_objective(asked.amount * task_.input.time.step *
                                    loop.value(throughput, step.mean, step));
    } else {
      for (const Quality& quality : std::views::values(qualities_.all()))
        built.qualities.push_back(loop.value(quality.value, step.end.states, step));
    }
    penalties.push_back(qualities_.add_penalty(window, loop, {k, step, state.inputs, sent, stored}));
    saturations.push_back(qualities_.saturation(step));
    window.model.add_to_objective(asked.penalty * penalties[k] + asked.saturation * saturations[k]);
    state = step.end;
  }
  if (phase) limit_saturation(window, schedule, *phase, saturations, penalties);
  return built;
}

double Window::best(const std::vector<WindowStep>& schedule, std::optional<int> phase,
                    StagedOptions options) const {
  const std::optional<Built> built = build(schedule, phase);
  if (!built) return -infinity;
  options.deadline = task_.deadline;
  return std::min(bound_staged(staged_form(built->milp), options),
                  built->milp.range(built->milp.model.objective()).high);
}

std::vector<std::vector<Interval>> Window::quality_ranges(const std::vector<WindowStep>& schedule,
                                                          std::optional<int> phase) const {
  const std::optional<Built> built = build(schedule, phase);
  if (!built) return {};
  const std::vector<Interval> ranges = relaxed_ranges(staged_form(built->milp), built->qualities);
  std::vector<std::vector<Interval>> by_step;
  for (auto first = ranges.begin(); first != ranges.end(); first += count_of(qualities_.all()))
    by_step.emplace_back(first, first + count_of(qualities_.all()));
  return by_step;
}

}  // namespace schedctl
