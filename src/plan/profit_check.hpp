// The optimiser and the ledger must be one market. Each solve compares their profits.
#pragma once

#include "plan/money.hpp"

namespace schedctl {

inline constexpr double profit_tolerance = 1e-4;  // Of the turnover.

// `step_money` is that of a typical step. It stands in for the turnover of a plan that has next to none.
ProfitCheck check_profit(double planned, const Accounts& counted, double step_money);

bool profits_agree(const ProfitCheck& check);

// If they differ, the plan claims only to be feasible, and gets a warning.
void reconcile(Plan& plan);

}  // namespace schedctl
