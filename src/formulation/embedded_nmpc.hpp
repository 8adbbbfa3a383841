// An NMPC's optimality conditions as rows of a plan (Dering 2023, eq. 5.14).
#pragma once

#include "control/nmpc.hpp"
#include "formulation/complementarity.hpp"

namespace schedctl {

class EmbeddedNmpc {
 public:
  // Differentiates one stage of the controller's Lagrangian. The case and the law must outlive this.
  EmbeddedNmpc(const Problem& input, const NmpcLaw& law);

  struct Step {
    int label = 0;
    Site start;   // The layout at the step's start; its inputs are the controller's first move.
    Site before;  // The layout of the step before, for its inputs.
    std::vector<Site> setpoints;   // For this step and the later ones of the window; the last is held.
    std::vector<Interval> limits;  // By input of the controller.
    int at = 0;                    // Counted from time 0.
  };

  // `guess` is the controller's own solution somewhere near.
  void add(Model& model, Complementarity& pairs, const Step& step, const NmpcLaw::Solved& guess) const;

 private:
  // By control step and input: the move, and the row that makes the Lagrangian stationary in it.
  struct Move {
    Linear value;
    Row stationarity;
  };
  std::vector<std::vector<Move>> add_moves(Model& model, Complementarity& pairs, const Step& step,
                                           const NmpcLaw::Solved& guess) const;

  std::pair<Linear, Target> add_kept(Model& model, Complementarity& pairs, const Step& step,
                                     const NmpcLaw::Solved& guess, int k, int c) const;

  const Problem& input_;
  const NmpcLaw& law_;
  // Of the layout, the outputs' set points, the costates and the kept variables' multipliers: the steps back,
  // the stage's gradient in the states and in the controller's inputs, and the kept variables.
  SharedKernel stage_;
};

}  // namespace schedctl
