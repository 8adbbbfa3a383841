#include "methods/drto_milp/true_run.hpp"

#include <algorithm>

#include "plan/money.hpp"
#include "plan/plant_run.hpp"
#include "plant/integrator.hpp"
#include "search/sequencing/setting.hpp"

namespace schedctl {

TruePlant::TruePlant(const Problem& plant, const DrtoTask& task) : task_(task), now_(task.now) {
  now_.may_end_runs = now_.is_in_closed_loop();
  for (const Vector& drift : task.drifts) {
    Problem& own = plants_.emplace_back(plant);
    own.orders = task.input.orders;
    for (const int i : indices(drift)) own.plant.disturbances[i] = {.shape = drift[i]};
  }
}

std::optional<TrueRun> TruePlant::run(const std::vector<Scenario>& plan) const try {
  TrueRun all;
  for (const int leaf : indices(plan)) {
    PlantRun plant(plants_[leaf], task_.controls, plan[leaf].factors, task_.scales.states, &task_.now);
    for (int k = 0; k < task_.now.steps; ++k) plant.follow(plan[leaf], Vector(plant.now().state));
    all.scenarios.push_back({plan[leaf].probability, plan[leaf].factors, plant.record().trajectory});
    all.off_spec_steps += plant.off_spec_steps();
  }
  return all;
} catch (const IntegrationError&) {
  return std::nullopt;
}

std::vector<Scenario> TruePlant::made_lawful(std::vector<Scenario> run) const {
  const Setting setting(plants_.front(), now_, task_.scales);
  for (Scenario& scenario : run) {
    auto& stored = scenario.trajectory.stored;
    for (const int l : indices(setting.lines())) {
      std::vector<int> products;
      for (const auto& step : stored) products.push_back(step[l].product);
      const Schedule lawful = setting.line(l).made_lawful(Schedule::from_pattern(products));
      for (const int k : indices(stored)) {
        if (std::ranges::none_of(lawful.runs,
                                 [&](const Run& kept) { return kept.start <= k && k < kept.end; }))
          stored[k][l] = {};
      }
    }
  }
  return run;
}

Merit TruePlant::merit_of(const std::vector<Scenario>& run, Standard standard) const {
  // The moves are the controllers' own, so the check need not run them again.
  const CheckBasis without_moves{.prediction = {.later = Prediction::Moves::open_loop}};
  Merit merit{true, 0};
  for (const int leaf : indices(run)) {
    Situation now = now_;
    now.drift = task_.drifts[leaf];
    const CheckReport report = check_scenario(plants_[leaf], now, run[leaf], standard, without_moves);
    if (report.worst_step_error() > step_tolerance) return {};
    merit.keeps_rules = merit.keeps_rules && report.passed() && report.breaches.empty();
    const Accounts accounts = count_money(plants_[leaf], now, run[leaf], report);
    merit.objective += run[leaf].probability * accounts.profit();
    for (const auto& [p, worth] : task_.settings.end_stock)
      merit.objective +=
          run[leaf].probability * worth.value * std::min(worth.up_to, accounts.stocks[p].stock.back());
  }
  return merit;
}

}  // namespace schedctl
