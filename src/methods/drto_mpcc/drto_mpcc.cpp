#include "methods/drto_mpcc/drto_mpcc.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "base/matrix.hpp"
#include "base/progress.hpp"
#include "case/document.hpp"
#include "methods/drto_mpcc/proposals.hpp"
#include "methods/drto_mpcc/steering.hpp"
#include "search/pattern/explain.hpp"
#include "search/pattern/fixed_path.hpp"
#include "search/search.hpp"

namespace schedctl {
namespace {

constexpr std::array looseness_by_stage{1e-2, 1e-3, 1e-4, 1e-6};

const PredictiveController& only_nmpc(const Problem& input) {
  const auto* nmpc = input.controllers.size() == 1
                         ? std::get_if<PredictiveController>(&input.controllers.front().law)
                         : nullptr;
  if (nmpc == nullptr || !nmpc->nonlinear) {
    reject(input, "controllers",
           "drto-mpcc plans for exactly one controller, of type nmpc; drto-milp plans for mpc and pi");
  }
  if (input.products.empty())
    reject(input, "method.type", "drto-mpcc schedules products, and the case has none");
  return *nmpc;
}

// In shares of each input's scale.
double largest_difference(const std::vector<Vector>& one, const std::vector<Vector>& other,
                          const Vector& scales) {
  double largest = 0;
  for (const int k : indices(one)) {
    for (const int j : indices(scales))
      largest = std::max(largest, std::abs(one[k][j] - other[k][j]) / scales[j]);
  }
  return largest;
}

const char* no_gain_over(const LoopSchedule& start) {
  if (!start.setpoints.empty()) return "no better set points than the running plan's were found";
  if (start.is_hurried) return "no better set points were found than those that first reached the bands";
  return "no better set points than the products' steady values were found";
}

class DrtoMpcc : public Planner {
 public:
  DrtoMpcc(const Problem& input, const Options& options)
      : input_(input),
        options_(options),
        preferences_(read_preferences(input)),
        law_(make_law(input)),
        nmpc_(input, law_) {}

  Plan plan(const Situation& now, const Plan* previous, const Budget& budget) override {
    const Setting setting(input_, now, law_.scales(), preferences_);
    const NmpcLoop loop = make_loop(setting, previous);
    const Groundwork groundwork = closed_loop_groundwork(setting, loop, budget);
    require_possible_start(setting);
    is_cut_short_ = false;
    Realization best;
    int tried = 0;
    std::vector<LoopSchedule> starts = proposals(setting, groundwork, budget);
    // Steady set points may upset a run that the running plan's own would keep.
    if (auto rest = previous != nullptr ? rest_of(setting, *previous) : std::nullopt)
      starts.push_back(std::move(*rest));
    for (const LoopSchedule& proposal : starts) {
      if (best.plan && tried >= options_.integer("sequences")) break;
      ++tried;
      Realization attempt = steer(setting, loop, proposal, groundwork.operations, budget.deadline);
      if (attempt.beats(best) || !best.draft) best = std::move(attempt);
    }
    if (!best.plan) explain_no_plan(setting, {&groundwork, 1}, best, budget.deadline);
    describe_groundwork(setting, {&groundwork, 1}, *best.plan);
    if (budget.deadline.passed() || is_cut_short_) {
      best.plan->status = Status::feasible;
      best.plan->warnings.push_back({Warning::Kind::search, stopped_early});
    }
    return std::move(*best.plan);
  }

  Model model(const Situation& now, const Budget& budget) override {
    const Setting setting(input_, now, law_.scales(), preferences_);
    const NmpcLoop loop = make_loop(setting, nullptr);
    const Groundwork groundwork = closed_loop_groundwork(setting, loop, budget);
    const Schedule schedule = proposals(setting, groundwork, budget).front().schedule;
    const auto start = loop.follow(loop.setpoints_for(schedule, groundwork.operations), budget.deadline);
    if (!start) explain_no_plan(setting, {&groundwork, 1}, {.failure = loop_failure}, budget.deadline);
    return SteeringModel(setting, loop, nmpc_, schedule, *start, pairs(looseness_by_stage.back()),
                         band_margin())
        .model();
  }

 private:
  static constexpr const char* loop_failure =
      "the controller found no move, or the plant's equations failed, on the way to a product's targets";

  static NmpcLaw make_law(const Problem& input) {
    const PredictiveController& nmpc = only_nmpc(input);
    return {input, input.controllers.front().name, nmpc};
  }

  Complementarity pairs(double looseness) const { return {Complementarity::chosen(options_), looseness}; }
  double band_margin() const { return (1 - options_.number("band_fraction")) / 2; }

  NmpcLoop make_loop(const Setting& setting, const Plan* previous) const {
    std::optional<Vector> running;
    if (previous != nullptr && setting.now.first_step > 0) {
      const Trajectory& path = previous->scenarios.front().trajectory;
      running = path.setpoints[std::clamp(setting.now.first_step - path.first_step - 1, 0, path.steps() - 1)];
    }
    return {setting, law_, options_.number("max_setpoint_move"), running};
  }

  std::vector<LoopSchedule> proposals(const Setting& setting, const Groundwork& groundwork,
                                      const Budget& budget) const {
    constexpr int spares = 2;  // For when the best ones cannot meet an order.
    return propose_schedules(setting, groundwork, options_.integer("sequences") + spares, budget);
  }

