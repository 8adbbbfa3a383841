#include "search/forward/stage.hpp"

#include <cmath>

#include "base/dice.hpp"
#include "plan/check.hpp"
#include "problem/finish.hpp"

namespace schedctl {
namespace {

// The share of the check's tolerances that a node may use. A guiding plan rides its limits, and the
// integrator here is coarser than the check's.
constexpr double tolerance_used = 0.2;
// How far inside a band a move aims, as a share of its width.
constexpr double aim_inside = 0.02;

int index_among(std::vector<Expr>& list, const Expr& expression) {
  const auto is_same = [&](const Expr& other) {
    const bool are_variables = other.op() == Op::variable && expression.op() == Op::variable;
    return are_variables ? other.index() == expression.index() : other.id() == expression.id();
  };
  const int index = std::ranges::find_if(list, is_same) - list.begin();
  if (index == count_of(list)) list.push_back(expression);
  return index;
}

double expected_amount(const Demand& demand) {
  double mean = 0;
  for (const auto& [amount, probability] : demand.levels) mean += probability * amount;
  return demand.firm ? demand.highest() : mean;
}

}  // namespace

Stage::Expressions Stage::list_expressions(const Setting& setting) {
  const Problem& problem = setting.input;
  Expressions listed{.integrands = {problem.net_cost_rate()}};
  const auto watch = [&](const Expr& value, const Limits& limits, double scale) {
    if (limits.min.is(-infinity) && limits.max.is(infinity)) return;
    listed.limited.emplace_back(index_among(listed.watched, value), &limits);
    listed.scales.push_back(scale);
  };
  for (const int i : indices(problem.plant.states)) {
    watch(Expr::variable(i), problem.plant.states[i].limits, setting.scales.states[i]);
    if (problem.rules.finish == Finish::periodic) index_among(listed.watched, Expr::variable(i));
  }
  for (const int o : indices(problem.plant.outputs))
    watch(problem.plant.outputs[o].value, problem.plant.outputs[o].limits, setting.scales.outputs[o]);
  for (const Line& line : problem.lines) {
    auto& throughputs = listed.throughputs.emplace_back();
    auto& qualities = listed.qualities.emplace_back(line.recipes.size());
    for (const int p : indices(line.recipes)) {
      throughputs.push_back(line.recipes[p] ? index_among(listed.integrands, line.recipes[p]->throughput)
                                            : -1);
      if (!line.recipes[p]) continue;
      for (const Band& band : line.recipes[p]->bands)
        qualities[p].push_back({index_among(listed.watched, band.value), band.limits, band.width(),
                                scale_of(band, problem, setting.scales)});
    }
  }
  return listed;
}

Stage::Stage(const Setting& setting, const ProductsByStep* runs, double band_margin, double tolerance)
    : setting_(setting),
      runs_(runs),
      band_margin_(band_margin),
      step_amount_(setting.scales.throughput * setting.input.time.step),
      memory_size_(count_of(setting.rules.memory_at_start())),
      expressions_(list_expressions(setting)),
      integrator_(setting, expressions_.integrands, expressions_.watched, tolerance),
      columns_{.inputs = count_of(setting.now.state)},
      home_(home_state(setting.input, setting.now)) {
  const auto& inputs = setting.input.plant.inputs;
  columns_.stocks = columns_.inputs + count_of(inputs);
  columns_.made = columns_.stocks + setting.products();
  columns_.spell_steps = columns_.made + setting.products();
  columns_.lines = columns_.spell_steps + count_of(inputs);
  columns_.profit = columns_.lines + setting.lines() * memory_size_;
  columns_.breach = columns_.profit + 1;
  columns_.distance = columns_.breach + 1;
  columns_.count = columns_.distance + 1;
  partial_ = Matrix(setting.lines() + 1, columns_.count);
  for (const int i : indices(setting.now.state)) {
    if (integrator_.follows(i)) coordinates_.push_back(i);
  }
  for (const int j : indices(inputs)) {
    if (std::isfinite(inputs[j].max_rate) || setting.preferences.move_costs.contains(j))
      coordinates_.push_back(columns_.inputs + j);
  }
  for (const int p : indices(setting.products())) {
    const Sales& sales = sales_.emplace_back(sales_of(p));
    if (sales.is_stocked) coordinates_.push_back(columns_.stocks + p);
    if (sales.amount.low > 0 || std::isfinite(sales.amount.high)) coordinates_.push_back(columns_.made + p);
  }
}

Stage::Sales Stage::sales_of(int p) const {
  const int steps = setting_.steps();
  Sales sales{stock_balance(setting_.input, setting_.now, p, setting_.factors), setting_.input.is_stocked(p),
              remaining_amount(setting_.input, setting_.now, p)};
  sales.demands.resize(steps + 1);
  for (const Flow& flow : sales.balance.flows)
    handle(
        flow, [](const Receipt&) {},
        [&](const Demand& demand) { sales.demands[demand.at].push_back(demand); });
  sales.wanted_after = sales.worth_after = Vector(steps + 1);
  double money = 0;
  for (int time = steps; time > 0; --time) {
    double& wanted = sales.wanted_after[time - 1] = sales.wanted_after[time];
    for (const Demand& demand : sales.demands[time]) {
      wanted += demand.highest();
      money += demand.highest() * (demand.price + sales.balance.shortage_cost +
                                   (demand.firm ? setting_.step_money() / step_amount_ : 0));
    }
    sales.worth_after[time - 1] = wanted > 0 ? money / wanted : 0;
  }
  return sales;
}

Vector Stage::first_node() const {
  const Situation& now = setting_.now;
  Vector node = stacked(now.state, now.inputs);
  node.resize(columns_.count);
  for (const int p : indices(sales_)) node[columns_.stocks + p] = now.stock[p] - now.owed[p];
  for (const int j : indices(now.inputs)) {
    if (setting_.input.plant.inputs[j].switching)
      node[columns_.spell_steps + j] = now.spell_steps_to_go(setting_.input, j);
  }
  for (const int l : indices(now.lines))
    std::ranges::copy(setting_.line(l).rules.memory_at_start(), memory_of(l, std::span(node)).begin());
  deliver(0, node);
  return node;
}

int Stage::product_of(std::span<const double> node, int line) const {
  return RunRules::product_in(memory_of(line, node));
}

// Only what some rule or cost asks about counts.
std::uint64_t Stage::discrete_state(std::span<const double> node) const {
  const Problem& problem = setting_.input;
  std::uint64_t hash = 0;
  const auto add = [&](double whole) { hash = hash * 1000003 + static_cast<std::int64_t>(whole); };
  for (const int j : indices(problem.plant.inputs)) {
    const auto& switching = problem.plant.inputs[j].switching;
    if (!switching ||
        (switching->start_cost.value_or(0) == 0 && switching->min_on_steps + switching->min_off_steps == 2))
      continue;
    add(2 * node[columns_.spell_steps + j] + (switching->is_idle(node[columns_.inputs + j]) ? 1 : 0));
  }
  for (const int l : indices(problem.lines))
    hash = hash * 1000003 + setting_.line(l).rules.hash_of(memory_of(l, node));
  return mixed(hash);
}

void Stage::begin_step(int k) {
  const Problem& problem = setting_.input;
  k_ = k;
  limits_.clear();
  thresholds_.clear();
  const auto aim_within = [&](int watched, Interval limits, double inset) {
    inset = std::min(inset, (limits.high - limits.low) / 2);
    if (std::isfinite(limits.low)) thresholds_.push_back({integrator_.last(watched), limits.low + inset});
    if (std::isfinite(limits.high) && limits.high > limits.low)
      thresholds_.push_back({integrator_.last(watched), limits.high - inset});
  };
  for (const int v : indices(expressions_.limited)) {
    const auto& [watched, limits] = expressions_.limited[v];
    const auto [low, high] = limits->at(setting_.point(k));
    const auto slack = [&](double limit) {
      return tolerance_used * limit_tolerance * std::max(std::abs(limit), 1e-3 * expressions_.scales[v]);
    };
    limits_.push_back({low - slack(low), high + slack(high)});
    aim_within(watched, {low, high}, 0);
  }
  for (const auto& [watched, band, width, scale] :
       expressions_.qualities | std::views::join | std::views::join)
    aim_within(watched, band, (band_margin_ + aim_inside) * width);
  gains_.clear();
  const int step = setting_.now.first_step + k;
  for (const int p : indices(sales_)) {
    gains_.push_back((sales_[p].is_stocked ? 0 : price_in_step(problem, p, step, setting_.factors)) -
                     off_grade_price_in_step(problem, step, setting_.factors));
  }
}

void Stage::branch(std::span<const double> node, std::span<const double> move, std::span<const double> result,
                   Matrix& children) {
  result_ = result;
  const std::span<double> child = partial_.row(0);
  std::ranges::copy(node, child.begin());
  std::ranges::copy(move, child.begin());
  std::ranges::copy(result.first(columns_.inputs), child.begin());
  child[columns_.profit] -= result[integrator_.integral(0)];
  double sum = child[columns_.profit];
  for (const double state : child.first(columns_.inputs)) sum += state;
  for (const int v : indices(limits_)) {
    const int watched = expressions_.limited[v].first;
    const double lowest = result[integrator_.lowest(watched)], highest = result[integrator_.highest(watched)];
    child[columns_.breach] +=
        std::max({limits_[v].low - lowest, highest - limits_[v].high, 0.0}) / expressions_.scales[v];
    sum += lowest + highest;
  }
  if (!std::isfinite(sum)) return;
  switch_inputs(node, child);
  child[columns_.distance] = 0;
  for (const int l : indices(sales_.empty() ? 0 : setting_.lines()))
    child[columns_.distance] += distance_at_end(l);
  for (const int p : indices(sales_)) {
    const double stock = child[columns_.stocks + p];
    child[columns_.profit] -=
        stock * (stock > 0 ? sales_[p].balance.holding_cost : -sales_[p].balance.late_cost);
  }
  store(0, children);
}

void Stage::switch_inputs(std::span<const double> node, std::span<double> child) const {
  for (const auto& [j, cost] : setting_.preferences.move_costs)
    child[columns_.profit] -= cost * std::abs(child[columns_.inputs + j] - node[columns_.inputs + j]);
  for (const int j : indices(setting_.now.inputs)) {
    const auto& switching = setting_.input.plant.inputs[j].switching;
    if (!switching) continue;
    const bool is_idle = switching->is_idle(child[columns_.inputs + j]);
    double& to_go = child[columns_.spell_steps + j];
    if (is_idle != switching->is_idle(node[columns_.inputs + j])) {
      to_go = is_idle ? switching->min_off_steps : switching->min_on_steps;
      if (!is_idle) child[columns_.profit] -= switching->start_cost.value_or(0);
    }
    to_go = std::max(0.0, to_go - 1);
  }
}

// In widths of the worst band, beyond the tolerance; infinite where a quality has no value.
double Stage::band_excursion(int line, int p) const {
  if (expressions_.throughputs[line][p] < 0) return infinity;
  double worst = 0;
  for (const auto& [watched, band, width, scale] : expressions_.qualities[line][p]) {
    const double beyond = std::max(band.low - result_[integrator_.lowest(watched)],
                                   result_[integrator_.highest(watched)] - band.high);
    if (std::isnan(beyond)) return infinity;
    worst = std::max(worst, beyond / width + band_margin_ - tolerance_used * band_tolerance);
  }
  return worst;
}

// From the bands of the nearest product, in scales of the qualities.
double Stage::distance_at_end(int line) const {
  double nearest = infinity;
  for (const int p : indices(sales_)) {
    double sum = expressions_.throughputs[line][p] < 0 ? infinity : 0;
    for (const auto& [watched, band, width, scale] : expressions_.qualities[line][p]) {
      const double value = result_[integrator_.last(watched)],
                   margin = (band_margin_ - tolerance_used * band_tolerance) * width;
      sum += std::max({band.low + margin - value, value - band.high + margin, 0.0}) / scale;
    }
    nearest = std::min(nearest, sum);
  }
  return std::isfinite(nearest) ? nearest : 1;
}

// Each choice for this line, and then for those after it.
void Stage::store(int line, Matrix& children) {
  const std::span<double> before = partial_.row(line);
  if (line == setting_.lines()) {
    deliver(k_ + 1, before);
    if (k_ + 1 == setting_.steps()) finish(before);
    children.add_row(before);
    return;
  }
  const bool is_bound = runs_ != nullptr || RunRules::must_go_on(memory_of(line, before));
  const int bound_to = runs_ != nullptr ? (*runs_)[line][k_] : product_of(before, line);
  for (int p = is_bound ? bound_to : no_product; p < (is_bound ? bound_to + 1 : setting_.products()); ++p) {
    const double excursion = p == no_product ? 0 : band_excursion(line, p);
    if (excursion > 0 && (!is_bound || std::isinf(excursion))) continue;
    const std::span<double> child = partial_.row(line + 1);
    std::ranges::copy(before, child.begin());
    child[columns_.breach] += excursion;
    if (!setting_.line(line).rules.store({p, 1.0 * k_, k_ + 1.0}, memory_of(line, child))) continue;
    if (p != no_product) {
      child[columns_.profit] -=
          setting_.input.changeovers.cost(RunRules::last_product_in(memory_of(line, before)), p);
      fill(line, p, child);
    }
    store(line + 1, children);
  }
}

// A step stores all that has a use and fits.
void Stage::fill(int line, int p, std::span<double> child) const {
  const Sales& sales = sales_[p];
  double &stock = child[columns_.stocks + p], &made = child[columns_.made + p];
  const double needed = sales.amount.low - made;
  double useful = gains_[p] > 0 ? infinity : needed;
  if (sales.is_stocked) {
    const double kept = sales.balance.end_stock ? sales.balance.end_stock->up_to : 0;
    useful = std::min(std::max(useful, sales.wanted_after[k_] + kept - stock),
                      sales.balance.capacity - std::max(stock, 0.0));
  }
  const double flow = result_[integrator_.integral(expressions_.throughputs[line][p])];
  const double amount = flow > 0 ? std::max(0.0, std::min({flow, useful, sales.amount.high - made})) : 0;
  child[columns_.profit] += gains_[p] * amount;
  made = std::isfinite(sales.amount.high) ? made + amount : std::min(made + amount, sales.amount.low);
  if (!sales.is_stocked) return;
  // What is owed leaves at once.
  if (stock < 0) child[columns_.profit] += std::min(amount, -stock) * sales.demands[k_ + 1].front().price;
  stock += amount;
}

void Stage::deliver(int time, std::span<double> child) const {
  for (const int p : indices(sales_)) {
    double& net = child[columns_.stocks + p];
    for (const Demand& demand : sales_[p].demands[time]) {
      Stock stock = sales_[p].balance.opening;
      stock.held = std::max(net, 0.0);
      stock.owed = std::max(-net, 0.0);
      const Stock::Service service = stock.serve(expected_amount(demand));
      net = stock.held - stock.owed;
      child[columns_.profit] +=
          service.delivered * demand.price - stock.lost(service) * sales_[p].balance.shortage_cost;
      if (demand.firm && service.missing > 1e-9 * step_amount_)
        child[columns_.breach] += service.missing / step_amount_;
    }
  }
}

void Stage::finish(std::span<double> child) const {
  for (const int p : indices(sales_)) {
    const auto& balance = sales_[p].balance;
    const double stock = child[columns_.stocks + p];
    if (stock < 0) child[columns_.profit] += stock * balance.shortage_cost;
    if (stock > 0 && balance.end_stock)
      child[columns_.profit] += balance.end_stock->value * std::min(stock, balance.end_stock->up_to);
    child[columns_.breach] +=
        std::max(0.0, sales_[p].amount.low * (1 - 1e-9) - child[columns_.made + p]) / step_amount_;
  }
  if (setting_.input.rules.finish == Finish::periodic) {
    for (const int i : indices(home_)) {
      const double distance = std::abs(child[i] - home_[i]) - step_tolerance / 2 * std::abs(home_[i]);
      child[columns_.breach] += std::max(0.0, distance) / setting_.scales.states[i];
    }
  }
  if (setting_.input.rules.finish == Finish::on_spec) child[columns_.breach] += child[columns_.distance];
}

double Stage::prospects(std::span<const double> node) const {
  if (k_ + 1 == setting_.steps()) return 0;
  double money = -node[columns_.distance] * setting_.step_money();
  for (const int p : indices(sales_)) {
    const Sales& sales = sales_[p];
    const double stock = node[columns_.stocks + p], wanted = sales.wanted_after[k_ + 1];
    money += sales.worth_after[k_ + 1] * std::min(stock, wanted);
    if (const auto& kept = sales.balance.end_stock)
      money += kept->value * std::clamp(stock - wanted, 0.0, kept->up_to);
    money += std::min(node[columns_.made + p], std::max(0.0, sales.amount.low)) * setting_.step_money() /
             step_amount_;
  }
  return money;
}

}  // namespace schedctl
