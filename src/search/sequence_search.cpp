#include "search/sequence_search.hpp"

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

#include "base/parallel.hpp"

namespace schedctl {
namespace {

constexpr int most_leaders = 5;  // Of the ranked drafts, whose neighbours are tried.

// All get one solve, and only the leaders those further ones that refine it.
void rank_in_continuous_time(const Setting& setting, std::vector<Draft>& drafts, const PhaseOptions& options,
                             const Budget& budget) {
  const int leaders = std::max(2, count_of(drafts) / 3);
  using Slid = std::pair<Draft, bool>;  // And whether it needs a new mesh.
  std::vector<Slid> ranked;
  for (Draft& draft : drafts) ranked.emplace_back(std::move(draft), true);
  const auto slide = [&](int count, Meshes meshes) {
    auto slid = parallel_map(std::min(count, count_of(ranked)), budget, [&](int d) {
      const auto& [draft, is_wanted] = ranked[d];
      return is_wanted
                 ? slide_boundaries(setting, draft.schedule, draft.profile, options, budget.deadline, meshes)
                 : std::nullopt;
    });
    for (const int d : indices(slid)) {
      if (!slid[d] || !*slid[d]) continue;
      ranked[d].second = needs_new_mesh(setting, ranked[d].first.schedule, (*slid[d])->schedule);
      ranked[d].first = std::move(**slid[d]);
    }
    std::ranges::stable_sort(ranked, std::greater(), [](const Slid& entry) { return entry.first.score; });
  };
  slide(count_of(ranked), {0, 1});
  slide(leaders, {.first = 1});
  for (const int d : indices(ranked)) drafts[d] = std::move(ranked[d].first);
}

// The steps by which rounding has lengthened the gaps.
double steps_lost(const Schedule& continuous, const Schedule& rounded) {
  double lost = 0;
  for (const Run& run : continuous.runs) lost += run.length();
  for (const Run& run : rounded.runs) lost -= run.length();
  return std::max(lost, 0.0);
}

// The plant starts in some product's bands. A short run of that lets it prepare for its first transition.
std::optional<Schedule> with_opening_run(const Setting& setting, Schedule schedule) {
  const Vector start = setting.point(0, setting.now.state, setting.now.inputs);
  const auto is_in_bands = [&](int p) { return p != setting.filler() && setting.excursion(p, start) <= 0; };
  if (schedule.runs.empty() || is_in_bands(schedule.runs.front().product)) return std::nullopt;
  const auto products = indices(setting.products());
  const auto opening = std::ranges::find_if(products, is_in_bands);
  if (opening == products.end()) return std::nullopt;
  const double length = setting.input.rules.min_run_steps;
  schedule.runs.front().start += length;
  schedule.runs.insert(schedule.runs.begin(), {*opening, 0, length});
  return setting.allows(schedule) ? std::optional(schedule) : std::nullopt;
}

// Times from rest cannot tell that such a run pays, nor that the way from one product to another leads
// through a third.
void add_runs_on_the_way(const Setting& setting, std::vector<Draft>& ranked, const PhaseOptions& options,
                         const Budget& budget) {
  std::vector<Draft> richer;
  const auto offer = [&](const Schedule& schedule, const Profile& guess) {
    const auto is_same = [&](const Draft& known) { return known.schedule.changes() == schedule.changes(); };
    if (std::ranges::none_of(ranked, is_same) && std::ranges::none_of(richer, is_same))
      richer.push_back({schedule, guess});
  };
  offer(with_passing_runs(setting, ranked.front()), ranked.front().profile);
  for (const Draft& draft : ranked | std::views::take(most_leaders)) {
    if (const auto opened = with_opening_run(setting, draft.schedule)) offer(*opened, draft.profile);
  }
  auto slid = parallel_map(count_of(richer), budget, [&](int r) {
    return slide_boundaries(setting, richer[r].schedule, richer[r].profile, options, budget.deadline);
  });
  for (auto& draft : slid) {
    if (draft && *draft)
      ranked.insert(std::ranges::upper_bound(ranked, (*draft)->score, std::greater(), &Draft::score),
                    std::move(**draft));
  }
}

// The runs in this order, as early as can be, but with a pause of that many steps before run `gap`.
Schedule packed(const Setting& setting, const ProfitEstimate& estimate, Schedule schedule, int gap,
                double pause) {
  double time = 0;
  for (int r = 0, last = setting.products(); Run & run : schedule.runs) {
    const double start = time + std::max(0, estimate.gap(0, std::exchange(last, run.product), run.product)) +
                         (r++ == gap ? pause : 0);
    run = {run.product, start, time = start + std::ceil(run.length())};
  }
  return schedule;
}

// The runs in this order, with their idle time in each gap in turn. With `in_part`, also with a third of it
// left for the end. `tried` has the sequences and pauses that need no second look.
std::vector<Schedule> with_pause_moved(const Setting& setting, const ProfitEstimate& estimate,
                                       const Schedule& order, bool in_part,
                                       std::set<std::tuple<std::vector<int>, int, int>>& tried) {
  constexpr double least_idle_share = 0.1;
  const int runs = count_of(order.runs);
  const double idle =
      runs == 0 ? 0 : setting.steps() - packed(setting, estimate, order, 0, 0).runs.back().end;
  std::vector<Schedule> schedules;
  for (int gap = 0; gap <= runs && idle >= least_idle_share * setting.steps(); ++gap) {
    for (const int thirds : {3, 2}) {
      const Schedule moved =
          setting.made_lawful(packed(setting, estimate, order, gap, std::floor(idle * thirds / 3)));
      const bool is_new =
          (thirds == 3 || (in_part && gap < runs)) && tried.emplace(moved.sequence(), gap, thirds).second;
      if (is_new && count_of(moved.runs) == runs && estimate({moved.runs}).missing == 0)
        schedules.push_back(moved);
    }
  }
  return schedules;
}

// A long pause lets a plant do what no steady state shows, such as going out and being lit again, and sliding
// moves a run only a little way. So the idle time of each leader is moved, and that of the best with any two
// neighbours swapped as well; for as long as that gains.
void move_pauses(const Setting& setting, const Groundwork& groundwork, std::vector<Draft>& ranked,
                 const BoundarySearch& search, const Budget& budget) {
  std::set<std::tuple<std::vector<int>, int, int>> tried;
  for (double before = -infinity;
       std::exchange(before, ranked.front().score) + worthwhile_gain(setting) < ranked.front().score;) {
    std::vector<Draft> neighbours;
    const auto add = [&](const Schedule& order, bool in_part) {
      for (const Schedule& moved : with_pause_moved(setting, *search.estimate, order, in_part, tried))
        neighbours.push_back(
            {moved, guess_profile(setting, groundwork.operations, groundwork.transitions, moved), -infinity});
    };
    const Schedule& leader = ranked.front().schedule;
    add(leader, true);
    for (int r = 1; r < count_of(leader.runs); ++r) {
      Schedule swapped = leader;
      std::swap(swapped.runs[r - 1], swapped.runs[r]);
      add(swapped, false);
    }
    for (const Draft& draft : ranked | std::views::take(most_leaders)) {
      add(draft.schedule, false);
    }
    rank_in_continuous_time(setting, neighbours, search.options, budget);
    std::ranges::move(neighbours, std::back_inserter(ranked));
    std::ranges::stable_sort(ranked, std::greater(), &Draft::score);
  }
}

}  // namespace

bool can_slide(const Setting& setting) { return !delivers_every_step(setting.input); }

std::vector<Draft> compare_sequences(const Setting& setting, const Groundwork& groundwork,
                                     std::vector<Draft> candidates, std::optional<Draft> known,
                                     BoundarySearch search, const Budget& budget) {
  const PhaseOptions& options = search.options;
  if (can_slide(setting)) rank_in_continuous_time(setting, candidates, options, budget);
  if (can_slide(setting) && search.estimate != nullptr)
    move_pauses(setting, groundwork, candidates, search, budget);
  if (can_slide(setting) && search.may_drop_runs) add_runs_on_the_way(setting, candidates, options, budget);
  // On a short horizon rounding changes the ranking more.
  const int most_on_grid = is_short(setting) ? 4 : 2;
  const double margin = is_short(setting) ? worthwhile_gain(setting) : 0.1 * setting.step_money();
  std::vector<Draft> on_grid;
  const auto move_boundaries = [&](const Schedule& schedule, const Profile& guess) {
    search.most_trials = 24 + 8 * count_of(schedule.runs);
    auto found = search_boundaries(setting, schedule, guess, search, budget);
    if (found && found->shortfall() == 0) search.to_beat = std::max(search.to_beat, found->score);
    on_grid.push_back(found ? std::move(*found) : Draft{schedule, guess, -infinity});
  };
  if (known && known->is_late()) known.reset();
  if (known && known->missing.empty()) search.to_beat = known->score;
  // The grid can only cost a sequence profit. Each is expected to lose at least half as much, for each step
  // that rounding takes from its runs, as the one before it did.
  double loss_per_step = 0;
  for (const Draft& draft : candidates) {
    Schedule rounded = round_to_grid(setting, draft.schedule);
    if (search.estimate != nullptr) rounded = with_amounts_met(setting, rounded, *search.estimate);
    const bool has_slid = can_slide(setting) && std::isfinite(draft.score);
    const double lost = steps_lost(draft.schedule, rounded);
    if (count_of(on_grid) == most_on_grid ||
        (has_slid && draft.score - loss_per_step * lost < search.to_beat + margin))
      continue;
    search.continuous = has_slid ? std::optional(draft.schedule) : std::nullopt;
    search.ceiling = has_slid && setting.input.rules.on_spec == OnSpec::throughout ? draft.score : infinity;
    move_boundaries(rounded, fit_profile(setting, draft, rounded));
    const Draft& found = on_grid.back();
    if (has_slid && std::isfinite(found.score) && !found.is_late() && found.missing.empty())
      loss_per_step = std::max(0.0, draft.score - found.score) / std::max(lost, 1.0) / 2;
  }
  search.continuous.reset();
  search.ceiling = infinity;
  // Sliding cannot take a boundary far past a due date, so the known schedule may have its own gains to make.
  if (known && known->score >= search.to_beat) move_boundaries(known->schedule, known->profile);
  std::ranges::stable_sort(on_grid, std::greater(), &Draft::score);
  return on_grid;
}

}  // namespace schedctl
