#include "methods/method.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "case/document.hpp"
#include "methods/discrete_nlp/discrete_nlp.hpp"
#include "methods/drto_milp/drto_milp.hpp"
#include "methods/drto_mpcc/drto_mpcc.hpp"
#include "methods/explicit/explicit.hpp"
#include "methods/linear_mpcc/linear_mpcc.hpp"
#include "methods/recovery.hpp"
#include "methods/slot_minlp/slot_minlp.hpp"
#include "plan/empty_runs.hpp"
#include "plan/profit_check.hpp"
#include "plant/defined.hpp"

namespace schedctl {
namespace {

void refuse_unkept_features(const Problem& input, const Method& method) {
  Mistakes mistakes;
  for (const FeatureUse& use : features_in_use(input)) {
    const auto keeps = [&](const Method& any) { return std::ranges::count(any.keeps, use.feature) > 0; };
    if (keeps(method)) continue;
    std::string others;
    for (const Method& other : all_methods())
      others += keeps(other) ? (others.empty() ? "" : ", ") + other.name : "";
    const char* hint = use.feature == Feature::controllers
                           ? ". To plan the inputs directly, use --set controllers=null"
                           : "";
    mistakes.attempt([&] {
      reject(input, use.key,
             fmt::format("{} cannot keep {}; these methods can: {}{}", method.name, name_of(use.feature),
                         others, hint));
    });
  }
  mistakes.throw_if_any();
}

// What every method's plan goes through.
class ReconcilingPlanner : public Planner {
 public:
  ReconcilingPlanner(const Problem& input, const Method& method)
      : input_(input), method_(method), planner_(method.planner_for(input)) {}

  Plan plan(const Situation& now, const Plan* previous, const Budget& budget) override {
    // In closed loop a run in progress is cut short only if no plan is found that finishes it.
    Situation finishing = now;
    finishing.may_end_runs = false;
    if (!now.may_end_runs || !finishing.must_finish_a_run(input_)) return reconciled(now, previous, budget);
    try {
      return reconciled(finishing, previous, budget);
    } catch (const std::runtime_error&) {
      return reconciled(now, previous, budget);
    }
  }

  Model model(const Situation& now, const Budget& budget) override { return planner_->model(now, budget); }
  void prepare(const Workshop& workshop, const Budget& budget) override {
    planner_->prepare(workshop, budget);
  }
  std::unique_ptr<Policy> policy(const Problem& foreseen) const override {
    return planner_->policy(foreseen);
  }

 private:
  Plan reconciled(const Situation& now, const Plan* previous, const Budget& budget) {
    Plan plan = plan_with_recovery(input_, method_, *planner_, now, previous, budget);
    plan.objective += drop_empty_runs(input_, now, plan.scenarios);
    if (plan.bound) plan.bound = std::max(*plan.bound, plan.objective);
    reconcile(plan);
    return plan;
  }

  const Problem& input_;
  const Method& method_;
  std::unique_ptr<Planner> planner_;
};

}  // namespace

const std::vector<Method>& all_methods() {
  static const std::vector<Method> methods{
      discrete_nlp_method(), slot_minlp_method(),  drto_milp_method(),
      drto_mpcc_method(),    linear_mpcc_method(), explicit_method(),
  };
  return methods;
}

std::unique_ptr<Planner> make_planner(const Problem& input) {
  require_defined_at_start(input);
  std::string names;
  for (const auto& method : all_methods()) {
    if (method.name == input.method) {
      refuse_unkept_features(input, method);
      return std::make_unique<ReconcilingPlanner>(input, method);
    }
    names += (names.empty() ? "" : ", ") + method.name;
  }
  reject(input, "method.type", "this version has no method '" + input.method + "'; it has " + names);
}

}  // namespace schedctl
