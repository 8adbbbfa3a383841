#include "search/sequencing/operations.hpp"

#include <algorithm>
#include <cmath>

#include "base/parallel.hpp"
#include "expr/tape.hpp"

namespace schedctl {
namespace {

// A few steps whose signals stand for all: first the most ordinary, then each the farthest from those before.
struct Representatives {
  std::vector<int> steps;
  std::vector<int> nearest;  // By step: an index into `steps`.
};

Representatives choose_representatives(const Setting& setting) {
  constexpr int most = 6;
  const Vector mean = setting.mean_point(0, setting.steps());
  Vector spread(mean.size());
  for (const int k : indices(setting.steps())) {
    for (const int v : indices(mean))
      spread[v] = std::max(spread[v], std::abs(setting.point(k)[v] - mean[v]));
  }
  const auto distance = [&](int k, const Vector& to) {
    double sum = 0;
    for (const int v : indices(mean))
      sum += spread[v] > 0 ? std::pow((setting.point(k)[v] - to[v]) / spread[v], 2) : 0;
    return sum;
  };

  Representatives chosen{.nearest = std::vector<int>(setting.steps())};
  Vector distances(setting.steps(), infinity);
  int next = std::ranges::min(indices(setting.steps()), {}, [&](int k) { return distance(k, mean); });
  while (count_of(chosen.steps) < most && distances[next] > 1e-6) {
    for (const int k : indices(distances)) {
      const double to_next = distance(k, setting.point(next));
      if (to_next >= distances[k]) continue;
      distances[k] = to_next;
      chosen.nearest[k] = count_of(chosen.steps);
    }
    chosen.steps.push_back(next);
    next = static_cast<int>(std::ranges::max_element(distances) - distances.begin());
  }
  return chosen;
}

// In the order they are tried. In the first, inputs that switch are running for a product, and idle for none.
enum class Attempt { switched, free, slow_states_frozen };

// Fills `points`, `central` and `typical_step`; returns the point found for each representative, or -1.
std::vector<int> solve_representatives(const Setting& setting, std::optional<int> product,
                                       const std::vector<int>& steps, Attempt attempt, Operation& operation) {
  const SteadyState present{setting.now.state, setting.now.inputs};
  std::vector<int> found;
  for (const int k : steps) {
    SteadyQuery query = steady_query(setting, product, k);
    const bool freeze_slow_states = query.freeze_slow_states = attempt == Attempt::slow_states_frozen;
    query.keeps_running = attempt == Attempt::switched && product;
    for (const int j : indices(attempt == Attempt::switched && !product ? count_of(present.inputs) : 0)) {
      const auto& switching = setting.input.plant.inputs[j].switching;
      if (switching && switching->idle && setting.acts_on_line(setting.input.layout().input(j)))
        query.at.inputs[j] = *switching->idle;
    }
    if (!operation.exists()) {
      if (!found.empty() || freeze_slow_states) query.near = &present;
      const auto central = find_steady_state(setting.input, setting.scales, query);
      if (!central) {
        found.push_back(-1);
        continue;
      }
      operation.central = *central;
      operation.typical_step = k;
    }
    query.aim = SteadyQuery::Aim::profitable;
    query.near = &operation.central;
    auto best = find_steady_state(setting.input, setting.scales, query);
    if (!best && !operation.exists()) best = operation.central;
    found.push_back(best ? count_of(operation.points) : -1);
    if (!best) continue;
    operation.points.push_back(*best);
    query.aim = SteadyQuery::Aim::cheapest;
    // Thrift is for a product whose sales are limited.
    const bool is_limited = product && (setting.input.is_stocked(*product) ||
                                        std::isfinite(setting.input.products[*product].max_amount));
    operation.thrifty_points.push_back(
        is_limited ? find_steady_state(setting.input, setting.scales, query).value_or(*best) : *best);
  }
  return found;
}

Operation find_operation(const Setting& setting, std::optional<int> product,
                         const Representatives& representatives) {
  Operation operation;
  if (product && !setting.can_make(*product)) return operation;
  std::vector<int> found;
  for (const Attempt attempt : {Attempt::switched, Attempt::free, Attempt::slow_states_frozen}) {
    if (operation.exists() || (attempt == Attempt::switched && !setting.input.has_switching())) continue;
    found = solve_representatives(setting, product, representatives.steps, attempt, operation);
  }
  if (!operation.exists()) return operation;

  const bool always_holdable = std::ranges::min(found) >= 0;
  const Tape rates(
      std::vector{product ? setting.recipe(*product).throughput : Expr(), setting.input.net_cost_rate()});
  for (const int k : indices(setting.steps())) {
    const int nearest = found[representatives.nearest[k]];
    const auto fits = [&](const SteadyState& steady) { return keeps_input_limits(setting, k, steady); };
    operation.holdable.push_back(always_holdable ||
                                 (nearest >= 0 && std::ranges::any_of(operation.points, fits)));
    operation.point_at.push_back(std::max(nearest, 0));
    const auto append = [&](const SteadyState& steady, Vector& flow, Vector& cost) {
      const Vector rate = rates(setting.point(k, steady.states, steady.inputs));
      flow.push_back(std::max(0.0, rate[0]) * setting.input.time.step);
      cost.push_back(rate[1] * setting.input.time.step);
    };
    append(operation.points[operation.point_at[k]], operation.flow, operation.cost);
    append(operation.thrifty_points[operation.point_at[k]], operation.thrifty_flow, operation.thrifty_cost);
  }
  return operation;
}

}  // namespace

bool keeps_input_limits(const Setting& setting, int k, const SteadyState& steady) {
  const Vector point = setting.point(k, steady.states, steady.inputs);
  return std::ranges::all_of(indices(steady.inputs), [&](int j) {
    const auto [low, high] = setting.input.plant.inputs[j].limits.at(point);
    const double slack = 1e-6 * setting.scales.inputs[j];
    return steady.inputs[j] >= low - slack && steady.inputs[j] <= high + slack;
  });
}

SteadyQuery steady_query(const Setting& setting, std::optional<int> product, int k) {
  return {.at = {product}, .step = setting.now.first_step + k, .factors = setting.factors};
}

Operations find_operations(const Setting& setting, const Budget& budget) {
  const Representatives representatives = choose_representatives(setting);
  const int products = setting.products();
  auto found = parallel_map(products + 1, budget, [&](int p) {
    return find_operation(setting, p < products ? std::optional(p) : std::nullopt, representatives);
  });
  budget.deadline.enforce();
  Operations operations{.idle = found.back().value()};
  for (const int p : indices(products)) operations.by_product.push_back(std::move(found[p].value()));
  return operations;
}

}  // namespace schedctl
