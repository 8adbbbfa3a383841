#include "output/report.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "output/chart.hpp"
#include "output/html.hpp"
#include "output/simulation.hpp"
#include "output/text.hpp"
#include "output/timeline.hpp"

namespace schedctl {
namespace {

std::string title_of(const Case& input) { return input.name.empty() ? "Plan" : input.name; }

std::vector<Headline> result_headlines(const Result& result) {
  const Case& input = result.input;
  const std::string horizon = period_text(result);
  const Headline profit{"Profit", readable(result.assessment.expected.profit()), horizon};
  if (result.standard == Standard::record) {
    const bool is_given = origin_text(result) != input.method;
    return {profit, is_given ? Headline{"Evaluated", origin_text(result), "on the case's own plant"}
                             : Headline{"Closed loop", input.method, "what really happened"}};
  }
  const std::string status = status_name(result.plan.status);
  const std::string bound = status_text(result).substr(status.size());
  std::vector<Headline> headlines{profit,
                                  {"Status", status, bound.empty() ? "no bound is proven" : bound.substr(2)},
                                  {"Method", origin_text(result), fmt::format("{:.3g} s", result.seconds)}};
  if (const auto& on_plant = result.assessment.on_plant) {
    headlines[0] = {"Profit on the model", readable(result.assessment.expected.profit()), horizon};
    headlines.insert(headlines.begin() + 1,
                     {"On the true plant", plant_profit_text(*on_plant), "with no replanning"});
  }
  if (result.baseline) {
    const auto [gain, over] = gain_text(result);
    headlines.insert(headlines.begin() + 1, {"Gain", gain, over});
  }
  return headlines;
}

TextRows scenario_rows(const Result& result) {
  if (result.plan.scenarios.size() == 1) return {};
  TextRows rows{{"scenario", "probability", "profit"}};
  for (const Factor& factor : result.input.uncertain.factors) rows[0].push_back(factor.name);
  for (const int n : indices(result.plan.scenarios)) {
    const Scenario& scenario = result.plan.scenarios[n];
    rows.push_back({std::to_string(n + 1), readable(scenario.probability),
                    readable(result.assessment.scenarios[n].profit())});
    for (const double value : scenario.factors) rows.back().push_back(readable(value));
  }
  return rows;
}

std::string averaging_note(const Result& result) {
  if (result.plan.scenarios.size() > 1) {
    return html_note(
        fmt::format("The charts show scenario {}, the likeliest of {}; money is the mean over all.",
                    result.assessment.likeliest + 1, result.plan.scenarios.size()));
  }
  const bool has_levels =
      std::ranges::any_of(result.input.orders, [](const Order& order) { return order.levels.size() > 1; });
  return html_note(has_levels ? "Money, stock and orders are expected values over the orders' levels." : "");
}

Chart histogram(const Vector& profits) {
  const auto [lowest, highest] = std::ranges::minmax(profits);
  const int bins = highest > lowest ? std::clamp(static_cast<int>(2 * std::sqrt(profits.size())), 5, 40) : 1;
  const double width = highest > lowest ? (highest - lowest) / bins : std::max(1e-3 * std::abs(lowest), 1e-9);
  Vector counts(bins);
  for (const double profit : profits)
    ++counts[std::min(bins - 1, static_cast<int>((profit - lowest) / width))];
  Chart chart{.title = "Number of runs", .x_title = "profit", .height = 130};
  for (const int b : indices(bins)) {
    const double from = lowest + b * width;
    if (counts[b] == 0) continue;
    chart.areas.push_back(
        {{from + 0.03 * width, from + 0.97 * width},
         {0, counts[b]},
         "#0072b2",
         0.85,
         "",
         fmt::format("{} from {} to {}", counts[b], readable(from), readable(from + width))});
  }
  return chart;
}

std::vector<Headline> simulation_headlines(const Json& summary, const std::string& time_unit) {
  std::vector<Headline> headlines{
      {summary["runs"] == 1 ? "Profit" : "Mean profit", readable(summary["profit"]),
       summary["runs"] == 1 ? "in closed loop" : interval_text(summary["profit_interval"])}};
  if (summary["runs"] != 1)
    headlines.push_back(
        {"Runs", summary["runs"].dump(), "standard deviation " + readable(summary["profit_sd"])});
  if (summary.contains("vss"))
    headlines.push_back({"Gain (VSS)", readable(summary["vss"]), interval_text(summary["vss_interval"])});
  headlines.push_back({"Replans", summary["replans"].dump(),
                       fmt::format("{} failed; median {:.2g} s", summary["failed_replans"].dump(),
                                   summary["replan_seconds"]["median"].get<double>())});
  headlines.push_back({"Steps lost", summary["off_spec_steps"].dump(), "planned, but off specification"});
  if (const double time = summary.value("time_outside_limits", 0.0); time > 0)
    headlines.push_back({"Outside limits", fmt::format("{:.3g} {}", time, time_unit), "in a run"});
  return headlines;
}

Accounts mean_accounts(const Json& summary) {
  const Json& breakdown = summary["breakdown"];
  Accounts accounts{breakdown["sales"]};
  for (const int a : indices(account_count))
    accounts.charges[a] = breakdown.value(std::string(name_of(static_cast<Account>(a))), 0.0);
  for (const double cost : breakdown["costs"]) accounts.costs.push_back(cost);
  return accounts;
}

}  // namespace

std::string result_report(const Result& result) {
  const std::string limits = html_table(binding_limit_rows(result));
  const TextRows money =
      breakdown_rows(result.input, result.assessment.expected, result.comparable_accounts());
  const char* limits_note = "Each figure is a local rate: it holds for a small change, with the same runs.";
  return html_page(
      title_of(result.input), result.input.description,
      html_headlines(result_headlines(result)) + html_warnings(texts_of(result.warnings())) +
          averaging_note(result) +
          html_columns({{"Runs", html_table(schedule_rows(result))}, {"Profit", html_bar_table(money)}}) +
          timeline_html(result) +
          html_section("What limits the profit", limits.empty() ? "" : limits + html_note(limits_note)) +
          html_section("Scenarios", html_table(scenario_rows(result))) +
          html_section("Check", html_note(check_text(result))));
}

std::string simulation_report(const Json& summary, const std::vector<Json>& runs, int shown,
                              const Result& typical) {
  std::string html = html_headlines(simulation_headlines(summary, typical.input.time.unit)) +
                     html_warnings(summary["warnings"]);
  html += html_columns(
      {{runs.size() > 1 ? "Runs of " + run_folder(shown) : "Runs", html_table(schedule_rows(typical))},
       {runs.size() > 1 ? "Mean profit" : "Profit",
        html_bar_table(breakdown_rows(typical.input, mean_accounts(summary)))}});
  if (runs.size() > 1) {
    Vector profits;
    for (const Json& run : runs) profits.push_back(run.at("profit"));
    html += html_section("Spread over runs", to_html(histogram(profits)));
    html += fmt::format(
        R"(<p>The charts below show <a href="{0}/report.html">{0}</a>, which has the median profit.</p>)",
        run_folder(shown));
  }
  return html_page(
      title_of(typical.input), typical.input.description,
      html + timeline_html(typical) +
          html_section("Check", html_note("Every run passed. The one shown: " + check_text(typical))));
}

}  // namespace schedctl
