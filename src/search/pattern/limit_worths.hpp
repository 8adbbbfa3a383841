#pragma once

#include "search/pattern/realize.hpp"

namespace schedctl {

// Where several limits bind at once, as when an order is met exactly at one, their multipliers are not
// unique, and may be far from what easing each would gain. This replaces the plan's binding_limits by those
// gains.
void price_limits(const Setting& setting, Realization& result, const Deadline& deadline);

}  // namespace schedctl
