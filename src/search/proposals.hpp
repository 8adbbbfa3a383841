// Schedules worth trying, from steady rates and transition times.
#pragma once

#include "search/sequencing/annealing.hpp"
#include "search/sequencing/slot_model.hpp"

namespace schedctl {

// The slot model's schedule on the grid, after a bounded search; for many products, a quick tour of them.
Schedule slot_start(const Setting& setting, const Groundwork& groundwork, const SlotOptions& options,
                    const Deadline& deadline);

// One annealing for each outlook, with the seeds that follow `options.seed`. Returns at most `most` proposals
// of different sequences: each annealing's best in turn, then its second best, and so on. Never none.
std::vector<Proposal> propose_sequences(const Setting& setting, std::span<const Groundwork> groundwork,
                                        const std::vector<Schedule>& start,
                                        const std::vector<ProfitEstimate::Outlook>& outlooks,
                                        AnnealingOptions options, int most, const Budget& budget);

// Outlooks that differ enough for their proposals to hold the best sequence, where the estimate is only
// rough.
std::vector<ProfitEstimate::Outlook> varied_outlooks();

// The schedules, by line, at steady states and along the transitions from rest.
Profile guess_profile(const Setting& setting, std::span<const Groundwork> groundwork,
                      const std::vector<Schedule>& schedules);

}  // namespace schedctl
