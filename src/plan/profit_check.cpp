#include "plan/profit_check.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

namespace schedctl {

// The turnover is all that comes in or all that goes out, whichever is more.
ProfitCheck check_profit(double planned, const Accounts& counted, double step_money) {
  double income = std::max(0.0, counted.sales);
  for (const double cost : counted.costs) income += std::max(0.0, -cost);
  for (const double charge : counted.charges) income += std::max(0.0, -charge);
  return {planned, counted.profit(), std::max({income, income - counted.profit(), step_money})};
}

bool profits_agree(const ProfitCheck& check) {
  return std::abs(check.planned - check.counted) <= profit_tolerance * check.turnover;
}

void reconcile(Plan& plan) {
  if (!plan.profit_check || profits_agree(*plan.profit_check)) return;
  plan.status = Status::feasible;
  plan.bound.reset();
  plan.warnings.push_back(
      {Warning::Kind::accounts, fmt::format("the optimiser counted on a profit of {:.6g}, but the plan earns "
                                            "{:.6g}, so it may not be the best",
                                            plan.profit_check->planned, plan.profit_check->counted)});
}

}  // namespace schedctl
