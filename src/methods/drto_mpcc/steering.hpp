// The set points that earn most for one sequence, with the NMPC's reaction in the prediction.
#pragma once

#include "formulation/embedded_nmpc.hpp"
#include "methods/drto_mpcc/loop.hpp"
#include "methods/drto_mpcc/penalties.hpp"
#include "search/pattern/plan_nlp.hpp"

namespace schedctl {

// By step: the product of the nearest run, which is the only one that the step may store.
std::vector<int> candidate_products(const Schedule& schedule, int steps);

class SteeringModel : public PlanNlp {
 public:
  enum class Storage {
    where_on_spec,
    as_scheduled  // Each step of a run stores, and pays dearly for its distance from the bands.
  };

  // `start` is the closed loop's own run for the schedule, and so meets the optimality conditions already.
  SteeringModel(const Setting& setting, const NmpcLoop& loop, const EmbeddedNmpc& nmpc,
                const Schedule& schedule, const LoopRun& start, Complementarity pairs, double band_margin,
                Storage storage = Storage::where_on_spec);

  double violation(const Solution& solution) const { return pairs_.violation(solution); }
  // Within their ranges and move limits exactly.
  std::vector<Vector> setpoints(const Solution& solution) const;
  std::vector<Vector> inputs(const Solution& solution) const {
    return path_.trajectory(solution.values, 0).inputs;
  }
  std::vector<BindingLimit> binding_limits(const Solution& solution) const {
    return path_.ledger().binding(model_, solution);
  }

 private:
  void add_setpoints(const LoopRun& start);
  void add_storage(int k, int product, bool is_in_a_run, const LoopRun& start, double band_margin);
  void add_penalties(int k, int product, Var share);

  const NmpcLoop& loop_;
  Storage storage_;
  Complementarity pairs_;
  std::vector<Site> setpoints_;                           // By step.
  std::map<int, std::vector<StoringPenalty>> penalties_;  // By product.
};

}  // namespace schedctl
