#include "plan/time_outside.hpp"

#include <algorithm>
#include <cmath>

#include "market/ledger.hpp"
#include "plan/rule_check.hpp"
#include "plan/runs.hpp"
#include "plan/step_probe.hpp"

namespace schedctl {
namespace {

// The furthest that a state or an output lies beyond a limit and its tolerance, as a share of that limit.
double excess_at(const Problem& input, const Vector& point) {
  double worst = -1;
  const auto note = [&](double value, const Limits& limits) {
    const auto [low, high] = limits.at(point);
    for (const auto& [beyond, limit] : {std::pair(low - value, low), {value - high, high}}) {
      if (std::isfinite(limit))
        worst = std::max(worst, beyond / std::max(std::abs(limit), 1e-3) - limit_tolerance);
    }
  };
  for (const int i : indices(input.plant.states)) note(point[i], input.plant.states[i].limits);
  for (const Output& output : input.plant.outputs) note(evaluate(output.value, point), output.limits);
  return worst;
}

// The excess is taken as linear between samples.
double share_outside(const Problem& input, Integrator& integrator, Vector point, const Vector& drift) {
  constexpr int intervals = 64;
  const Integrator::Path path = integrator.advance(point, input.time.step, intervals + 1, drift);
  double share = 0, before = excess_at(input, point);
  for (const Vector& states : std::span(path.states).subspan(1)) {
    std::ranges::copy(states, point.begin());
    const double after = excess_at(input, point), high = std::max(before, after),
                 low = std::min(before, after);
    if (high > 0) share += (low >= 0 ? 1 : high / (high - low)) / intervals;
    before = after;
  }
  return share;
}

}  // namespace

double time_outside_limits(const Problem& input, const Situation& now, const Scenario& scenario,
                           Standard standard, const CheckReport& report) {
  if (standard == Standard::plan && !now.may_recover) return 0;
  Vector shares(now.steps);
  Integrator integrator(input, state_sizes(scenario.trajectory));
  for (const int k : indices(shares)) {
    if (report.steps[k].limit_excursion <= limit_tolerance) continue;
    const Vector drift =
        standard == Standard::plan ? now.drift : disturbances_in_step(input, now.first_step + k);
    shares[k] = input.rules.on_spec == OnSpec::at_step_end
                    ? 1
                    : share_outside(input, integrator, point_at_row(input, scenario, k), drift);
  }
  for (const int p : indices(input.products)) {
    const double most = input.products[p].max_stock;
    if (std::isinf(most)) continue;
    const Vector stock = fullest_stock(input, now, p, amounts_made(scenario.trajectory, p), scenario.factors);
    for (const int k : indices(shares)) {
      if (stock[k] > most * (1 + limit_tolerance)) shares[k] = 1;
    }
  }
  double time = 0;
  for (const double share : shares) time += share * input.time.step;
  return time;
}

}  // namespace schedctl
