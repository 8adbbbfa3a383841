// The search for a plan from nothing: which products, in what order, and when.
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
  SlotOptions slots;
  PhaseOptions phases;
};

// The slot model's schedule on the grid, after a bounded search; for many products, a quick tour of them.
Schedule slot_start(const Setting& setting, const Groundwork& groundwork, const SlotOptions& options,
                    const Deadline& deadline);

// The keys `sequences` and `band_fraction`.
std::vector<OptionSpec> search_option_specs();

// The annealer's schedules for at most that many sequences, the most promising first; never none.
std::vector<Schedule> propose_sequences(const Setting& setting, const Groundwork& groundwork,
                                        const Schedule& start, int most, const Budget& budget);

// The best of all attempts; it has no plan if none passed the check.
Realization search_plan(const Setting& setting, const Groundwork& groundwork, const SearchOptions& options,
                        const Budget& budget);

}  // namespace schedctl
