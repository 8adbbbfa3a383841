#include "methods/discrete_nlp/discrete_nlp.hpp"

#include <algorithm>
#include <cmath>

#include "base/errors.hpp"
#include "case/document.hpp"
#include "search/improve/steady_inputs.hpp"
#include "search/pattern/explain.hpp"
#include "search/replan.hpp"
#include "search/search.hpp"

namespace schedctl {
namespace {

const std::vector<std::pair<std::string, std::optional<Linking>>> linking_words{
    {"pattern", std::nullopt},
    {"absolute", Linking{Linking::Function::absolute}},
    {"quadratic", Linking{Linking::Function::quadratic}},
    {"complementarity", Linking{Linking::Function::complementarity}},
    {"pseudo-binary", Linking{Linking::Function::pseudo_binary}},
    {"sigmoid", Linking{Linking::Function::sigmoid}}};

constexpr const char* what_next =
    "to go on, ease what is named above, or raise method.effort; if you know moves that work, score them "
    "with `evaluate --moves`, and give that result to --baseline";

SearchOptions search_options(const Options& options) {
  SearchOptions search{.from_slots = options.word("initializer") == "slots",
                       .improve = options.flag("improve"),
                       .sequences = options.integer("sequences"),
                       .effort = options.integer("effort"),
                       .calm = options.number("calm"),
                       .slots = slot_options(options),
                       .phases = {.resolution = {options.integer("collocation_points")},
                                  .band_margin = (1 - options.number("band_fraction")) / 2}};
  for (const auto& [word, linking] : linking_words) {
    if (word == options.word("linking")) search.linking = linking;
  }
  return search;
}

// With a model that is off, a plan on a band's edge would leave the band, and one that holds an unstable
// plant with saturated inputs would have nothing left to correct with.
SearchOptions with_reserves(SearchOptions search, double input_reserve) {
  search.phases.band_margin = std::max(search.phases.band_margin, 0.05);
  search.phases.input_reserve = input_reserve;
  return search;
}

class DiscreteNlp : public Planner {
 public:
  DiscreteNlp(const Problem& input, const Options& options)
      : input_(input),
        options_(options),
        preferences_(read_preferences(input)),
        search_(search_options(options)) {
    for (const auto& [is_given, key] : {std::pair(search_.linking.has_value(), "linking"),
                                        {search_.slots.every_product_once, "every_product_once"},
                                        {search_.slots.slots.has_value(), "slots"}}) {
      if (is_given && input.lines.size() > 1)
        reject(input, std::string("method.") + key, "this is for one line; leave it out");
    }
  }

  Plan plan(const Situation& now, const Plan* previous, const Budget& budget) override {
    const Setting setting(input_, now, scales(), preferences_);
    if (previous == nullptr) return finished(setting, plan_afresh(setting, search_, {}, budget));

    SearchOptions search = search_;
    if (previous->details.contains("collocation_points")) search.phases.resolution = resolution_of(*previous);
    SearchOptions wary = is_model_off(now) ? with_reserves(search, options_.number("input_reserve")) : search;
    Realization carried = carry_forward(setting, *previous, wary.phases, budget);
    const bool is_carried = carried.plan.has_value();
    // The reserves themselves may be what stands in the way.
    if (!is_carried && is_model_off(now)) carried = carry_forward(setting, *previous, search.phases, budget);
    carried = or_running_plan(setting, *previous, std::move(carried));
    if (!is_carried || now.search_afresh || needs_fresh_start(setting, *previous))
      return finished(setting, plan_afresh(setting, is_carried ? wary : search, std::move(carried), budget));
    wary.phases.elastic_steps = steps_to_recover;
    if (needs_moves(setting, *previous)) carried = improve_plan(setting, wary, budget, std::move(carried));
    return finished(setting, std::move(carried));
  }

  // With a linking function, the NLP that chooses the pattern; otherwise the NLP of the best pattern found.
  Model model(const Situation& now, const Budget& budget) override {
    const Setting setting(input_, now, scales(), preferences_);
    const Realization best = plan_afresh(setting, search_, {}, budget);
    const Draft& draft = best.draft.value();
    if (search_.linking && setting.products() > 0) {
      return LinkedModel(setting, draft.schedule, draft.profile, *search_.linking, sharpest_reach,
                         search_.phases.band_margin)
          .model();
    }
    PhaseOptions options = search_.phases;
    options.resolution = best.resolution;
    return GridModel(setting, best.pattern, draft.profile, options).model();
  }

