#include "study/preview.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>

#include <fmt/format.h>

#include "base/parallel.hpp"
#include "base/progress.hpp"
#include "market/ledger.hpp"
#include "market/stock_rows.hpp"
#include "plan/check.hpp"
#include "search/reachability.hpp"
#include "study/capacity.hpp"
#include "study/case_warnings.hpp"
#include "study/estimator.hpp"
#include "study/failure.hpp"

namespace schedctl {
namespace {

constexpr int steady_times_tried = 8;  // Limits may ease as signals change.

ProductPreview preview_product(const Case& input, const Scales& scales, int product) {
  std::set<int> steps{0};
  for (const int i : indices(input.signals.empty() ? 0 : steady_times_tried))
    steps.insert(i * input.time.steps / steady_times_tried);
  for (const int step : steps) {
    if (auto steady = find_steady_state(input, scales, {.at = {product}, .step = step}))
      return {steady, step, growth_rate(input, *steady, step)};
  }
  return {.why_not = explain_no_steady_state(input, scales, {.at = {product}})};
}

// By step: the most that all lines together can make, if the product is on specification from that time.
Vector most_made(const Case& input, int product, std::optional<double> earliest) {
  Vector most(input.time.steps);
  if (!earliest) return most;
  // The time comes from a coarse optimisation, so a near miss is given the benefit of the doubt.
  const int on_spec_from = static_cast<int>(std::ceil(0.97 * *earliest / input.time.step - 1e-6));
  const int first = std::max(0, on_spec_from - (input.rules.on_spec == OnSpec::at_step_end ? 1 : 0));
  for (int k = first; k < input.time.steps; ++k) {
    for (const Line& line : input.lines) most[k] += step_capacity(input, line, product, k);
  }
  return most;
}

std::string cause_of_shortage(const std::string& name, const ProductPreview& found,
                              std::optional<double> earliest) {
  if (!earliest) return found.steady ? "no way was found to bring the plant to " + name : found.why_not;
  if (*earliest <= 0) return "the plant cannot make " + name + " fast enough";
  return fmt::format("{} cannot be on specification before {:.3g}", name, *earliest);
}

void find_shortages(const Case& input, const Situation& now, int p, std::optional<double> earliest,
                    Preview& preview) {
  const Vector most = most_made(input, p, earliest);
  const Product& product = input.products[p];
  const std::string cause = cause_of_shortage(product.name, preview.products[p], earliest);
  for (const auto& [order, missing] : missed_firm_orders(input, now, p, most, now.likely_factors(input))) {
    preview.obstacles.push_back(fmt::format("the order of {} due at {:g} is at least {:.4g} short: {}",
                                            product.name, input.orders[order].due, missing, cause));
  }
  const double missing = product.min_amount - std::accumulate(most.begin(), most.end(), 0.0);
  if (missing > 1e-6 * product.min_amount) {
    preview.obstacles.push_back(
        fmt::format("the min_amount of {} is at least {:.4g} short: {}", product.name, missing, cause));
  }
}

void find_small_store(const Case& input, const Situation& now, int p, Preview& preview) {
  for (const auto& [order, missing] : orders_beyond_the_store(input, now, p, now.likely_factors(input)))
    preview.obstacles.push_back(describe_shortfall(input, p, order, missing) + ": " +
                                describe_full_store(input.products[p]));
}

// By grid time: how much of the product must have been made by then.
Vector owed_by(const Case& input, const Situation& now, int product) {
  Vector owed(now.steps + 1, -now.stock[product]);
  for (const Demand& demand : demands_on(input, now, product, now.likely_factors(input))) {
    if (!demand.order || !input.orders[*demand.order].firm) continue;
    const double wanted = std::ranges::max(demand.levels, {}, &Demand::Level::amount).amount;
    for (int k = demand.at; k <= now.steps; ++k) owed[k] += wanted;
  }
  owed.back() = std::max(owed.back(), input.products[product].min_amount);
  return owed;
}

// Each product may fit on its own, yet not all of them together.
void find_overload(const Case& input, const Situation& now, Preview& preview) {
  Vector steps_needed(now.steps + 1);
  for (const int p : indices(input.products)) {
    const Vector owed = owed_by(input, now, p);
    if (owed.back() <= 0) continue;
    double fastest = 0;
    for (const Line& line : input.lines) {
      for (const int k : indices(now.steps)) fastest = std::max(fastest, step_capacity(input, line, p, k));
    }
    for (const int k : indices(owed)) steps_needed[k] += owed[k] > 0 ? owed[k] / fastest : 0;
  }
  for (const int k : indices(steps_needed)) {
    const double needed = steps_needed[k] / count_of(input.lines);
    if (needed <= k * (1 + 1e-6)) continue;
    preview.obstacles.push_back(fmt::format(
        "the firm orders and min_amounts due by {:g} take at least {:.4g} {} to make, even with no "
        "time for changeovers",
        input.time.at(k), needed * input.time.step, input.time.unit));
    return;
  }
}

// The first step can mend a start outside a limit only if the limit is judged at its end, or if the value
// moves at once with an input.
void check_start(const Case& input, const std::string& name, const Expr& variable, const Limits& limits,
                 Preview& preview) {
  const Vector point = input.point(0, input.initial_state(), input.initial_inputs());
  const double value = evaluate(variable, point);
  const auto [low, high] = limits.at(point);
  const double excess = std::max(low - value, value - high);
  if (!(excess > limit_tolerance * std::max(std::abs(value), 1e-3))) return;
  const Layout layout = input.layout();
  const bool follows_input = std::ranges::any_of(
      variables_in(variable), [&](int v) { return v >= layout.input(0) && v < layout.signal(0); });
  const bool may_recover = follows_input || input.rules.on_spec == OnSpec::at_step_end;
  const std::string message =
      fmt::format("{} starts at {:.6g}, which is {:.4g} {} of {:.6g}", name, value, excess,
                  value < low ? "under its minimum" : "over its maximum", value < low ? low : high);
  if (may_recover) {
    preview.warnings.push_back({Warning::Kind::breach, message});
  } else {
    preview.obstacles.push_back(message);
  }
}

Preview preview_here(const Case& input, const Budget& budget) {
  const Situation now = Situation::at_start(input);
  const Scales scales = find_scales(input);
  Preview preview{.warnings = case_warnings(input)};
  std::ranges::copy(start_warnings(input, now), std::back_inserter(preview.warnings));
  if (const auto warning = unobservable_warning(input)) preview.warnings.push_back(*warning);
  for (const int i : indices(input.plant.states))
    check_start(input, input.plant.states[i].name, Expr::variable(i), input.plant.states[i].limits, preview);
  for (const Output& output : input.plant.outputs)
    check_start(input, output.name, output.value, output.limits, preview);
  for (const int p : indices(input.products)) {
    progress("finding the steady state of " + input.products[p].name);
    preview.products.push_back(preview_product(input, scales, p));
  }
  if (input.products.empty()) return preview;
  const Setting plant(input, now, scales);
  const auto earliest = earliest_times(plant, budget);
  const auto is_in_doubt = [&](int p) { return !earliest[p] && owed_by(input, now, p).back() > 0; };
  const std::set<int> passed = std::ranges::any_of(indices(earliest), is_in_doubt)
                                   ? made_in_passing(plant, budget.deadline)
                                   : std::set<int>();
  if (budget.deadline.passed()) throw stopped("before the check was complete");
  for (const int p : indices(input.products)) {
    preview.products[p].earliest = earliest[p];
    // Nothing says how soon a product can first be passed through.
    find_shortages(input, now, p, !earliest[p] && passed.contains(p) ? 0.0 : earliest[p], preview);
  }
  for (const int p : indices(input.products)) find_small_store(input, now, p, preview);
  if (preview.obstacles.empty()) find_overload(input, now, preview);
  const bool any_is_held =
      std::ranges::any_of(preview.products, [](const auto& found) { return found.steady.has_value(); });
  if (input.rules.finish == Finish::on_spec && !any_is_held)
    preview.obstacles.emplace_back("rules.finish is on-spec, but the plant can hold no product");
  return preview;
}

}  // namespace

Preview preview_case(const Case& input, const Budget& budget) {
  return unpack<Preview>(run_apart(budget.deadline, [&] { return pack(preview_here(input, budget)); }));
}

}  // namespace schedctl
