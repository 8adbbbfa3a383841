// From a pattern to a plan that passes the check.
#pragma once

#include "search/pattern/grid_model.hpp"
#include "solvers/nlp.hpp"

namespace schedctl {

// Ipopt's first barrier parameter, by how good the guess is.
inline constexpr double blind_barrier = 0.1, rough_barrier = 1e-2, near_barrier = 1e-3, close_barrier = 1e-4;

// A pattern that is worth an NLP.
struct Candidate {
  GridPattern pattern;
  Profile guess;
  double promise = -infinity;  // What its proposer expects it to earn.
  bool is_simulated =
      false;  // The guess follows the true equations, so its moves may be a plan as they stand.
  double barrier = rough_barrier;
};

struct Realization {
  std::optional<Plan> plan;    // Checked. Its objective is its profit by the optimiser's own count.
  std::optional<Draft> draft;  // The last one solved; without a plan, it may tell what is missing.
  Resolution resolution;       // That the check needed.
  std::string failure;         // Why there is no plan, unless the draft tells.
  std::string nearest_fault;   // Of the simulated path that came nearest to a plan.
  bool failed_check = false;
  GridPattern pattern;  // Of the draft.

  // How to solve a pattern again, warm.
  struct Optimum {
    PhaseOptions options;
    Solution solution;
    bool has_missed_a_limit = false;  // The check has since found one broken, between the model's points.
  };
  // Of a plan. Mending solves in windows, and loosely once it is dear, so its multipliers fit only roughly.
  // Where there was any, `unmended` is the optimum before it.
  std::optional<Optimum> optimum, unmended;
  bool was_dear = false;            // To solve and to mend.
  std::optional<double> roughness;  // Only if an input rings.

  // The draft's, but with a plan's profit as the ledger counts it.
  double score() const;
  // A plan beats no plan; then the smaller shortfall wins, and then the higher score.
  bool beats(const Realization& other) const;
};

// Solves on the grid and checks. Where the plant cannot keep the pattern, runs are shortened; where the
// check finds fault, the collocation is refined or the bands are backed off, in a window around those steps.
// A pattern whose modes are relaxed gives a draft and no plan, and so does one that scores no more than
// `to_beat`.
Realization realize(const Setting& setting, const Candidate& candidate, PhaseOptions options,
                    const Deadline& deadline, double to_beat = -infinity);

// The same pattern on a mesh so fine that the ledger bears out its profit; as it is, if that holds already or
// cannot be had.
Realization with_true_profit(const Setting& setting, Realization plan, const Deadline& deadline);

// The same pattern with calmer moves, for at most that share of the objective; as it is, if no input rings.
Realization calmed(const Setting& setting, Realization plan, double share, const Deadline& deadline);

// Of a checked plan that no NLP has made.
Realization realization_of(const Setting& setting, Plan plan);

// From step `from` of the trajectory on, with time counted from there.
Profile profile_of(const Trajectory& trajectory, int from = 0);

// The draft's schedule with each late gap widened at the cheaper side.
Schedule widen_late_gaps(const Setting& setting, const Draft& draft);

// The profile moved to fit another schedule, if that has the same runs.
Profile fit_profile(const Setting& setting, const Draft& draft, const Schedule& schedule);

}  // namespace schedctl
