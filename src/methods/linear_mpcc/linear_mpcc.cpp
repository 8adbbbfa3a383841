#include "methods/linear_mpcc/linear_mpcc.hpp"

#include <algorithm>

#include "case/document.hpp"
#include "methods/linear_mpcc/linear_model.hpp"
#include "search/pattern/explain.hpp"
#include "search/proposals.hpp"
#include "search/replan.hpp"
#include "search/search.hpp"

namespace schedctl {
namespace {

class LinearMpcc : public Planner {
 public:
  LinearMpcc(const Problem& input, const Options& options)
      : input_(input),
        options_(options),
        preferences_(read_preferences(input)),
        search_{.linking = Linking{Linking::Function::complementarity, Complementarity::chosen(options)},
                .links_compete = true,
                .sequences = options.integer("sequences"),
                .calm = options.number("calm"),
                .slots = slot_options(options),
                .phases = {.band_margin = (1 - options.number("band_fraction")) / 2}} {
    if (input.products.empty())
      reject(input, "method.type", "linear-mpcc schedules products, and the case has none; use discrete-nlp");
    require_linear_model(input);
  }

  Plan plan(const Situation& now, const Plan* previous, const Budget& budget) override {
    const Situation start = in_model_terms(now, previous);
    const Scales scales = find_scales(linear().model);
    const Setting setting(linear().model, start, scales, preferences_);
    const auto groundwork = lay_groundwork_of_lines(setting, options_, budget);
    Realization best = search_plan(setting, groundwork, search_, budget);
    if (!best.plan && previous != nullptr &&
        previous->scenarios.front().trajectory.states[0].size() == start.state.size())
      best = or_running_plan(setting, *previous, std::move(best));
    if (!best.plan) explain_no_plan(setting, groundwork, best, budget.deadline);
    Plan plan = std::move(*best.plan);
    describe_groundwork(setting, groundwork, plan);
    warn_unless_every_product_once(setting, search_.slots, best.draft.value().schedule, plan);
    plan.details.insert(linear().details.begin(), linear().details.end());
    std::ranges::copy(linear().warnings, std::back_inserter(plan.warnings));
    if (!linear().is_the_plant) plan.approximation = Approximation{to_yaml(linear().model)};
    return plan;
  }

  Model model(const Situation& now, const Budget& budget) override {
    const Situation start = in_model_terms(now, nullptr);
    const Scales scales = find_scales(linear().model);
    const Setting setting(linear().model, start, scales, preferences_);
    const Groundwork groundwork = lay_groundwork(setting, options_, budget);
    const Schedule schedule = slot_start(setting, groundwork, search_.slots, budget.deadline);
    const Profile guess = guess_profile(setting, groundwork.operations, groundwork.transitions, schedule);
    return LinkedModel(setting, schedule, guess, search_.linking.value(), sharpest_reach,
                       search_.phases.band_margin)
        .model();
  }

 private:
  const LinearModel& linear() {
    if (!linear_) linear_ = make_linear_model(input_);
    return *linear_;
  }

  // The model's states go on as the running plan predicted, but one that the plant has too is as measured.
  Situation in_model_terms(Situation now, const Plan* previous) {
    if (linear().is_the_plant) return now;
    const Problem& model = linear().model;
    Vector state = model.initial_state();
    if (previous != nullptr) {
      const Trajectory& running = previous->scenarios.front().trajectory;
      if (previous->approximation && running.states[0].size() == state.size())
        state = running.states[std::min(now.first_step - running.first_step, running.steps())];
      for (const int i : indices(state)) {
        const auto measured =
            std::ranges::find(input_.plant.states, model.plant.states[i].name, &State::name);
        if (measured != input_.plant.states.end())
          state[i] = now.state[measured - input_.plant.states.begin()];
      }
    }
    now.drift.assign(state.size(), 0);
    now.state = std::move(state);
    return now;
  }

  const Problem& input_;
  Options options_;
  Preferences preferences_;
  SearchOptions search_;
  std::optional<LinearModel> linear_;
};

}  // namespace

Method linear_mpcc_method() {
  const OptionSpec::Structured map{R"({"type": "object"})"};
  std::vector<OptionSpec> options{
      {"model", map,
       "A linear model to plan on in place of the plant: transfer_functions or state_space, and "
       "operating_point."},
      {"fit", map,
       "Fits an output-error model to plan on: its order, a step_size, a csv file or data, and time_scale."},
      Complementarity::option()};
  for (const auto& more : {preference_options(), search_option_specs(), sequencing_options()})
    std::ranges::copy(more, std::back_inserter(options));
  return {
      "linear-mpcc",
      options,
      [](const Problem& input, const Options& chosen) -> std::unique_ptr<Planner> {
        return std::make_unique<LinearMpcc>(input, chosen);
      },
      {Feature::varying_input_limits, Feature::violation_cost, Feature::corners, Feature::orders,
       Feature::amount_limits, Feature::max_stock, Feature::run_rules, Feature::finish_on_spec,
       Feature::finish_periodic, Feature::no_changeover, Feature::no_states, Feature::switching,
       Feature::late_cost, Feature::end_stock, Feature::off_grade, Feature::changeovers, Feature::history}};
}

}  // namespace schedctl
