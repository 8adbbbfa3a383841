// The steps of the search that use the MILP.
#pragma once

#include "base/dice.hpp"
#include "search/improve/pattern_milp.hpp"
#include "search/pool.hpp"
#include "search/round.hpp"

namespace schedctl {

class MilpSteps {
 public:
  MilpSteps(const Setting& setting, Pool& pool, const Deadline& deadline)
      : setting_(setting), pool_(pool), deadline_(deadline), functions_(setting) {}

  // Whether the MILP needs no path to be linearised along.
  bool can_propose() const { return functions_.form.is_separable; }
  bool is_exact() const { return functions_.is_linear; }
  // On that model, with any product in any step; see WindowSearch.
  Prospect prove(double work);
  void relax_and_fix(double work);
  void fix_and_optimise(double work);
  // False if a short search for a better plan has met none.
  bool may_beat_the_best();
  // Whether one of those has run to its end on an exact and tight model, and the NLP has borne it out.
  bool has_seen_all() const;
  // Whether an exact model has no solution, so that a plan could only lie within the check's tolerances.
  bool is_infeasible() const { return is_infeasible_ && !pool_.best().plan; }

  // Near the pool's base. `otherwise` is what it says where its model gives no reason for more work.
  Prospect linearise(double work, Prospect otherwise);

  // On the model of `prove`.
  double model_bound() const { return model_bound_; }
  // On every plan that keeps the limits exactly.
  double ceiling() const { return functions_.is_linear ? model_bound_ : infinity; }
  // On every plan that the check accepts.
  std::optional<double> bound_above(double objective) const;

 private:
  // Whether branch and bound has had that much work, and not finished its first linear programme.
  bool has_failed_to_relax(double work) const;
  bool search(MilpRequest::Method method, double work);
  MilpProposal solve(MilpRequest request, const std::optional<Candidate>& start = {});

  const Setting& setting_;
  Pool& pool_;
  const Deadline& deadline_;
  PlantFunctions functions_;
  double model_bound_ = infinity, proving_work_ = 0;
  double settled_ = -infinity;  // The pool's standing when no window could improve its base.
  double promise_ = -infinity;  // The most that an exact model has promised.
  bool is_rugged_ = false;      // Windows have had much to mend, so others may have more.
  bool is_infeasible_ = false;
  std::optional<double> plan_bound_;
  int linearisations_ = 0, misleadings_ = 0;
  Dice dice_{2};
};

}  // namespace schedctl
