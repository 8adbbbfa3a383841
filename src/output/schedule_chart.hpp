#pragma once

#include "output/chart.hpp"
#include "plan/plan.hpp"

namespace schedctl {

// A Gantt chart of each line's runs, and of what it makes between them.
Chart schedule_chart(const std::string& title, const Problem& input, const Scenario& scenario,
                     const TimeAxis& time);

}  // namespace schedctl
