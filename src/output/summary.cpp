#include "output/summary.hpp"

#include "case/load.hpp"
#include "output/report.hpp"
#include "output/situation_json.hpp"
#include "output/tables.hpp"

namespace schedctl {
namespace {

Json breakdown_of(const Case& input, const Accounts& accounts) {
  Json breakdown{{"sales", accounts.sales}, {"costs", by_name(input.costs, accounts.costs)}};
  for (const Account account : accounts_in_use(input))
    breakdown[std::string(name_of(account))] = accounts[account];
  return breakdown;
}

Json check_of(const Result& result) {
  return {{"against", result.is_approximate() ? "model" : "plant"},
          {"worst_step_error", result.assessment.worst_step_error},
          {"worst_band_excursion", result.assessment.worst_band_excursion}};
}

Json scenarios_of(const Result& result) {
  Json list = Json::array();
  for (const int n : indices(result.plan.scenarios)) {
    const Scenario& scenario = result.plan.scenarios[n];
    list.push_back({{"folder", scenario_folder(n)},
                    {"probability", scenario.probability},
                    {"factors", by_name(result.input.uncertain.factors, scenario.factors)},
                    {"profit", result.assessment.scenarios[n].profit()}});
  }
  return list;
}

Json binding_limits_of(const Plan& plan) {
  Json list = Json::array();
  for (const auto& [key, worth, steps, with] : plan.binding_limits) {
    list.push_back({{"key", key}, {"worth", worth}, {"steps", steps}});
    if (!with.empty()) list.back()["with"] = with;
  }
  return list;
}

Json details_of(const Plan& plan) {
  Json details = Json::object();
  for (const auto& [name, cell] : plan.details) {
    Json& value = details[name];
    if (const auto* flag = std::get_if<bool>(&cell)) value = *flag;
    if (const auto* number = std::get_if<double>(&cell)) value = *number;
    if (const auto* text = std::get_if<std::string>(&cell)) value = *text;
  }
  return details;
}

const std::vector<std::string> prediction_words{"exact", "clipped", "open-loop"};

// What model.yaml cannot say.
Json model_of(const Approximation& model) {
  return {{"exact_steps", model.prediction.exact_steps},
          {"later_moves", prediction_words[static_cast<int>(model.prediction.later)]},
          {"corrected_steps", model.corrected_steps},
          {"corrections", model.corrections}};
}

Approximation model_from(const Json& entry) {
  const auto word = std::ranges::find(prediction_words, entry.at("later_moves").get<std::string>());
  if (word == prediction_words.end())
    throw std::runtime_error("summary.json names an unknown kind of later_moves");
  return {.corrections = entry.at("corrections"),
          .corrected_steps = entry.at("corrected_steps"),
          .prediction = {entry.at("exact_steps"),
                         static_cast<Prediction::Moves>(word - prediction_words.begin())}};
}

Scenario scenario_from(const Case& input, const Json& entry) {
  Scenario scenario{.probability = entry.value("probability", 1.0)};
  for (const Factor& factor : input.uncertain.factors)
    scenario.factors.push_back(entry.at("factors").at(factor.name));
  return scenario;
}

Status status_from(const std::string& name) {
  for (const Status status : {Status::optimal, Status::locally_optimal, Status::feasible}) {
    if (status_name(status) == name) return status;
  }
  throw std::runtime_error("'" + name + "' is not a status");
}

}  // namespace

Json summarise(const Result& result) {
  const Case& input = result.input;
  const Plan& plan = result.plan;
  const Assessment& assessment = result.assessment;
  Json summary = summary_head(result.standard == Standard::plan ? "plan" : "run");
  summary.update({{"name", input.name},
                  {"method", input.method},
                  {"status", status_name(plan.status)},
                  {"profit", assessment.expected.profit()}});
  if (assessment.on_plant) {
    summary["plant_profit"] = or_null(assessment.on_plant->profit);
    summary["plant_produced"] = by_name(input.products, assessment.on_plant->produced);
  }
  if (result.baseline) {
    summary["baseline_profit"] = result.baseline->accounts.profit();
    summary["baseline_breakdown"] = breakdown_of(input, result.baseline->accounts);
    const Comparison& comparison = result.comparison;
    summary["baseline_gain"] = comparison.profit - comparison.baseline_profit;
    if (comparison.until) summary["baseline_until"] = *comparison.until;
  }
  summary.update({{"objective", result.standard == Standard::plan ? Json(plan.objective) : Json()},
                  {"bound", or_null(plan.bound)},
                  {"gap", or_null(gap_of(result.plan))},
                  {"produced", by_name(input.products, assessment.expected.produced)},
                  {"seconds", result.seconds},
                  {"check", check_of(result)},
                  {"breakdown", breakdown_of(input, assessment.expected)},
                  {"binding_limits", binding_limits_of(plan)},
                  {"details", details_of(plan)},
                  {"warnings", texts_of(result.warnings())}});
  if (!input.uncertain.factors.empty()) {
    const Vector& factors = result.likeliest().factors;
    summary["factors"] =
        by_name(input.uncertain.factors, factors.empty() ? input.expected_factors() : factors);
  }
  if (result.counts_time_outside()) summary["time_outside_limits"] = assessment.time_outside_limits;
  if (result.continued) summary["situation"] = situation_json(result.plant(), *result.continued);
  if (result.has_dates) summary["dates"] = true;
  if (plan.approximation) summary["model"] = model_of(*plan.approximation);
  if (plan.scenarios.size() > 1) summary["scenarios"] = scenarios_of(result);
  return summary;
}

Plan plan_from_summary(const Case& input, const Json& summary) {
  Plan plan{.status = status_from(summary.at("status"))};
  if (summary.at("kind") == "plan") plan.objective = summary.at("objective");
  if (!summary.at("bound").is_null()) plan.bound = summary.at("bound").get<double>();
  if (summary.contains("model")) plan.approximation = model_from(summary["model"]);
  for (const Json& entry : summary.value("scenarios", Json::array({summary})))
    plan.scenarios.push_back(scenario_from(input, entry));
  return plan;
}

void write_result(const fs::path& folder, const Result& result, const Json& summary) {
  for (const Table& table : result_tables(result)) write_file(folder / table.file_name, to_csv(table));
  for (const Table& table : result.plan.tables)
    write_file(folder / table.file_name, to_csv(result.has_dates ? with_dates(table, result.input) : table));
  write_file(folder / "case.yaml", to_yaml(result.plant()));
  if (result.plan.approximation) write_file(folder / "model.yaml", result.plan.approximation->model);
  write_file(folder / "report.html", result_report(result));
  write_file(folder / "summary.json", json_text(summary));
}

}  // namespace schedctl
