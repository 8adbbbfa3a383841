// report.html.
#pragma once

#include "output/result.hpp"
#include "output/sweep.hpp"

namespace schedctl {

// Of a plan, or of one simulated run.
std::string result_report(const Result& result);

// `runs` are the runs' own summaries; `shown` is the one of them that `typical` holds.
std::string simulation_report(const Json& summary, const std::vector<Json>& runs, int shown,
                              const Result& typical);

std::string sweep_report(const Sweep& sweep);

}  // namespace schedctl
