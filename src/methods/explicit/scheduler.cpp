#include <fmt/format.h>

#include "methods/explicit/problems.hpp"

namespace schedctl::chain {
namespace {

using parametric::Programme;
using Assignment = std::vector<std::vector<Linear>>;  // [line][product]: 1 for what the line makes.

Assignment add_last_products(Programme& problem, const Problem& input, const Settings& settings) {
  Assignment last(input.lines.size(), std::vector<Linear>(input.products.size()));
  for (const Unit& unit : settings.units) {
    for (const int p : unit.products) {
      const std::string line = unit.suffix.empty() ? "" : "_" + input.lines[unit.line].name;
      last[unit.line][p] =
          problem.add_parameter(fmt::format("last{}_{}", line, input.products[p].name), {0, 1});
    }
  }
  return last;
}

// Eq. 23: a line pays for a change, which is 1 less the overlap of its products before and after.
Assignment add_assignment(Programme& problem, const Settings& settings, const Assignment& before,
                          bool is_first) {
  const double cost = settings.scheduler.changeover_cost;
  Assignment makes(before.size(), std::vector<Linear>(before[0].size()));
  for (const Unit& unit : settings.units) {
    Linear count;
    const Linear change = is_first ? Linear(1) : problem.add_variable({0, 1});
    for (const int p : unit.products) {
      const Linear& chosen = makes[unit.line][p] = problem.add_binary();
      count += chosen;
      if (is_first) {
        problem.add_cost(-cost * chosen, before[unit.line][p]);
      } else {
        problem.require(chosen - before[unit.line][p] <= change);
      }
    }
    problem.require(count == 1);
    problem.add_cost(cost * change);
  }
  return makes;
}

void add_decisions(Programme& problem, const Problem& input, const Assignment& makes,
                   const std::vector<Linear>& rates, const Capacities& capacities) {
  for (const int p : indices(rates)) {
    double most = 0;
    for (const Vector& line : capacities.rates) most += line[p];
    problem.add_output("rate_" + input.products[p].name, rates[p], {0, most});
  }
  for (const int l : indices(makes)) {
    Linear number;
    for (const int p : indices(rates)) number += (p + 1.0) * makes[l][p];
    problem.add_output(makes.size() > 1 ? "product_" + input.lines[l].name : "product", number,
                       {1, 1.0 * count_of(rates)});
  }
}

}  // namespace

// A product has one rate for all lines together. Eq. 24's rate for each line gives the same optimum, and
// ties.
Programme scheduler_problem(const Problem& input, const Settings& settings, const Capacities& capacities) {
  Programme problem{.name = "scheduler"};
  const double period = input.time.at(settings.scheduler.period_steps);
  std::vector<Linear> stocks;
  for (const Product& product : input.products)
    stocks.emplace_back(problem.add_parameter("stock_" + product.name, {0, capacities.stock.high}));
  std::vector<std::vector<Linear>> demands(settings.scheduler.periods);
  for (const int k : indices(demands)) {
    for (const Product& product : input.products)
      demands[k].emplace_back(problem.add_parameter(fmt::format("demand_{}_{}", product.name, k + 1),
                                                    {0, capacities.max_demand_rate}));
  }
  Assignment makes = add_last_products(problem, input, settings);
  for (const int k : indices(demands)) {
    makes = add_assignment(problem, settings, makes, k == 0);
    std::vector<Linear> rates;
    for (const int p : indices(stocks)) {
      Linear capacity;
      for (const int l : indices(makes)) capacity += capacities.rates[l][p] * makes[l][p];
      rates.emplace_back(problem.add_variable({0, infinity}));
      problem.require(rates[p] <= capacity);
      stocks[p] += period * (rates[p] - demands[k][p]);
      problem.require({stocks[p], capacities.stock});
      problem.add_cost(input.products[p].holding_cost * period * stocks[p]);
    }
    if (k == 0) add_decisions(problem, input, makes, rates, capacities);
  }
  return problem;
}

}  // namespace schedctl::chain
