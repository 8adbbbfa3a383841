#include "search/sequencing/feedback_linearization.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include <fmt/format.h>

#include "case/document.hpp"
#include "expr/derivatives.hpp"
#include "expr/tape.hpp"

namespace schedctl {
namespace {

[[noreturn]] void refuse_linearization(const Setting& setting, const std::string& reason) {
  reject(setting.input, "method.transitions",
         "feedback linearisation does not fit this plant: " + reason + ". Use optimal-control");
}

const Band& only_band(const Setting& setting, int product) { return setting.recipe(product).bands.front(); }

double centre_of(const Band& band) { return band.target.value_or((band.limits.low + band.limits.high) / 2); }

void require_one_shared_quality(const Setting& setting) {
  for (const int p : indices(setting.products())) {
    const std::string& name = setting.input.products[p].name;
    if (setting.recipe(p).bands.size() != 1 ||
        only_band(setting, p).variable != only_band(setting, 0).variable) {
      refuse_linearization(
          setting, "it steers one quality that all products share, and " + name + " specifies others");
    }
    if (!std::isfinite(centre_of(only_band(setting, p))))
      refuse_linearization(setting, "the band of " + name + " is one-sided, so it has no target");
  }
  for (const State& x : setting.input.plant.states) {
    if (x.next) refuse_linearization(setting, x.name + " is a dead time or a discrete-time state");
  }
}

// y, y', ... up to the first derivative in which the input appears; empty if it never does.
std::vector<Expr> lie_derivatives(const Problem& input, const Expr& quality, int input_variable) {
  std::vector<Expr> chain{quality};
  while (derivative(chain.back(), input_variable).is(0)) {
    if (chain.size() > std::min<std::size_t>(input.plant.states.size(), 8)) return {};
    Expr next;
    for (const auto& [variable, slope] : gradient(chain.back())) {
      if (variable < count_of(input.plant.states)) next += slope * input.plant.states[variable].slope;
    }
    chain.push_back(next);
  }
  return chain;
}

// LQR on a chain of n integrators, weighting the output by 1 and v by bandwidth^(-2n), has Butterworth poles.
// Gain i multiplies the error's derivative of order i.
Vector butterworth_gains(int order, double bandwidth) {
  const double angle = std::numbers::pi / (2 * order);
  Vector gains{std::pow(bandwidth, order)};
  for (int i = 1; i < order; ++i)
    gains.push_back(gains.back() * std::cos((i - 1) * angle) / std::sin(i * angle) / bandwidth);
  return gains;
}

// The plant under  u = (v - L_f^n h) / (L_g L_f^(n-1) h),  clipped to the input's limits.
class LinearizingLoop {
 public:
  LinearizingLoop(const Setting& setting, int input, std::vector<Expr> chain)
      : setting_(setting),
        input_(input),
        at_(setting.input.layout().input(input)),
        order_(count_of(chain) - 1) {
    chain.push_back(derivative(chain.back(), at_));
    chain_ = Tape(chain);
    std::vector<Expr> slopes;
    for (const State& x : setting.input.plant.states) slopes.push_back(x.slope);
    slopes_ = Tape(slopes);
  }

  int order() const { return order_; }

  // The time after which the quality stays within `tolerance` of the target; empty if it does not settle.
  std::optional<double> settling_time(const Vector& point, double target, double tolerance,
                                      double bandwidth) const {
    const Vector gains = butterworth_gains(order_, bandwidth);
    const double duration = (8 + 4 * order_) / bandwidth;
    for (const int steps : {400, 4000}) {  // The finer steps are for a stiff plant.
      Vector state = point;
      double settled = 0;
      for (int k = 1; k <= steps && std::isfinite(state[0]); ++k) {
        if (!(std::abs(advance(state, duration / steps, target, gains) - target) <= tolerance))
          settled = k * duration / steps;
      }
      if (std::isfinite(state[0])) return settled < 0.7 * duration ? std::optional(settled) : std::nullopt;
    }
    return std::nullopt;
  }

 private:
  // One classical Runge-Kutta step with the input held; returns the quality at its start.
  double advance(Vector& point, double step, double target, const Vector& gains) const {
    const Vector chain = chain_(point);
    double wanted = gains[0] * target;
    for (const int i : indices(order_)) wanted -= gains[i] * chain[i];
    const auto [low, high] = setting_.input.plant.inputs[input_].limits.at(point);
    point[at_] = std::clamp(point[at_] + (wanted - chain[order_]) / chain[order_ + 1], low, high);
    const Vector start = point;
    Vector stage = point;
    for (const auto& [reach, weight] : {std::pair(0.5, 1.0), {0.5, 2.0}, {1.0, 2.0}, {0.0, 1.0}}) {
      const Vector slopes = slopes_(stage);
      for (const int i : indices(slopes)) {
        stage[i] = start[i] + reach * step * slopes[i];
        point[i] += weight / 6 * step * slopes[i];
      }
    }
    return chain[0];
  }

