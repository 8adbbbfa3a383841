// The plant's optimal operation for a given pattern, with one element for each step. A product's
// specification and an input's mode are then plain bounds.
#pragma once

#include "plan/check.hpp"
#include "search/pattern/draft.hpp"
#include "search/pattern/grid_pattern.hpp"
#include "search/pattern/plan_nlp.hpp"

namespace schedctl {

class GridModel : public PlanNlp {
 public:
  // With soft limits the model only tells how nearly those of states and outputs can be kept.
  enum class PlantLimits { hard, soft };

  GridModel(const Setting& setting, GridPattern pattern, const Profile& guess, PhaseOptions options,
            PlantLimits limits = PlantLimits::hard);

  const PhaseOptions& options() const { return options_; }
  // A start for this model from the solution of another for the same pattern, whose path was the guess.
  Solution carried_over(const GridModel& solved, const Solution& solution) const;
  // The model with the states and inputs of all other steps held at the start's values.
  Model within(const std::vector<bool>& steps, const Solution& start) const;
  Draft draft(const Solution& solution) const;
  Trajectory trajectory(const Solution& solution) const;
  // The pattern without the steps whose elastic bands were left.
  GridPattern pattern_kept(const Solution& solution) const;
  std::vector<BindingLimit> binding_limits(const Solution& solution) const {
    return path_.ledger().binding(model_, solution);
  }
  // By step: the money by which its quadrature misses the integrator's costs and flows.
  Vector quadrature_errors(const Solution& solution, const CheckReport& replay) const;
  // The sum of the squared moves inside runs, in scales of the inputs.
  double roughness(const Solution& solution) const;
  // Whether some input zigzags there: up, down and up again, or the reverse, in steps in a row.
  bool rings(const Solution& solution) const;
  const LimitLedger& limits() const { return path_.ledger(); }
  const std::vector<Transcription::Breach>& breaches() const { return path_.breaches(); }

 private:
  struct Held {
    int lot = -1;
    std::optional<Var> slack;  // Of an elastic band, as a share of its width.
  };

  void add_step(int k, const Linear& length);
  void hold_product(int line, int k);
  void list_moves_in_runs();
  std::vector<Vector> costates(const Solution& solution) const;
  std::vector<int> path_variables(int k) const;

  GridPattern pattern_;
  Schedule schedule_;  // Of the first line.
  PhaseOptions options_;
  std::vector<Linear> lateness_;
  std::vector<std::vector<Held>> held_;     // [line][step]
  std::vector<std::vector<Linear>> moves_;  // [input][step], scaled; 0 where a run or a mode starts or ends.
};

}  // namespace schedctl
