#pragma once

#include "methods/method.hpp"

namespace schedctl {

// Set points for a plant under nonlinear MPC, planned with the controller's optimality conditions (Dering
// 2023, chapter 5).
Method drto_mpcc_method();

}  // namespace schedctl
