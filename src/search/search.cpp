#include "search/search.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "base/parallel.hpp"
#include "base/progress.hpp"
#include "search/boundaries.hpp"
#include "search/sequencing/annealing.hpp"
#include "solvers/milp.hpp"

namespace schedctl {
namespace {

constexpr double rough_barrier = 1e-2, close_barrier = 1e-4;

class PlanSearch {
 public:
  PlanSearch(const Setting& setting, const Groundwork& groundwork, const SearchOptions& options,
             const Budget& budget)
      : setting_(setting),
        groundwork_(groundwork),
        options_(options),
        phases_(options.phases),
        budget_(budget) {}

  Realization run() {
    const Schedule nothing = setting_.made_lawful({});
    if (setting_.products() > 0) {
      const Schedule start =
          options_.from_slots ? slot_start(setting_, groundwork_, options_.slots, budget_.deadline) : nothing;
      if (options_.linking && !options_.links_compete) {
        follow_links(start);
      } else if (options_.slots.every_product_once) {
        compare({draft_of(start)});
      } else {
        std::vector<Draft> drafts;
        for (const auto& schedule :
             propose_sequences(setting_, groundwork_, start, options_.sequences, budget_))
          drafts.push_back(draft_of(schedule));
        if (options_.linking) drafts.push_back(linked_from(drafts.front().schedule));
        compare(drafts);
      }
    }
    if (!best_.plan)
      keep_if_better(realize(setting_, nothing, draft_of(nothing).profile, phases_, 0.1, budget_.deadline));
    describe_links();
    return std::move(best_);
  }

 private:
  Draft draft_of(const Schedule& schedule) const {
    return {schedule, guess_profile(setting_, groundwork_.operations, groundwork_.transitions, schedule),
            -infinity};
  }

  void keep_if_better(Realization attempt) {
    if (attempt.plan) phases_.resolution = attempt.resolution;
    if (attempt.beats(best_) || (!best_.draft && !attempt.failure.empty())) best_ = std::move(attempt);
  }

  // The starting schedule, if the links do not converge.
  Draft linked_from(const Schedule& start) {
    const Draft first = draft_of(start);
    linked_ = continue_links(setting_, start, first.profile, options_.linking.value(), phases_.band_margin,
                             budget_.deadline);
    return linked_ ? Draft{linked_->schedule, linked_->profile, -infinity} : first;
  }

  void follow_links(const Schedule& start) {
    const Draft draft = linked_from(start);
    if (options_.improve) {
      compare({draft});
    } else {
      keep_if_better(
          realize(setting_, draft.schedule, draft.profile, phases_, rough_barrier, budget_.deadline));
    }
  }

  void describe_links() {
    if (!best_.plan || !options_.linking || setting_.products() == 0) return;
    if (!linked_) {
      best_.plan->warnings.emplace_back(
          "the linking function's NLP did not converge, so the plan comes from the starting schedule");
    } else if (options_.linking->function == Linking::Function::complementarity) {
      best_.plan->details["complementarity_violation"] = linked_->violation;
    }
  }

  // A continuous demand draws on stock at every step, which ties every element to the grid.
  bool can_slide() const { return !delivers_every_step(setting_.input); }

  // The first draft is made into a plan at once, so that an interrupt finds one.
  std::vector<Draft> rank_in_continuous_time(std::vector<Draft> drafts) {
    using Outcome = std::variant<Realization, std::optional<Draft>>;

    auto outcomes = parallel_map(1 + (can_slide() ? count_of(drafts) : 0), budget_, [&](int task) -> Outcome {
      const Draft& draft = drafts[std::max(task - 1, 0)];
      if (task == 0)
        return realize(setting_, draft.schedule, draft.profile, phases_, rough_barrier, budget_.deadline);
      return slide_boundaries(setting_, draft.schedule, draft.profile, phases_, budget_.deadline);
    });
    if (outcomes[0]) keep_if_better(std::get<0>(std::move(*outcomes[0])));
    for (int task = 1; task < count_of(outcomes); ++task) {
      if (outcomes[task] && std::get<1>(*outcomes[task]))
        drafts[task - 1] = *std::get<1>(std::move(*outcomes[task]));
    }
    std::ranges::stable_sort(drafts, std::greater(), &Draft::score);
    // Times from rest cannot tell that the way from one product to another leads through a third.
    const Schedule passing = with_passing_runs(setting_, drafts.front());
    if (can_slide() && !options_.slots.every_product_once &&
        passing.changes() != drafts.front().schedule.changes()) {
      if (auto richer =
              slide_boundaries(setting_, passing, drafts.front().profile, phases_, budget_.deadline)) {
        drafts.insert(std::ranges::upper_bound(drafts, richer->score, std::greater(), &Draft::score),
                      std::move(*richer));
      }
    }
    return drafts;
  }

