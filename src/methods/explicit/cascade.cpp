#include "methods/explicit/cascade.hpp"

#include <cmath>

#include <fmt/format.h>

#include "market/demands.hpp"
#include "methods/explicit/experiments.hpp"
#include "plan/step_probe.hpp"

namespace schedctl::chain {
namespace {

// The amount asked for over steps first ... end - 1. Past a signal's end, its last step is expected to go on.
double demand_between(const Problem& input, Situation now, int product, int first, int end) {
  double covered = 1e9;
  for (const Signal& signal : input.signals)
    covered = std::min(covered, signal.covered_until() / input.time.step + 1e-6);
  now.first_step = std::min(first, static_cast<int>(covered) - 1);
  now.steps = std::min(end, static_cast<int>(covered)) - now.first_step;
  const std::vector<Demand> demands = demands_on(input, now, product, now.likely_factors(input));
  double amount = 0;
  for (int k = first; k < end; ++k) amount += demands[std::min(k - now.first_step, now.steps - 1)].highest();
  return amount;
}

Vector point_of(const Problem& input, const Situation& now) {
  return input.point(now.first_step, now.state, now.inputs, now.likely_factors(input));
}

}  // namespace

Vector scheduler_point(const Problem& input, const Settings& settings, const Situation& now,
                       const std::vector<int>& last) {
  Vector parameters = now.stock;
  const int steps = settings.scheduler.period_steps;
  for (const int k : indices(settings.scheduler.periods)) {
    const int first = now.first_step + k * steps;
    for (const int p : indices(input.products))
      parameters.push_back(demand_between(input, now, p, first, first + steps) / input.time.at(steps));
  }
  for (const Unit& unit : settings.units) {
    for (const int p : unit.products) parameters.push_back(p == last[unit.line] ? 1 : 0);
  }
  return parameters;
}

std::vector<int> products_on_spec(const Problem& input, const Settings& settings, const Situation& now) {
  std::vector<int> products(input.lines.size(), no_product);
  for (const Unit& unit : settings.units) {
    for (const int p : unit.products) {
      if (phase_at(input, unit, p, point_of(input, now)) == Phase::running) products[unit.line] = p;
    }
  }
  return products;
}

Cascade::Cascade(const Problem& input, const Settings& settings, const Chain& chain)
    : input_(input),
      settings_(settings),
      chain_(chain),
      targets_(input.lines.size()),
      decisions_{"decisions.csv", {"time", "line", "product", "map", "decision", "value"}} {
  for (const SolvedMap& solved : chain.maps) lookups_.emplace_back(solved.map);
}

void Cascade::start(const Situation& now, const Vector& point) {
  products_ = products_on_spec(input_, settings_, now);
  for (const Unit& unit : settings_.units)
    regulators_.emplace_back(input_, unit, chain_.models[unit.line], point);
  period_end_ = now.first_step;
}

void Cascade::note(int map, parametric::Coverage coverage, int step) {
  if (coverage == parametric::Coverage::inside) return;
  Misses& misses = misses_.try_emplace(map, Misses{.first_step = step}).first->second;
  ++(coverage == parametric::Coverage::infeasible ? misses.infeasible : misses.out_of_range);
}

void Cascade::schedule(const Situation& now) {
  const int products = count_of(input_.products), steps = settings_.scheduler.period_steps;
  const Vector parameters = scheduler_point(input_, settings_, now, products_);
  const parametric::Answer& answer = lookups_.back().at(parameters);
  note(count_of(lookups_) - 1, answer.coverage, now.first_step);
  first_cost_ = first_cost_.value_or(answer.cost);
  period_end_ = now.first_step + steps;
  end_stock_ = now.stock;
  for (const int p : indices(products)) {
    end_stock_[p] += (answer.outputs[p] - parameters[products + p]) * input_.time.at(steps);
    end_stock_[p] = std::max(end_stock_[p], chain_.capacities.stock.low);
  }
  for (const Unit& unit : settings_.units) {
    const int product = static_cast<int>(std::lround(answer.outputs[products + unit.line])) - 1;
    products_[unit.line] = std::ranges::count(unit.products, product) > 0 ? product : unit.products[0];
    decisions_.rows.push_back({input_.time.at(now.first_step), input_.lines[unit.line].name,
                               input_.products[product].name, "scheduler",
                               "rate_" + input_.products[product].name, answer.outputs[product]});
  }
}

// The rate that reaches the scheduled stock at the period's end, and so makes up for the changeover. Lines on
// one product share it by their capacities.
double Cascade::wanted_rate(const Situation& now, int line) const {
  const int product = products_[line];
  const double missing = end_stock_[product] - now.stock[product] +
                         demand_between(input_, now, product, now.first_step, period_end_);
  double capacity = 0;
  for (const int l : indices(products_))
    capacity += products_[l] == product ? chain_.capacities.rates[l][product] : 0;
  return std::max(0.0, missing) / input_.time.at(period_end_ - now.first_step) *
         chain_.capacities.rates[line][product] / capacity;
}

// Eq. 21's F / C: the flow that gives the rate at the present state.
double Cascade::flow_for(const Unit& unit, double rate, Vector point) const {
  const auto rate_at = [&](double flow) {
    point[input_.layout().input(unit.flow.index)] = flow;
    return evaluate(recipe_of(input_, unit.line, products_[unit.line]).throughput, point);
  };
  const auto [low, high] = unit.flow.range();
  const double share = (rate - rate_at(low)) / (rate_at(high) - rate_at(low));
  return std::lerp(low, high, std::isnan(share) ? 0 : std::clamp(share, 0.0, 1.0));
}

void Cascade::bridge(const Situation& now, const Unit& unit, const Vector& point) {
  const int product = products_[unit.line];
  const ProductMaps& maps = chain_.products[unit.line].at(product);
  const int map = phase_at(input_, unit, product, point) == Phase::running ? maps.running : maps.changeover;
  const double flow = flow_for(unit, wanted_rate(now, unit.line), point);
  const parametric::Answer& answer = lookups_[map].at(stacked(outputs_at(unit, point), Vector{flow}));
  note(map, answer.coverage, now.first_step);
  targets_[unit.line] = answer.outputs;
  const parametric::Map& used = chain_.maps[map].map;
  const auto record = [&](const std::string& decision, double value) {
    decisions_.rows.push_back({input_.time.at(now.first_step), input_.lines[unit.line].name,
                               input_.products[product].name, used.name, decision, value});
  };
  record(used.parameters.back().name, flow);
  for (const int i : indices(used.outputs)) record(used.outputs[i].name, answer.outputs[i]);
}

// Eq. 13 stores all that is on specification. Near a full tank, only what fits is stored.
std::vector<Storage> Cascade::storage(const Situation& now, const Vector& point) const {
  std::vector<Storage> stored;
  for (const int line : indices(products_)) {
    const int product = products_[line];
    const double room =
        (chain_.capacities.stock.high - now.stock[product]) / std::ranges::count(products_, product);
    const double made = evaluate(recipe_of(input_, line, product).throughput, point) * input_.time.step;
    const bool surely_fits =
        room > 2 * std::max(made, chain_.capacities.rates[line][product] * input_.time.step);
    const double amount = surely_fits ? room : std::min(room, 0.99 * made);
    const bool may_count = input_.rules.on_spec == OnSpec::at_step_end ||
                           phase_at(input_, settings_.units[line], product, point) == Phase::running;
    stored.push_back(may_count && amount > 0 && made > 0 ? Storage{product, amount} : Storage{});
  }
  return stored;
}

Scenario Cascade::next_step(const Situation& now) {
  Vector point = point_of(input_, now);
  if (regulators_.empty()) {
    start(now, point);
  } else if (std::ranges::min(now.stock) <= 0) {
    ++steps_out_of_stock_;
  }
  if (now.first_step >= period_end_) schedule(now);
  const int into_period = now.first_step - (period_end_ - settings_.scheduler.period_steps);
  for (const Unit& unit : settings_.units) {
    if (into_period % settings_.surrogate.steps == 0) bridge(now, unit, point);
    const int map = chain_.products[unit.line].at(products_[unit.line]).controller;
    note(map, regulators_[unit.line].move(lookups_[map], targets_[unit.line], point), now.first_step);
  }
  const auto inputs = point.begin() + input_.layout().states;
  return {.factors = now.likely_factors(input_),
          .trajectory = {.first_step = now.first_step,
                         .states = {now.state, now.state},
                         .inputs = {{inputs, inputs + input_.layout().inputs}},
                         .stored = {storage(now, point)}}};
}

void Cascade::describe_in(Plan& plan) const {
  double outside = 0;
  for (const auto& [map, misses] : misses_) {
    outside += misses.out_of_range + misses.infeasible;
    plan.warnings.push_back(
        {Warning::Kind::model,
         fmt::format("from time {:g} on, {} look-ups fell outside the map {} and took the nearest region's "
                     "law: {} had a parameter out of range, and {} had no solution",
                     input_.time.at(misses.first_step), misses.out_of_range + misses.infeasible,
                     chain_.maps[map].map.name, misses.out_of_range, misses.infeasible)});
  }
  if (steps_out_of_stock_ > 0)
    plan.warnings.push_back(
        {Warning::Kind::search, fmt::format("a product was out of stock in {} steps", steps_out_of_stock_)});
  plan.details["lookups_outside_maps"] = outside;
  plan.details["maps_reused"] = 1.0 * chain_.reused;
  plan.tables.push_back(decisions_);
}

}  // namespace schedctl::chain
