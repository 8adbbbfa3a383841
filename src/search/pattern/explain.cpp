#include "search/pattern/explain.hpp"

#include <algorithm>
#include <set>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "base/errors.hpp"
#include "plan/check.hpp"
#include "search/pattern/breaches.hpp"

namespace schedctl {
namespace {

// Says so if a forbidden changeover keeps the product from following what the best schedule makes.
std::optional<std::string> forbidden_way(const Setting& setting, const Draft& draft, int product) {
  const auto& products = setting.input.products;
  std::vector<int> made = draft.schedule.sequence();
  for (const auto& line : setting.now.lines) made.push_back(line.last_product);
  std::set<std::string> pairs;
  for (const int other : made) {
    if (other == no_product) continue;
    if (setting.input.changeovers.forbid(other, product))
      pairs.insert(products[other].name + " to " + products[product].name);
    if (setting.input.changeovers.forbid(product, other))
      pairs.insert(products[product].name + " to " + products[other].name);
  }
  if (pairs.empty()) return std::nullopt;
  return fmt::format("no sequence was found that makes it in time while the changeover from {} is forbidden",
                     fmt::join(pairs, ", and from "));
}

std::string describe_breach(const Setting& setting, const BrokenLimit& broken) {
  const auto step_of = [&](auto distance) { return static_cast<int>(distance - broken.distances.begin()); };
  const auto time_of = [&](int k) { return setting.input.time.at(setting.now.first_step + k); };
  const int first =
      step_of(std::ranges::find_if(broken.distances, [](double distance) { return distance > 0; }));
  const int worst = step_of(std::ranges::max_element(broken.distances));
  return fmt::format(
      "{} cannot be kept {} of {:.6g} in the step from time {:.6g}; the nearest plan found is {:.4g} {} it{}",
      broken.name, broken.is_upper ? "under its max" : "above its min", broken.limits[first], time_of(first),
      broken.distances[first], broken.is_upper ? "over" : "under",
      broken.distances[worst] < 1.01 * broken.distances[first]
          ? ""
          : fmt::format(", and at worst {:.4g}, from time {:.6g}", broken.distances[worst], time_of(worst)));
}

std::string cause_of(const Setting& setting, std::span<const Groundwork> lines, const Draft& draft,
                     const Missing& missing) {
  const Problem& input = setting.input;
  const int p = missing.product;
  const std::string& name = input.products[p].name;
  const auto unsteady = obstacle(setting, lines, p);
  if (unsteady && std::ranges::count(draft.schedule.sequence(), p) == 0) return *unsteady;
  if (missing.had_a_full_store) return describe_full_store(input.products[p]);
  if (auto reason = forbidden_way(setting, draft, p)) return *reason;
  if (lines.size() > 1) return "the lines have too little time or capacity for it";
  const Groundwork& groundwork = lines.front();

  const double due =
      missing.order ? input.orders[*missing.order].due_step - setting.now.first_step : setting.steps();
  const Operation& operation = groundwork.operations.by_product[p];
  const auto& transition = groundwork.transitions.at(groundwork.transitions.present(), p);
  const double earliest = transition ? whole_steps(setting, transition->steps) : 0;
  double own_steps = 0, other_steps = 0;
  for (const Run& run : draft.schedule.runs)
    (run.product == p ? own_steps : other_steps) += std::max(0.0, std::min(run.end, due) - run.start);

  if (due == 0) return fmt::format("it must come from a stock of {:.6g}", setting.now.stock[p]);
  // Steady rates and transition times say nothing of a product that is made in passing.
  if (unsteady) {
    return fmt::format("the plant cannot hold {}, and the nearest plan found stores it for only {:.4g} {}",
                       name, own_steps * input.time.step, input.time.unit);
  }
  if (missing.order &&
      own_steps * operation.flow[operation.typical_step] >= remaining_amount(input, setting.now, p).high) {
    return fmt::format("the max_amount of {} is {:.6g}", name, input.products[p].max_amount);
  }
  if (other_steps > 0 && own_steps + earliest + 1 < due &&
      own_steps + other_steps > due - earliest - own_steps) {
    return "the time is needed for other products and the transitions between them";
  }
  if (earliest > 0) {
    return fmt::format("{} cannot be on specification before {:.4g}", name,
                       (setting.now.first_step + earliest) * input.time.step);
  }
  // The steady state that pays best may make nothing, but the draft has made all that it could.
  double fastest = operation.flow[operation.typical_step] / input.time.step, mean = 0;
  for (const int k : indices(static_cast<int>(due))) {
    const Vector point = setting.point(k, draft.profile.states_at(k + 0.5), draft.profile.inputs_at(k + 0.5));
    if (setting.excursion(p, point) > band_tolerance) continue;
    const double rate = evaluate(setting.recipe(p).throughput, point);
    fastest = std::max(fastest, rate);
    mean += rate / due;
  }
  if (mean < 0.95 * fastest) {
    return fmt::format(
        "the plant makes up to {:.4g} of it per {}, but in the nearest plan found only {:.4g} on average",
        fastest, input.time.unit, mean);
  }
  return fmt::format("the plant makes about {:.4g} of it per {}", fastest, input.time.unit);
}

}  // namespace

void require_possible_start(const Setting& setting) {
  const Problem& input = setting.input;
  std::vector<std::string> reasons = breaches_at_start(input, setting.now);
  for (const int j : indices(input.plant.inputs)) {
    const Input& moved = input.plant.inputs[j];
    const double move = moved.max_rate * input.time.step;
    Interval reach{setting.now.inputs[j], setting.now.inputs[j]};
    for (const int k : indices(moved.switching ? 0 : setting.steps())) {
      const auto [low, high] = moved.limits.at(setting.point(k));
      reach = {std::max(reach.low - move, low), std::min(reach.high + move, high)};
      if (reach.low <= reach.high + 1e-9 * setting.scales.inputs[j]) continue;
      reasons.push_back(
          fmt::format("{} misses its limits of {:.6g} to {:.6g} by {:.3g} in the step from time {:.6g}{}",
                      moved.name, low, high, reach.low - reach.high,
                      input.time.at(setting.now.first_step + k), low > high ? "" : ", at its max_rate"));
      break;
    }
  }
  if (!reasons.empty()) throw NoPlanError(true, reasons);
}

namespace {

std::vector<std::string> reasons_for_no_plan(const Setting& setting, std::span<const Groundwork> groundwork,
                                             const Realization& best, const Deadline& deadline) {
  if (best.failed_check) return {best.failure};
  std::vector<std::string> reasons;
  if (best.draft) {
    for (const Missing& missing : best.draft->missing) {
      reasons.push_back(describe_shortfall(setting.input, missing.product, missing.order, missing.amount) +
                        ": " + cause_of(setting, groundwork, *best.draft, missing));
    }
  }
  if (!reasons.empty()) return reasons;

  for (const BrokenLimit& broken : least_breaches(setting, deadline).broken)
    reasons.push_back(describe_breach(setting, broken));
  if (!reasons.empty()) return reasons;
  if (setting.lines() == 1 && !groundwork.front().operations.idle.exists()) {
    reasons.push_back(
        explain_no_steady_state(setting.input, setting.scales, steady_query(setting, std::nullopt, 0)));
  }
  for (const int p : indices(setting.input.rules.finish == Finish::on_spec ? setting.products() : 0)) {
    if (auto reason = obstacle(setting, groundwork, p)) reasons.push_back(*reason);
  }
  if (!best.failure.empty()) reasons.push_back(best.failure);
  if (!best.nearest_fault.empty())
    reasons.push_back("the nearest moves that were found fail the check: " + best.nearest_fault);
  return reasons;
}

}  // namespace

void explain_no_plan(const Setting& setting, std::span<const Groundwork> groundwork, const Realization& best,
                     const Deadline& deadline, const std::string& advice) {
  deadline.enforce();
  std::vector<std::string> reasons = reasons_for_no_plan(setting, groundwork, best, deadline);
  if (!advice.empty()) reasons.push_back(advice);
  throw NoPlanError(false, reasons);
}

}  // namespace schedctl
