#pragma once

#include "methods/method.hpp"

namespace schedctl {

// The continuous-time slot schedule of Beal et al. (2018), put on the grid and given its control moves.
Method slot_minlp_method();

}  // namespace schedctl
