#include "search/sequencing/groundwork.hpp"

#include <algorithm>

#include "base/progress.hpp"
#include "search/sequencing/feedback_linearization.hpp"

namespace schedctl {

std::vector<OptionSpec> sequencing_options() {
  return {{"transitions", OptionSpec::Choice{{"optimal-control", "feedback-linearization"}},
           "How the times between products are estimated."},
          {"slots", OptionSpec::Number{.range = {1, 100}, .whole = true},
           "Slots in the slot model. By default one for each product, and one for each due date up to six."},
          {"every_product_once", OptionSpec::Flag{},
           "Gives each product exactly one run, as Beal et al. (2018) do."}};
}

SlotOptions slot_options(const Options& options) {
  return {options.has("slots") ? std::optional(options.integer("slots")) : std::nullopt,
          options.flag("every_product_once")};
}

void warn_unless_every_product_once(const Setting& setting, const SlotOptions& options,
                                    const Schedule& schedule, Plan& plan) {
  for (const int p : indices(options.every_product_once ? setting.products() : 0)) {
    if (std::ranges::count(schedule.runs, p, &Run::product) == 1) continue;
    plan.warnings.push_back("method.every_product_once could not be kept for " +
                            setting.input.products[p].name);
  }
}

Groundwork lay_groundwork(const Setting& setting, const Options& options, const Budget& budget) {
  progress("steady states");
  Groundwork groundwork{find_operations(setting, budget), Transitions(setting.products())};
  if (setting.products() > 0 && options.word("transitions") == "feedback-linearization") {
    auto [fit, transitions] = linearized_transitions(setting, groundwork.operations, budget.deadline);
    groundwork.transitions = std::move(transitions);
    groundwork.details = {{"transition_fit_slope", fit.slope},
                          {"transition_fit_offset", fit.offset},
                          {"transition_fit_input", fit.input},
                          {"transition_fit_relative_degree", static_cast<double>(fit.relative_degree)},
                          {"transition_fit_bandwidth", fit.bandwidth}};
  }
  groundwork.transitions =
      fastest_transitions(setting, groundwork.operations, std::move(groundwork.transitions), budget);
  return groundwork;
}

std::optional<std::string> Groundwork::obstacle(const Setting& setting, int product) const {
  if (!operations.by_product[product].exists()) {
    return explain_no_steady_state(setting.input, setting.scales, steady_query(setting, product, 0));
  }
  const auto leads_there = [&](int from) { return from != product && transitions.at(from, product); };
  if (std::ranges::any_of(indices(setting.products() + 1), leads_there)) return std::nullopt;
  return "no way was found to bring the plant to " + setting.input.products[product].name;
}

void Groundwork::describe_in(Plan& plan, const Setting& setting) const {
  if (setting.products() > 0) plan.tables.push_back(transitions.table(setting));
  plan.details.insert(details.begin(), details.end());
  for (const int p : indices(setting.products())) {
    if (const auto reason = obstacle(setting, p)) plan.warnings.push_back(*reason);
  }
}

}  // namespace schedctl
