// Turns plant.transfer_functions and plant.state_space into states, equations and outputs.
#pragma once

#include "case/field.hpp"

namespace schedctl {

// For a document whose numbers are worked out. Returns whether it had such a model; what is added
// is as a user would write it, and must be conformed again.
bool expand_linear_models(Node& document, Mistakes& mistakes);

}  // namespace schedctl
