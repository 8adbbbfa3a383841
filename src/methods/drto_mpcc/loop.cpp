#include "methods/drto_mpcc/loop.hpp"

#include <algorithm>
#include <cmath>

#include "base/parallel.hpp"
#include "plant/integrator.hpp"

namespace schedctl {

NmpcLoop::NmpcLoop(const Setting& setting, const NmpcLaw& law, double largest_move,
                   std::optional<Vector> running)
    : setting_(setting),
      law_(law),
      setpoints_(setpoints_of(setting.input.controllers)),
      largest_move_(largest_move),
      running_(std::move(running)) {
  if (!running_) running_ = values_at({setting.now.state, setting.now.inputs});
}

double NmpcLoop::largest_move(int setpoint) const {
  return largest_move_ < 1
             ? largest_move_ * (setpoints_[setpoint].range.high - setpoints_[setpoint].range.low)
             : infinity;
}

std::vector<Interval> NmpcLoop::limits(int k) const {
  std::vector<Interval> limits;
  for (const auto& moved : law_.controller().inputs)
    limits.push_back(setting_.input.plant.inputs[moved.input].limits.at(setting_.point(k)));
  return limits;
}

Vector NmpcLoop::values_at(const SteadyState& state) const {
  Vector values;
  const Vector point = setting_.point(0, state.states, state.inputs);
  for (const Setpoint& setpoint : setpoints_)
    values.push_back(std::clamp(evaluate(setpoint.value, point), setpoint.range.low, setpoint.range.high));
  return values;
}

Vector NmpcLoop::toward(Vector from, const Vector& to) const {
  for (const int s : indices(from)) from[s] = saturate(to[s], from[s], largest_move(s), setpoints_[s].range);
  return from;
}

std::optional<LoopRun> NmpcLoop::run(const SteadyState& start, const std::vector<Vector>& setpoints,
                                     const Deadline& deadline,
                                     const std::function<bool(const Trajectory&)>& is_done) const try {
  Integrator integrator(setting_.input, setting_.scales.states);
  LoopRun loop{{.first_step = setting_.now.first_step, .states = {start.states}}};
  Trajectory& path = loop.trajectory;
  loop.profile.samples.push_back({0, start.states, start.inputs});
  Vector inputs = start.inputs;
  const auto& moved = law_.controller().inputs;
  for (int k = 0; k < count_of(setpoints) && !is_done(path); ++k) {
    if (deadline.passed()) return std::nullopt;
    ControlStep step{.step = path.first_step + k, .state = path.states.back(), .limits = limits(k)};
    step.setpoints.assign(setpoints.begin() + k,
                          setpoints.begin() + std::min(k + law_.window(), count_of(setpoints)));
    for (const auto& own : moved) step.previous.push_back(inputs[own.input]);
    const Vector& move = loop.solved.emplace_back(law_.solve(step)).moves.front();
    for (const int j : indices(moved)) inputs[moved[j].input] = move[j];
    path.inputs.push_back(inputs);
    path.setpoints.push_back(setpoints[k]);
    path.stored.emplace_back(1);
    constexpr int samples = 12;
    const auto inside = integrator
                            .advance(setting_.point(k, path.states.back(), inputs), setting_.input.time.step,
                                     samples + 1, setting_.now.drift)
                            .states;
    for (int s = 1; s <= samples; ++s)
      loop.profile.samples.push_back({k + static_cast<double>(s) / samples, inside[s], inputs});
    path.states.push_back(inside.back());
  }
  return loop;
} catch (const std::runtime_error&) {
  return std::nullopt;
}

std::optional<LoopRun> NmpcLoop::follow(const std::vector<Vector>& setpoints,
                                        const Deadline& deadline) const {
  return run({setting_.now.state, setting_.now.inputs}, setpoints, deadline,
             [](const Trajectory&) { return false; });
}

std::vector<Vector> NmpcLoop::setpoints_for(const Schedule& schedule, const Operations& operations) const {
  std::vector<Vector> rows;
  Vector row = running_.value();
  for (const int k : indices(setting_.steps())) {
    const auto next = std::ranges::find_if(schedule.runs, [&](const Run& run) { return run.end > k; });
    const int product = next == schedule.runs.end() ? schedule.finish : next->product;
    if (product != no_product && operations.by_product[product].exists())
      row = toward(row, values_at(operations.by_product[product].central));
    rows.push_back(row);
  }
  return rows;
}

std::optional<Transition> NmpcLoop::settle(const SteadyState& from, Vector setpoints, const SteadyState& to,
                                           int product, const Deadline& deadline) const {
  constexpr int steps_to_count_as_settled = 4;
  std::vector<Vector> rows;
  while (count_of(rows) < setting_.steps()) rows.push_back(setpoints = toward(setpoints, values_at(to)));
  int arrival = 0;
  const auto is_settled = [&](const Trajectory& path) {
    const int k = path.steps();
    if (setting_.excursion(
            product, setting_.point(0, path.states.back(), k == 0 ? from.inputs : path.inputs.back())) > 0)
      arrival = k + 1;
    return k >= arrival + steps_to_count_as_settled;
  };
  const auto loop = run(from, rows, deadline, is_settled);
  if (!loop || !is_settled(loop->trajectory)) return std::nullopt;
  Transition transition{static_cast<double>(arrival), loop->profile};
  std::erase_if(transition.profile.samples,
                [&](const Profile::Sample& sample) { return sample.time > arrival; });
  return transition;
}

Transitions NmpcLoop::transitions(const Operations& operations, const Budget& budget) const {
  const int products = setting_.products();
  Transitions table(products);
  auto found = parallel_map((products + 1) * products, budget, [&](int pair) -> std::optional<Transition> {
    const int from = pair / products, to = pair % products;
    if (from == to || !operations.by_product[to].exists() ||
        (from < products && !operations.by_product[from].exists()))
      return std::nullopt;
    const SteadyState start = from < products ? operations.by_product[from].central
                                              : SteadyState{setting_.now.state, setting_.now.inputs};
    return settle(start, from < products ? values_at(start) : running_.value(),
                  operations.by_product[to].central, to, budget.deadline);
  });
  budget.deadline.enforce();
  for (const int pair : indices(found))
    table.at(pair / products, pair % products) = std::move(found[pair].value());
  return table;
}

}  // namespace schedctl
