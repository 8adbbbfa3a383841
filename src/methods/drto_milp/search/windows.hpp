// Windows of the horizon, in which a local search may change a plan.
#pragma once

#include "methods/drto_milp/search/neighbourhoods.hpp"

namespace schedctl {

// Steps first ... end - 1 of some scenarios.
struct HorizonWindow {
  std::vector<int> leaves;
  int first = 0, end = 0;
  int parted = 0;  // From this step on, they share no decision with any other scenario.

  auto operator<=>(const HorizonWindow&) const = default;
};

// They cover the plan, and each overlaps the one before by half. Scenarios move together for as long as they
// cannot be told apart.
std::vector<HorizonWindow> windows_over(const DrtoTask& task, int width);

// In the window the pattern must keep the bounds `inside`, and elsewhere it stays as in the solution. So does
// the plant's path far from the window, which keeps the LPs as small on a long horizon as on a short one.
Bounds within_window(const DrtoProblem& problem, const Solution& solution, const HorizonWindow& window,
                     const Bounds& inside);

}  // namespace schedctl
