// One run of the closed loop, for any method: measure, replan, and let the true plant take a step.
#pragma once

#include "base/warning.hpp"
#include "study/draw.hpp"
#include "study/replanner.hpp"

namespace schedctl {

struct RunRecord {
  Case input;   // As it turned out.
  Case design;  // As the planner and the controllers knew it.
  Scenario happened;
  std::vector<Vector> estimates;  // Of the states at each grid time; empty without simulation.measured.
  Vector plan_seconds;            // Of the first plan and of each replan.
  Vector plan_gaps;               // Of those that have a bound.
  bool stopped = false;           // Before its end.
  int failed_replans = 0;
  int off_spec_steps = 0;
  Warnings warnings;
  Plan notes;  // A policy's own warnings, details and tables.
};

// What a run does about its deadline.
enum class Lateness {
  abandon,  // Throws LimitError once it has passed.
  hurry     // Shares the time left among the replans to come, and ends early if it passes all the same.
};

// Throws InputError if the case cannot be simulated.
void require_simulable(const Case& input);

RunRecord run_closed_loop(const Case& input, Replanner& replanner, Draw draw, const Budget& budget,
                          Lateness lateness);

// The scenario to follow: the nearest to the factors that are known, and of those the likeliest.
const Scenario& branch_to_follow(const Plan& plan, const std::map<int, double>& known_factors);

}  // namespace schedctl
