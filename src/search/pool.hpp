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
  // A plan from elsewhere. It says nothing of the work that one takes, so the next NLP has all that it needs.
  void start_from(Realization start);
  // A simulated path, and how far it is from keeping the limits and rules.
  void note_path(const Candidate& path, double breach);
  // Where there is no plan, the nearest of those may pass the check after all. If not, it says what is wrong.
  void check_nearest_path();

  // Without a plan: the attempt that came nearest.
  const Realization& best() const { return best_; }
  // What moves start from: the best NLP solution that keeps the plant's clock, or else that nearest path.
  std::optional<Candidate> base() const;
  const ProductsByStep* runs() const { return runs_; }
  // The best plan's score, or a figure far below any that rises as the nearest attempt does.
  double standing() const;
  // These two are in shares of the stake.
  double gain_since(double standing) const;
  bool is_within(double share, double score) const;
  // The last NLP's solution, if it had one.
  const std::optional<Draft>& latest() const { return latest_; }
  // The best solution with relaxed modes.
  const Realization& relaxed() const { return relaxed_; }
  const PhaseOptions& options() const { return options_; }
  // The most work that one plan has taken.
  double dearest() const { return dearest_; }
  // The size of the money that gains are measured against.
  double stake(double share_of_turnover = 0.1) const;
  // Says so if a pattern that promised more than the objective could not be made into a plan.
  std::optional<Warning> loss_against(double objective) const;

 private:
  void add(Realization result);
  Realization as_simulated(const Candidate& candidate) const;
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
  Realization best_, relaxed_;
  std::optional<Draft> latest_;
  std::optional<Candidate> nearest_;
  double least_breach_ = infinity;
  double dearest_ = 0;
  bool is_work_unknown_ = false;
  double lost_promise_ = -infinity;
  std::string loss_;
};

}  // namespace schedctl
