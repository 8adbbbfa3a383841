#include "search/improve/constant_inputs.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "base/progress.hpp"
#include "control/pi.hpp"
#include "plan/money.hpp"
#include "plan/rule_check.hpp"
#include "plan/step_probe.hpp"

namespace schedctl {
namespace {

struct Simulated {
  Vector inputs;
  Scenario scenario;
  double breach = infinity;  // The sum over steps and limits, in scales of the limited variables.
  double cost = infinity;

  bool beats(const Simulated& other) const {
    return std::pair(breach, cost) < std::pair(other.breach, other.cost);
  }
};

class ConstantInputs {
 public:
  explicit ConstantInputs(const Setting& setting)
      : setting_(setting), probe_(setting.input, setting.scales.states) {}

  // All inputs together at a few shares of their ranges; then, while a limit is broken, one input at a time
  // by ever smaller moves.
  Simulated best(const Deadline& deadline) {
    constexpr int shares = 4, halvings = 8;
    keep_if_better(setting_.now.inputs);
    for (const int share : indices(shares + 1)) {
      Vector inputs;
      for (const int j : indices(setting_.now.inputs))
        inputs.push_back(std::lerp(range(j).low, range(j).high, static_cast<double>(share) / shares));
      if (!deadline.passed()) keep_if_better(inputs);
    }
    for (int halving = 0;
         halving < halvings && best_.breach > 0 && !best_.inputs.empty() && !deadline.passed(); ++halving) {
      for (const int j : indices(setting_.now.inputs)) {
        for (const double sign : {-1, 1}) {
          Vector inputs = best_.inputs;
          const auto [low, high] = range(j);
          inputs[j] =
              std::clamp(inputs[j] + sign * std::ldexp(high - low, -halving), low, std::max(low, high));
          if (inputs != best_.inputs) keep_if_better(inputs);
        }
      }
    }
    return std::move(best_);
  }

 private:
  Interval range(int j) const {
    const auto [low, high] = setting_.input.plant.inputs[j].limits.at(setting_.point(0));
    const double reach = 2 * setting_.scales.inputs[j], now = setting_.now.inputs[j];
    return {std::max(low, std::min(now, high) - reach), std::min(high, std::max(now, low) + reach)};
  }

  double nearest_allowed(int j, int k, double wanted, double before) const {
    const Input& moved = setting_.input.plant.inputs[j];
    const Vector& point = setting_.point(k);
    if (!moved.switching)
      return saturate(wanted, before, moved.max_rate * setting_.input.time.step, moved.limits.at(point));
    if (k < setting_.now.spell_steps_to_go(setting_.input, j)) wanted = before;
    return saturate(wanted, before, infinity,
                    moved.switching->mode_range(moved.switching->nearest_mode(wanted, point), point));
  }

  double breach_at(const Vector& point) const {
    const auto distance = [&](double value, const Limits& limits) {
      const auto [low, high] = limits.at(point);
      return std::max({0.0, low - value, value - high});
    };
    const Plant& plant = setting_.input.plant;
    double breach = 0;
    for (const int i : indices(plant.states))
      breach += distance(point[i], plant.states[i].limits) / setting_.scales.states[i];
    for (const int o : indices(plant.outputs))
      breach += distance(evaluate(plant.outputs[o].value, point), plant.outputs[o].limits) /
                setting_.scales.outputs[o];
    return breach;
  }

  void keep_if_better(const Vector& wanted) {
    Simulated run{
        wanted,
        {.factors = setting_.factors, .trajectory = {setting_.now.first_step, {setting_.now.state}}},
        0,
        0};
    Trajectory& path = run.scenario.trajectory;
    Vector inputs = setting_.now.inputs;
    try {
      for (const int k : indices(setting_.steps())) {
        for (const int j : indices(inputs)) inputs[j] = nearest_allowed(j, k, wanted[j], inputs[j]);
        const auto step = probe_.run(setting_.point(k, path.states.back(), inputs),
                                     std::vector(setting_.lines(), no_product), setting_.now.drift);
        for (const Vector& point : step.points) run.breach += breach_at(point);
        if (run.breach > best_.breach) return;
        run.cost += std::reduce(step.costs.begin(), step.costs.end(), step.violations);
        path.states.emplace_back(step.points.back().begin(),
                                 step.points.back().begin() + count_of(setting_.now.state));
        path.inputs.push_back(inputs);
        path.stored.emplace_back(setting_.lines());
      }
    } catch (const IntegrationError&) {
      return;  // These inputs leave the model's domain.
    }
    if (run.beats(best_)) best_ = std::move(run);
  }

  const Setting& setting_;
  StepProbe probe_;
  Simulated best_;
};

Scales scales_along(const Setting& setting, const Simulated& run) {
  Scales scales = setting.scales;
  const Vector sizes = state_sizes(run.scenario.trajectory);
  for (const int i : indices(sizes)) {
    if (!setting.input.plant.states[i].nominal) scales.states[i] = std::max(scales.states[i], sizes[i]);
  }
  scales.money_rate =
      std::max(scales.money_rate, std::abs(run.cost) / setting.input.time.at(setting.steps()));
  return scales;
}

}  // namespace

std::optional<Scenario> simulate_constant_inputs(const Setting& setting, const Deadline& deadline) {
  Simulated run = ConstantInputs(setting).best(deadline);
  return run.inputs.empty() ? std::nullopt : std::optional(std::move(run.scenario));
}

Realization start_from_simulation(const Setting& setting, const PhaseOptions& options,
                                  const Deadline& deadline) {
  progress("simulating constant inputs");
  const Simulated run = ConstantInputs(setting).best(deadline);
  if (run.inputs.empty()) return {};
  const Trajectory& path = run.scenario.trajectory;
  const GridPattern pattern = pattern_of(setting, path);
  const Profile profile = profile_of(path);
  const Scales scales = scales_along(setting, run);
  Realization solved = realize(Setting(setting.input, setting.now, scales, setting.preferences), pattern,
                               profile, options, 1e-2, deadline);

  const CheckReport report = check_scenario(setting.input, setting.now, run.scenario);
  if (solved.plan || !report.passed()) return solved;
  const double profit = count_money(setting.input, setting.now, run.scenario, report).profit();
  return realization_of(
      setting, {.scenarios = {run.scenario},
                .objective = profit,
                .warnings = {{Warning::Kind::search,
                              "the optimiser found no plan, so this one holds the inputs constant"}}});
}

}  // namespace schedctl
