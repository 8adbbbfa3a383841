// The same problem solved afresh at one point, by solvers that share nothing with the search for regions.
#pragma once

#include "solvers/model.hpp"
#include "solvers/parametric/subproblem.hpp"
#include "solvers/qp.hpp"

namespace schedctl::parametric {

// A problem whose cost is linear once the parameters are fixed. The model maximises the cost's negative.
Model linear_model_at(const Programme& problem, std::span<const double> parameters);

// CBC for a linear cost. For a strictly convex one, the active-set method on each assignment of the
// integers, with all matrices prepared beforehand. The problem must outlive it.
class OnlineSolver {
 public:
  explicit OnlineSolver(const Programme& problem);

  // Empty if the problem is infeasible there.
  std::optional<double> least_cost(std::span<const double> parameters) const;

 private:
  struct Prepared {
    DenseQp qp;
    Matrix gradient, limits, fixed_cost;  // Each from [1; t].
  };

  const Programme& problem_;
  bool linear_;
  std::vector<Prepared> prepared_;
};

}  // namespace schedctl::parametric
