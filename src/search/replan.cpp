#include "search/replan.hpp"

#include <algorithm>
#include <cmath>

#include "plan/money.hpp"
#include "plan/profit_check.hpp"
#include "plan/runs.hpp"
#include "search/pattern/integrated.hpp"
#include "search/pattern/storage.hpp"

namespace schedctl {
namespace {

// True once in every `period` steps.
bool is_due(const Setting& setting, const Trajectory& running, int period) {
  period = std::max(period, 1);
  return setting.now.first_step / period != running.first_step / period;
}

}  // namespace

bool needs_fresh_start(const Setting& setting, const Plan& previous) {
  constexpr double large_upset = 0.05;  // Of a state's scale.
  const auto& [probability, factors, running] = previous.scenarios.front();
  const int elapsed = setting.now.first_step - running.first_step;
  if (elapsed >= running.steps() || factors != setting.factors) return true;
  for (const int i : indices(setting.now.state)) {
    if (std::abs(setting.now.state[i] - running.states[elapsed][i]) > large_upset * setting.scales.states[i])
      return true;
  }
  const int old_end = running.first_step + running.steps(),
            new_end = setting.now.first_step + setting.steps();
  const auto is_news = [&](const Order& order) {
    const bool came_into_view = order.due_step > old_end && order.due_step <= new_end;
    const bool was_drawn = order.levels.size() > 1 && order.due_step > running.first_step &&
                           order.due_step <= setting.now.first_step;
    return came_into_view || was_drawn;
  };
  return std::ranges::any_of(setting.input.orders, is_news) ||
         (new_end > old_end && is_due(setting, running, setting.steps() / 8));
}

bool needs_moves(const Setting& setting, const Plan& previous) {
  constexpr int times_in_a_horizon = 24;
  return is_due(setting, previous.scenarios.front().trajectory,
                setting.input.time.steps / times_in_a_horizon);
}

Realization carry_forward(const Setting& setting, const Plan& previous, PhaseOptions options,
                          const Budget& budget) {
  const Trajectory& running = previous.scenarios.front().trajectory;
  if (setting.now.first_step - running.first_step >= running.steps()) return {};
  const GridPattern pattern = pattern_of(setting, running, setting.now.first_step - running.first_step);
  const Profile guess = profile_of(running, setting.now.first_step - running.first_step);
  options.elastic_steps = steps_to_recover;
  return with_true_profit(setting,
                          realize(setting, {.pattern = pattern, .guess = guess, .barrier = close_barrier},
                                  options, budget.deadline),
                          budget.deadline);
}

Realization or_running_plan(const Setting& setting, const Plan& previous, Realization carried) {
  constexpr double dear_mend = 1e-3;  // Of the turnover.
  if (carried.plan) {
    const ProfitCheck& profits = carried.plan->profit_check.value();
    const double loss = carried.unmended ? carried.unmended->solution.objective - carried.score() : 0;
    if (profits_agree(profits) && loss <= dear_mend * profits.turnover) return carried;
  }
  const Trajectory& path = previous.scenarios.front().trajectory;
  const int elapsed = setting.now.first_step - path.first_step;
  if (elapsed + setting.steps() > path.steps()) return carried;
  Trajectory rest = steps_from(path, setting.now.first_step, setting.steps());
  rest.states.front() = setting.now.state;
  std::optional<Trajectory> followed = integrated_if_alike(setting, rest);
  if (!followed) return carried;
  Scenario scenario{.factors = setting.factors, .trajectory = std::move(*followed)};
  const CheckReport report = settle_and_check(setting, scenario);
  if (!report.passed()) return carried;
  const double profit = count_money(setting.input, setting.now, scenario, report).profit();
  Realization running = realization_of(setting, {.scenarios = {std::move(scenario)}, .objective = profit});
  running.resolution = carried.resolution;
  return running.beats(carried) ? std::move(running) : std::move(carried);
}

}  // namespace schedctl
