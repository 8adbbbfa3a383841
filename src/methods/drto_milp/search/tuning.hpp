// The constants of the search for a plan. The benchmarks `milp` and `books` show a change's effect.
#pragma once

namespace schedctl::tuning {

// Shares of the effort that is left when each part begins.
inline constexpr double for_any_plan = 0.1;
inline constexpr double for_the_nominal_plan = 0.12;
inline constexpr double for_the_schedule = 0.35;
inline constexpr double for_a_quick_proof = 0.03;  // Which can spare the default search.
inline constexpr double for_the_default_search = 0.3;
inline constexpr double for_mending = 0.5;
inline constexpr double for_a_retiming_sweep = 0.12;
inline constexpr double for_windows_without_gain = 0.2;
inline constexpr double for_the_whole_horizon = 0.6;  // Where the schedule needed much mending.
inline constexpr double for_the_branches = 0.85;      // And of the time.
inline constexpr double for_a_replans_bound = 0.4;    // It seldom closes, and a closed loop does not use it.

// Sweeps that go on gaining leave this share of the whole effort and time. A replan leaves less.
inline constexpr double kept_for_bound = 1.0 / 3;

// In units of work, however small the effort: without these plans, all else is lost.
inline constexpr double least_for_any_plan = 1, least_for_the_nominal_plan = 2;

// In steps.
inline constexpr int narrowest_window = 12;  // Holds a transition and the ends of the runs beside it.
inline constexpr int narrowest_schedule_window = 24;  // Holds two runs, so that they can swap.
inline constexpr int retiming_window = 48;            // Only the ends of runs move in it, so it can be wide.
inline constexpr int farthest_reach = 8;              // Of a run's end in one sweep.
inline constexpr int mending_reach = 2;
inline constexpr int settling_margin = 12;  // For the plant to leave the old plan's path, or to rejoin it.
inline constexpr int past_a_branching = 6;  // In which scenarios that have just parted still move together.

// What it costs to depart from a pattern in one step, in a step's money. It outweighs any ordinary gain.
inline constexpr double pull_of_a_pattern = 10;

// A window is solved to this share of the gap, and a sweep that gains less is the last.
inline constexpr double share_of_gap = 0.1;
inline constexpr double least_window_gain = 1e-6;  // Of the objective: ten times Clp's tolerance.

// The annealing runs, their coolings, and the different sequences that go on to CBC.
inline constexpr int annealing_seeds = 3, annealing_coolings = 4, annealed_sequences = 3;
inline constexpr double annealing_tie = 1e-9;  // Of a step's money: well above rounding.

}  // namespace schedctl::tuning
