#include "search/sequencing/product_estimate.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "market/rows.hpp"

namespace schedctl {
namespace {

constexpr int sampled_outcomes = 7;
constexpr int most_portions = 200;  // In which the demand rates of all products are drawn.

Demand::Level level_at(const Demand& demand, double quantile) {
  for (const auto& level : demand.levels) {
    quantile -= level.probability;
    if (quantile < 0) return level;
  }
  return demand.levels.back();
}

// Uncertain orders are sampled on a lattice.
std::vector<std::vector<Demand>> sample_demands(const Setting& setting, int product) {
  const int portion = setting.input.products[product].late_cost
                          ? 1
                          : 1 + setting.steps() * setting.products() / most_portions;
  std::vector<int> ends;
  for (int at = portion; at < setting.steps() + portion; at += portion)
    ends.push_back(std::min(at, setting.steps()));
  std::vector<Demand> demands;
  // The estimate counts its own receipts, from the runs.
  for (const Flow& flow : stock_balance(setting.input, setting.now, product, setting.factors, ends).flows)
    handle(
        flow, [](const Receipt&) {}, [&](const Demand& demand) { demands.push_back(demand); });
  const bool is_uncertain =
      std::ranges::any_of(demands, [](const Demand& demand) { return demand.levels.size() > 1; });
  std::vector outcomes(is_uncertain ? sampled_outcomes : 1, demands);
  for (const int outcome : indices(outcomes)) {
    for (int n = 0; Demand & demand : outcomes[outcome]) {
      const int stratum = (outcome * (1 + n % (sampled_outcomes - 1)) + n) % count_of(outcomes);
      demand.levels = {level_at(demand, (stratum + 0.5) / count_of(outcomes))};
      n += demand.order ? 1 : 0;
    }
  }
  return outcomes;
}

template <class T>
T entry_or(const std::map<int, T>& entries, int key, T fallback) {
  return entries.contains(key) ? entries.at(key) : fallback;
}

}  // namespace

ProductEstimate::ProductEstimate(const Setting& setting, std::span<const Groundwork> groundwork, int product)
    : setting_(setting),
      product_(product),
      sold_(setting.input.products[product]),
      amount_(remaining_amount(setting.input, setting.now, product)),
      amount_target_(entry_or(setting.preferences.amount_targets, product, {})),
      stock_target_(entry_or(setting.preferences.stock_targets, product, {})),
      end_stock_(entry_or(setting.preferences.end_stock, product, sold_.end_stock.value_or(EndStock{0, 0}))) {
  for (const Groundwork& line : groundwork) lines_.push_back(rates_of(line.operations.by_product[product]));
  if (setting.input.is_stocked(product)) outcomes_ = sample_demands(setting, product);
  // Past the target's range, a product whose penalty outweighs its price is as good as capped.
  if (amount_target_.above > 0 && amount_target_.above >= evaluate(sold_.price, setting.point(0)))
    amount_.high = std::max(
        amount_.low, std::min(amount_target_.range.high - setting.now.produced[product], amount_.high));
}

ProductEstimate::Rates ProductEstimate::rates_of(const Operation& operation) const {
  Rates rates;
  for (const int k : indices(setting_.steps())) {
    const bool holdable = operation.exists() && operation.holdable[k];
    const double flow = holdable ? operation.flow[k] : 0;
    const double thrifty_flow = holdable ? std::min(flow, operation.thrifty_flow[k]) : 0;
    const double off_grade = evaluate(setting_.input.off_grade_price.value_or(0), setting_.point(k));
    const double price = std::max(0.0, evaluate(sold_.price, setting_.point(k)) - off_grade);
    rates.flow.append(flow);
    rates.thrifty_flow.append(thrifty_flow);
    rates.thrifty_cost.append(holdable ? operation.thrifty_cost[k] : 0);
    rates.extra_cost.append(holdable ? operation.cost[k] - operation.thrifty_cost[k] : 0);
    rates.thrifty_sales.append(price * thrifty_flow);
    rates.extra_sales.append(price * (flow - thrifty_flow));
    rates.off_grade_sales.append(off_grade * flow);
    rates.unholdable.append(holdable ? 0 : 1);
  }
  return rates;
}

double ProductEstimate::total(std::span<const Campaign> runs, Cumulative Rates::*series, int until) const {
  double sum = 0;
  for (const auto& [line, start, end] : runs) {
    if (start < until) sum += (lines_[line].*series).over(start, std::min(end, until));
  }
  return sum;
}

Estimate ProductEstimate::operator()(std::span<const Campaign> runs) const {
  const int steps = setting_.steps();
  const double flow = total(runs, &Rates::flow, steps);
  Estimate estimate{-total(runs, &Rates::thrifty_cost, steps), std::max(0.0, amount_.low - flow)};
  // A step in which the plant cannot hold the product is worse than any shortfall that it could make good.
  estimate.missing +=
      10 * setting_.scales.throughput * setting_.input.time.step * total(runs, &Rates::unholdable, steps);
  estimate.profit -=
      amount_target_.below * std::max(0.0, amount_target_.range.low - setting_.now.produced[product_] - flow);
  if (outcomes_.empty()) estimate.profit += sold_as_made(runs);
  for (const auto& demands : outcomes_) {
    const auto [profit, missing] = sold_from_stock(runs, demands);
    estimate.profit += profit / count_of(outcomes_);
    estimate.missing += missing / count_of(outcomes_);
  }
  return estimate;
}

// Under a max_amount, the portions with the best mean price, net of extra cost, are sold first.
double ProductEstimate::sold_as_made(std::span<const Campaign> runs) const {
  auto& prices_and_flows = scratch_;
  prices_and_flows.clear();
  for (const Campaign& run : runs) {
    const Rates& rates = lines_[run.line];
    const auto in_run = [&](const Cumulative& series) { return series.over(run.start, run.end); };
    const double thrifty = in_run(rates.thrifty_flow), extra = in_run(rates.flow) - thrifty;
    const double extra_gain = in_run(rates.extra_sales) - in_run(rates.extra_cost);
    if (thrifty > 0) prices_and_flows.emplace_back(in_run(rates.thrifty_sales) / thrifty, thrifty);
    if (extra > 0 && extra_gain > 0) prices_and_flows.emplace_back(extra_gain / extra, extra);
  }
  double sales = 0, excess = -amount_.high;
  for (const auto& [price, flow] : prices_and_flows) sales += price * flow, excess += flow;
  for (; excess > 0 && !prices_and_flows.empty(); prices_and_flows.pop_back()) {
    std::iter_swap(std::ranges::min_element(prices_and_flows, {}, &std::pair<double, double>::first),
                   prices_and_flows.end() - 1);
    const auto [price, flow] = prices_and_flows.back();
    sales -= price * std::min(flow, excess);
    excess -= flow;
  }
  return sales;
}

void ProductEstimate::charge(double amount, double cost, Estimate& estimate) const {
  if (cost > shortfall_penalty(setting_.scales)) {
    estimate.missing += amount;
  } else {
    estimate.profit -= cost * amount;
  }
}

// Each demand takes all that could have been made by then. Only that, and what is valued at the end, is made.
Estimate ProductEstimate::sold_from_stock(std::span<const Campaign> runs,
                                          const std::vector<Demand>& demands) const {
  const double step = setting_.input.time.step;
  Stock stock(setting_.input, setting_.now, product_);
  Estimate estimate;
  auto& dues_and_amounts = scratch_;  // Of what the runs must make.
  dues_and_amounts.clear();
  double initial = stock.held, could_make = 0, made = 0, unit_steps = 0, lack = 0;
  int time = 0;
  const auto go_on_to = [&](int until, double room) {
    const double more = total(runs, &Rates::flow, until) - could_make;
    could_make += more;
    stock.held = std::min({stock.held + more, room, initial + amount_.high - made});
    if (stock.owed > 0) charge(stock.owed, sold_.late_cost.value() * step * (until - time), estimate);
    unit_steps += initial * (until - time);
    time = until;
  };
  const auto take = [&](double amount) {
    const double from_runs = std::max(0.0, amount - initial);
    initial -= amount - from_runs;
    made += from_runs;
    if (from_runs > 0) dues_and_amounts.emplace_back(time, from_runs);
  };
  for (const Demand& demand : demands) {
    const double wanted = demand.levels.front().amount;
    if (wanted == 0 && stock.owed == 0) continue;
    // A portion of a demand rate has been leaving all along, and so has made room.
    const int draws = demand.order ? 1 : std::max(1, demand.at - time);
    go_on_to(demand.at, sold_.max_stock + wanted * (draws - 1) / draws);
    const Stock::Service service = stock.serve(wanted);
    take(service.delivered);
    estimate.profit += demand.price * service.delivered;
    if (service.missing > 0) charge(stock.lost(service), sold_.shortage_cost, estimate);
    if (demand.firm) estimate.missing += service.missing;
    lack = std::max(lack, stock_target_.share * wanted - stock.held);
  }
  go_on_to(setting_.steps(), sold_.max_stock);
  if (stock.owed > 0) charge(stock.owed, sold_.shortage_cost, estimate);
  const double valued = std::min(stock.held, end_stock_.up_to);
  take(valued);
  estimate.profit += end_stock_.value * valued - stock_target_.cost * lack - cost_of_making(runs, made);
  if (sold_.holding_cost != 0)
    estimate.profit -= sold_.holding_cost * step * (unit_steps + steps_in_stock(runs));
  return estimate;
}

// Beyond the cost of thrifty operation, and with the off-grade price that the amount forgoes.
double ProductEstimate::cost_of_making(std::span<const Campaign> runs, double amount) const {
  if (amount <= 0) return 0;
  const auto in_runs = [&](Cumulative Rates::*series) { return total(runs, series, setting_.steps()); };
  const double flow = in_runs(&Rates::flow), thrifty = in_runs(&Rates::thrifty_flow);
  const double extra_share =
      amount > thrifty && flow > thrifty ? std::min(1.0, (amount - thrifty) / (flow - thrifty)) : 0;
  return extra_share * in_runs(&Rates::extra_cost) +
         (flow > 0 ? amount / flow * in_runs(&Rates::off_grade_sales) : 0);
}

// The sum over all units of the steps that they wait in stock, if each is made as late as can be. It goes
// back in time through the deliveries, and through the stretches in which the same runs are under way.
double ProductEstimate::steps_in_stock(std::span<const Campaign> runs) const {
  double unit_steps = 0, free_until = setting_.steps();
  for (auto [due, left] : std::views::reverse(scratch_)) {
    free_until = std::min(free_until, due);
    while (left > 0 && free_until > 0) {
      double rate = 0, stretch_start = 0;
      for (const auto& [line, start, end] : runs) {
        if (start >= free_until) continue;
        if (end >= free_until) rate += lines_[line].flow.over(start, end) / (end - start);
        stretch_start = std::max<double>(stretch_start, end >= free_until ? start : end);
      }
      const bool is_enough = rate * (free_until - stretch_start) >= left;
      const double from = is_enough ? free_until - left / rate : stretch_start;
      // What is made at time t enters stock at ceil(t). This is the integral of ceil from 0 to t.
      const auto entries = [](double t) {
        const double whole = static_cast<int>(t);
        return (whole + 1) * (t - whole / 2);
      };
      unit_steps += rate * (due * (free_until - from) - entries(free_until) + entries(from));
      left = is_enough ? 0 : left - rate * (free_until - from);
      free_until = from;
    }
  }
  return unit_steps;
}

}  // namespace schedctl
