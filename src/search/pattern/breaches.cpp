#include "search/pattern/breaches.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "plan/check.hpp"
#include "search/pattern/grid_model.hpp"
#include "solvers/nlp.hpp"

namespace schedctl {

LeastBreaches least_breaches(const Setting& setting, const Deadline& deadline,
                             std::vector<std::vector<int>> modes) {
  const Profile guess{{{0, setting.now.state, setting.now.inputs}}};
  GridPattern nothing = empty_pattern(setting);
  nothing.modes = std::move(modes);
  const GridModel soft(setting, nothing, guess, {}, GridModel::PlantLimits::soft);
  const auto solution = solve_nlp(soft.model(), {.deadline = deadline}).solution;
  if (!solution) return {};
  std::vector<BrokenLimit> broken;
  for (const auto& [name, key, step, is_upper, limit, distance] : soft.breaches()) {
    if ((*solution)[distance] < least_breach_share * soft.model()[distance].scale) continue;
    auto entry = std::ranges::find(broken, key, &BrokenLimit::key);
    if (entry == broken.end())
      entry = broken.insert(entry, {name, key, is_upper, Vector(setting.steps()), Vector(setting.steps())});
    entry->limits[step] = limit;
    entry->distances[step] = (*solution)[distance];
  }
  return {std::move(broken), soft.trajectory(*solution)};
}

std::vector<std::string> breaches_at_start(const Problem& input, const Situation& now) {
  std::vector<std::string> breaches;
  const Vector start = input.point(now.first_step, now.state, now.inputs, now.likely_factors(input));
  for (const int i : indices(input.rules.on_spec == OnSpec::throughout ? count_of(input.plant.states) : 0)) {
    const auto [low, high] = input.plant.states[i].limits.at(start);
    const double limit = start[i] < low ? low : high, distance = std::max(low - start[i], start[i] - high);
    if (distance <= limit_tolerance * std::max(std::abs(limit), 1e-3)) continue;
    breaches.push_back(fmt::format("{} starts at {:.6g}, which is {:.3g} {} of {:.6g}",
                                   input.plant.states[i].name, start[i], distance,
                                   start[i] < low ? "under its min" : "over its max", limit));
  }
  return breaches;
}

}  // namespace schedctl
