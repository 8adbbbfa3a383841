#include "search/pattern/storage.hpp"

#include <algorithm>

#include "market/ledger.hpp"
#include "plan/rule_check.hpp"
#include "plan/runs.hpp"

namespace schedctl {
namespace {

// The share by which an amount may be raised above what the integrator says that the step makes. The check
// allows twice as much.
constexpr double flow_leeway = 5e-5;

// An empty step may have to stay: to make up the shortest run, or because its run bridges a changeover.
void clear_empty_steps(const Setting& setting, int line, Trajectory& trajectory) {
  std::vector<int> pattern;
  for (const auto& stored : trajectory.stored) pattern.push_back(stored[line].product);
  const auto is_empty = [&](int k) {
    return pattern[k] != no_product && trajectory.stored[k][line].amount == 0;
  };
  const double changeover_cost = setting.changeover_cost(Schedule::from_pattern(pattern));
  const auto try_clearing = [&](int from, int to) {
    std::vector<int> cleared = pattern;
    std::fill(cleared.begin() + from, cleared.begin() + to, no_product);
    const Schedule schedule = Schedule::from_pattern(cleared);
    const bool is_allowed = setting.allows(schedule) && setting.changeover_cost(schedule) <= changeover_cost;
    if (is_allowed) pattern = std::move(cleared);
    return is_allowed;
  };
  for (int from = 0, to = 1; from < count_of(pattern); from = to++) {
    if (!is_empty(from)) continue;
    while (to < count_of(pattern) && is_empty(to) && pattern[to] == pattern[from]) ++to;
    for (int kept = 0; kept < std::min(setting.input.rules.min_run_steps + 1, to - from); ++kept) {
      if (try_clearing(from + kept, to) || try_clearing(from, to - kept)) break;
    }
  }
  for (const int k : indices(pattern)) trajectory.stored[k][line].product = pattern[k];
}

// Raises what is made before each demand that is short by a trace. At a shortage cost that says "must", even
// a trace would be real money.
void top_up(const Setting& setting, int product, Trajectory& trajectory) {
  int time = 0;  // Stock ran out here, so what was made before cannot serve a later demand.
  for (const auto& [demand, missing] : unmet_demands(setting.input, setting.now, product,
                                                     amounts_made(trajectory, product), setting.factors)) {
    const auto steps = std::span(trajectory.stored).subspan(time, demand.at - time);
    time = demand.at;
    double made = 0;
    for (const Storage& storage : std::views::join(steps))
      made += storage.product == product ? storage.amount : 0;
    if (!(missing < flow_leeway / 2 * made)) continue;
    for (Storage& storage : std::views::join(steps)) {
      if (storage.product == product) storage.amount *= 1 + missing / made + 1e-14;
    }
  }
}

void clear_empty_steps(const Setting& setting, Trajectory& trajectory) {
  for (const int line : indices(setting.lines())) clear_empty_steps(setting.line(line), line, trajectory);
}

void top_up(const Setting& setting, Scenario& scenario) {
  const auto faults = [&](const Scenario& tried) {
    return rule_faults(setting.input, setting.now, tried, Standard::plan).size();
  };
  for (const int p : indices(setting.products())) {
    if (!setting.input.is_stocked(p)) continue;
    Scenario raised = scenario;
    top_up(setting, p, raised.trajectory);
    if (faults(raised) <= faults(scenario)) scenario = std::move(raised);
  }
}

}  // namespace

void settle(const Setting& setting, Scenario& scenario, bool keeps_runs) {
  if (!keeps_runs) clear_empty_steps(setting, scenario.trajectory);
  top_up(setting, scenario);
}

CheckReport settle_and_check(const Setting& setting, Scenario& scenario, bool keeps_runs) {
  const auto settled = [&] {
    settle(setting, scenario, keeps_runs);
    return check_scenario(setting.input, setting.now, scenario);
  };
  CheckReport report = settled();
  if (report.passed() || report.worst_step_error() > step_tolerance) return report;
  bool is_cut = false;
  for (const int k : indices(report.steps)) {
    for (const int line : indices(setting.lines())) {
      const double flow = std::max(0.0, report.steps[k].flow[line]);
      double& amount = scenario.trajectory.stored[k][line].amount;
      if (amount <= flow * (1 + flow_leeway)) continue;
      amount = flow * (1 + flow_leeway / 2);
      is_cut = true;
    }
  }
  if (is_cut) report = settled();
  return report;
}

}  // namespace schedctl