  // The grid can only cost a sequence profit, so one that cannot beat the best on the grid even in
  // continuous time is left out.
  void compare(const std::vector<Draft>& candidates) {
    const int most_on_grid = is_short(setting_) ? 6 : 2;
    std::vector<Draft> on_grid;
    const double worthwhile = is_short(setting_) ? 0 : 0.1 * setting_.step_money();
    double to_beat = -infinity;
    for (const Draft& draft : rank_in_continuous_time(candidates)) {
      const bool has_slid = can_slide() && std::isfinite(draft.score);
      if (count_of(on_grid) == most_on_grid || (has_slid && draft.score < to_beat + worthwhile)) continue;
      const Schedule rounded = round_to_grid(setting_, draft.schedule);
      BoundarySearch search{phases_,
                            (setting_.coarse_steps() == 1 ? 3 : 1) * (24 + 8 * count_of(rounded.runs)),
                            !options_.slots.every_product_once, to_beat};
      if (has_slid) search.continuous = draft.schedule;
      auto found =
          search_boundaries(setting_, rounded, fit_profile(setting_, draft, rounded), search, budget_);
      if (found && !found->is_late()) to_beat = std::max(to_beat, found->score);
      on_grid.push_back(found ? std::move(*found)
                              : Draft{rounded, fit_profile(setting_, draft, rounded), -infinity});
    }
    std::ranges::stable_sort(on_grid, std::greater(), &Draft::score);
    for (const Draft& draft : on_grid) {
      Realization attempt =
          realize(setting_, draft.schedule, draft.profile, phases_, close_barrier, budget_.deadline);
      const bool is_as_drafted = attempt.plan && attempt.draft->schedule == draft.schedule;
      keep_if_better(std::move(attempt));
      if (is_as_drafted) break;
    }
  }

  const Setting& setting_;
  const Groundwork& groundwork_;
  const SearchOptions& options_;
  PhaseOptions phases_;
  const Budget& budget_;
  Realization best_;
  std::optional<LinkedDraft> linked_;
};

}  // namespace

std::vector<OptionSpec> search_option_specs() {
  return {
      {"sequences", OptionSpec::Number{5, {1, 32}, true},
       "The most sequences of products to compare on the equations."},
      {"band_fraction", OptionSpec::Number{1, {0.05, 1}}, "The share of each band that the plan may use."}};
}

// The best of the annealer's proposals under each outlook in turn, then the second best, and so on.
std::vector<Schedule> propose_sequences(const Setting& setting, const Groundwork& groundwork,
                                        const Schedule& start, int most, const Budget& budget) {
  progress("annealing");
  const std::vector<ProfitEstimate::Outlook> outlooks{{1, false}, {0.75, false}, {1, true}, {0.5, false}};
  const auto rankings = parallel_map(count_of(outlooks), budget, [&](int o) {
    return anneal(setting,
                  ProfitEstimate(setting, groundwork.operations, groundwork.transitions, outlooks[o]), start,
                  o + 1, budget.deadline);
  });
  // A proposal this far behind the best is not expected to catch up.
  const double within = setting.step_money() * std::max(2.0, 0.015 * setting.steps());
  std::vector<Schedule> chosen;
  for (const int rank : indices(most)) {
    for (const auto& ranking : rankings) {
      if (!ranking || rank >= count_of(*ranking) || count_of(chosen) == most) continue;
      const auto& [schedule, estimate] = (*ranking)[rank];
      const bool is_new = std::ranges::find(chosen, schedule.changes(), &Schedule::changes) == chosen.end();
      if (is_new && estimate >= ranking->front().estimate - within) chosen.push_back(schedule);
    }
  }
  if (chosen.empty()) chosen.push_back(start);
  return chosen;
}

Schedule slot_start(const Setting& setting, const Groundwork& groundwork, const SlotOptions& options,
                    const Deadline& deadline) {
  // The model has a variable for each slot and pair of products.
  constexpr int most_products_in_slots = 12;
  if (setting.products() > most_products_in_slots)
    return transpose_to_grid(setting, nearest_product_first(setting, groundwork.transitions));
  progress("slot model");
  const SlotModel slots(setting, groundwork.operations, groundwork.transitions, options);
  const auto result = solve_milp(slots.model(), {.deadline = deadline.within(deadline.seconds_left() / 4),
                                                 .gap = 1e-2,
                                                 .max_nodes = 200,
                                                 .search = MilpOptions::Search::plain});
  return transpose_to_grid(setting, result.solution ? slots.schedule(*result.solution) : Schedule());
}

Realization search_plan(const Setting& setting, const Groundwork& groundwork, const SearchOptions& options,
                        const Budget& budget) {
  return PlanSearch(setting, groundwork, options, budget).run();
}

}  // namespace schedctl
