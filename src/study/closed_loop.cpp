#include "study/closed_loop.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include <fmt/format.h>

#include "base/errors.hpp"
#include "case/load.hpp"
#include "plan/assessment.hpp"
#include "plan/history.hpp"
#include "plan/plant_run.hpp"
#include "plan/rule_check.hpp"
#include "plan/runs.hpp"
#include "plan/warehouse.hpp"
#include "plant/scales.hpp"
#include "study/drift.hpp"
#include "study/estimator.hpp"
#include "study/time_left.hpp"

namespace schedctl {
namespace {

class SimulatedRun {
 public:
  SimulatedRun(const Case& input, Replanner& replanner, Draw draw)
      : input_(input),
        replanner_(replanner),
        draw_(std::move(draw)),
        record_{.input = realised_case(input, draw_, input.simulation.steps),
                .design = input,
                .plan_seconds = {replanner.first().seconds}},
        running_(replanner.first()),
        policy_(replanner.policy(input)),
        sizes_(find_scales(input).states),
        controls_(input),
        plant_(record_.input, controls_, draw_.factors, sizes_),
        warehouse_(record_.input),
        offsets_(input, sizes_),
        sensors_(readable_variables(record_.input)),
        known_(Situation::at_start(input)) {
    plant_.let_runs_resume(false);
    if (input.simulation.measured.empty()) return;
    filter_.emplace(input, sizes_);
    record_.estimates = {known_.state};
    if (const auto warning = unobservable_warning(input)) record_.warnings.push_back(*warning);
  }

  RunRecord run(const Budget& budget, Lateness lateness) && {
    const Simulation& simulation = input_.simulation;
    const TimeLeft time_left("step", simulation.steps);
    learn_factors();
    note_gap();
    note_disagreement();
    for (int k = 0; k < simulation.steps; ++k) {
      if (lateness == Lateness::abandon) budget.deadline.enforce();
      if (k > 0 && budget.deadline.passed()) {
        end_early(k);
        break;
      }
      const bool has_news = k == 0 && !known_.known_factors.empty();
      if (policy_) {
        ask_policy();
      } else if (has_news || (k > 0 && k % input_.replanning.every_steps == 0)) {
        replan(lateness == Lateness::hurry ? share_of(budget, k) : budget);
      }
      take_step(k);
      if (lateness == Lateness::hurry) time_left.report(k + 1);
    }
    if (plans_cut_short_ > 0 && !interrupted()) {
      record_.warnings.push_back(
          {Warning::Kind::search,
           fmt::format(
               "{} of {} plans were cut short at their share of the time limit, which is half for the first",
               plans_cut_short_, record_.plan_seconds.size())});
    }
    if (recoveries_ > 1)
      record_.warnings.push_back(
          {Warning::Kind::recovery, fmt::format("{} replans had to recover", recoveries_)});
    note_short_run();
    if (policy_) policy_->describe_in(record_.notes);
    record_.happened = plant_.record();
    record_.off_spec_steps = plant_.off_spec_steps();
    return std::move(record_);
  }

 private:
  const Plan& plan() const {
    if (!running_.plan) throw std::logic_error("no plan is running");
    return *running_.plan;
  }

  // Replans differ widely in cost, so each may take a few times its even share.
  Budget share_of(const Budget& budget, int k) const {
    const int replans_left = 1 + (input_.simulation.steps - k - 1) / input_.replanning.every_steps;
    return {budget.deadline.within(budget.deadline.seconds_left() * 3 / (replans_left + 3)), budget.jobs};
  }

  void end_early(int k) {
    record_.input = realised_case(input_, draw_, k);
    record_.stopped = true;
    record_.warnings.push_back(
        {Warning::Kind::study, fmt::format("the run was stopped at time {:g} of {:g}", input_.time.at(k),
                                           input_.time.at(input_.simulation.steps))});
  }

  // The check of a record leaves out this rule, since an upset may break any run off.
  void note_short_run() {
    const Trajectory& path = plant_.record().trajectory;
    for (const StoredRun& run : stored_runs(path)) {
      const Line& line = input_.lines[run.line];
      const int steps =
          run.steps + (run.first == 0 && run.product == line.last_product ? line.last_run_steps : 0);
      if (steps >= input_.rules.min_run_steps || run.first + run.steps == path.steps()) continue;
      record_.warnings.push_back(
          {Warning::Kind::study,
           fmt::format("the run of {} was broken off after {} of the {} steps that rules.min_run_steps asks",
                       input_.products[run.product].name, steps, input_.rules.min_run_steps),
           "rules.min_run_steps", input_.time.at(run.first + run.steps)});
      return;
    }
  }

  void note_gap() {
    if (const auto gap = running_.plan ? gap_of(*running_.plan) : std::nullopt)
      record_.plan_gaps.push_back(*gap);
  }

  // The first replan that recovers speaks for all; the others are counted.
  void note_recovery() {
    const auto is_recovery = [](const Warning& warning) { return warning.kind == Warning::Kind::recovery; };
    if (std::ranges::none_of(plan().warnings, is_recovery) || recoveries_++ > 0) return;
    for (Warning warning : plan().warnings) {
      warning.time = input_.time.at(known_.first_step);
      if (is_recovery(warning)) record_.warnings.push_back(warning);
    }
  }

  // Likewise the first plan whose profit the ledger does not bear out.
  void note_disagreement() {
    constexpr auto accounts = Warning::Kind::accounts;
    if (!running_.plan || std::ranges::count(record_.warnings, accounts, &Warning::kind) > 0) return;
    for (Warning warning : plan().warnings) {
      warning.time = input_.time.at(known_.first_step);
      if (warning.kind == accounts) record_.warnings.push_back(warning);
    }
  }

