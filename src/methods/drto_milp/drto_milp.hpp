// Closed-loop dynamic real-time optimisation as a mixed-integer linear programme (Dering 2023, chapters 2 to
// 4).
#pragma once

#include "methods/method.hpp"

namespace schedctl {

Method drto_milp_method();

}  // namespace schedctl
