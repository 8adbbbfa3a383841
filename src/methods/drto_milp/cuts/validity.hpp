// Each cut and reduction lists, in these groups, the features under which its argument holds, and is off in a
// case with any other. A new feature is in no group, so it turns them all off until someone has looked.
#pragma once

#include "base/matrix.hpp"
#include "problem/features.hpp"

namespace schedctl::valid_under {

// They decide what the plant can do, and say nothing of what is stored.
inline const Features any_plant{Feature::controllers,    Feature::several_lines,
                                Feature::no_states,      Feature::varying_input_limits,
                                Feature::finish_on_spec, Feature::finish_periodic};
inline const Features switching{Feature::switching};
inline const Features run_rules{Feature::run_rules, Feature::settling_steps, Feature::history};
// What is short at its time is lost, and what is left over is worthless.
inline const Features lost_sales{Feature::orders, Feature::amount_limits, Feature::max_stock};
inline const Features backlog{Feature::late_cost};
// A step may be worth storing though no order takes it: for its worth at the end, to save its disposal, or as
// a bridge between two products.
inline const Features useful_surplus{Feature::end_stock, Feature::off_grade, Feature::changeovers};

}  // namespace schedctl::valid_under

namespace schedctl {

template <class... Groups>
bool holds_in(const Problem& input, const Groups&... groups) {
  return uses_only(input, stacked(groups...));
}

}  // namespace schedctl
