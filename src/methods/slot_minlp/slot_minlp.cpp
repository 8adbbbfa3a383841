#include "methods/slot_minlp/slot_minlp.hpp"

#include "base/progress.hpp"
#include "case/load.hpp"
#include "methods/pattern/explain.hpp"
#include "solvers/milp.hpp"

namespace schedctl {
namespace {

class SlotMinlp : public Planner {
 public:
  SlotMinlp(const Case& input, const Options& options) : input_(input), options_(options) {
    require_one_uncontrolled_line(input);
    if (input.products.empty())
      reject(input, "method.type", "slot-minlp sequences products, and the case has none; use discrete-nlp");
  }

  // The bound is on the slot model, not on the plant's profit, so the plan itself claims none.
  Plan plan(const Situation& now, const Plan* /*previous*/, const Budget& budget) override {
    const Scales scales = find_scales(input_);
    const Setting setting(input_, now, scales);
    const Groundwork groundwork = lay_groundwork(setting, options_, budget);
    const SlotModel slots(setting, groundwork.operations, groundwork.transitions, slot_options(options_));
    progress("slot model");
    const Deadline leaving_time_for_the_grid = budget.deadline.within(0.6 * budget.deadline.seconds_left());
    const auto solved =
        solve_milp(slots.model(), {.deadline = leaving_time_for_the_grid, .gap = options_.number("gap")});
    if (!solved.solution) {
      leaving_time_for_the_grid.enforce();
      explain_no_plan(setting, groundwork,
                      {.failure = "no sequence of slots fits the horizon and the rules: " + solved.message},
                      budget.deadline);
    }

    const Schedule schedule = transpose_to_grid(setting, slots.schedule(*solved.solution));
    Realization best = realize(
        setting, schedule, guess_profile(setting, groundwork.operations, groundwork.transitions, schedule),
        {}, 1e-2, budget.deadline);
    if (!best.plan) explain_no_plan(setting, groundwork, best, budget.deadline);
    Plan plan = std::move(*best.plan);
    groundwork.describe_in(plan, setting);
    warn_unless_every_product_once(setting, slot_options(options_), best.draft.value().schedule, plan);
    plan.status = Status::feasible;
    plan.objective = solved.solution->objective;
    plan.details["slot_model_status"] = solved.termination == Termination::optimal ? "optimal" : "feasible";
    plan.details["slot_model_bound"] = solved.best_bound ? Cell(*solved.best_bound) : Cell();
    return plan;
  }

  Model model(const Situation& now, const Budget& budget) override {
    const Scales scales = find_scales(input_);
    const Setting setting(input_, now, scales);
    const Groundwork groundwork = lay_groundwork(setting, options_, budget);
    return SlotModel(setting, groundwork.operations, groundwork.transitions, slot_options(options_)).model();
  }

 private:
  const Case& input_;
  Options options_;
};

}  // namespace

Method slot_minlp_method() {
  std::vector<OptionSpec> options = sequencing_options();
  options.push_back({"gap", OptionSpec::Number{1e-6, {0, 1}},
                     "The relative gap at which the slot model counts as solved."});
  return {"slot-minlp", options, [](const Case& input, const Options& chosen) -> std::unique_ptr<Planner> {
            return std::make_unique<SlotMinlp>(input, chosen);
          }};
}

}  // namespace schedctl