  void replan(const Budget& budget) {
    Replan made = replanner_.next(known_, running_, budget);
    record_.plan_seconds.push_back(made.seconds);
    plans_cut_short_ += made.cut_short ? 1 : 0;
    if (made.plan) {
      running_ = std::move(made);
      note_gap();
      note_recovery();
      note_disagreement();
    } else if (record_.failed_replans++ == 0) {
      record_.warnings.push_back({.kind = Warning::Kind::study,
                                  .message = "a replan failed, so the plan before it ran on: " + made.failure,
                                  .time = input_.time.at(known_.first_step)});
    }
  }

  void ask_policy() {
    const Stopwatch clock;
    running_.plan = Plan{.scenarios = {policy_->next_step(known_)}};
    record_.plan_seconds.push_back(clock.seconds());
  }

  void take_step(int k) {
    const Scenario& followed = branch_to_follow(plan(), known_.known_factors);
    try {
      plant_.follow(followed, known_.state);
    } catch (const IntegrationError& error) {
      throw std::runtime_error("the simulated plant failed at " + at_time(input_, k, error.what()));
    }
    warehouse_.end_step(k, plant_.record().trajectory.stored.back());

    Situation before = std::exchange(known_, plant_.now());
    warehouse_.describe_in(known_);
    learn_factors();
    // What the planner now knows of the factors is no longer for the drift to explain.
    before.known_factors = known_.known_factors;
    observe(before);
    set_horizon(input_, known_);
    if (!is_as_planned(followed.trajectory)) plant_.let_runs_resume(true);
    known_.may_resume_runs = plant_.now().may_resume_runs;
  }

  // While it is, a pause in a run is the plan's own choice, and what follows counts against rules.max_runs.
  bool is_as_planned(const Trajectory& planned) const {
    const int row = known_.first_step - planned.first_step;
    if (policy_ || plan().approximation || plant_.off_spec_steps() > 0 || row > planned.steps()) return false;
    return std::ranges::all_of(indices(sizes_), [&](int i) {
      return std::abs(known_.state[i] - planned.states[row][i]) <= step_tolerance * sizes_[i];
    });
  }

  // Replaces the true state by what the sensors make of it.
  void observe(const Situation& before) {
    if (!filter_) {
      known_.state = measure(input_, known_.state, draw_.noise);
      known_.drift = offsets_.update(before, known_.inputs, known_.state);
      return;
    }
    const Vector point = record_.input.point(before.first_step, known_.state, known_.inputs, draw_.factors);
    filter_->update(before, measure(input_, sensors_(point), draw_.noise), known_);
    record_.estimates.push_back(known_.state);
  }

  void learn_factors() {
    const double time = input_.time.at(known_.first_step) + 1e-9 * input_.time.step;
    for (const int f : indices(draw_.factors)) {
      if (input_.uncertain.factors[f].known_at <= time) known_.known_factors[f] = draw_.factors[f];
    }
  }

  const Case& input_;
  Replanner& replanner_;
  Draw draw_;
  RunRecord record_;
  Replan running_;
  int plans_cut_short_ = running_.cut_short ? 1 : 0;
  int recoveries_ = 0;
  std::unique_ptr<Policy> policy_;
  Vector sizes_;
  ControlSystem controls_;
  PlantRun plant_;
  Warehouse warehouse_;
  DriftEstimator offsets_;
  Tape sensors_;                          // On the true plant.
  std::optional<StateEstimator> filter_;  // In place of `offsets_`, under simulation.measured.
  Situation known_;                       // As the planner sees it.
};

}  // namespace

void require_simulable(const Case& input) {
  const Simulation& simulation = input.simulation;
  const int last_replan =
      (simulation.steps - 1) / input.replanning.every_steps * input.replanning.every_steps;
  if (std::min(input.replanning.every_steps, simulation.steps) > input.time.steps)
    reject(input, "simulation.replan_every", "is longer than time.horizon, so each plan would run out");
  require_signals_cover(input, (input.replanning.shrinking ? 0 : last_replan) + input.time.steps);
  for (const auto& [i, disturbance] : input.plant.disturbances) {
    if (disturbance.covered_until() >= input.time.at(simulation.steps) - 1e-6 * input.time.step) continue;
    reject(input, "simulation.disturbances." + input.plant.states[i].name,
           fmt::format("the signal ends at {:g}, before the simulation does", disturbance.covered_until()));
  }
}

RunRecord run_closed_loop(const Case& input, Replanner& replanner, Draw draw, const Budget& budget,
                          Lateness lateness) {
  return SimulatedRun(input, replanner, std::move(draw)).run(budget, lateness);
}

const Scenario& branch_to_follow(const Plan& plan, const std::map<int, double>& known_factors) {
  if (plan.scenarios.size() == 1) return plan.scenarios[0];
  Vector distances(plan.scenarios.size());
  for (const auto& known : known_factors) {
    const auto value_in = [&](const Scenario& scenario) { return scenario.factors[known.first]; };
    const auto [lowest, highest] = std::ranges::minmax(plan.scenarios | std::views::transform(value_in));
    if (lowest == highest) continue;
    for (const int n : indices(distances))
      distances[n] += std::abs(value_in(plan.scenarios[n]) - known.second) / (highest - lowest);
  }
  const auto rank = [&](int n) { return std::pair(distances[n], -plan.scenarios[n].probability); };
  return plan.scenarios[std::ranges::min(indices(distances), {}, rank)];
}

}  // namespace schedctl
