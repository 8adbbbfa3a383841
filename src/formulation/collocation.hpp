// The plant's equations as rows of a model, one element of time after another.
#pragma once

#include <functional>

#include "formulation/radau.hpp"
#include "plant/scales.hpp"
#include "solvers/expression_terms.hpp"

namespace schedctl {

struct Resolution {
  int points = 3;
  int substeps = 1;  // Polynomials in each element.
  // How often the first of them is split again, a quarter of the way in. A fast plant moves most just after
  // its inputs do.
  int gradings = 0;

  bool operator==(const Resolution&) const = default;

  template <class Archive>
  void serialize(Archive& archive) {
    archive(points, substeps, gradings);
  }
};

// A stretch of time over which inputs, signals and factors are constant.
struct Element {
  int label = 0;
  Resolution resolution;
  Linear length;  // In the case's time unit; may be a variable.
  // The whole layout at the start, then at each collocation point.
  std::vector<Site> sites;
  Vector fractions;  // Where in the element each site lies.
  Vector edges;      // Likewise for the ends of its polynomials, from 0 to 1.
  Site end;          // As the last site, but after any state has jumped.
};

class Collocation {
 public:
  struct Settings {
    Resolution resolution;
    // States with `next` jump, which needs elements of one step. Otherwise they follow as first-order lags.
    bool exact_jumps = true;
    Vector drift;  // Added to the time derivatives; may be empty.
  };
  using StateGuess = std::function<Vector(double fraction)>;

  Collocation(const Problem& input, const Scales& scales, Settings settings);

  // `start` holds the states at the element's start and everything that is held over it.
  Element add_element(Model& model, int label, const Site& start, const Linear& length,
                      const StateGuess& guess, std::optional<Resolution> finer = std::nullopt);

  // Adds the integral of an expression over the element to the target.
  void add_integral(Model& model, const Expr& integrand, const Element& element, Target target);
  double integral(const Expr& integrand, const Element& element, std::span<const double> solution) const;

  // The layout anywhere in the element, from its polynomials.
  Site site_at(const Element& element, double fraction) const;

  bool has_exact_jumps() const { return settings_.exact_jumps; }
  ExpressionTerms& terms() { return terms_; }

 private:
  bool jumps(int state) const { return settings_.exact_jumps && input_.plant.states[state].next; }

  void add_dynamics(Model& model, const Element& element, int substep);
  Site add_jumps(Model& model, const Element& element, const StateGuess& guess);

  const Problem& input_;
  const Scales& scales_;
  Settings settings_;

  SharedKernel changes_;  // h f(layout), with h the last argument.
  ExpressionTerms terms_;
};

Vector values_at(const Site& site, std::span<const double> solution);

}  // namespace schedctl
