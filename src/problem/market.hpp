// What can be made, where, and what it is worth.
#pragma once

#include <optional>
#include <string>

#include "expr/expr.hpp"

namespace schedctl {

// One quality of a product on one line.
struct Band {
  std::string variable;  // The state or output that the quality means on this line.
  Expr value;
  Interval limits;
  std::optional<double> target;
  std::string quality;  // Its key in the `spec`.

  // high - low; a one-sided band counts as a tenth of its limit wide.
  double width() const;
  // The distance outside the band as a share of its width; negative inside.
  double excursion(double quality) const;
};

// How one line makes one product.
struct Recipe {
  std::vector<Band> bands;
  Expr throughput;
};

inline constexpr int no_product = -1;

struct Line {
  std::string name;
  Expr throughput;  // What it makes, stored or not; only `off_grade` asks.
  // Its last run before time 0, and how long that has lasted if it is still going.
  int last_product = no_product, last_run_steps = 0;
  std::vector<std::optional<Recipe>> recipes;  // By product; empty if the line lacks one of its qualities.
};

struct EndStock {
  double value = 0, up_to = infinity;  // Of each unit, and the most that is valued.
};

struct Product {
  std::string name;
  Expr price;                       // Over signals and factors.
  std::optional<Expr> demand_rate;  // Over signals and factors.
  double min_amount = 0;
  double max_amount = infinity;
  double initial_stock = 0;
  double max_stock = infinity;  // Before each time's deliveries.
  double holding_cost = 0;
  double shortage_cost = 0;
  std::optional<double> late_cost;  // If given, what is short stays owed, at this cost per time unit.
  std::optional<EndStock> end_stock;
};

// What it costs to start a run on a line whose last run was of another product.
struct Changeovers {
  std::vector<Vector> costs;  // [from][to]; infinite if forbidden. Empty if the case has no changeovers.

  bool exist() const { return !costs.empty(); }
  double cost(int from, int to) const { return exist() && from != no_product ? costs[from][to] : 0; }
  bool forbid(int from, int to) const { return cost(from, to) == infinity; }
};

struct Cost {
  std::string name;
  Expr rate;
};

struct Order {
  struct Level {
    Expr amount;  // Over factors.
    double probability = 1;
  };
  int product = 0;
  double due = 0;
  int due_step = 0;           // The grid time at or before `due`.
  std::vector<Level> levels;  // One, if the order has no uncertainty of its own.
  bool firm = false;
};

struct Factor {
  enum class Distribution { levels, uniform, normal };
  std::string name;
  Vector levels, probabilities;  // What a planner sees; derived from the distribution if there is one.
  Distribution distribution = Distribution::levels;
  Interval range;  // Of a uniform distribution.
  double mean = 0, sd = 0;
  double known_at = infinity;
  double known_after = infinity;  // Each plan counts on knowing the value this long after it starts.
};

struct Uncertainty {
  struct JointScenario {
    double probability = 1;
    Vector factors;
  };
  std::vector<Factor> factors;
  std::vector<JointScenario> joint;  // If listed; otherwise the factors are independent.
};

}  // namespace schedctl
