#include "search/evaluate/given_runs.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "base/errors.hpp"
#include "plan/rule_check.hpp"
#include "search/improve/pattern_milp.hpp"
#include "search/improve/rounding.hpp"
#include "search/improve/switch_times.hpp"
#include "search/pattern/explain.hpp"
#include "search/pattern/limit_worths.hpp"
#include "search/proposals.hpp"

namespace schedctl {
namespace {

// The rules that a path at rest breaks with these runs, and not without.
std::vector<std::string> rules_broken_by(const Setting& setting, const ProductsByStep& runs) {
  const int steps = setting.steps();
  Scenario resting{.factors = setting.factors,
                   .trajectory = {.states = std::vector(steps + 1, setting.now.state),
                                  .inputs = std::vector(steps, setting.now.inputs),
                                  .stored = std::vector(steps, std::vector<Storage>(runs.size()))}};
  for (const int l : indices(runs)) {
    for (const int k : indices(setting.now.run_steps_to_go(setting.input, l)))
      resting.trajectory.stored[k][l].product = setting.now.lines[l].product;
  }
  const auto anyway = rule_faults(setting.input, setting.now, resting, Standard::plan);
  for (const int l : indices(runs)) {
    for (const int k : indices(steps)) resting.trajectory.stored[k][l].product = runs[l][k];
  }
  auto faults = rule_faults(setting.input, setting.now, resting, Standard::plan);
  std::erase_if(faults, [&](const Breach& fault) { return std::ranges::count(anyway, fault) > 0; });
  return texts_of(faults);
}

// What the plant could not keep of one line's runs. The steps lost on either side of a gap are what it lacks.
void list_short_gaps(const Setting& setting, int line, const std::vector<int>& given,
                     const std::vector<int>& kept, std::vector<std::string>& reasons) {
  const Problem& input = setting.input;
  const auto time = [&](int steps) {
    return fmt::format("{:.6g} {}", input.time.at(steps), input.time.unit);
  };
  const std::string where = setting.lines() > 1 ? "line " + input.lines[line].name + ": " : "";
  std::string before = "the start";
  int gap_start = 0, lacking = 0;
  const auto close_gap = [&](const std::string& after, int gap_end) {
    if (lacking == 0) return;
    reasons.push_back(fmt::format("{}the gap from {} to {}, between {:.6g} and {}, is too short by about {}",
                                  where, before, after, input.time.at(gap_start), time(gap_end),
                                  time(lacking)));
  };
  for (const Run& run : Schedule::from_pattern(given).runs) {
    const std::string& name = input.products[run.product].name;
    const int start = static_cast<int>(run.start), end = static_cast<int>(run.end);
    int first = start, last = end;
    while (first < end && kept[first] != run.product) ++first;
    while (last > first && kept[last - 1] != run.product) --last;
    lacking += first - start;
    close_gap(name, start);
    if (first == end) reasons.back() += " or more: no step of the run could be kept";
    for (int k = first; k < last; ++k) {
      if (kept[k] == run.product || kept[k - 1] != run.product) continue;
      reasons.push_back(fmt::format("{}{} cannot be held on specification at {}", where, name, time(k)));
    }
    before = name;
    gap_start = end;
    lacking = end - last;
  }
  close_gap("the end", setting.steps());
}

class GivenRuns {
 public:
  GivenRuns(const Setting& setting, const ProductsByStep& runs, const Options& options, int substeps,
            const Deadline& deadline)
      : setting_(setting),
        runs_(runs),
        phases_{.resolution = {options.integer("collocation_points"), substeps},
                .band_margin = (1 - options.number("band_fraction")) / 2,
                .keeps_runs = true},
        deadline_(deadline) {}

  Realization best_from(const GridPattern& pattern, const Profile& guess) const {
    Realization relaxed = attempt(pattern, guess);
    if (!setting_.input.has_switching() || !relaxed.draft || relaxed.pattern.products != runs_)
      return relaxed;
    return with_modes(pattern, relaxed.draft->profile);
  }

 private:
  Realization attempt(const GridPattern& pattern, const Profile& guess) const {
    constexpr double barrier = 1e-2;
    return realize(setting_, pattern, guess, phases_, barrier, deadline_);
  }

  // The modes come from rounding and from the linearised MILP; the better are then shifted while that pays.
  Realization with_modes(GridPattern pattern, const Profile& relaxed) const {
    pattern.modes = round_modes(setting_, relaxed);
    Realization best = attempt(pattern, relaxed);
    const auto try_modes = [&](const GridPattern& other, const Profile& guess) {
      pattern.modes = other.modes;
      Realization tried = attempt(pattern, guess);
      if (tried.pattern.products == runs_ && (best.pattern.products != runs_ || tried.beats(best)))
        best = std::move(tried);
    };
    constexpr double reach = 0.5;
    if (const auto proposed =
            propose_pattern(setting_, pattern, relaxed, {.reach = reach, .keeps_runs = true}, deadline_))
      try_modes(proposed->pattern, proposed->profile);
    if (!best.draft || best.draft->is_late()) return best;
    if (const auto shifted = shift_switches(setting_, best.pattern, *best.draft, phases_, 1, deadline_))
      try_modes(shifted->first, shifted->second);
    return best;
  }

  const Setting& setting_;
  const ProductsByStep& runs_;
  PhaseOptions phases_;
  const Deadline& deadline_;
};

}  // namespace

Plan plan_given_runs(const Setting& setting, const ProductsByStep& runs, const Options& options,
                     const Budget& budget) {
  if (const auto faults = rules_broken_by(setting, runs); !faults.empty()) throw NoPlanError(true, faults);
  require_possible_start(setting);
  const GridPattern pattern = made_lawful(setting, {runs, std::vector(setting.lines(), no_product)});
  const auto groundwork = lay_groundwork_of_lines(setting, options, budget);
  std::vector<Schedule> schedules;
  for (const int l : indices(runs)) schedules.push_back(schedule_of(setting, pattern, l));
  const Profile guess = guess_profile(setting, groundwork, schedules);
  const auto on_mesh = [&](int substeps) {
    return GivenRuns(setting, runs, options, substeps, budget.deadline).best_from(pattern, guess);
  };
  Realization best = on_mesh(1);
  // A coarse mesh makes a fast plant seem slower than it is, so only a fine one may refuse the runs.
  if (best.draft && best.pattern.products != runs) {
    constexpr int fine_substeps = 4;
    if (Realization fine = on_mesh(fine_substeps); fine.plan) best = std::move(fine);
  }

  std::vector<std::string> reasons;
  for (const int l : indices(best.pattern.products))
    list_short_gaps(setting, l, runs[l], best.pattern.products[l], reasons);
  if (!reasons.empty()) throw NoPlanError(false, reasons);
  if (!best.plan) explain_no_plan(setting, groundwork, best, budget.deadline);
  best = with_true_profit(setting, std::move(best), budget.deadline);
  price_limits(setting, best, budget.deadline);
  return std::move(*best.plan);
}

}  // namespace schedctl