 private:
  const Scales& scales() {
    if (!scales_) scales_ = find_scales(input_);
    return *scales_;
  }

  bool is_model_off(const Situation& now) {
    const auto drifts = [&](int i) {
      return std::abs(now.drift[i]) * input_.time.step > 1e-5 * scales().states[i];
    };
    return std::ranges::any_of(indices(now.drift), drifts);
  }

  static Resolution resolution_of(const Plan& plan) {
    const auto figure = [&](const char* name) {
      return static_cast<int>(std::get<double>(plan.details.at(name)));
    };
    return {figure("collocation_points"), figure("collocation_substeps")};
  }

  // Under a time limit, steady inputs give a plan to fall back on before any NLP of the whole horizon.
  Realization plan_afresh(const Setting& setting, const SearchOptions& search, Realization start,
                          Budget budget) const {
    Realization fallback = start;
    try {
      const std::vector<Operations> operations = find_operations_of_lines(setting, budget);
      if (!fallback.plan && std::isfinite(budget.deadline.seconds_left())) {
        fallback = hold_steady_inputs(setting, operations, budget);
        // On a large plant, a solver is slow to notice the deadline.
        if (fallback.plan) budget.deadline = budget.deadline.within(0.9 * budget.deadline.seconds_left());
      }
      const auto groundwork = with_transitions(setting, operations, options_, budget);
      Realization best = search_plan(setting, groundwork, search, budget, std::move(start));
      if (fallback.plan && budget.deadline.passed() && fallback.beats(best)) return fallback;
      if (!best.plan)
        explain_no_plan(setting, groundwork, best, budget.deadline,
                        setting.now.is_in_closed_loop() ? "" : what_next);
      describe_groundwork(setting, groundwork, *best.plan);
      return best;
    } catch (const LimitError&) {
      if (!fallback.plan) throw;
      return fallback;
    }
  }

  Plan finished(const Setting& setting, Realization best) const {
    Plan plan = std::move(best.plan.value());
    plan.details["collocation_points"] = static_cast<double>(best.resolution.points);
    plan.details["collocation_substeps"] = static_cast<double>(best.resolution.substeps);
    warn_unless_every_product_once(setting, search_.slots, best.draft.value().schedule, plan);
    return plan;
  }

  const Problem& input_;
  Options options_;
  Preferences preferences_;
  SearchOptions search_;
  std::optional<Scales> scales_;
};

}  // namespace

Method discrete_nlp_method() {
  OptionSpec::Choice linkings;
  for (const auto& entry : linking_words) linkings.words.push_back(entry.first);
  std::vector<OptionSpec> options{
      {"linking", linkings,
       "How qualities decide what is stored: by a search over fixed patterns, or by a linking function of "
       "Beal et al. (2018)."},
      {"initializer", OptionSpec::Choice{{"slots", "none"}},
       "Whether the search starts from the slot model's schedule or from no runs."},
      {"improve", OptionSpec::Flag{true}, "Moves run ends after a linking function has chosen a pattern."},

      {"effort", OptionSpec::Number{1, {1, 1000}, true},
       "Rounds of the search. More takes longer, and never earns less."},
      {"collocation_points", OptionSpec::Number{3, {1, 5}, true},
       "Radau points in a step to begin with; more are used if the check needs them."},

      {"input_reserve", OptionSpec::Number{0.005, {0, 0.25}},
       "In closed loop, the share of each input's range kept for corrections while the plant departs from "
       "its model."}};
  for (const auto& more : {search_option_specs(), preference_options(), sequencing_options()})
    std::ranges::copy(more, std::back_inserter(options));
  return {"discrete-nlp",
          options,
          [](const Problem& input, const Options& chosen) -> std::unique_ptr<Planner> {
            return std::make_unique<DiscreteNlp>(input, chosen);
          },
          {Feature::varying_input_limits, Feature::violation_cost, Feature::corners, Feature::orders,
           Feature::amount_limits, Feature::max_stock, Feature::run_rules, Feature::finish_on_spec,
           Feature::finish_periodic, Feature::no_changeover, Feature::no_states, Feature::several_lines,
           Feature::switching, Feature::late_cost, Feature::end_stock, Feature::off_grade,
           Feature::changeovers, Feature::history}};
}

}  // namespace schedctl
