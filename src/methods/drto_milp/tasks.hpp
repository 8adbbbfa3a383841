// From a case and a situation to all that a programme is built from.
#pragma once

#include "methods/drto_milp/model/problem.hpp"
#include "plant/linear_case.hpp"

namespace schedctl {

// Bands and limits are kept at a few points of each step, its ends included. Most plans that keep them at
// three keep them throughout.
inline constexpr int first_samples = 3;

// The working limits, in scales. The solver is accurate at the first; the second serves only plans that reach
// it.
inline constexpr double first_reach = 1e2, second_reach = 1e4;

// Keeps what depends on the case alone, which must outlive it.
class DrtoTasks {
 public:
  DrtoTasks(const Problem& input, const Options& options);

  const DrtoSettings& settings() const { return settings_; }
  const std::optional<PiecewiseModel>& pieces() const { return pieces_; }

  DrtoTask task_for(const Situation& now, const Deadline& deadline, Anchor anchor = Anchor::everything);

 private:
  const Problem& input_;
  DrtoSettings settings_;
  ControlSystem controls_;
  std::optional<PiecewiseModel> pieces_;
  std::optional<Scales> scales_;  // This and the next are found on first use.
  SteadyState operating_point_;
};

}  // namespace schedctl
