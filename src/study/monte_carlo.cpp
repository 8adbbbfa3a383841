#include "study/monte_carlo.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "base/errors.hpp"
#include "base/progress.hpp"
#include "case/load.hpp"
#include "study/time_left.hpp"

namespace schedctl {
namespace {

// Noise, or a factor with a continuous distribution, gives each run a path of its own.
bool runs_can_meet(const Case& input) {
  const auto is_continuous = [](const Factor& factor) {
    return factor.distribution != Factor::Distribution::levels && factor.known_at <= 0;
  };
  return std::ranges::none_of(input.simulation.noise, [](const auto& entry) { return entry.second > 0; }) &&
         std::ranges::none_of(input.uncertain.factors, is_continuous);
}

bool is_stop(const Failure& failure) {
  return failure.code() == ExitCode::limit || failure.code() == ExitCode::interrupted;
}

// Plans that were made for other signals are of no use to the run, but a policy takes any.
RunRecord run_with_draw(const Case& input, Replanner& shared, const Draw& draw, const Budget& budget,
                        Lateness lateness) {
  if (draw.signal_seeds.empty()) return run_closed_loop(input, shared, draw, budget, lateness);
  const Case drawn = with_overrides(input, draw.signal_seeds);
  std::optional<Replanner> own;
  if (shared.first().plan) own.emplace(drawn, make_planner(drawn), budget);
  return run_closed_loop(drawn, own ? *own : shared, draw, budget, lateness);
}

// A run in a hurry keeps half its time for the steps and replans that follow.
Replanner first_planner(const Case& input, const MonteCarlo& study, const Budget& budget) {
  const double share = budget.deadline.seconds_left() / (study.hurry ? 2 : 1);
  const Budget own{budget.deadline.within(share), budget.jobs};
  try {
    return {input, make_planner(input), own, study.workshop};
  } catch (const LimitError&) {
    if (budget.deadline.passed() || !own.deadline.passed()) throw;
    throw LimitError(fmt::format(
        "the first plan may take half of the time limit, and none was found in those {:.3g} s", share));
  }
}

void run_all(const Case& input, const MonteCarlo& study, const Budget& budget, const RunKeeper& keep) {
  const Case expected = study.with_baseline ? expected_value_case(input) : input;
  std::vector<Replanner> planners;
  planners.push_back(first_planner(input, study, budget));
  if (study.with_baseline) planners.emplace_back(expected, make_planner(expected), budget);
  const int count = count_of(study.runs);
  for (const int i : indices(count > 1 && runs_can_meet(input) ? count_of(planners) : 0))
    planners[i].share_through(study.scratch / std::to_string(i));

  const Budget each{budget.deadline, std::max(1, budget.jobs / count)};
  const auto make_run = [&](int run, Lateness lateness) {
    const Draw draw = draw_run(input, study.seed, run);
    const RunRecord record = run_with_draw(input, planners[0], draw, each, lateness);
    std::optional<RunRecord> baseline;
    if (study.with_baseline) baseline = run_with_draw(expected, planners[1], draw, each, lateness);
    keep.keep_run(run, record, baseline ? &*baseline : nullptr);
    return std::string();
  };
  if (study.hurry) return void(make_run(study.runs[0], Lateness::hurry));

  const TimeLeft time_left("run", count);
  int done = 0;
  run_in_children(
      count, budget,
      [&](int i) { return wrap_outcome([&] { return make_run(study.runs[i], Lateness::abandon); }); },
      [&](int i, ChildResult child) {
        try {
          unwrap_outcome(std::move(child));
        } catch (const Failure& failure) {
          if (budget.deadline.passed() && is_stop(failure)) return;
          keep.keep_failure(study.runs[i], failure);
        }
        time_left.report(++done);
      });
}

}  // namespace

Case expected_value_case(const Case& input) {
  const auto method = std::ranges::find(all_methods(), input.method, &Method::name);
  if (method == all_methods().end() ||
      std::ranges::count(method->options, "uncertainty", &OptionSpec::name) == 0) {
    reject(input, "method.type",
           fmt::format(
               "--vss compares plans with method.uncertainty as given and with none, and {} has no such key",
               input.method));
  }
  return with_overrides(input, {"method.uncertainty=none"});
}

void run_monte_carlo(const Case& input, const MonteCarlo& study, const Budget& budget,
                     const RunKeeper& keep) {
  if (study.runs.empty()) return;
  try {
    run_apart(
        budget.deadline,
        [&] {
          run_all(input, study, budget, keep);
          return std::string();
        },
        planning_grace_seconds + 1);
  } catch (const Failure& failure) {
    if (!is_stop(failure) || !budget.deadline.passed()) throw;
  }
}

}  // namespace schedctl
