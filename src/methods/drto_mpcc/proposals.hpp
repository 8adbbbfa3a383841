// The schedules for which drto-mpcc optimises set points.
#pragma once

#include "methods/drto_mpcc/loop.hpp"
#include "search/sequencing/groundwork.hpp"

namespace schedctl {

// The transitions are those under the controller with steady set points. Where the loop does not settle by
// itself, the plant's own fastest time stands in.
Groundwork closed_loop_groundwork(const Setting& setting, const NmpcLoop& loop, const Budget& budget);

struct LoopSchedule {
  Schedule schedule;
  bool is_hurried = false;        // It needs faster transitions than steady set points give.
  std::vector<Vector> setpoints;  // To start from, by step; empty for the products' steady values.
};

// What is left of a plan, with its last set points held; nothing if it has run out or has none.
std::optional<LoopSchedule> rest_of(const Setting& setting, const Plan& running);

// The most promising first; never none. If the transitions leave too little time for the firm orders and
// least amounts, they are shortened until they do not, since better set points may make that good.
std::vector<LoopSchedule> propose_schedules(const Setting& setting, const Groundwork& groundwork, int most,
                                            const Budget& budget);

}  // namespace schedctl
