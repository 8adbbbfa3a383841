// The mixed-integer linear programme of one plan. In each scenario, with z[p][k] = 1 if a line stores product
// p in step k:
//
//   maximise    expected sales - costs - penalties                       objective.cpp
//   subject to  x[k+1] = A x[k] + B u[k] + c                             formulation/closed_loop
//               u[k] = law(x[k], set points)                             formulation/embedded_control
//               where z[p][k] = 1: p's bands, and its amount is made     production.cpp
//               the rules on runs of z                                   formulation/whole_step_runs
//               stock and deliveries                                     market/stock_rows
//
// Scenarios that cannot yet be told apart share their set points and z.
#pragma once

#include "formulation/closed_loop.hpp"
#include "formulation/whole_step_runs.hpp"
#include "market/stock_rows.hpp"
#include "methods/drto_milp/settings.hpp"
#include "solvers/staged/staged.hpp"

namespace schedctl {

// All that the programme is built from.
struct DrtoTask {
  Problem input;  // Linear, and with the orders as the planner sees them.
  Situation now;
  DrtoSettings settings;
  ControlSystem controls;
  Scales scales;
  std::optional<PiecewiseModel> pieces;
  ScenarioTree tree;
  std::vector<Vector> drifts;  // By leaf.
  Deadline deadline;
  int samples = 1;                     // As in ClosedLoop.
  std::map<int, Vector> more_samples;  // By step. Windows leave them out.
  bool elastic = false;  // Limits, firm orders and least amounts may be missed, and profit is ignored.
  std::optional<WorkingLimits> working;  // Only if the case has far limits.

  // Where `input` is a stepwise_linear_case: its further factors, and the drift that takes a leaf's place.
  struct Tangent {
    Vector point, drift;
  };
  std::vector<std::vector<Tangent>> tangents;  // [leaf][step]
  std::vector<Scenario> given;  // By leaf, if the set points are to be those of these scenarios.

  LineInScenario where(int leaf, int line) const { return {input, now, tree, leaf, line}; }
  ClosedLoop::Setting loop_setting() const {
    return {input, controls, scales, pieces ? &*pieces : nullptr, samples, elastic, working};
  }
  ClosedLoop::Step step(int leaf, int k, std::span<const std::vector<Linear>> setpoints) const;
  // The band that a plan keeps at sample n of its first step, where the quality starts at `start`.
  Interval band_in_first_step(const Band& band, int n, const Linear& start) const;
  int longest_window() const;
  // The range of a set point within the working limits, and the scale of its variable.
  std::pair<Interval, double> range_of(const Setpoint& setpoint) const;
  double money_scale() const { return scales.money_rate * input.time.step; }
  double amount_scale() const { return scales.throughput * input.time.step; }
};

// An amount of a product, at most `wanted`, that must have been stored before step name.i of the plan.
struct NeedForARun {
  int product = 0;
  Name name;
  Linear sent;
  double wanted = 0;
};

// One scenario's share of the programme.
struct DrtoPath {
  std::vector<std::vector<Linear>> setpoints;  // [step][set point]; 0 in steps predicted in open loop.
  std::vector<LoopStep> steps;
  std::vector<LineRuns> lines;
  // [line][product][step]: what a run makes, and what it stores of that.
  std::vector<LineRuns::Table> made, amounts;
  std::vector<std::vector<std::vector<Interval>>> lots;  // The range of each amount, if it is stored.
  std::vector<LineRuns::Table> qualities;                // [line][step][quality], at the step's end.
  std::vector<NeedForARun> needs;
  std::vector<Linear> changeover_costs;        // By line.
  Linear running_costs;                        // The integral of net_cost_rate.
  Linear profit;                               // Before deliveries and stock.
  std::vector<std::vector<Linear>> penalties;  // [line][step]; in the objective, but not money.
};

struct DrtoProblem {
  BoundedModel milp;
  std::vector<DrtoPath> paths;  // By leaf.
  std::vector<Shortfall> shortfalls;
  std::vector<Overrun> overruns;
  Linear profit, penalties;  // Their expectations.
  int own_variables = 0;     // The rest appear only in cuts.
  // The variables of the plant and its controllers, and the first leaf that has each. Their name.i is the
  // step.
  std::map<int, int> plant_variables;
  // By line, and by the products before and after it: the pause that a transition between settled runs needs
  // in any scenario. The plan's start is no_product. It is empty where the cuts are off.
  std::map<std::tuple<int, int, int>, int> pauses;
  std::vector<bool> cuts;  // By row, as in StagedModel; rows past its end are none.
};

DrtoProblem build_problem(const DrtoTask& task);

// The runs are the schedule integers. All other choices count as saturation integers, ranked by step.
StagedModel staged_form(const BoundedModel& milp, std::vector<bool> cuts = {});

// The parts of it that have files of their own.

// Set points for some steps. With `like_step`, all are predicted as that step of the plan is.
std::vector<std::vector<Linear>> add_setpoints(BoundedModel& milp, const DrtoTask& task, int leaf, int steps,
                                               std::optional<int> like_step = {});

// Runs, bands, amounts and penalties on one line.
void add_production(BoundedModel& milp, ClosedLoop& loop, const DrtoTask& task, const LineInScenario& where,
                    std::vector<DrtoPath>& paths);
// Sales, stock, limits on amounts and the objective.
void add_market_and_objective(DrtoProblem& problem, const DrtoTask& task);
// The thesis's scheduling rows, in place of the run rules and bands.
void add_printed_rules(BoundedModel& milp, const LineInScenario& where, const LineRuns& runs);
void add_printed_band(BoundedModel& milp, const LineInScenario& where, const Name& name, const Linear& value,
                      const LineRuns& runs, const std::vector<Interval>& bands, double scale);

}  // namespace schedctl
