// The search's constants. Work is in the units of base/work.hpp. The stake is the size of the best plan's
// objective, or a tenth of its turnover if that is more. Each group names the benchmark that set it.
#pragma once

#include <array>

namespace schedctl {

// How a heuristic's work grows.
struct Pace {
  double first;     // Times the least work.
  double growth;    // Each time that it is due again.
  double patience;  // The most work that it gets at once while it keeps up with the best, but gains nothing.
};

struct SearchTuning {
  // Rounds.

  // `against`: the least work is the larger of this, and that share of the work of the dearest plan.
  double least_work = 0.03, share_of_a_plan = 0.02;
  // After the first turns, a round has this much work, or that many times the dearest plan's if that is more.
  double most_work = 20, most_plans = 2.5;
  // `nonlinear`: the pace of dynamic programming and the edits.
  Pace simulating{1, 3, 0.3};
  double patience_of_the_leader = 0.9;   // For the kind of dynamic programming that has done best.
  double patience_without_a_plan = 2.8;  // The same, while the alternative is to fail.
  // `outside_plants`: after its first turns a round lends this much work in all. It lends more for each stake
  // that it has gained beyond the usual share, up to a limit.
  double short_round = 2.5, work_for_a_gain = 100, usual_gain = 0.03, most_for_gains = 8;
  double cheap_plan = 2;               // `against`: the work of a plan, past which moves get no patience.
  double share_for_an_edit = 0.03;     // `against`: the least that its NLP takes, of a plan's work.
  double share_after_a_search = 0.33;  // `against`: of a move's work, once the boundaries have been searched.
  double work_for_a_relaxation = 20;   // `ablation`: times the least work.
  // `quality`: a tree starts afresh each time, so its work grows in longer strides. A sweep of windows gets
  // all that it needs at once.
  Pace linearising{1, 6, 1.2}, proving{7, 6, 8}, slots{6, 6, 7}, windows{400, 1, 12};
  // `nonlinear`, as shares of the stake: a smaller gain does not count; a smaller gap is left to branch and
  // bound; and the gain that earns a heuristic each further unit of work.
  double least_gain = 1e-4, small_gap = 2e-3, price_of_work = 5e-3;

  // Dynamic programming.

  // `nonlinear`, as shares of the stake, which halve with each pass: by how much it may trail the best and
  // still get an NLP, which has been seen to add that much; and still get another pass.
  double polishing_margin = 0.12, widening_margin = 0.4;
  // Its errors grow with the turnover, so for those two the stake is at least this share of it.
  double turnover_in_margins = 0.4;
  // `outside_plants`: the integrator's tolerance at first, and after each path that could not be borne out.
  std::array<double, 3> integrator_tolerances{3e-4, 5e-5, 1e-5};
  int moves_from_a_node = 12;
  int costate_smoothing = 3;        // `outside_plants`: in steps on either side.
  double work_for_a_preview = 0.9;  // In `check`.

  // Annealing.

  // `quality`: for each seed; see AnnealingOptions.
  int most_coolings = 12, annealing_repeats = 4;
  double annealing_noise = 3, first_annealing_work = 1;
  // `quality`, as shares of the horizon's money: an error of the estimate up to which it is relied on; and
  // one that is worth as much work on comparing sequences as the first NLP took, besides `comparing_work`. On
  // a linear plant, longer annealing pays up to the second.
  double estimate_tolerance = 2e-4, large_estimate_error = 0.02;
  double comparing_work = 1;
  // `against`: that work, in trials on a coarse mesh, where transitions are slow.
  double trials_for_a_schedule = 40;
  int trials_in_a_replan = 6;  // `replans`.

  // The MILP.

  // `quality`, as shares of the stake: a gap that a tree may close, and one past which the relaxation says
  // little of the best plan.
  double closable_gap = 0.02, weak_gap = 0.25;
  double share_for_the_bound = 0.25;  // `against`: of the last work of branch and bound.
  double work_for_a_bound = 7;        // The most for its first linear programme.
  // `quality`: a window's size at first and at the least, and its work besides two linear programmes.
  double binaries_in_a_window = 40, fewest_binaries = 16, work_for_a_window = 0.25;
  // `outside_plants`: for the NLPs of a linearised pattern, besides thrice the dearest plan's.
  double work_for_a_linearised_pattern = 2.8;
  // `against`, of each state's spread along the plan: while there is no plan, at first, and once it has
  // misled.
  std::array<double, 3> trust_radii{2, 0.5, 0.125};
  // A linearised window has this many steps, times the square root of the work, over the count of states and
  // inputs. A few of its linear programmes then fit in that work.
  double linearised_steps = 750;
};

inline constexpr SearchTuning tuning;

}  // namespace schedctl
