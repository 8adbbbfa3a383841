// One step of the plant, as both the check and the simulated plant see it.
#pragma once

#include "expr/tape.hpp"
#include "plan/check.hpp"
#include "plant/integrator.hpp"
#include "plant/table_uses.hpp"

namespace schedctl {

class StepProbe {
 public:
  struct Step {
    // The layout's values wherever `rules.on_spec` looks: at the step's start, wherever a quality, or a
    // variable near one of its limits, is at its lowest or highest, and last at the end.
    std::vector<Vector> points;
    Vector fractions;  // Where in the step each point lies.
    Vector flow;       // By line, at the throughput of the product asked about.
    Vector costs;
    double violations = 0;  // Money for soft limits that were broken.
  };

  // A quality, a limited variable or the argument of a table.
  struct Watched {
    Expr value;
    Limits safe;  // Well within these, its extremes are of no interest.
  };

  // `state_sizes` are typical magnitudes.
  StepProbe(const Problem& input, Vector state_sizes);

  // `products` is by line. Throws IntegrationError.
  Step run(const Vector& point, const std::vector<int>& products, const Vector& drift);
  const std::vector<TableUse>& tables() const { return tables_; }

 private:
  void add_extremes(const Integrator::Path& path, const Vector& point, Step& step) const;
  Integrator& integrator_for(const std::vector<int>& products);

  const Problem& input_;
  Vector sizes_;
  std::vector<TableUse> tables_;
  std::vector<Watched> watched_;
  Tape values_;  // Of those.
  // A product's throughput may be undefined where that product is not made, so each set has its own.
  std::map<std::vector<int>, std::unique_ptr<Integrator>> integrators_;
};

// The line must be able to make the product.
const Recipe& recipe_of(const Problem& input, int line, int product);

struct BandExcursion {
  const Band* band = nullptr;  // Null for a recipe without bands.
  double quality = 0;
  double share = -infinity;  // Of the band's width; negative inside.
  int point = 0;
};

BandExcursion worst_excursion(const Recipe& recipe, std::span<const Vector> points);

// Whether rules.settling_steps lets the line store the product in its next step.
bool may_store(const Problem& input, const Situation::LineHistory& history, int product);
// Brings `settled_steps` past a step in which the line stored `product`, or no_product.
void count_settled_steps(const Problem& input, int line, int product, std::span<const Vector> points,
                         Situation::LineHistory& history);

// What `simulation.disturbances` add to each state's time derivative over step k.
Vector disturbances_in_step(const Problem& input, int k);

}  // namespace schedctl
