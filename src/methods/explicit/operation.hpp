// How one line makes one product in the steady state.
#pragma once

#include <set>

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
  std::set<int> shut;  // The inputs that it holds at 0, by index.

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

// Eq. 18's  u <= u_max Y:  a feed that one product needs and another has no use for is shut for that other.
// An input with a max_rate cannot be shut at once, and stays free.
void shut_unused_feeds(const Problem& input, const Unit& unit, std::vector<Operation>& operations);

}  // namespace schedctl::chain
