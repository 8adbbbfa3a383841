// The seam between the commands and the methods.
#pragma once

#include <memory>

#include "base/deadline.hpp"
#include "case/options.hpp"
#include "methods/policy.hpp"
#include "problem/features.hpp"
#include "solvers/model.hpp"

namespace schedctl {

// Plans one case. It may keep what depends on the case alone, but a plan depends only on the
// arguments, never on earlier calls. The case must outlive it.
class Planner {
 public:
  virtual ~Planner() = default;

  // Returns a plan that passes the check; once the deadline passes, the best so far. `previous` is
  // the plan now running in a closed loop, or null. Throws NoPlanError or LimitError.
  virtual Plan plan(const Situation& now, const Plan* previous, const Budget& budget) = 0;

  // The optimisation problem for `export`.
  virtual Model model(const Situation& now, const Budget& budget) = 0;

  // Does the offline work, if the method has any. Throws NoPlanError or LimitError.
  virtual void prepare(const Workshop& /*workshop*/, const Budget& /*budget*/) {}
  // After `prepare`: what a closed loop follows in place of replanning, or null. `foreseen` is the case with
  // the signals of one run; it and the planner must outlive the policy.
  virtual std::unique_ptr<Policy> policy(const Problem& /*foreseen*/) const { return nullptr; }
};

struct Method {
  std::string name;
  std::vector<OptionSpec> options;
  // Cheap. Throws InputError for whatever in the case the method cannot honour.
  std::unique_ptr<Planner> (*make_planner)(const Problem& input, const Options& options);
  Features keeps;  // A case with any other is refused.

  std::unique_ptr<Planner> planner_for(const Problem& input) const {
    return make_planner(input, read_options(input, options));
  }
};

const std::vector<Method>& all_methods();

// The planner that `method.type` names, with its options validated.
std::unique_ptr<Planner> make_planner(const Problem& input);

}  // namespace schedctl
