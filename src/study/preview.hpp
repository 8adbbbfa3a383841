// What can be learnt about a case without solving it.
#pragma once

#include "base/deadline.hpp"
#include "base/warning.hpp"
#include "plant/steady_state.hpp"
#include "problem/situation.hpp"

namespace schedctl {

struct ProductPreview {
  std::optional<SteadyState> steady;
  int step = 0;                    // The first one found whose signals allow the steady state.
  double growth_rate = 0;          // Positive if the steady state is unstable.
  std::string why_not;             // If there is no steady state.
  std::optional<double> earliest;  // When the plant can first hold it.

  template <class Archive>
  void serialize(Archive& archive) {
    archive(steady, step, growth_rate, why_not, earliest);
  }
};

struct Preview {
  std::vector<ProductPreview> products;
  std::vector<std::string> obstacles;  // Limits, firm orders, amounts and rules that cannot be met.
  Warnings warnings;

  template <class Archive>
  void serialize(Archive& archive) {
    archive(products, obstacles, warnings);
  }
};

// The case must be ready to plan. Throws Failure.
Preview preview_case(const Case& input, const Budget& budget);

}  // namespace schedctl
