#include "methods/unavoidable_breaches.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/errors.hpp"
#include "case/node.hpp"
#include "methods/discrete_nlp/discrete_nlp.hpp"
#include "plan/step_probe.hpp"
#include "search/pattern/grid_pattern.hpp"

namespace schedctl {
namespace {

// The plant with nothing to make, whose only cost is the distance past its limits, in scales.
Problem with_breaches_as_only_cost(const Problem& input, const Scales& scales) {
  Node document = *input.document;
  document.erase("method");
  document.section("method").set_keyword("type", Node::of_text(discrete_nlp_method().name, document.at));
  Problem bare{.time = input.time,
               .plant = input.plant,
               .signals = input.signals,
               .lines = {Line{.name = input.lines.front().name}},
               .uncertain = input.uncertain,
               .rules = {.on_spec = input.rules.on_spec, .exclusive = input.rules.exclusive},
               .method = discrete_nlp_method().name,
               .replanning = input.replanning,
               .document = std::make_shared<const Node>(std::move(document))};
  const auto soften = [](auto& variable, double scale) {
    variable.soft = SoftLimits{std::exchange(variable.limits, {}), 1 / scale};
    variable.nominal = scale;
  };
  for (const int i : indices(bare.plant.states)) soften(bare.plant.states[i], scales.states[i]);
  for (const int o : indices(bare.plant.outputs)) soften(bare.plant.outputs[o], scales.outputs[o]);
  for (Input& moved : bare.plant.inputs) {
    if (moved.switching) moved.switching->start_cost.reset();
  }
  return bare;
}

// As GridPattern::modes; empty if none are found.
std::vector<std::vector<int>> least_breaching_modes(const Setting& setting, const Budget& budget) {
  const Problem bare = with_breaches_as_only_cost(setting.input, setting.scales);
  Situation now = setting.now;
  now.stock = now.owed = now.produced = {};
  now.lines = Situation::at_start(bare).lines;
  now.controller_memory.clear();
  const Method method = discrete_nlp_method();
  try {
    const Plan plan =
        method.make_planner(bare, read_options(bare, method.options))->plan(now, nullptr, budget);
    return pattern_of(Setting(bare, now, setting.scales), plan.scenarios.front().trajectory).modes;
  } catch (const NoPlanError&) {
    return {};
  }
}

std::vector<Vector> first_step_points(const Setting& setting, const Vector& inputs) {
  return StepProbe(setting.input, setting.scales.states)
      .run(setting.point(0, setting.now.state, inputs), std::vector(setting.lines(), no_product),
           setting.now.drift)
      .points;
}

}  // namespace

LeastBreaches unavoidable_breaches(const Setting& setting, const Budget& budget) {
  if (!setting.input.has_switching()) return least_breaches(setting, budget.deadline);
  return least_breaches(setting, budget.deadline, least_breaching_modes(setting, budget));
}

std::vector<BrokenLimit> breaches_in_first_step(const Setting& setting, const Vector& inputs,
                                                double least_share) {
  const Plant& plant = setting.input.plant;
  const std::vector<Vector> points = first_step_points(setting, inputs);
  std::vector<BrokenLimit> broken;
  const auto look = [&](const std::string& section, const auto& variable, const Expr& value, double scale) {
    const Interval limits = variable.limits.at(points.front());
    for (const bool is_upper : {false, true}) {
      const double limit = is_upper ? limits.high : limits.low;
      double distance = 0;
      for (const Vector& point : points)
        distance = std::max(distance, (is_upper ? 1 : -1) * (evaluate(value, point) - limit));
      if (distance < least_share * scale) continue;
      const std::string key = "plant." + section + "." + variable.name + (is_upper ? ".max" : ".min");
      broken.push_back({variable.name, key, is_upper, {limit}, {distance}});
    }
  };
  for (const int i : indices(plant.states))
    look("states", plant.states[i], Expr::variable(i), setting.scales.states[i]);
  for (const int o : indices(plant.outputs))
    look(plant.outputs[o].section(), plant.outputs[o], plant.outputs[o].value, setting.scales.outputs[o]);
  return broken;
}

std::vector<BrokenLimit> with_first_peaks(const Setting& setting, LeastBreaches least) try {
  if (!least.path) return std::move(least.broken);
  for (BrokenLimit& peak : breaches_in_first_step(setting, least.path->inputs.front())) {
    const auto known = std::ranges::find(least.broken, peak.key, &BrokenLimit::key);
    if (known != least.broken.end()) {
      known->distances.front() = std::max(known->distances.front(), peak.distances.front());
    } else {
      peak.limits.resize(setting.steps());
      peak.distances.resize(setting.steps());
      least.broken.push_back(std::move(peak));
    }
  }
  return std::move(least.broken);
} catch (const IntegrationError&) {
  return std::move(least.broken);
}

// A polynomial through a violent transient misses its end or its peaks, or swings past a limit that the
// plant keeps.
bool follows_the_plant(const Setting& setting, const LeastBreaches& least) try {
  constexpr double alike = 0.05;  // As a share of a variable's size.
  if (!least.path) return false;
  const Vector& inputs = least.path->inputs.front();
  const std::vector<BrokenLimit> real = breaches_in_first_step(setting, inputs);
  const auto is_real = [&](const BrokenLimit& limit) {
    return limit.distances.front() == 0 || std::ranges::count(real, limit.key, &BrokenLimit::key) > 0;
  };
  const auto is_foreseen = [&](const BrokenLimit& limit) {
    const auto found = std::ranges::find(least.broken, limit.key, &BrokenLimit::key);
    return found != least.broken.end() && limit.distances.front() <= (1 + alike) * found->distances.front();
  };
  if (!std::ranges::all_of(breaches_in_first_step(setting, inputs, alike), is_foreseen)) return false;
  const Vector end = first_step_points(setting, inputs).back();
  const auto ends_alike = [&](int i) {
    return std::abs(least.path->states[1][i] - end[i]) <=
           alike * (setting.scales.states[i] + std::abs(end[i]));
  };
  // The end matters only if later steps have breaches, which depend on it.
  const auto is_over_at_once = [](const BrokenLimit& limit) {
    return std::ranges::all_of(std::span(limit.distances).subspan(1),
                               [](double distance) { return distance == 0; });
  };
  return std::ranges::all_of(least.broken, is_real) &&
         (std::ranges::all_of(least.broken, is_over_at_once) ||
          std::ranges::all_of(indices(setting.now.state), ends_alike));
} catch (const IntegrationError&) {
  return false;
}

}  // namespace schedctl
