// Limits of 1e8 and costs of 1e9, which people write for "none" and "must". The solver's tolerances are
// absolute, so beside such numbers it no longer sees the ordinary ones, and its proofs are false. The
// programme is therefore solved with nearer limits, which is a restriction, and with lower costs, which is a
// relaxation.
#pragma once

#include "methods/drto_milp/model/problem.hpp"

namespace schedctl {

// The keys of the limits that WorkingLimits would replace.
std::vector<std::string> far_limits(const DrtoTask& task);

// False if the controllers and the other limits keep every big-M of the programme small.
bool has_wide_big_m(const DrtoProblem& problem);

// True if a state, a set point or a move, be it one that an MPC only plans, is at a working limit.
bool reaches_working_limit(const DrtoTask& task, const DrtoProblem& problem, const Solution& solution);

// A cost's size is what it would charge in an ordinary step, in units of the money that such a step turns
// over.
struct Dearest {
  std::string key;
  double size = 0;
};

Dearest dearest_cost(DrtoTask task);

// Lowers each cost of a larger size to the cap, unless it can be an income. No plan then earns less than
// before, so a bound holds for the true costs too, and a plan that pays none of them earns the same.
DrtoTask with_costs_capped(DrtoTask task, double cap);

struct CostBeyondCap {
  double money = 0, penalties = 0;
};

// What a solution of the capped programme would pay more, on average, at the task's own costs.
CostBeyondCap cost_beyond_cap(const DrtoTask& task, double cap, const DrtoProblem& capped,
                              const Solution& solution);

}  // namespace schedctl
