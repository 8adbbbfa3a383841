#include "plan/plant_run.hpp"

#include <algorithm>
#include <utility>

#include "plan/history.hpp"
#include "plan/runs.hpp"

namespace schedctl {
namespace {

// Whether the plan means to store all that the step makes, however much that turns out to be.
bool stores_whole_step(const Problem& input, const Scenario& plan, int row, int line) {
  if (plan.trajectory.stored[row][line].amount == 0) return false;
  if (plan.trajectory.states[row].size() != input.plant.states.size())
    return true;  // Another model's states.
  const auto [product, amount] = plan.trajectory.stored[row][line];
  const Expr& throughput = recipe_of(input, line, product).throughput;
  Vector point = point_at_row(input, plan, row);
  const double at_start = evaluate(throughput, point);
  std::ranges::copy(plan.trajectory.states[row + 1], point.begin());
  // A plan of set points knows the throughput only through its prediction of the controllers.
  const double doubt = input.controllers.empty() ? 1e-4 : 0.05;
  return amount >= (1 - doubt) * std::min(at_start, evaluate(throughput, point)) * input.time.step;
}

}  // namespace

PlantRun::PlantRun(const Problem& plant, const ControlSystem& controls, Vector factors, Vector state_sizes,
                   const Situation* start)
    : plant_(plant),
      controls_(controls),
      probe_(plant, std::move(state_sizes)),
      now_(start ? *start : Situation::at_start(plant)),
      record_{.factors = std::move(factors),
              .trajectory = {.first_step = now_.first_step, .states = {now_.state}}} {}

void PlantRun::follow(const Scenario& plan, const Vector& measured) {
  const Trajectory& planned = plan.trajectory;
  const int k = now_.first_step, row = std::min(k - planned.first_step, planned.steps() - 1);
  std::vector<int> products(plant_.lines.size(), no_product);
  if (planned.first_step + row == k)
    std::ranges::transform(planned.stored[row], products.begin(), &Storage::product);

  note_inputs(plant_, choose_inputs(planned, row, measured), now_);
  const StepProbe::Step step = probe_.run(plant_.point(k, now_.state, now_.inputs, record_.factors), products,
                                          disturbances_in_step(plant_, k));
  std::copy_n(step.points.back().begin(), now_.state.size(), now_.state.begin());

  Trajectory& history = record_.trajectory;
  history.states.push_back(now_.state);
  history.inputs.push_back(now_.inputs);
  if (!plant_.controllers.empty()) history.setpoints.push_back(planned.setpoints[row]);
  auto& stored = history.stored.emplace_back(products.size());
  for (const int line : indices(products)) {
    if (products[line] != no_product) stored[line] = store(plan, row, line, step);
    note_storage(plant_, line, stored[line].product, now_.may_resume_runs, step.points, now_.lines[line]);
  }
  ++now_.first_step;
  now_.may_recover = now_.may_end_runs = true;
}

Vector PlantRun::choose_inputs(const Trajectory& plan, int row, const Vector& measured) {
  const Vector point = plant_.point(now_.first_step, measured, now_.inputs, record_.factors);
  if (!plant_.controllers.empty()) {
    return controls_.move(plant_, now_.first_step, point, std::span(plan.setpoints).subspan(row),
                          now_.controller_memory);
  }
  Vector inputs = plan.inputs[row];
  for (const int j : indices(inputs)) {
    const Input& moved = plant_.plant.inputs[j];
    Interval limits = moved.limits.at(point);
    double largest_move = moved.max_rate * plant_.time.step;
    if (const auto& switching = moved.switching) {
      limits = switching->mode_range(switching->nearest_mode(inputs[j], point), point);
      if (switching->is_idle(inputs[j]) || switching->is_idle(now_.inputs[j])) largest_move = infinity;
    }
    inputs[j] = saturate(inputs[j], now_.inputs[j], largest_move, limits);
  }
  return inputs;
}

Storage PlantRun::store(const Scenario& plan, int row, int line, const StepProbe::Step& step) {
  const auto [product, planned] = plan.trajectory.stored[row][line];
  // A changeover is forbidden here if the plant missed the run that was to bridge it.
  if (!may_store(plant_, now_.lines[line], product) ||
      !is_on_spec(recipe_of(plant_, line, product), step.points) ||
      plant_.changeovers.forbid(now_.lines[line].last_product, product)) {
    ++off_spec_steps_;
    return {};
  }
  double amount =
      stores_whole_step(plant_, plan, row, line) ? step.flow[line] : std::min(planned, step.flow[line]);
  // Under a rolling horizon the limit applies to each plan, not to the run.
  if (plant_.replanning.shrinking || plan.trajectory.first_step == record_.trajectory.first_step)
    amount = std::min(amount, plant_.products[product].max_amount - now_.produced[product]);
  amount = std::max(amount, 0.0);
  now_.produced[product] += amount;
  return {product, amount};
}

}  // namespace schedctl
