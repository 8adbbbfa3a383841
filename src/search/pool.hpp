// The patterns that the search has evaluated, and the best plan among them.
#pragma once

#include "search/pattern/realize.hpp"

namespace schedctl {

class Pool {
 public:
  // With `runs`, a plan counts only if it keeps them.
  Pool(const Setting& setting, PhaseOptions options, const ProductsByStep* runs, const Deadline& deadline);

  // Solves the candidate's NLP, and checks the result if it beats the best. Relaxed modes are rounded. Where
  // the NLP fails simulated moves, those are checked as they stand. Returns the score, or minus infinity.
  double evaluate(const Candidate& candidate, double most_work = infinity);
  void add(Realization result);

  // Without a plan: the attempt that came nearest.
  const Realization& best() const { return best_; }
  // The last NLP's solution, if it had one.
  const std::optional<Draft>& latest() const { return latest_; }
  const PhaseOptions& options() const { return options_; }
  // The most work that one plan has taken.
  double dearest() const { return dearest_; }
  // The size of the money that gains are measured against.
  double stake() const;
  // Says so if a pattern that promised more than the objective could not be made into a plan.
  std::optional<Warning> loss_against(double objective) const;

 private:
  double evaluate_modes(Candidate relaxed, const Realization& solved);

  const Setting& setting_;
  PhaseOptions options_;
  const ProductsByStep* runs_;
  const Deadline& deadline_;
  struct Entry {
    GridPattern pattern;
    double score, promise;
  };
  std::vector<Entry> entries_;
  Realization best_;
  std::optional<Draft> latest_;
  double dearest_ = 0;
  double lost_promise_ = -infinity;
  std::string loss_;
};

}  // namespace schedctl
