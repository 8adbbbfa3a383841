#include "formulation/closed_loop.hpp"

#include <algorithm>
#include <cmath>

#include "case/document.hpp"
#include "control/mpc.hpp"
#include "expr/derivatives.hpp"
#include "formulation/embedded_control.hpp"

namespace schedctl {
namespace {

// Beyond this many times its typical size, a range gives big-Ms that CBC cannot work with.
constexpr double widest_usable_range = 1e6;

// The incremental form: the argument fills one segment after another, and a binary marks each that is full.
Linear embed_polyline(BoundedModel& milp, const Name& name, const Polyline& shape, const Linear& argument) {
  const auto [low, high] = milp.range(argument);
  const double span = shape.breakpoints.back() - shape.breakpoints.front();
  if (high - low < 1e-9 * span) return shape.at(low);
  Vector points{low};
  std::copy_if(shape.breakpoints.begin() + 1, shape.breakpoints.end() - 1, std::back_inserter(points),
               [&, from = low, to = high](double point) { return point > from && point < to; });
  points.push_back(high);

  Linear covered = low, value = shape.at(low);
  Interval values{value.constant, value.constant};
  Var earlier;
  for (const int s : indices(count_of(points) - 1)) {
    const Name part{name.family + "_part" + std::to_string(s), name.subject, name.i, name.j, name.k};
    const Var filled = milp.add_free(part, {0, 1});
    if (s > 0) {
      const Var reached = milp.choose(renamed(part, "_reached"), Choice::segment);
      milp.require(renamed(part, "_after"), reached <= earlier);
      milp.require(renamed(part, "_only_if"), filled <= reached);
    }
    const double end = shape.at(points[s + 1]);
    covered += (points[s + 1] - points[s]) * filled;
    value += (end - shape.at(points[s])) * filled;
    values = {std::min(values.low, end), std::max(values.high, end)};
    earlier = filled;
  }
  milp.require(renamed(name, "_argument"), covered == argument, span);
  const auto [least, most] = std::ranges::minmax(shape.values);
  return milp.restart(name, value, values, most > least ? most - least : 1);
}

// An expression that is affine in the variables that have an entry in `values`; the point gives the others.
Linear affine_value(const Expr& expression, const std::map<int, Linear>& values, Vector point) {
  point.resize(std::max(count_of(point), values.rbegin()->first + 1));
  for (const auto& entry : values) point[entry.first] = 0;
  Linear sum = evaluate(expression, point);
  for (const auto& [variable, slope] : gradient(expression)) {
    if (values.contains(variable)) sum += evaluate(slope, point) * values.at(variable);
  }
  return sum;
}

// With 1 for each running() in the equations.
Problem all_running(Problem input) {
  for (State& state : input.plant.states) {
    Expr& equation = state.next ? *state.next : state.slope;
    equation = split_by_running(equation, input.layout()).all_running;
  }
  return input;
}

// What the inputs that are idle in the step add to an expression.
Linear idle_part(const std::map<int, Expr>& while_idle, const LoopStep& step) {
  Linear sum;
  for (const auto& [j, change] : while_idle) sum += evaluate(change, step.point) * (1 - step.end.running[j]);
  return sum;
}

}  // namespace

LoopState LoopState::from(const Situation& now) {
  LoopState state{{now.state.begin(), now.state.end()}, {now.inputs.begin(), now.inputs.end()}};
  for (const Vector& memory : now.controller_memory) state.memory.emplace_back(memory.begin(), memory.end());
  return state;
}

Interval WorkingLimits::of(Interval limits, double initial, double scale) const {
  const double from = std::max(limits.low, std::min(initial, limits.high));
  const auto is_far = [&](double limit) {
    return std::isfinite(limit) && std::abs(limit - from) > far * scale;
  };
  return {is_far(limits.low) ? std::max(limits.low, from - reach * scale) : limits.low,
          is_far(limits.high) ? std::min(limits.high, from + reach * scale) : limits.high};
}

std::map<std::string, double> scales_by_name(const Plant& plant, const Scales& scales) {
  std::map<std::string, double> named;
  for (const int i : indices(plant.states)) named[plant.states[i].name] = scales.states[i];
  for (const int i : indices(plant.inputs)) named[plant.inputs[i].name] = scales.inputs[i];
  for (const int i : indices(plant.outputs)) named[plant.outputs[i].name] = scales.outputs[i];
  return named;
}

ClosedLoop::ClosedLoop(BoundedModel& milp, const Setting& setting)
    : milp_(milp),
      setting_(setting),
      dynamics_(setting.plant.has_switching() ? LinearPlant(all_running(setting.plant), {})
                                              : LinearPlant(setting.plant, {})),
      setpoints_(setpoints_of(setting.plant.controllers)),
      scales_by_name_(scales_by_name(setting.plant.plant, setting.scales)) {
  for (const State& state : setting.plant.plant.states)
    equations_while_idle_.push_back(
        split_by_running(state.next.value_or(state.slope), setting.plant.layout()).while_idle);
}

Linear ClosedLoop::value(const Expr& expression, const std::vector<Linear>& states, const LoopStep& step) {
  auto known = maps_.find(expression.id());
  if (known == maps_.end()) {
    const Layout layout = setting_.plant.layout();
    const RunningSplit split = split_by_running(expression, layout);
    known =
        maps_.emplace(expression.id(), Compiled{expression, {{split.all_running}, layout}, split.while_idle})
            .first;
  }
  const Compiled& compiled = known->second;
  Linear result =
      (compiled.all_running.at(step.point) * stacked(states, step.end.inputs, std::vector<Linear>{1.0}))[0] +
      idle_part(compiled.while_idle, step);
  result.compact();
  return result;
}

// A maximum of linear pieces is convex, so its value at the mean state is at most its mean (Jensen). The two
// are equal over each part of the step in which one piece stays the largest.
Linear ClosedLoop::mean(const Expr& rate, const LoopStep& step, bool is_cost) {
  const int parts_of_a_step = std::max(8, 4 * (setting_.samples - 1));
  const Layout layout = setting_.plant.layout();
  auto [known, is_new] = maxima_.try_emplace(rate.id());
  if (is_new) known->second = {rate, linear_maxima(rate, layout)};
  const SumOfMaxima& sum = known->second.second;
  Linear total = value(sum.rest, step.mean, step);
  std::vector<std::vector<Linear>> part_means;
  for (const auto& term : sum.terms) {
    const double weight = evaluate(term.weight, step.point);
    if (weight == 0) continue;
    const int parts = variables_in(term.whole).front() < layout.states ? parts_of_a_step : 1;
    for (const int part : indices(parts)) {
      if (parts > 1 && part == count_of(part_means))
        part_means.push_back(dynamics_.mean_between(step.point, 1.0 * part / parts, (part + 1.0) / parts) *
                             step.causes);
      std::vector<Linear> pieces;
      for (const Expr& piece : term.pieces)
        pieces.push_back(value(piece, parts > 1 ? part_means[part] : step.mean, step));
      total += weight / parts * maximum(pieces, step, is_cost && weight > 0);
    }
  }
  return total;
}

// One that is minimised need only lie above its pieces. Otherwise  max(a, b) = b + (a - b, saturated at 0).
Linear ClosedLoop::maximum(const std::vector<Linear>& pieces, const LoopStep& step, bool is_minimised) {
  const auto next_name = [&] { return Name{"corner", "", step.k, step.scenario, corners_++}; };
  Interval range{-infinity, -infinity};
  double scale = 0;
  for (const Linear& piece : pieces) {
    const auto [low, high] = milp_.range(piece);
    range = {std::max(range.low, low), std::max(range.high, high)};
    scale = std::max(scale, milp_.model.size_of(piece));
  }
  if (scale == 0) return range.high;
  if (is_minimised) {
    const Var above = milp_.add_free(next_name(), range, scale);
    for (const Linear& piece : pieces) milp_.require(next_name(), above >= piece, scale);
    return above;
  }
  Linear largest = pieces.front();
  for (const Linear& piece : std::span(pieces).subspan(1))
    largest += milp_.saturate(next_name(), piece - largest, {0, infinity}, scale);
  return largest;
}

bool ClosedLoop::is_ignored(const Expr& value) const {
  return !setting_.ignored.empty() &&
         std::ranges::any_of(variables_in(value), [&](int v) { return setting_.ignored.contains(v); });
}

void ClosedLoop::switch_input(int j, const Name& name, const LoopState& before, const Step& step,
                              LoopStep& result) {
  const Input& input = setting_.plant.plant.inputs[j];
  const Switching& switching = input.switching.value();
  const Interval limits = limits_of(input, step.point);
  if (!std::isfinite(limits.high - limits.low))
    reject(setting_.plant, "plant.inputs." + input.name,
           "drto-milp needs a min and a max for an input that switches");
  const Linear& value = result.end.inputs[j];
  const double scale = scale_of(input.name);
  result.modes[j] = choose_mode(milp_, step.where, j, step.k, step.point);
  result.end.running[j] = running_in(switching, result.modes[j]);
  keep_in_mode(milp_, name, switching, value, result.modes[j], step.point, limits, scale);
  const Linear was_running = before.running.empty()
                                 ? Linear(switching.is_idle(before.inputs[j].constant) ? 0 : 1)
                                 : before.running[j];
  limit_move(milp_, renamed(name, "_rate"), value - before.inputs[j],
             input.max_rate * setting_.plant.time.step, result.end.running[j], was_running, scale);
}

void ClosedLoop::set_free_inputs(const LoopState& before, const Step& step, LoopStep& result) {
  std::vector<Linear>& inputs = result.end.inputs;
  result.modes.resize(before.inputs.size());
  result.end.running.assign(before.inputs.size(), 1);
  for (const int j : indices(before.inputs)) {
    const Input& input = setting_.plant.plant.inputs[j];
    const auto moves_it = [&](const auto& loop) { return std::ranges::count(loop.inputs, j) > 0; };
    const Interval limits = limits_of(input, step.point);
    const double scale = scale_of(input.name), largest_move = input.max_rate * setting_.plant.time.step;
    const auto& loops = setting_.controls.loops();
    if (is_ignored_input(j)) {
      inputs.emplace_back();
      continue;
    }
    if (!loops.empty() && std::ranges::none_of(loops, moves_it)) {
      inputs.push_back(
          milp_.saturate({"input", input.name, step.k, step.scenario}, before.inputs[j], limits, scale));
    } else if (loops.empty() || step.moves == Prediction::Moves::open_loop) {
      const Name name{"free_input", input.name, step.k, step.decided_as};
      inputs.emplace_back(milp_.decide(name, limits, scale));
      milp_.keep_within(name, inputs[j], limits, scale);
      if (input.switching) {
        switch_input(j, name, before, step, result);
        continue;
      }
      const auto [low, high] = milp_.range(before.inputs[j]);
      milp_.keep_within(name, inputs[j], {low - largest_move, high + largest_move}, scale);
      milp_.require(renamed(name, "_rate"), {inputs[j] - before.inputs[j], {-largest_move, largest_move}},
                    scale);
    } else {
      inputs.emplace_back();
    }
  }
}

void ClosedLoop::run_controllers(const LoopState& before, const Step& step, LoopStep& result) {
  const Problem& plant = setting_.plant;
  const LoopStep just_before{.point = step.point, .end = before};
  result.end.memory = before.memory;
  result.end.memory.resize(setting_.controls.loops().size());
  result.saturation.resize(result.end.memory.size());
  for (const int c : indices(result.end.memory)) {
    const auto& loop = setting_.controls.loops()[c];
    if (is_ignored_input(loop.inputs[0])) continue;
    EmbeddedStep now{
        .step = step.k, .scenario = step.scenario, .clipped = step.moves == Prediction::Moves::clipped};
    for (const int s : indices(loop.setpoint_count)) {
      now.measured.push_back(value(setpoints_[loop.first_setpoint + s].value, before.states, just_before));
    }
    for (const int ahead : indices(loop.law->window())) {
      const auto first =
          step.setpoints[std::min(ahead, count_of(step.setpoints) - 1)].begin() + loop.first_setpoint;
      now.setpoints.emplace_back(first, first + loop.setpoint_count);
    }
    for (const int j : loop.inputs) {
      const Input& input = plant.plant.inputs[j];
      now.inputs.push_back({input.name, before.inputs[j], limits_of(input, step.point),
                            input.max_rate * plant.time.step, scale_of(input.name)});
    }
    milp_.take_pushes();
    const std::vector<Linear> moved = embed_move(milp_, *loop.law, now, result.end.memory[c]);
    result.saturation[c] = milp_.take_pushes();
    for (const int j : indices(moved)) result.end.inputs[loop.inputs[j]] = moved[j];
  }
}

// The piecewise model enters as its difference from the linear one, held over the step. Unlike Euler's rule,
// that keeps the linear part exact and stable.
std::vector<Linear> ClosedLoop::drift(const LoopState& before, const Step& step, const LoopStep& result) {
  std::vector<Linear> drift(step.drift.begin(), step.drift.end());
  drift.resize(before.states.size());
  for (const int i : indices(drift)) {
    if (!setting_.plant.plant.states[i].next) drift[i] += idle_part(equations_while_idle_[i], result);
  }
  if (!step.piecewise) return drift;
  std::map<int, Linear> values;
  for (const Linear& entry : stacked(before.states, result.end.inputs))
    values.emplace(count_of(values), entry);
  for (const int t : indices(setting_.pieces->terms)) {
    const auto& term = setting_.pieces->terms[t];
    const Linear argument = affine_value(term.argument, values, step.point);
    values[count_of(step.point) + t] =
        embed_polyline(milp_, {"term", "", step.k, step.scenario, t}, term.shape, argument);
  }
  for (const int i : indices(drift)) {
    drift[i] +=
        affine_value(setting_.pieces->slopes[i] - setting_.plant.plant.states[i].slope, values, step.point);
  }
  return drift;
}

void ClosedLoop::keep_limits(const Name& name, const Linear& value, Interval limits) {
  const double scale = scale_of(name.subject);
  if (!setting_.elastic) return milp_.keep_within(name, value, limits, scale);
  const double most = 10 * scale;
  milp_.keep_within(name, value, {limits.low - most, limits.high + most}, scale);
  for (const bool upper : {false, true}) {
    const double limit = upper ? limits.high : limits.low;
    if (!std::isfinite(limit)) continue;
    auto overrun = std::ranges::find_if(overruns_, [&](const Overrun& known) {
      return known.variable == name.subject && known.upper == upper;
    });
    if (overrun == overruns_.end()) {
      const Var amount = milp_.add_free({upper ? "over_max" : "under_min", name.subject}, {0, most}, scale);
      overrun = overruns_.insert(overrun, {name.subject, upper, amount});
    }
    const Row row = milp_.model.require(
        name, upper ? value - overrun->amount <= limit : value + overrun->amount >= limit, scale);
    overrun->places.push_back(
        {row, name.i + (setting_.samples > 1 ? name.k / (setting_.samples - 1.0) : 1), limit});
  }
}

LoopStep ClosedLoop::advance(const LoopState& before, const Step& step) {
  const Plant& plant = setting_.plant.plant;
  LoopStep result{.point = step.point, .k = step.k, .scenario = step.scenario};
  set_free_inputs(before, step, result);
  if (step.moves != Prediction::Moves::open_loop) run_controllers(before, step, result);

  const auto& causes = result.causes =
      stacked(before.states, result.end.inputs, std::vector<Linear>{1.0}, drift(before, step, result));
  const StepResponse response = dynamics_.step(step.point);
  result.mean = response.mean * causes;
  result.end.states = response.end * causes;
  for (const int i : indices(plant.states)) {
    Linear& state = result.end.states[i];
    if (setting_.ignored.contains(i)) {
      state = 0;
      continue;
    }
    if (plant.states[i].next) state += idle_part(equations_while_idle_[i], result);
    const std::string& name = plant.states[i].name;
    const auto [low, high] = overlap(milp_.range(state), limits_of(plant.states[i], step.point));
    const double widest = widest_usable_range * (setting_.working ? setting_.working->reach : 1);
    if (!(high - low < widest * scale_of(name)) || !std::isfinite(state.constant)) {
      reject(setting_.plant, "plant.states." + name,
             "drto-milp finds no bound on " + name + " over the horizon; give it a min and a max");
    }
    state = milp_.define({"state", name, step.k, step.scenario}, state, scale_of(name));
  }
  for (const int c : indices(result.end.memory)) {
    const auto& loop = setting_.controls.loops()[c];
    const auto* mpc =
        is_ignored_input(loop.inputs[0]) ? nullptr : dynamic_cast<const MpcLaw*>(loop.law.get());
    for (const int m : indices(mpc ? count_of(mpc->states()) : 0)) {
      const std::string& name = plant.states[mpc->states()[m]].name;
      Linear& memory = result.end.memory[c][m];
      memory = milp_.define({"mpc_state", name, step.k, step.scenario, c}, memory, scale_of(name));
    }
  }

  for (const int n : indices(setting_.samples - 1)) {
    result.samples.push_back(
        n == 0 ? before.states : dynamics_.within_step(step.point, n / (setting_.samples - 1.0)) * causes);
  }
  result.samples.push_back(result.end.states);
  for (const double share : step.more_samples)
    result.samples.push_back(dynamics_.within_step(step.point, share) * causes);
  for (const int n : indices(result.samples)) {
    const auto keep = [&](const std::string& name, Interval range, const auto& value_there) {
      if (std::isfinite(range.low) || std::isfinite(range.high))
        keep_limits({"limit", name, step.k, step.scenario, n}, value_there(), range);
    };
    for (const int i : indices(plant.states)) {
      if (!setting_.ignored.contains(i))
        keep(plant.states[i].name, limits_of(plant.states[i], step.point),
             [&] { return result.samples[n][i]; });
    }
    for (const Output& output : plant.outputs) {
      if (!is_ignored(output.value))
        keep(output.name, output.limits.at(step.point),
             [&] { return value(output.value, result.samples[n], result); });
    }
  }
  return result;
}

}  // namespace schedctl
