// The search for a plan. It maximises the profit over the pattern (each line's product and each input's mode
// in every step) and the moves, subject to the plant's equations, limits and rules.
//
//   until no step is due, or the work is spent:
//     take the due step that has had the least work
//     evaluate what it offers: one NLP, and the check if that beats the pool's best
//     if it gained, or came close, make it due again with more work
//     if the best has changed, make every move due
//
// A step is a proposer, which starts from nothing, or a move, which starts from the best plan.
#pragma once

#include "search/linking.hpp"
#include "search/sequencing/groundwork.hpp"

namespace schedctl {

struct SearchOptions {
  std::optional<Linking> linking;  // Absent: the pattern is searched directly.
  bool links_compete =
      false;  // The links start from the annealer's best, and their pattern joins its others.
  bool from_slots = true;
  bool improve = true;  // Whether run ends are moved after the linking functions have chosen a pattern.
  int sequences = 0;    // To compare on the plant's own equations.
  int effort = 1;       // Rounds of the whole search, each with new seeds.
  double calm = 0;      // The share of the profit that may be given up for calmer moves.
  SlotOptions slots;
  PhaseOptions phases;
  const ProductsByStep* runs = nullptr;  // If given, only the modes and the moves are chosen.
};

inline constexpr const char* stopped_early =
    "the search was stopped early, so a better plan may have been missed";

// The keys `sequences`, `calm` and `band_fraction`.
std::vector<OptionSpec> search_option_specs();

// The best of all attempts, `start` among them; it has no plan if none passed the check.
Realization search_plan(const Setting& setting, std::span<const Groundwork> groundwork,
                        const SearchOptions& options, const Budget& budget, Realization start = {});

// The same loop with only the moves that shift the ends of runs and spells. `start` must have a plan.
Realization improve_plan(const Setting& setting, const SearchOptions& options, const Budget& budget,
                         Realization start);

}  // namespace schedctl
