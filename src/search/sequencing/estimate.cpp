#include "search/sequencing/estimate.hpp"

#include <algorithm>
#include <cmath>

#include "expr/tape.hpp"
#include "market/rows.hpp"

namespace schedctl {
namespace {

constexpr int sampled_outcomes = 7;
constexpr double pause_penalty = 0.5;  // In a typical step's money.

// The level at a quantile of an order's distribution.
const Order::Level& level_at(const Order& order, double quantile) {
  for (const auto& level : order.levels) {
    quantile -= level.probability;
    if (quantile < 0) return level;
  }
  return order.levels.back();
}

}  // namespace

ProfitEstimate::ProfitEstimate(const Setting& setting, const Operations& operations,
                               const Transitions& transitions, Outlook outlook)
    : setting_(setting), links_(setting.products() + 1, std::vector<Link>(setting.products() + 1)) {
  const Tape cost_rate(std::vector{setting.input.net_cost_rate()});
  for (const int from : indices(links_)) {
    for (const int to : indices(links_)) {
      const auto& transition = transitions.at(from, to);
      if (!transition) continue;
      Link& link = links_[from][to];
      link.steps = to == transitions.home()
                       ? static_cast<int>(std::ceil(transition->steps))
                       : whole_steps(setting, outlook.transition_share * transition->steps);
      const bool must_pause = to != transitions.home() &&
                              (from == to || (from == transitions.present() && !setting.can_start_with(to)));
      if (must_pause) link.steps = std::max(link.steps, 1);
      const auto [states, inputs] = transition->mean();
      for (const int k : indices(setting.steps()))
        link.cost.append(cost_rate(setting.point(k, states, inputs))[0] * setting.input.time.step);
    }
  }
  for (const int p : indices(setting.products()))
    goods_.push_back(describe_goods(p, operations.by_product[p]));
  for (const int k : indices(setting.steps())) {
    double cheapest = outlook.idles_cheaply && operations.idle.exists() ? operations.idle.cost[k] : infinity;
    for (const Operation& operation : operations.by_product) {
      if (operation.exists()) cheapest = std::min(cheapest, operation.thrifty_cost[k]);
    }
    idle_cost_.append(std::isfinite(cheapest) ? cheapest : 0);
  }
}

ProfitEstimate::Goods ProfitEstimate::describe_goods(int product, const Operation& operation) const {
  Goods goods{.amount = remaining_amount(setting_.input, setting_.now, product),
              .stocked = setting_.input.is_stocked(product),
              .demands = list_demands(product)};
  if (const auto target = setting_.preferences.amount_targets.find(product);
      target != setting_.preferences.amount_targets.end()) {
    goods.target = target->second;
    // Past the target's range, a product whose penalty outweighs its price is as good as capped.
    if (goods.target.above >= evaluate(setting_.input.products[product].price, setting_.point(0))) {
      goods.amount.high = std::clamp(goods.target.range.high - setting_.now.produced[product],
                                     goods.amount.low, goods.amount.high);
    }
  }
  const double forbidding =
      10 * shortfall_penalty(setting_.scales) * setting_.scales.throughput * setting_.input.time.step;
  for (const int k : indices(setting_.steps())) {
    const bool holdable = operation.exists() && operation.holdable[k];
    const double flow = holdable ? operation.flow[k] : 0;
    goods.flow.append(flow);
    const double thrifty_flow = holdable ? std::min(flow, operation.thrifty_flow[k]) : 0;
    const double price = std::max(0.0, evaluate(setting_.input.products[product].price, setting_.point(k)));
    goods.thrifty_flow.append(thrifty_flow);
    goods.thrifty_cost.append(holdable ? operation.thrifty_cost[k] : forbidding);
    goods.extra_cost.append(holdable ? operation.cost[k] - operation.thrifty_cost[k] : 0);
    goods.thrifty_sales.append(price * thrifty_flow);
    goods.extra_sales.append(price * (flow - thrifty_flow));
  }
  return goods;
}

// Uncertain orders are sampled on a lattice, and a continuous demand is drawn in a few portions.
std::vector<ProfitEstimate::Demand> ProfitEstimate::list_demands(int product) const {
  const Problem& input = setting_.input;
  const Product& sold = input.products[product];
  const auto orders = open_orders(input, setting_.now, product);
  const bool is_uncertain =
      std::ranges::any_of(orders, [&](int o) { return input.orders[o].levels.size() > 1; });
  const int outcomes = is_uncertain ? sampled_outcomes : 1;
  std::vector<Demand> demands;
  for (const int n : indices(orders)) {
    const Order& order = input.orders[orders[n]];
    const int due = order.due_step - setting_.now.first_step;
    const Vector& point = setting_.point(std::max(due - 1, 0));
    Demand& demand =
        demands.emplace_back(Demand{static_cast<double>(due), evaluate(sold.price, point), order.firm});
    for (const int outcome : indices(outcomes)) {
      const int stratum = (outcome * (1 + n % (sampled_outcomes - 1)) + n) % outcomes;
      demand.amounts.push_back(evaluate(level_at(order, (stratum + 0.5) / outcomes).amount, point));
    }
  }
  const int portion = 1 + setting_.steps() / 32;
  for (int from = 0; sold.demand_rate && from < setting_.steps(); from += portion) {
    const int to = std::min(from + portion, setting_.steps());
    const Vector point = setting_.mean_point(from, to);
    const double amount = std::max(0.0, evaluate(*sold.demand_rate, point)) * (to - from) * input.time.step;
    demands.push_back(
        {static_cast<double>(to), evaluate(sold.price, point), false, Vector(outcomes, amount)});
  }
  // End stock is valued after the last demand, so there must be one.
  if (demands.empty() && input.is_stocked(product)) demands.push_back({0, 0, false, {0}});
  std::ranges::stable_sort(demands, {}, &Demand::due);
  return demands;
}

double ProfitEstimate::operator()(const std::vector<Run>& runs) const {
  double profit = 0, time = 0;
  int last = setting_.products();
  const auto cross_gap = [&](int to, double end) {
    const Link& link = links_[last][to];
    const double moves_at = end - std::max(link.steps, 0);
    profit -= idle_cost_.over(time, moves_at) + (link.steps > 0 ? link.cost.over(moves_at, end) : 0);
  };
  for (const Run& run : runs) {
    cross_gap(run.product, run.start);
    // In a short pause the plant cannot get far enough from the product to save what idling promises.
    if (run.product == last) profit -= pause_penalty * setting_.step_money();
    profit -= goods_[run.product].thrifty_cost.over(run.start, run.end);
    last = run.product;
    time = run.end;
  }
  cross_gap(setting_.products(), setting_.steps());

  for (const int p : indices(goods_)) {
    const Goods& goods = goods_[p];
    profit -= penalty_on_amount(p, runs);
    if (!goods.stocked) profit += sold_as_made(p, runs);
    const int outcomes = goods.demands.empty() ? 0 : count_of(goods.demands.front().amounts);
    for (const int outcome : indices(outcomes)) profit += sold_from_stock(p, runs, outcome) / outcomes;
  }
  return profit;
}

double ProfitEstimate::penalty_on_amount(int product, const std::vector<Run>& runs) const {
  const Goods& goods = goods_[product];
  if (goods.amount.low == 0 && goods.target.below == 0) return 0;
  const double made = flow_in(product, runs);
  return shortfall_penalty(setting_.scales) * std::max(0.0, goods.amount.low - made) +
         goods.target.below * std::max(0.0, goods.target.range.low - setting_.now.produced[product] - made);
}

double ProfitEstimate::flow_in(int product, const std::vector<Run>& runs) const {
  double flow = 0;
  for (const Run& run : runs)
    flow += run.product == product ? goods_[product].flow.over(run.start, run.end) : 0;
  return flow;
}

// Under a max_amount, the portions with the best mean price, net of extra cost, are sold first.
double ProfitEstimate::sold_as_made(int product, const std::vector<Run>& runs) const {
  const Goods& goods = goods_[product];
  auto& prices_and_flows = scratch_;
  prices_and_flows.clear();
  for (const Run& run : runs) {
    if (run.product != product) continue;
    const auto in_run = [&](const Cumulative& series) { return series.over(run.start, run.end); };
    const double thrifty = in_run(goods.thrifty_flow), extra = in_run(goods.flow) - thrifty;
    const double extra_gain = in_run(goods.extra_sales) - in_run(goods.extra_cost);
    if (thrifty > 0) prices_and_flows.emplace_back(in_run(goods.thrifty_sales) / thrifty, thrifty);
    if (extra > 0 && extra_gain > 0) prices_and_flows.emplace_back(extra_gain / extra, extra);
  }
  if (prices_and_flows.size() > 1) std::ranges::sort(prices_and_flows, std::greater());
  double sales = 0, room = goods.amount.high;
  for (const auto& [price, flow] : prices_and_flows) {
    sales += price * std::min(flow, room);
    room = std::max(0.0, room - flow);
  }
  return sales;
}

// Beyond the cost of thrifty operation.
double ProfitEstimate::cost_of_making(int product, const std::vector<Run>& runs, double amount) const {
  const Goods& goods = goods_[product];
  double flow = 0, thrifty = 0, extra_cost = 0;
  for (const Run& run : runs) {
    if (run.product != product) continue;
    flow += goods.flow.over(run.start, run.end);
    thrifty += goods.thrifty_flow.over(run.start, run.end);
    extra_cost += goods.extra_cost.over(run.start, run.end);
  }
  return amount > thrifty && flow > thrifty
             ? extra_cost * std::min(1.0, (amount - thrifty) / (flow - thrifty))
             : 0;
}

// Each demand takes all that could have been made by then. What it takes was made as late as possible,
// which a second pass works out backwards for the cost of holding.
double ProfitEstimate::sold_from_stock(int product, const std::vector<Run>& runs, int outcome) const {
  const Goods& goods = goods_[product];
  const Product& sold = setting_.input.products[product];
  auto& dues_and_amounts = scratch_;
  dues_and_amounts.clear();
  const auto target = setting_.preferences.stock_targets.find(product);
  const auto [share_to_leave, cost_of_lack] =
      target == setting_.preferences.stock_targets.end() ? Preferences::StockTarget{} : target->second;
  double money = 0, taken = 0, lack = 0;
  for (const Demand& demand : goods.demands) {
    double made = 0;
    for (const Run& run : runs) {
      if (run.product == product && run.start < demand.due)
        made += goods.flow.over(run.start, std::min(run.end, demand.due));
    }
    const double wanted = demand.amounts[outcome];
    const double sent = std::min(
        {wanted, sold.max_stock, setting_.now.stock[product] + std::min(made, goods.amount.high) - taken});
    taken += sent;
    money += demand.price * sent -
             (sold.shortage_cost + (demand.firm ? shortfall_penalty(setting_.scales) : 0)) * (wanted - sent);
    dues_and_amounts.emplace_back(demand.due, sent);
    lack = std::max(lack, share_to_leave * wanted - (setting_.now.stock[product] + made - taken));
  }
  money -= cost_of_lack * lack;
  if (const auto kept = setting_.preferences.end_stock.find(product);
      kept != setting_.preferences.end_stock.end()) {
    money += kept->second.value * std::min({kept->second.up_to, sold.max_stock,
                                            setting_.now.stock[product] + flow_in(product, runs) - taken});
  }
  money -= cost_of_making(product, runs, taken - setting_.now.stock[product]);
  if (sold.holding_cost == 0) return money;

  double free_until = setting_.steps();
  auto run = runs.rbegin();
  for (auto [due, left] : std::views::reverse(dues_and_amounts)) {
    free_until = std::min(free_until, due);
    while (left > 0 && run != runs.rend()) {
      const double end = std::min(run->end, free_until);
      const double rate = run->product == product ? goods.flow.over(run->start, run->end) / run->length() : 0;
      const double steps = rate > 0 ? std::clamp(left / rate, 0.0, std::max(0.0, end - run->start)) : 0;
      money -= sold.holding_cost * setting_.input.time.step * rate * steps * (due - end + steps / 2);
      if (steps > 0) free_until = end - steps;
      left = steps > 0 && steps == left / rate ? 0 : left - rate * steps;
      if (left > 0) ++run;
    }
  }
  return money;
}

}  // namespace schedctl
