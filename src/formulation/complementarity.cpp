#include "formulation/complementarity.hpp"

#include <algorithm>

namespace schedctl {

void Complementarity::add_pair(Model& model, const Name& name, const Linear& a, const Linear& b) {
  const Target target = treatment_ == Treatment::penalty
                            ? Target{objective_row, -0.01 * model.objective_scale() / looseness_}
                            : Target{model.require(name, Linear() <= looseness_)};
  terms_.add_product(model, first_side_, {a}, b, target);
  pairs_.emplace_back(a, b);
}

double Complementarity::violation(const Solution& solution) const {
  double worst = 0;
  for (const auto& [a, b] : pairs_) worst = std::max(worst, solution[a] * solution[b]);
  return worst;
}

OptionSpec Complementarity::option() {
  return {"complementarity", OptionSpec::Choice{{"regularization", "penalty"}},
          "Whether complementarity is approached by an ever tighter limit or by an ever higher penalty."};
}

Complementarity::Treatment Complementarity::chosen(const Options& options) {
  return options.word("complementarity") == "penalty" ? Treatment::penalty : Treatment::regularization;
}

}  // namespace schedctl
