// Offset correction: the constant that, added to the model's time derivatives, explains what was measured.
#pragma once

#include "plant/integrator.hpp"
#include "problem/situation.hpp"

namespace schedctl {

class DriftEstimator {
 public:
  DriftEstimator(const Case& model, const Vector& state_sizes);

  // `before` holds the measured state at a step's start and the drift assumed then; `inputs` were applied
  // over the step, and `measured` is the state at its end. With an exact model the drift stays exactly 0.
  Vector update(const Situation& before, const Vector& inputs, const Vector& measured);

 private:
  Vector explain(const Vector& point, const Vector& error) const;

  const Case& model_;
  Vector sizes_;
  Integrator integrator_;
  double gain_;
};

}  // namespace schedctl
