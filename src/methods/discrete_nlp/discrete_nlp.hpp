#pragma once

#include "methods/method.hpp"

namespace schedctl {

// Scheduling and control as one discrete-time NLP on the plant's own equations (Beal et al. 2018).
Method discrete_nlp_method();

}  // namespace schedctl
