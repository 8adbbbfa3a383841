#include "methods/slot_minlp/slot_minlp.hpp"

#include "base/progress.hpp"
#include "case/document.hpp"
#include "search/pattern/explain.hpp"
#include "search/pattern/limit_worths.hpp"
#include "solvers/milp.hpp"

namespace schedctl {
namespace {

class SlotMinlp : public Planner {
 public:
  SlotMinlp(const Problem& input, const Options& options) : input_(input), options_(options) {
    if (input.products.empty())
      reject(input, "method.type", "slot-minlp sequences products, and the case has none; use discrete-nlp");
  }

  // Whole steps can leave an amount short that continuous time met exactly; then runs get steps in reserve.
  Plan plan(const Situation& now, const Plan* /*previous*/, const Budget& budget) override {
    const Scales scales = find_scales(input_);
    const Setting setting(input_, now, scales);
    const Groundwork groundwork = lay_groundwork(setting, options_, budget);
    require_possible_start(setting);
    constexpr int most_reserve_steps = 3;
    Realization best;
    for (SlotOptions slots = slot_options(options_); slots.reserve_steps <= most_reserve_steps && !best.plan;
         ++slots.reserve_steps) {
      Realization attempt = plan_slots(setting, groundwork, slots, budget.deadline);
      if (slots.reserve_steps == 0 || attempt.beats(best)) best = std::move(attempt);
    }
    if (!best.plan) explain_no_plan(setting, {&groundwork, 1}, best, budget.deadline);
    price_limits(setting, best, budget.deadline);
    describe_groundwork(setting, {&groundwork, 1}, *best.plan);
    warn_unless_every_product_once(setting, slot_options(options_), best.draft.value().schedule, *best.plan);
    return std::move(*best.plan);
  }

  Model model(const Situation& now, const Budget& budget) override {
    const Scales scales = find_scales(input_);
    const Setting setting(input_, now, scales);
    const Groundwork groundwork = lay_groundwork(setting, options_, budget);
    return SlotModel(setting, groundwork.operations, groundwork.transitions, slot_options(options_)).model();
  }

 private:
  // The bound is on the slot model, not on the plant's profit, so the plan itself claims none.
  Realization plan_slots(const Setting& setting, const Groundwork& groundwork, const SlotOptions& options,
                         const Deadline& deadline) const {
    progress("slot model");
    const SlotModel slots(setting, groundwork.operations, groundwork.transitions, options);
    const Deadline leaving_time_for_the_grid = deadline.within(0.6 * deadline.seconds_left());
    const auto solved = solve_milp(slots.model(), {.deadline = leaving_time_for_the_grid,
                                                   .gap = options_.number("gap"),
                                                   .search = MilpOptions::Search::plain});
    if (!solved.solution) {
      leaving_time_for_the_grid.enforce();
      return {.failure = "no sequence of slots fits the horizon and the rules: " + solved.message};
    }
    const Schedule schedule = transpose_to_grid(setting, slots.schedule(*solved.solution));
    const Profile guess = guess_profile(setting, groundwork.operations, groundwork.transitions, schedule);
    Realization realized = realize(setting, {pattern_of(setting, {schedule}), guess}, {}, deadline);
    if (auto& plan = realized.plan) {
      plan->status = Status::feasible;
      plan->objective = solved.solution->objective;
      plan->profit_check.reset();  // The slot model has no steps, and so is not the ledger's market.
      plan->details["slot_model_status"] =
          solved.termination == Termination::optimal ? "optimal" : "feasible";
      plan->details["slot_model_bound"] = solved.best_bound ? Cell(*solved.best_bound) : Cell();
    }
    return realized;
  }

  const Problem& input_;
  Options options_;
};

}  // namespace

Method slot_minlp_method() {
  std::vector<OptionSpec> options = sequencing_options();
  options.push_back({"gap", OptionSpec::Number{1e-6, {0, 1}},
                     "The relative gap at which the slot model counts as solved."});
  return {"slot-minlp",
          options,
          [](const Problem& input, const Options& chosen) -> std::unique_ptr<Planner> {
            return std::make_unique<SlotMinlp>(input, chosen);
          },
          {Feature::varying_input_limits, Feature::violation_cost, Feature::corners, Feature::orders,
           Feature::amount_limits, Feature::max_stock, Feature::run_rules, Feature::finish_on_spec,
           Feature::finish_periodic, Feature::no_states, Feature::late_cost, Feature::end_stock,
           Feature::off_grade, Feature::changeovers, Feature::history}};
}

}  // namespace schedctl
