#include "methods/explicit/explicit.hpp"

#include <fmt/format.h>

#include "base/errors.hpp"
#include "base/progress.hpp"
#include "methods/explicit/cascade.hpp"
#include "plan/check.hpp"
#include "plan/plant_run.hpp"
#include "plan/warehouse.hpp"
#include "solvers/parametric/map_file.hpp"
#include "solvers/parametric/online.hpp"

namespace schedctl::chain {
namespace {

constexpr double poor_fit = 0.5;  // Below this, a model's error is over half of the output's own spread.

std::vector<parametric::Map> saved_maps(const std::filesystem::path& folder) {
  try {
    return folder.empty() ? std::vector<parametric::Map>{}
                          : parametric::read_map_file(folder / parametric::map_file_name);
  } catch (const InputError&) {
    return {};  // Whatever is missing or damaged is built again.
  }
}

class ExplicitPlanner : public Planner {
 public:
  ExplicitPlanner(const Problem& input, const Options& options)
      : input_(input), settings_(read_settings(input, options)) {}

  void prepare(const Workshop& workshop, const Budget& budget) override {
    chain_ = build_chain(input_, settings_, saved_maps(workshop.earlier), budget.deadline);
    if (!workshop.save) return;
    std::vector<const parametric::Map*> maps;
    for (const SolvedMap& solved : chain_->maps) maps.push_back(&solved.map);
    progress("saving the maps");
    workshop.save(parametric::map_file_name, map_file_text(maps));
  }

  std::unique_ptr<Policy> policy(const Problem& foreseen) const override {
    return std::make_unique<Cascade>(foreseen, settings_, chain_.value());
  }

  // The plan is what the maps do on the plant's own equations.
  Plan plan(const Situation& now, const Plan* /*previous*/, const Budget& budget) override {
    if (!chain_) prepare({}, budget);
    Cascade cascade(input_, settings_, *chain_);
    Plan plan{.scenarios = {run(cascade, now, budget.deadline)}};
    if (auto faults = check_scenario(input_, now, plan.scenarios[0]).faults; !faults.empty()) {
      faults.resize(std::min<std::size_t>(faults.size(), 5));
      faults.emplace_back(
          "the maps keep the limits of states and outputs only softly; raise method.controller.spec_weight "
          "or method.back_off");
      throw NoPlanError(false, faults);
    }
    plan.objective = -cascade.first_cost();
    cascade.describe_in(plan);
    describe_maps(plan);
    return plan;
  }

  Model model(const Situation& now, const Budget& budget) override {
    return linear_model_at(
        scheduler_problem(input_, settings_, find_capacities(input_, settings_, budget.deadline)),
        scheduler_point(input_, settings_, now, products_on_spec(input_, settings_, now)));
  }

 private:
  Scenario run(Cascade& cascade, Situation now, const Deadline& deadline) const {
    if (now.first_step != 0) throw std::logic_error("a closed loop must follow the explicit method's policy");
    const ControlSystem no_controllers(input_);
    PlantRun plant(input_, no_controllers, input_.expected_factors(), find_scales(input_).states);
    Warehouse warehouse(input_);
    for (const int k : indices(now.steps)) {
      deadline.enforce();
      plant.follow(cascade.next_step(now), now.state);
      warehouse.end_step(k, plant.record().trajectory.stored.back());
      now = plant.now();
      warehouse.describe_in(now);
    }
    return plant.record();
  }

  void describe_maps(Plan& plan) const {
    Table sizes{"maps.csv", {"map", "parameters", "outputs", "partitions", "regions"}};
    double regions = 0;
    for (const auto& [problem, map] : chain_.value().maps) {
      sizes.rows.push_back({map.name, 1.0 * count_of(map.parameters), 1.0 * count_of(map.outputs),
                            1.0 * count_of(map.partitions), 1.0 * map.region_count()});
      regions += map.region_count();
    }
    plan.details["regions"] = regions;
    plan.tables.insert(plan.tables.end(), {sizes, chain_->identified});
    for (const Unit& unit : settings_.units) {
      for (const int i : indices(unit.outputs)) {
        const double fit = chain_->models[unit.line].fits[i];
        if (fit >= poor_fit) continue;
        plan.warnings.push_back(
            {Warning::Kind::model,
             fmt::format("the controller's model fits {} to only {:.0f} %; add partitions or raise "
                         "method.controller.order",
                         unit.outputs[i].name, 100 * fit),
             "method.controller.order"});
      }
    }
    if (!input_.costs.empty())
      plan.warnings.push_back(
          {Warning::Kind::no_effect,
           "the profit counts `costs`, but the scheduler weighs only holding costs and changeovers",
           "costs"});
  }

  const Problem& input_;
  Settings settings_;
  std::optional<Chain> chain_;
};

}  // namespace
}  // namespace schedctl::chain

namespace schedctl {

Method explicit_method() {
  return {"explicit",
          chain::explicit_options(),
          [](const Problem& input, const Options& options) -> std::unique_ptr<Planner> {
            return std::make_unique<chain::ExplicitPlanner>(input, options);
          },
          {Feature::several_lines, Feature::corners}};
}

}  // namespace schedctl
