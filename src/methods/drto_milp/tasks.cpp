#include "methods/drto_milp/tasks.hpp"

#include "methods/drto_milp/wide_numbers.hpp"

namespace schedctl {
namespace {

// A firm order must be met at any of its levels, so it keeps them.
void expect_orders(std::vector<Order>& orders) {
  for (Order& order : orders) {
    if (order.firm) continue;
    Expr mean;
    for (const auto& level : order.levels) mean += level.probability * level.amount;
    order.levels = {{mean, 1}};
  }
}

// Once the plant has run, each scenario's model is made to agree with the measured rate of change, as the
// thesis's disturbance estimate makes it agree with the measured outputs. A plan that continues a result
// has no such measurement.
Vector scenario_drift(const Problem& input, const Situation& now, const Vector& factors) {
  Vector drift = now.drift;
  if (!now.is_in_closed_loop()) return drift;
  const Vector likely = input.point(now.first_step, now.state, now.inputs, now.likely_factors(input));
  const Vector own = input.point(now.first_step, now.state, now.inputs, factors);
  for (const int i : indices(drift))
    drift[i] += evaluate(input.plant.states[i].slope, likely) - evaluate(input.plant.states[i].slope, own);
  return drift;
}

}  // namespace

DrtoTasks::DrtoTasks(const Problem& input, const Options& options)
    : input_(input), settings_(read_drto_settings(input, options)), controls_(input) {
  if (settings_.piecewise_steps > 0) pieces_ = fit_piecewise(input, settings_.segments);
  if (pieces_ && pieces_->terms.empty()) pieces_.reset();
}

DrtoTask DrtoTasks::task_for(const Situation& now, const Deadline& deadline, Anchor anchor) {
  if (!scales_) {
    scales_ = find_scales(input_);
    operating_point_ = operating_point(input_, settings_.linearize_at, settings_.linearize_at_key);
  }
  const SteadyState present{now.state, now.inputs};
  DrtoTask task{.input = linear_case(input_, operating_point_, present, pieces_ ? Anchor::outputs : anchor),
                .now = now,
                .settings = settings_,
                .controls = controls_,
                .scales = *scales_,
                .pieces = pieces_,
                .tree = ScenarioTree(input_, now, settings_.sees_factors),
                .deadline = deadline,
                .samples = input_.rules.on_spec == OnSpec::throughout ? first_samples : 1};
  if (!settings_.sees_orders) expect_orders(task.input.orders);
  for (const auto& leaf : task.tree.leaves())
    task.drifts.push_back(scenario_drift(input_, now, leaf.factors));
  if (task.pieces) {
    const std::vector<Expr> fitted = task.pieces->written_out(input_.layout());
    for (const int i : indices(fitted))
      task.pieces->slopes[i] += value_at(input_.plant.states[i].slope - fitted[i], present);
  }
  if (!far_limits(task).empty()) {
    task.working.emplace();
    if (has_wide_big_m(build_problem(task))) task.working->reach = first_reach;
  }
  return task;
}

}  // namespace schedctl
