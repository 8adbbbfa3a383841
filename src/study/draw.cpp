#include "study/draw.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numbers>

#include <fmt/format.h>

#include "case/field.hpp"
#include "case/load.hpp"

namespace schedctl {
namespace {

enum Stream : std::uint32_t { factor_stream, order_stream, noise_stream, signal_stream };

std::mt19937_64 engine_for(std::uint64_t seed, int run, Stream stream) {
  std::seed_seq words{static_cast<std::uint32_t>(seed), static_cast<std::uint32_t>(seed >> 32),
                      static_cast<std::uint32_t>(run), static_cast<std::uint32_t>(stream)};
  return std::mt19937_64(words);
}

// The standard fixes the engine's numbers but not its distributions', and a seed should mean the same
// run with every compiler.
double uniform_share(std::mt19937_64& engine) {
  return std::ldexp(static_cast<double>(engine() >> 11) + 0.5, -53);
}

double standard_normal(std::mt19937_64& engine) {
  const double radius = std::sqrt(-2 * std::log(uniform_share(engine)));
  return radius * std::cos(2 * std::numbers::pi * uniform_share(engine));
}

template <class Items, class Probability = std::identity>
int pick(const Items& items, std::mt19937_64& engine, Probability probability = {}) {
  double share = uniform_share(engine);
  int picked = 0;
  for (int i = 0; i < count_of(items) && share > 0; ++i) {
    const double weight = std::invoke(probability, items[i]);
    if (weight > 0) picked = i;
    share -= weight;
  }
  return picked;
}

double draw_factor(const Factor& factor, std::mt19937_64& engine) {
  if (factor.distribution == Factor::Distribution::uniform)
    return std::lerp(factor.range.low, factor.range.high, uniform_share(engine));
  if (factor.distribution == Factor::Distribution::normal)
    return factor.mean + factor.sd * standard_normal(engine);
  return factor.levels[pick(factor.probabilities, engine)];
}

Vector draw_factors(const Uncertainty& uncertain, std::mt19937_64 engine) {
  const bool is_listed = !uncertain.joint.empty();
  Vector factors(uncertain.factors.size());
  if (is_listed)
    factors =
        uncertain.joint[pick(uncertain.joint, engine, &Uncertainty::JointScenario::probability)].factors;
  // Listed scenarios may be only the planner's picture of a distribution.
  for (const int f : indices(factors)) {
    if (!is_listed || uncertain.factors[f].distribution != Factor::Distribution::levels)
      factors[f] = draw_factor(uncertain.factors[f], engine);
  }
  return factors;
}

// Every seed moves by the same amount, so that signals which share one still do.
std::vector<std::string> draw_signal_seeds(const Case& input, std::mt19937_64 engine) {
  constexpr std::uint64_t seeds = 2000000000;
  const std::uint64_t shift = engine() % seeds;
  const Field root(*input.document);
  std::vector<Field> signals = root.items("signals");
  if (const auto simulation = root.find("simulation"))
    std::ranges::copy(simulation->items("disturbances"), std::back_inserter(signals));
  std::vector<std::string> overrides;
  for (const Field& signal : signals) {
    if (!signal.is_map() || !signal.has("random")) continue;
    const Field seed = signal["random"]["seed"];
    overrides.push_back(fmt::format("{}={}", seed.path(), (seed.integer() + shift) % seeds));
  }
  return overrides;
}

}  // namespace

Draw draw_run(const Case& input, std::uint64_t seed, int run) {
  Draw draw{draw_factors(input.uncertain, engine_for(seed, run, factor_stream)),
            {},
            engine_for(seed, run, noise_stream),
            draw_signal_seeds(input, engine_for(seed, run, signal_stream))};
  const Vector point = input.point(0, {}, {}, draw.factors);
  std::mt19937_64 engine = engine_for(seed, run, order_stream);
  for (const Order& order : input.orders) {
    const Order::Level& level = order.levels[pick(order.levels, engine, &Order::Level::probability)];
    draw.order_amounts.push_back(std::max(0.0, evaluate(level.amount, point)));
  }
  return draw;
}

Vector measure(const Case& input, Vector state, std::mt19937_64& noise) {
  for (const auto& [i, deviation] : input.simulation.noise) state[i] += deviation * standard_normal(noise);
  return state;
}

Case realised_case(const Case& input, const Draw& draw, int steps) {
  std::vector<std::string> changes{fmt::format("time.horizon={}", input.time.at(steps)),
                                   "simulation.duration=null", "simulation.true_parameters=null"};
  for (const int o : indices(input.orders))
    changes.push_back(fmt::format("orders[{}].amount={}", o, draw.order_amounts[o]));
  std::string factors;
  for (const int f : indices(draw.factors))
    factors += fmt::format("'{}': {{levels: [{}]}}, ", input.uncertain.factors[f].name, draw.factors[f]);
  if (!factors.empty()) changes.push_back("uncertain={" + factors + "}");
  return with_overrides(with_parameters(input, input.simulation.true_parameters), changes);
}

}  // namespace schedctl