  // Complementarity feels a band only from nearby. So a hurried schedule first gets the set points that bring
  // all its runs as near to their bands as can be.
  std::optional<LoopRun> first_run(const Setting& setting, const NmpcLoop& loop, const LoopSchedule& proposal,
                                   const Operations& operations, const Deadline& deadline) const {
    if (!proposal.setpoints.empty()) return loop.follow(proposal.setpoints, deadline);
    auto plain = loop.follow(loop.setpoints_for(proposal.schedule, operations), deadline);
    if (!plain || !proposal.is_hurried) return plain;
    const SteeringModel pulling(setting, loop, nmpc_, proposal.schedule, *plain, pairs(looseness_by_stage[1]),
                                band_margin(), SteeringModel::Storage::as_scheduled);
    std::optional<Solution> last;
    const auto result =
        solve_nlp(pulling.model(), {.deadline = deadline.within(0.5 * deadline.seconds_left()),
                                    .tolerance = 1e-4,
                                    .max_iterations = 160,
                                    .barrier = 1e-2,
                                    .last_point = &last});
    progress(fmt::format("{}, hurried: {} in {} iterations",
                         proposal.schedule.text(input_, setting.now.first_step), result.message,
                         result.iterations));
    auto pulled = last ? loop.follow(pulling.setpoints(*last), deadline) : std::nullopt;
    return pulled ? pulled : plain;
  }

  // Step k may store candidates[k], at the thesis's penalties.
  static Realization best_storage(const Setting& setting, const Trajectory& path,
                                  const std::vector<int>& candidates) {
    const ProductsByStep products{candidates};
    const auto penalty = [&](int product, int k) { return penalty_in_step(setting, path, k, product); };
    Scenario scenario{.factors = setting.factors, .trajectory = path};
    Realization result =
        choose_storage(setting, {.products = &products, .penalty = penalty}, scenario, {}).realization;
    if (!result.plan)
      result.failure = "under its controller the plant breaks a limit or a rule: " + result.failure;
    return result;
  }

  // The loop's first run is a plan already, and the MPCC's start.
  Realization steer(const Setting& setting, const NmpcLoop& loop, const LoopSchedule& proposal,
                    const Operations& operations, const Deadline& deadline) {
    const Schedule& schedule = proposal.schedule;
    const auto start = first_run(setting, loop, proposal, operations, deadline);
    if (!start) return {.failure = loop_failure};
    const auto candidates = candidate_products(schedule, setting.steps());
    Realization best = best_storage(setting, start->trajectory, candidates);
    if (best.plan) best.plan->warnings.push_back({Warning::Kind::search, no_gain_over(proposal)});

    // Any set points can be put to the real loop, so even a stage that does not converge may give the best
    // plan.
    std::optional<Solution> last;
    for (const double looseness : looseness_by_stage) {
      const SteeringModel steering(setting, loop, nmpc_, schedule, *start, pairs(looseness), band_margin());
      const std::optional<Solution> before = last;
      const auto result =
          solve_nlp(steering.model(), {.deadline = deadline.within(0.8 * deadline.seconds_left()),
                                       .tolerance = std::min(1e-5, looseness / 10),
                                       .max_iterations = before ? 60 : 160,
                                       .barrier = before ? looseness / 10 : looseness,
                                       .warm_start = before ? &*before : nullptr,
                                       .last_point = &last});
      progress(fmt::format("{}, complementarity {:g}: {} in {} iterations",
                           schedule.text(input_, setting.now.first_step), looseness, result.message,
                           result.iterations));
      is_cut_short_ |= result.termination == Termination::time_limit;
      const auto real = last ? loop.follow(steering.setpoints(*last), deadline) : std::nullopt;
      if (!real) continue;
      Realization steered = best_storage(setting, real->trajectory, candidates);
      if (auto& plan = steered.plan) {
        plan->status =
            result.termination == Termination::locally_optimal ? Status::locally_optimal : Status::feasible;
        if (result.solution) plan->binding_limits = steering.binding_limits(*last);
        plan->details = {
            {"complementarity_violation", steering.violation(*last)},
            {"predicted_move_error",
             largest_difference(steering.inputs(*last), real->trajectory.inputs, setting.scales.inputs)}};
        // Of two stages that earn much the same, the later predicts the controller better.
        if (best.plan) best.draft.value().score -= 0.1 * setting.step_money();
      }
      if (!best.beats(steered)) best = std::move(steered);
    }
    return best;
  }

  const Problem& input_;
  Options options_;
  Preferences preferences_;
  NmpcLaw law_;
  EmbeddedNmpc nmpc_;
  bool is_cut_short_ = false;  // A solve of the plan being made ran out of its share of the time.
};

}  // namespace

Method drto_mpcc_method() {
  const std::vector<OptionSpec> own{
      Complementarity::option(),
      end_stock_option(),
      stock_targets_option(),
      least_stock_option(),
      {"max_setpoint_move", OptionSpec::Number{1, {1e-3, 1}},
       "The largest change of a set point in one step, as a share of its range."},
      {"band_fraction", OptionSpec::Number{0.9, {0.05, 1}}, "The share of each band that the plan may use."},
      {"sequences", OptionSpec::Number{1, {1, 32}, true},
       "The sequences of products for which set points are optimised."}};
  return {"drto-mpcc",
          stacked(own, penalty_options()),
          [](const Problem& input, const Options& chosen) -> std::unique_ptr<Planner> {
            return std::make_unique<DrtoMpcc>(input, chosen);
          },
          {Feature::controllers, Feature::varying_input_limits, Feature::violation_cost, Feature::corners,
           Feature::orders, Feature::amount_limits, Feature::max_stock, Feature::run_rules,
           Feature::finish_on_spec, Feature::late_cost, Feature::end_stock, Feature::off_grade,
           Feature::changeovers, Feature::history}};
}

}  // namespace schedctl
