// Scheduling and control by table look-up, after Burnak and others (2018).
#pragma once

#include "methods/method.hpp"

namespace schedctl {

Method explicit_method();

}  // namespace schedctl
