#pragma once

#include <memory>
#include <stdexcept>

#include "problem/problem.hpp"

namespace schedctl {

// The equations could not be integrated. For NaN, the message names the equation and the values.
class IntegrationError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// Integrates the plant's equations far more accurately than the check demands: with CVODES, or with IDAS if
// some are algebraic.
class Integrator {
 public:
  struct Path {
    std::vector<Vector> states;  // By rising time, both ends included.
    Vector times;
    Vector integrals;  // Of each integrand over the whole duration.
  };

  // `state_sizes` are typical magnitudes, which set the absolute tolerances.
  Integrator(const Problem& input, const Vector& state_sizes, const std::vector<Expr>& integrands = {});
  ~Integrator();

  // Starts from the states in `point` and holds its other values. The samples are evenly spaced. `drift`, if
  // given, is added to the time derivatives. States that jump (State::next) do so once, in the last sample.
  Path advance(std::span<const double> point, double duration, int samples = 2,
               std::span<const double> drift = {});

  // The same, with the states also at each of the integrator's own steps. Those crowd where the path bends.
  Path trace(std::span<const double> point, double duration, int samples, std::span<const double> drift = {});

 private:
  Path integrate(std::span<const double> point, double duration, int samples, std::span<const double> drift,
                 bool traces);

  struct Sundials;
  std::unique_ptr<Sundials> sundials_;
};

}  // namespace schedctl
