#include "search/sequence_search.hpp"

#include <algorithm>

#include "base/parallel.hpp"

namespace schedctl {
namespace {

void rank_in_continuous_time(const Setting& setting, std::vector<Draft>& drafts, const PhaseOptions& options,
                             const Budget& budget) {
  auto slid = parallel_map(count_of(drafts), budget, [&](int d) {
    return slide_boundaries(setting, drafts[d].schedule, drafts[d].profile, options, budget.deadline);
  });
  for (const int d : indices(drafts)) {
    if (slid[d] && *slid[d]) drafts[d] = std::move(**slid[d]);
  }
  std::ranges::stable_sort(drafts, std::greater(), &Draft::score);
}

// Times from rest cannot tell that the way from one product to another leads through a third.
void add_passing_runs(const Setting& setting, std::vector<Draft>& ranked, const PhaseOptions& options,
                      const Deadline& deadline) {
  const Schedule passing = with_passing_runs(setting, ranked.front());
  if (passing.changes() == ranked.front().schedule.changes()) return;
  if (auto richer = slide_boundaries(setting, passing, ranked.front().profile, options, deadline))
    ranked.insert(std::ranges::upper_bound(ranked, richer->score, std::greater(), &Draft::score),
                  std::move(*richer));
}

}  // namespace

bool can_slide(const Setting& setting) { return !delivers_every_step(setting.input); }

std::vector<Draft> compare_sequences(const Setting& setting, std::vector<Draft> candidates,
                                     const PhaseOptions& options, bool keeps_runs, const Budget& budget) {
  if (can_slide(setting)) rank_in_continuous_time(setting, candidates, options, budget);
  if (can_slide(setting) && !keeps_runs) add_passing_runs(setting, candidates, options, budget.deadline);
  // On a short horizon rounding changes the ranking more.
  const int most_on_grid = is_short(setting) ? 6 : 2;
  const double worthwhile = is_short(setting) ? 0 : 0.1 * setting.step_money();
  std::vector<Draft> on_grid;
  double to_beat = -infinity;
  for (const Draft& draft : candidates) {
    // The grid can only cost a sequence profit, so one that loses even in continuous time is left out.
    const bool has_slid = can_slide(setting) && std::isfinite(draft.score);
    if (count_of(on_grid) == most_on_grid || (has_slid && draft.score < to_beat + worthwhile)) continue;
    const Schedule rounded = round_to_grid(setting, draft.schedule);
    const Profile guess = fit_profile(setting, draft, rounded);
    BoundarySearch search{options, (setting.coarse_steps() == 1 ? 3 : 1) * (24 + 8 * count_of(rounded.runs)),
                          !keeps_runs, to_beat};
    if (has_slid) search.continuous = draft.schedule;
    auto found = search_boundaries(setting, rounded, guess, search, budget);
    if (found && !found->is_late()) to_beat = std::max(to_beat, found->score);
    on_grid.push_back(found ? std::move(*found) : Draft{rounded, guess, -infinity});
  }
  std::ranges::stable_sort(on_grid, std::greater(), &Draft::score);
  return on_grid;
}

}  // namespace schedctl