  const Setting& setting_;
  int input_, at_, order_;
  Tape chain_, slopes_;
};

// Steady states that leave the steering input room on both sides, as the layout's values.
std::vector<std::optional<Vector>> roomy_points(const Setting& setting, const Operations& operations,
                                                int input) {
  std::vector<std::optional<Vector>> points(setting.products());
  for (const int p : indices(points)) {
    const Operation& operation = operations.by_product[p];
    if (!operation.exists()) continue;
    std::optional<SteadyState> steady;
    for (const double room : {0.1, 0.03, 0.01}) {
      Problem narrowed = setting.input;
      Limits& limits = narrowed.plant.inputs[input].limits;
      limits = {limits.min + room * setting.scales.inputs[input],
                limits.max - room * setting.scales.inputs[input]};
      SteadyQuery query = steady_query(setting, p, operation.typical_step);
      query.near = &operation.central;
      steady = find_steady_state(narrowed, setting.scales, query);
      const Band& band = only_band(setting, p);
      if (steady && std::abs(evaluate(band.value, setting.point(0, steady->states, steady->inputs)) -
                             centre_of(band)) < 0.01 * band.width())
        break;
    }
    if (!steady) steady = operation.central;
    points[p] = setting.point(operation.typical_step, steady->states, steady->inputs);
  }
  return points;
}

struct SimulatedStep {
  double log_size, time;
};

// From each product to each other, and half of the way; empty unless all of them settle.
std::vector<SimulatedStep> simulate_steps(const Setting& setting, const LinearizingLoop& loop,
                                          const std::vector<std::optional<Vector>>& points,
                                          double bandwidth) {
  std::vector<SimulatedStep> responses;
  for (const int from : indices(points)) {
    for (const int to : indices(points)) {
      if (!points[from] || !points[to]) continue;
      const Band& band = only_band(setting, to);
      Vector start = *points[to];
      std::copy_n(points[from]->begin(), setting.input.layout().states, start.begin());
      const double origin = centre_of(only_band(setting, from));
      for (const double size : {centre_of(band) - origin, (centre_of(band) - origin) / 2}) {
        if (std::abs(size) <= band.width()) continue;
        // The other inputs move to their new values at once, or only afterwards if that is too much for the
        // loop.
        auto time = loop.settling_time(start, origin + size, band.width() / 2, bandwidth);
        if (!time) time = loop.settling_time(*points[from], origin + size, band.width() / 2, bandwidth);
        if (!time && size == centre_of(band) - origin) return {};
        if (time) responses.push_back({std::log(std::abs(size)), *time});
      }
    }
  }
  return responses;
}

// Least squares; also returns the mean time.
double fit_logarithm(const std::vector<SimulatedStep>& responses, LogarithmicFit& fit) {
  double mean_size = 0, mean_time = 0, covariance = 0, variance = 0;
  for (const auto& [log_size, time] : responses) {
    mean_size += log_size / count_of(responses);
    mean_time += time / count_of(responses);
  }
  for (const auto& [log_size, time] : responses) {
    covariance += (log_size - mean_size) * (time - mean_time);
    variance += (log_size - mean_size) * (log_size - mean_size);
  }
  fit.slope = variance > 1e-12 ? covariance / variance : 0;
  fit.offset = mean_time - fit.slope * mean_size;
  return mean_time;
}

// The input and the bandwidth that settle the steps soonest.
LogarithmicFit tune_and_fit(const Setting& setting, const Operations& operations, const Deadline& deadline) {
  const Problem& input = setting.input;
  const Band& band = only_band(setting, 0);
  std::string reasons;
  LogarithmicFit best;
  double best_time = infinity;
  for (const int j : indices(input.plant.inputs)) {
    const std::string& name = input.plant.inputs[j].name;
    const auto chain = lie_derivatives(input, band.value, input.layout().input(j));
    reasons += reasons.empty() ? "" : "; ";
    if (chain.size() < 2 || !is_affine_in(chain.back(), input.layout().input(j), 1)) {
      reasons += name +
                 (chain.empty()      ? " does not act on "
                  : chain.size() < 2 ? " acts without lag on "
                                     : " acts nonlinearly on ") +
                 band.variable;
      continue;
    }
    reasons +=
        fmt::format("no tuning lets {} alone settle every step in {} within its limits", name, band.variable);
    const LinearizingLoop loop(setting, j, chain);
    const auto points = roomy_points(setting, operations, j);
    for (double bandwidth = 4 / input.time.at(input.time.steps); bandwidth < 4 / input.time.step;
         bandwidth *= 1.3) {
      deadline.enforce();
      const auto responses = simulate_steps(setting, loop, points, bandwidth);
      LogarithmicFit fit{.input = name, .relative_degree = loop.order(), .bandwidth = bandwidth};
      const double mean_time = responses.empty() ? infinity : fit_logarithm(responses, fit);
      if (mean_time < best_time) std::tie(best, best_time) = std::pair(fit, mean_time);
    }
  }
  if (std::isinf(best_time)) refuse_linearization(setting, reasons);
  return best;
}

}  // namespace

LinearizedTransitions linearized_transitions(const Setting& setting, const Operations& operations,
                                             const Deadline& deadline) {
  require_one_shared_quality(setting);
  if (std::ranges::count_if(operations.by_product, &Operation::exists) < 2) {
    refuse_linearization(setting, "its fit needs steps between two or more products that the plant can hold");
  }
  LinearizedTransitions result{tune_and_fit(setting, operations, deadline), Transitions(setting.products())};
  for (const int from : indices(setting.products() + 1)) {
    for (const int to : indices(setting.products())) {
      const bool from_present = from == result.transitions.present();
      if (!operations.by_product[to].exists() || (!from_present && !operations.by_product[from].exists()))
        continue;
      const SteadyState start = from_present ? SteadyState{setting.now.state, setting.now.inputs}
                                             : operations.by_product[from].central;
      const SteadyState& end = operations.by_product[to].central;
      const Band& band = only_band(setting, to);
      const double quality = evaluate(band.value, setting.point(0, start.states, start.inputs));
      const double time =
          result.fit.slope * std::log(std::abs(centre_of(band) - quality)) + result.fit.offset;
      const double steps = band.excursion(quality) <= 0 ? 0 : std::max(1.0, time / setting.input.time.step);
      result.transitions.at(from, to) =
          Transition{steps, {{{0, start.states, start.inputs}, {steps, end.states, end.inputs}}}};
    }
  }
  return result;
}

}  // namespace schedctl
