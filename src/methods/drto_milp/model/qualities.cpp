#include "methods/drto_milp/model/qualities.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace schedctl {

std::vector<Interval> Quality::narrowed(double fraction) const {
  std::vector<Interval> limits;
  for (const Band* band : bands)
    limits.push_back(band ? DrtoSettings::narrowed(*band, fraction) : Interval{});
  return limits;
}

LineQualities::LineQualities(const DrtoTask& task, const LineInScenario& where) : task_(task), where_(where) {
  const auto& recipes = task.input.lines[where.line].recipes;
  for (const int p : indices(recipes)) {
    if (!recipes[p]) continue;
    for (const Band& band : recipes[p]->bands) {
      qualities_.try_emplace(band.variable, Quality{band.value, {recipes.size(), nullptr}})
          .first->second.bands[p] = &band;
    }
  }
  const std::vector<Setpoint> setpoints = setpoints_of(task.input.controllers);
  for (auto& [name, quality] : qualities_) {
    const auto tracked = std::ranges::find(setpoints, name, &Setpoint::name);
    if (tracked != setpoints.end()) quality.setpoint = tracked - setpoints.begin();
    const std::set<int> behind = variables_behind(task.input, quality.value);
    for (const int j : indices(task.input.plant.inputs)) {
      if (behind.contains(task.input.layout().input(j))) inputs_.insert(j);
    }
  }
}

bool LineQualities::has_penalties() const {
  const DrtoSettings& settings = task_.settings;
  return !settings.quality_penalties.empty() || !settings.setpoint_penalties.empty() ||
         !settings.move_penalties.empty();
}

Linear LineQualities::add_penalty(BoundedModel& milp, ClosedLoop& loop, const Step& step) const {
  const DrtoSettings& settings = task_.settings;
  Linear penalty;
  const auto add = [&](const char* family, const std::string& name, const DrtoSettings::Weights& weights,
                       const Linear& value, const std::vector<Linear>& stored, const Vector& targets) {
    if (!weights.contains(name)) return;
    penalty += weights.at(name) * add_chosen_distance(milp, where_.own(family, name, step.k), value, stored,
                                                      targets, loop.scale_of(name));
  };
  for (const auto& [name, quality] : qualities_) {
    std::vector<Linear> stored;
    Vector targets;
    for (const int p : indices(quality.bands)) {
      const Band* band = quality.bands[p];
      if (!band || !std::isfinite(band->limits.high - band->limits.low)) continue;
      stored.push_back(step.stored[p]);
      targets.push_back(std::midpoint(band->limits.low, band->limits.high));
    }
    add("deviation", name, settings.quality_penalties,
        loop.value(quality.value, step.loop.end.states, step.loop), stored, targets);
    if (!quality.setpoint || !step.setpoints) continue;
    add("setpoint_deviation", name, settings.setpoint_penalties, (*step.setpoints)[*quality.setpoint], stored,
        targets);
  }
  for (const int j : inputs_) {
    add("move_size", task_.input.plant.inputs[j].name, settings.move_penalties,
        step.loop.end.inputs[j] - step.inputs_before[j], step.stored, Vector(step.stored.size()));
  }
  return penalty;
}

Linear LineQualities::saturation(const LoopStep& step) const {
  Linear sum;
  for (const int c : indices(step.saturation)) {
    if (std::ranges::any_of(task_.controls.loops()[c].inputs, [&](int j) { return inputs_.contains(j); }))
      sum += step.saturation[c];
  }
  return sum;
}

}  // namespace schedctl
