#include "search/sequencing/groundwork.hpp"

#include <algorithm>

#include "base/matrix.hpp"
#include "base/progress.hpp"
#include "plan/runs.hpp"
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
    plan.warnings.push_back(
        {Warning::Kind::search,
         "method.every_product_once could not be kept for " + setting.input.products[p].name,
         "method.every_product_once"});
  }
}

namespace {

Groundwork groundwork_on(const Setting& setting, Operations operations, const Options& options,
                         const Budget& budget) {
  Groundwork groundwork{std::move(operations), Transitions(setting.products())};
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

}  // namespace

std::vector<Operations> find_operations_of_lines(const Setting& setting, const Budget& budget) {
  progress("steady states");
  std::vector<Operations> lines;
  for (const int l : indices(setting.lines())) lines.push_back(find_operations(setting.line(l), budget));
  return lines;
}

std::vector<Groundwork> with_transitions(const Setting& setting, std::vector<Operations> operations,
                                         const Options& options, const Budget& budget) {
  std::vector<Groundwork> lines;
  for (const int l : indices(operations))
    lines.push_back(groundwork_on(setting.line(l), std::move(operations[l]), options, budget));
  return lines;
}

std::vector<Groundwork> lay_groundwork_of_lines(const Setting& setting, const Options& options,
                                                const Budget& budget) {
  return with_transitions(setting, find_operations_of_lines(setting, budget), options, budget);
}

Groundwork lay_groundwork(const Setting& setting, const Options& options, const Budget& budget) {
  return lay_groundwork_of_lines(setting, options, budget).front();
}

std::optional<std::string> obstacle(const Setting& setting, std::span<const Groundwork> lines, int product) {
  std::optional<std::string> reason;
  for (const int l : indices(lines)) {
    const Setting& line = setting.line(l);
    const auto leads_there = [&](int from) {
      return from != product && lines[l].transitions.at(from, product);
    };
    if (std::ranges::any_of(indices(setting.products() + 1), leads_there)) return std::nullopt;
    if (reason || !line.can_make(product)) continue;
    reason = lines[l].operations.by_product[product].exists()
                 ? "no way was found to bring the plant to " + setting.input.products[product].name
                 : explain_no_steady_state(line.input, line.scales, steady_query(line, product, 0));
  }
  return reason;
}

void describe_groundwork(const Setting& setting, std::span<const Groundwork> lines, Plan& plan) {
  if (setting.products() == 0) return;
  Table all;
  for (const int l : indices(lines)) {
    Table table = lines[l].transitions.table(setting.line(l));
    if (lines.size() > 1) {
      table.columns.insert(table.columns.begin(), "line");
      for (auto& row : table.rows) row.insert(row.begin(), setting.input.lines[l].name);
    }
    all = {table.file_name, table.columns, stacked(std::move(all.rows), table.rows)};
    plan.details.insert(lines[l].details.begin(), lines[l].details.end());
  }
  plan.tables.push_back(std::move(all));
  for (const int p : indices(setting.products())) {
    if (std::ranges::max(amounts_made(plan.scenarios.front().trajectory, p)) > 0) continue;
    if (const auto reason = obstacle(setting, lines, p))
      plan.warnings.push_back({Warning::Kind::plant, *reason, "products." + setting.input.products[p].name});
  }
}

}  // namespace schedctl
