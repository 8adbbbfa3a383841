#pragma once

#include "methods/method.hpp"

namespace schedctl {

// Scheduling on a time-scaled linear model, with prices as step functions (Beal et al. 2017).
Method linear_mpcc_method();

}  // namespace schedctl
