#include "search/pattern/grid_pattern.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "plan/runs.hpp"

namespace schedctl {
namespace {

void mark_runs(const Schedule& schedule, std::vector<int>& product_by_step) {
  for (const Run& run : schedule.runs)
    std::fill_n(product_by_step.begin() + std::lround(run.start), std::lround(run.length()), run.product);
}

}  // namespace

GridPattern empty_pattern(const Setting& setting) {
  return {ProductsByStep(setting.lines(), std::vector(setting.steps(), no_product)),
          std::vector(setting.lines(), no_product)};
}

GridPattern pattern_of(const Setting& setting, const std::vector<Schedule>& schedules) {
  GridPattern pattern;
  for (const int l : indices(schedules)) {
    Schedule filled = schedules[l];
    std::vector<int> is_filled;
    setting.line(l).find_filled_gaps(filled.runs, is_filled);
    const Vector boundaries = filled.boundaries(setting.steps());
    for (const int g : indices(is_filled)) {
      if (is_filled[g] == 1)
        filled.runs.push_back({setting.line(l).filler(), boundaries[2 * g], boundaries[2 * g + 1]});
    }
    mark_runs(filled, pattern.products.emplace_back(setting.steps(), no_product));
    pattern.finish.push_back(schedules[l].finish);
  }
  return made_lawful(setting, std::move(pattern));
}

GridPattern pattern_of(const Setting& setting, const Trajectory& trajectory, int from) {
  const auto& inputs = setting.input.plant.inputs;
  GridPattern pattern{.products = std::vector<std::vector<int>>(setting.lines()),
                      .finish = std::vector(setting.lines(), no_product)};
  if (setting.input.has_switching()) pattern.modes.resize(inputs.size());
  for (const int k : indices(setting.steps())) {
    const int row = std::min(from + k, trajectory.steps() - 1);
    for (const int l : indices(setting.lines()))
      pattern.products[l].push_back(trajectory.stored[row][l].product);
    for (const int j : indices(inputs)) {
      if (inputs[j].switching)
        pattern.modes[j].push_back(
            inputs[j].switching->nearest_mode(trajectory.inputs[row][j], setting.point(k)));
    }
  }
  if (setting.input.rules.finish == Finish::on_spec && setting.products() > 0) {
    const Vector end = setting.point(setting.steps() - 1, trajectory.states.back(), trajectory.inputs.back());
    for (const int l : indices(setting.lines()))
      pattern.finish[l] = std::ranges::min(indices(setting.products()), {},
                                           [&](int p) { return setting.line(l).excursion(p, end); });
  }
  return made_lawful(setting, std::move(pattern));
}

std::vector<int> pattern_of(const Trajectory& trajectory) {
  std::vector<int> products;
  for (const auto& stored : trajectory.stored) products.push_back(stored.front().product);
  return products;
}

Schedule schedule_of(const Setting& setting, const GridPattern& pattern, int line) {
  Schedule schedule = Schedule::from_pattern(pattern.products[line]);
  std::erase_if(schedule.runs, [&](const Run& run) { return run.product == setting.line(line).filler(); });
  schedule.finish = pattern.finish[line];
  return schedule;
}

GridPattern made_lawful(const Setting& setting, GridPattern pattern) {
  for (const int l : indices(pattern.products)) {
    const Schedule lawful =
        setting.line(l).made_lawful({Schedule::from_pattern(pattern.products[l]).runs, pattern.finish[l]});
    std::ranges::fill(pattern.products[l], no_product);
    mark_runs(lawful, pattern.products[l]);
    if (pattern.finish[l] == no_product || pattern.products[l].back() != no_product)
      pattern.finish[l] = lawful.finish;
  }
  return pattern;
}

double fixed_cost(const Setting& setting, const GridPattern& pattern) {
  double cost = 0;
  for (const int l : indices(pattern.products))
    cost += setting.line(l).changeover_cost(Schedule::from_pattern(pattern.products[l]));
  for (const int j : indices(pattern.modes)) {
    const auto& switching = setting.input.plant.inputs[j].switching;
    if (!switching || !switching->start_cost) continue;
    bool was_idle = switching->is_idle(setting.now.inputs[j]);
    for (const int mode : pattern.modes[j]) {
      const bool is_idle = mode == switching->idle_mode();
      if (std::exchange(was_idle, is_idle) && !is_idle) cost += *switching->start_cost;
    }
  }
  return cost;
}

std::string text_of(const Setting& setting, const GridPattern& pattern) {
  constexpr std::size_t longest = 300;
  std::string text;
  for (const int l : indices(pattern.products)) {
    if (pattern.products.size() > 1) text += (l > 0 ? "; " : "") + setting.input.lines[l].name + ": ";
    text += schedule_of(setting, pattern, l).text(setting.input, setting.now.first_step);
  }
  return text.size() > longest ? text.substr(0, text.rfind(',', longest)) + ", ..." : text;
}

}  // namespace schedctl
