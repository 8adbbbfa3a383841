#include "methods/drto_milp/settings.hpp"

#include "base/matrix.hpp"

namespace schedctl {

std::vector<OptionSpec> drto_options() {
  using Words = OptionSpec::Choice;
  using Number = OptionSpec::Number;
  const std::vector<OptionSpec> own{
      {"prediction", Words{{"rigorous", "clipping", "hybrid", "open-loop", "open-loop-targets"}},
       "How the plan predicts the controllers' moves."},
      {"rigorous_steps", Number{std::nullopt, {1, 1e6}, true},
       "The steps that a hybrid predicts rigorously; by default, those until the next replan."},
      {"later_prediction", Words{{"clipping", "open-loop", "open-loop-targets"}},
       "How a hybrid predicts the steps after those."},
      {"uncertainty", Words{{"all", "none"}, true},
       "What the planner sees: all, none, or a list of factors, in which `orders` stands for the orders' own "
       "levels."},
      {"band_fraction", Number{1, {0, 1}}, "The share of each band that the plan may use."},
      {"setpoint_band_fraction", Number{std::nullopt, {0, 1}},
       "While storing, a quality's set point stays in this share of its band; by default it is free."},
      {"setpoint_hold_steps", Number{1, {1, 1e6}, true},
       "The fewest steps between two changes of a set point."},
      {"max_setpoint_changes", Number{std::nullopt, {1, 1e6}, true},
       "The most values that one set point takes in a plan."},
      {"linearize_at",
       OptionSpec::Structured{
           R"({"type": "object", "additionalProperties": false, "properties": {"product": {}, "inputs": {"type": "object"}}})"},
       "The steady state at which a nonlinear plant is linearised; by default the first MPC's, or else the "
       "initial state."},
      {"piecewise_steps", Number{0, {0, 1e6}, true},
       "The first steps of a plan, in which a piecewise-affine model replaces the linear one."},
      {"segments", Number{4, {2, 32}, true}, "The straight pieces for each nonlinear term."},
      {"relinearize", Number{0, {0, 1000}, true},
       "The most times to linearise a nonlinear plant again, step by step, along its run under the plan."},
      end_stock_option(),
      {"risk_weight", Number{0, {0, 1}},
       "The weight of the worst outcomes' mean profit (CVaR) against the expected profit."},
      {"risk_share", Number{0.1, {1e-6, 1}},
       "The share of outcomes, by probability, that count as the worst."},
      {"formulation", Words{{"compact", "printed"}},
       "The scheduling rows: this program's, or those that the thesis prints."},
      {"gap", Number{1e-3, {0, 1}},
       "The search stops once the plan is within this share of the proven bound."},
      {"effort", Number{30, {0.01, 1e9}},
       "The most work for a first plan. One unit is about a second of one core, but is the same on every "
       "run."},
      {"replan_effort", Number{8, {0.01, 1e9}}, "The same for each replan."}};
  return stacked(own, penalty_options());
}

}  // namespace schedctl
