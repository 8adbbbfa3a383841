// How one line makes one product in the steady state.
#pragma once

#include "methods/explicit/settings.hpp"
#include "plant/steady_state.hpp"

namespace schedctl::chain {

// One side of a band or limit, in the quality's own unit.
struct SoftLimit {
  Linear margin;  // Over the unit's outputs; positive inside.
  double width = 1;
};

struct Operation {
  // The layout's values at the most productive steady states inside the backed-off bands, at a low and at a
  // high flow. Between them, targets lie on a straight line.
  Vector slow, fast;
  Interval flows;  // At those two.
  Interval running_flows;
  double top_rate = 0;
  std::vector<SoftLimit> limits;

  Linear target_of(const Expr& variable, const Linear& flow) const {
    const double at_slow = evaluate(variable, slow), at_fast = evaluate(variable, fast);
    if (flows.high == flows.low) return at_slow;
    return at_slow + (at_fast - at_slow) / (flows.high - flows.low) * (flow - flows.low);
  }
};

// The plant's own limits are kept if a point of `seen` breaks them. Throws NoPlanError if there is no steady
// state, and InputError if the unit's outputs do not determine a quality.
Operation find_operation(const Problem& input, const Scales& scales, const Unit& unit, int product,
                         double back_off, const std::vector<Vector>& seen);

}  // namespace schedctl::chain
