#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include <fmt/format.h>

#include "case/reading.hpp"

namespace schedctl {
namespace {

// Allows for thirds written as 0.333333.
Vector summing_to_one(const Field& field, Vector probabilities) {
  const double sum = std::accumulate(probabilities.begin(), probabilities.end(), 0.0);
  if (std::abs(sum - 1) > 1e-5)
    field.fail(fmt::format("the probabilities must sum to 1, but sum to {:.9g}", sum));
  if (std::abs(sum - 1) > 1e-12) {
    for (double& probability : probabilities) probability /= sum;
  }
  return probabilities;
}

void read_distribution(const Field& field, Factor& factor) {
  if (const auto uniform = field.find("uniform")) {
    factor.distribution = Factor::Distribution::uniform;
    factor.range = read_interval(*uniform);
    const int points = field["points"].integer();
    for (const int i : indices(points))
      factor.levels.push_back(std::lerp(factor.range.low, factor.range.high, (i + 0.5) / points));
    factor.probabilities.assign(points, 1.0 / points);
  } else if (const auto normal = field.find("normal")) {
    factor.distribution = Factor::Distribution::normal;
    factor.mean = (*normal)["mean"].number();
    factor.sd = (*normal)["sd"].number();
    const Levels levels = read_normal_levels(field);
    factor.levels = levels.values;
    factor.probabilities = levels.probabilities;
  } else if (field.has("levels")) {
    factor.levels = field["levels"].numbers();
    factor.probabilities = read_probabilities(field);
  } else {
    field.fail("give levels, uniform or normal, or list uncertain.scenarios");
  }
}

// Each factor also gets the levels that it takes across the scenarios.
void read_joint_scenarios(const Field& list, Uncertainty& uncertain) {
  const auto names = names_of(uncertain.factors);
  const auto scenarios = list.items();
  const bool weighted =
      std::ranges::any_of(scenarios, [](const Field& item) { return item.has("probability"); });
  Vector weights;
  for (const Field& item : scenarios)
    weights.push_back(weighted ? item["probability"].number() : 1.0 / count_of(scenarios));
  weights = summing_to_one(list, weights);

  std::vector<std::map<double, double>> marginals(names.size());
  for (const int s : indices(scenarios)) {
    const Field values = scenarios[s]["values"];
    values.allow(names);
    auto& scenario = uncertain.joint.emplace_back(Uncertainty::JointScenario{weights[s]});
    for (const int f : indices(names)) {
      scenario.factors.push_back(values[names[f]].number());
      marginals[f][scenario.factors.back()] += weights[s];
    }
  }
  for (const int f : indices(names)) {
    uncertain.factors[f].levels.clear();
    uncertain.factors[f].probabilities.clear();
    for (const auto& [level, probability] : marginals[f]) {
      uncertain.factors[f].levels.push_back(level);
      uncertain.factors[f].probabilities.push_back(probability);
    }
  }
}

}  // namespace

Vector read_probabilities(const Field& field) {
  const int count = count_of(field.items("levels"));
  const auto given = field.find("probabilities");
  if (!given) return Vector(count, 1.0 / count);
  const Vector probabilities = given->numbers();
  if (count_of(probabilities) != count)
    given->fail(fmt::format("there are {} levels but {} probabilities", count, probabilities.size()));
  return summing_to_one(*given, probabilities);
}

Levels read_normal_levels(const Field& field) {
  const double mean = field["normal"]["mean"].number(), spread = field["spread"].number();
  const double distance = spread * field["normal"]["sd"].number();
  if (!std::isfinite(std::abs(mean) + distance)) field.fail("the levels are too large to be numbers");
  const double tail = std::erfc(spread / std::numbers::sqrt2) / 2;
  return {{mean - distance, mean, mean + distance}, {tail, 1 - 2 * tail, tail}};
}

void read_uncertainty(const Reading& reading) {
  const auto field = reading.root.find("uncertain");
  if (!field) return;
  const auto scenarios = field->find("scenarios");
  for (const auto& name : reading.scope.factor_names()) {
    Factor& factor = reading.result.uncertain.factors.emplace_back(Factor{name});
    reading.mistakes.attempt([&] {
      const auto entry = field->find(name);
      if (!entry) return;
      factor.known_at = entry->number_or("known_at", infinity);
      factor.known_after = entry->number_or("known_after", infinity);
      if (scenarios && entry->has("levels"))
        entry->fail("uncertain.scenarios gives the levels of all factors; remove these");
      if (!scenarios || entry->has("uniform") || entry->has("normal")) read_distribution(*entry, factor);
    });
  }
  if (scenarios) read_joint_scenarios(*scenarios, reading.result.uncertain);
}

}  // namespace schedctl
