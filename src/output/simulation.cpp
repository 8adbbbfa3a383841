#include "output/simulation.hpp"

#include <algorithm>
#include <numeric>

#include <fmt/format.h>

#include "case/document.hpp"
#include "output/result_folder.hpp"
#include "output/summary.hpp"
#include "output/text.hpp"
#include "study/statistics.hpp"

namespace schedctl {
namespace {

constexpr int most_runs_quoted = 3;
const std::vector<std::string> run_counts{"replans", "failed_replans", "off_spec_steps"};

Result result_of(const RunRecord& record) {
  Plan plan = record.notes;
  plan.scenarios = {record.happened};
  plan.warnings.insert(plan.warnings.begin(), record.warnings.begin(), record.warnings.end());
  return checked_result(record.input, std::move(plan), Standard::record);
}

Vector figures_at(const std::vector<Json>& runs, const std::string& pointer) {
  Vector figures;
  for (const Json& run : runs) figures.push_back(run.at(Json::json_pointer(pointer)));
  return figures;
}

// The runs' values at the pointer, which have one shape, averaged number by number.
Json mean_at(const std::vector<Json>& runs, const Json::json_pointer& pointer) {
  const Json& first = runs[0].at(pointer);
  if (!first.is_object()) return mean_of(figures_at(runs, pointer.to_string()));
  Json mean = Json::object();
  for (const auto& entry : first.items()) mean[entry.key()] = mean_at(runs, pointer / entry.key());
  return mean;
}

Json interval_json(const Vector& values) {
  const auto interval = confidence_interval(values);
  return interval ? Json::array({interval->low, interval->high}) : Json();
}

bool has_baseline(const Json& run) { return run.at("closed_loop").contains("expected_value_profit"); }

// Over all plans of all runs; null if none has the figure.
Json median_and_max(const std::vector<Json>& runs, const char* key) {
  Vector figures;
  for (const Json& run : runs) {
    for (const double figure : run.at("closed_loop").value(key, Json::array())) figures.push_back(figure);
  }
  if (figures.empty()) return nullptr;
  return {{"median", median_of(figures)}, {"max", std::ranges::max(figures)}};
}

Json worst_check_of(const std::vector<Json>& runs) {
  return {{"against", "plant"},
          {"worst_step_error", std::ranges::max(figures_at(runs, "/check/worst_step_error"))},
          {"worst_band_excursion", std::ranges::max(figures_at(runs, "/check/worst_band_excursion"))}};
}

std::vector<std::string> warnings_of(const std::vector<Json>& runs) {
  std::vector<std::string> shared = runs[0].at("warnings");
  for (const Json& run : runs) {
    const std::vector<std::string> own = run.at("warnings");
    std::erase_if(shared, [&](const std::string& text) { return std::ranges::count(own, text) == 0; });
  }
  std::vector<std::string> warnings = shared;
  int with_warnings = 0;
  for (const Json& run : runs) {
    std::vector<std::string> own = run.at("warnings");
    std::erase_if(own, [&](const std::string& text) { return std::ranges::count(shared, text) > 0; });
    if (own.empty() || ++with_warnings > most_runs_quoted) continue;
    warnings.push_back(run_folder(run.at("closed_loop").at("run")) + ": " + own[0]);
  }
  if (with_warnings > most_runs_quoted)
    warnings.push_back(
        fmt::format("{} more runs have warnings in their summaries", with_warnings - most_runs_quoted));
  return warnings;
}

void add_failures(const std::vector<FailedRun>& failed, int others, Json& summary) {
  summary.update({{"complete", false}, {"failed_runs", failed.size()}});
  for (const auto& [run, message] : failed)
    summary["failures"].push_back({{"run", run}, {"message", message}});
  summary["warnings"].push_back(
      fmt::format("the figures leave out the failed runs, {} of {}, and so may be biased", failed.size(),
                  failed.size() + others));
}

}  // namespace

std::string run_folder(int run) { return fmt::format("run-{}", run); }

void write_run(const fs::path& parent, int run, std::uint64_t seed, bool has_dates, const RunRecord& record,
               const RunRecord* baseline) {
  Result result = result_of(record);
  result.estimates = record.estimates;
  result.has_dates = has_dates;
  result.seconds = std::accumulate(record.plan_seconds.begin(), record.plan_seconds.end(), 0.0);
  Json summary = summarise(result);
  summary["closed_loop"] = {{"run", run},
                            {"seed", seed},
                            {"replans", record.plan_seconds.size() - 1},
                            {"failed_replans", record.failed_replans},
                            {"off_spec_steps", record.off_spec_steps},
                            {"plan_seconds", record.plan_seconds},
                            {"plan_gaps", record.plan_gaps}};
  if (record.stopped) summary["complete"] = false;
  if (baseline) {
    summary["closed_loop"]["expected_value_profit"] = result_of(*baseline).assessment.expected.profit();
    if (baseline->failed_replans > 0)
      summary["warnings"].push_back(
          fmt::format("{} replans on expected values failed", baseline->failed_replans));
  }
  ResultFolder folder(parent / run_folder(run));
  write_result(folder.draft(), result, summary);
  if (!record.design.controllers.empty()) write_file(folder.draft() / design_file, to_yaml(record.design));
  folder.commit();
}

std::vector<FailedRun> failed_runs_in(const Json& summary) {
  std::vector<FailedRun> failed;
  for (const Json& entry : summary.value("failures", Json::array()))
    failed.push_back({entry.at("run"), entry.at("message")});
  return failed;
}

Json summarise_runs(const std::vector<Json>& runs, const std::vector<FailedRun>& failed) {
  const Vector profits = figures_at(runs, "/profit");
  Json summary = summary_head("simulation");
  summary.update({{"name", runs[0].at("name")},
                  {"method", runs[0].at("method")},
                  {"status", status_name(Status::feasible)},
                  {"profit", mean_of(profits)},
                  {"profit_sd", sample_sd(profits)},
                  {"profit_interval", interval_json(profits)},
                  {"runs", runs.size()},
                  {"seed", runs[0].at("closed_loop").at("seed")}});
  if (std::ranges::any_of(runs, [](const Json& run) { return run.contains("complete"); }))
    summary["complete"] = false;
  if (has_baseline(runs[0])) {
    Vector gains = figures_at(runs, "/closed_loop/expected_value_profit");
    std::ranges::transform(profits, gains, gains.begin(), std::minus{});
    summary.update({{"vss", mean_of(gains)}, {"vss_interval", interval_json(gains)}});
  }
  for (const char* key : {"produced", "breakdown"}) summary[key] = mean_at(runs, Json::json_pointer() / key);
  for (const std::string& key : run_counts) {
    const Vector counts = figures_at(runs, "/closed_loop/" + key);
    summary[key] = static_cast<long>(std::accumulate(counts.begin(), counts.end(), 0.0));
  }
  if (std::ranges::all_of(runs, [](const Json& run) { return run.contains("time_outside_limits"); }))
    summary["time_outside_limits"] = mean_of(figures_at(runs, "/time_outside_limits"));
  const Vector seconds = figures_at(runs, "/seconds");
  summary.update({{"replan_seconds", median_and_max(runs, "plan_seconds")},
                  {"replan_gap", median_and_max(runs, "plan_gaps")},
                  {"seconds", std::accumulate(seconds.begin(), seconds.end(), 0.0)},
                  {"check", worst_check_of(runs)},
                  {"warnings", warnings_of(runs)}});
  if (!failed.empty()) add_failures(failed, count_of(runs), summary);
  return summary;
}

Table runs_table(const std::vector<Json>& runs) {
  Table table{"runs.csv", {}, std::vector<std::vector<Cell>>(runs.size())};
  const auto add_column = [&](const std::string& name, const std::string& pointer) {
    table.columns.push_back(name);
    const Vector figures = figures_at(runs, pointer);
    for (const int r : indices(figures)) table.rows[r].emplace_back(figures[r]);
  };
  add_column("run", "/closed_loop/run");
  add_column("profit", "/profit");
  if (has_baseline(runs[0])) add_column("expected_value_profit", "/closed_loop/expected_value_profit");
  for (const auto& account : runs[0].at("breakdown").items()) {
    if (account.value().is_number()) add_column(account.key(), "/breakdown/" + account.key());
  }
  for (const std::string& key : run_counts) add_column(key, "/closed_loop/" + key);
  const Json factors = runs[0].value("factors", Json::object());
  for (const auto& factor : factors.items())
    add_column("uncertain." + factor.key(), "/factors/" + factor.key());
  table.columns.emplace_back("folder");
  for (const int r : indices(runs))
    table.rows[r].emplace_back(run_folder(runs[r].at("closed_loop").at("run")));
  return table;
}

std::string interval_text(const Json& interval) {
  return interval.is_null()
             ? ""
             : fmt::format("95 % interval {} to {}", readable(interval[0]), readable(interval[1]));
}

int median_run(const std::vector<Json>& runs) {
  std::vector<std::pair<double, int>> ranked;
  for (const Json& run : runs) ranked.emplace_back(run.at("profit"), run.at("closed_loop").at("run"));
  std::ranges::sort(ranked);
  return ranked[(ranked.size() - 1) / 2].second;
}

std::string describe_simulation(const Json& summary, const std::string& time_unit) {
  const auto after_comma = [](const Json& interval) {
    return interval.is_null() ? "" : ", " + interval_text(interval);
  };
  const int runs = summary["runs"];
  std::string text =
      runs == 1 ? fmt::format("Profit {} in closed loop\n", readable(summary["profit"]))
                : fmt::format("Mean profit {} over {} runs in closed loop (standard deviation {}{})\n",
                              readable(summary["profit"]), runs, readable(summary["profit_sd"]),
                              after_comma(summary["profit_interval"]));
  if (summary.contains("vss")) {
    text += fmt::format("Gain over planning on expected values (VSS): {}{}\n", readable(summary["vss"]),
                        after_comma(summary["vss_interval"]));
  }
  if (const Json& gap = summary["replan_gap"]; !gap.is_null()) {
    text += fmt::format("Gap between each plan and its bound: median {}, largest {}\n",
                        percent(gap["median"].get<double>()), percent(gap["max"].get<double>()));
  }
  if (summary.contains("time_outside_limits")) {
    text += fmt::format("Time outside limits: {:.3g} {}{}\n", summary["time_outside_limits"].get<double>(),
                        time_unit, runs == 1 ? "" : " in the mean run");
  }
  return text + fmt::format(
                    "{} replans with {}, {} failed; median {:.3g} s, longest {:.3g} s\n"
                    "{} planned steps were off specification and stored nothing\n",
                    summary["replans"].get<long>(), summary["method"].get<std::string>(),
                    summary["failed_replans"].get<long>(), summary["replan_seconds"]["median"].get<double>(),
                    summary["replan_seconds"]["max"].get<double>(), summary["off_spec_steps"].get<long>());
}

}  // namespace schedctl
