#pragma once

#include "output/result.hpp"

namespace schedctl {

// The sections of a report that share the time axis: schedule, qualities, inputs, prices, stock and the
// other states. They show the likeliest scenario.
std::string timeline_html(const Result& result);

}  // namespace schedctl
