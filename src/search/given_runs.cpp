#include "search/given_runs.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "base/errors.hpp"
#include "plan/rule_check.hpp"
#include "search/pattern/explain.hpp"
#include "search/pattern/fixed_path.hpp"
#include "search/search.hpp"
#include "search/tuning.hpp"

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

// An NLP may leave the path for a poorer optimum, and an unstable plant may leave it under its own moves.
Realization plan_along(const Setting& setting, const Trajectory& path, const ProductsByStep& runs,
                       const PhaseOptions& options, const Deadline& deadline) {
  Realization solved = realize(setting,
                               {.pattern = pattern_of(setting, path),
                                .guess = profile_of(path),
                                .is_simulated = true,
                                .barrier = close_barrier},
                               options, deadline);
  if (options.band_margin > 0) return solved;
  Realization simulated = plan_from_moves(setting, path.inputs, {&runs, true}, deadline);
  const double noise = 10 * tuning.least_gain * std::max(std::abs(simulated.score()), setting.step_money());
  return simulated.plan && (!solved.plan || simulated.score() > solved.score() + noise) ? simulated : solved;
}

}  // namespace

Plan plan_given_runs(const Setting& setting, const ProductsByStep& runs,
                     const std::optional<Trajectory>& known_path, const Options& options,
                     const Budget& budget) {
  if (const auto faults = rules_broken_by(setting, runs); !faults.empty()) throw NoPlanError(true, faults);
  const auto groundwork = lay_groundwork_of_lines(setting, options, budget);
  SearchOptions search{.effort = options.integer("effort"),
                       .phases = {.resolution = {options.integer("collocation_points")},
                                  .band_margin = (1 - options.number("band_fraction")) / 2,
                                  .keeps_runs = true},
                       .runs = &runs};
  Realization start =
      known_path ? plan_along(setting, *known_path, runs, search.phases, budget.deadline) : Realization();
  Realization best = search_plan(setting, groundwork, search, budget, std::move(start));
  // A coarse mesh makes a fast plant seem slower than it is, so only a fine one may refuse the runs.
  if (!best.plan && best.draft && best.pattern.products != runs) {
    search.phases.resolution.substeps = 4;
    if (Realization fine = search_plan(setting, groundwork, search, budget); fine.plan)
      best = std::move(fine);
  }
  if (best.plan) return std::move(*best.plan);

  std::vector<std::string> reasons;
  for (const int l : indices(best.pattern.products))
    list_short_gaps(setting, l, runs[l], best.pattern.products[l], reasons);
  if (!reasons.empty()) throw NoPlanError(false, reasons);
  explain_no_plan(setting, groundwork, best, budget.deadline);
}

}  // namespace schedctl
