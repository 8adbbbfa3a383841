#include "output/verify.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "case/data/case_table.hpp"
#include "case/load.hpp"
#include "output/result_folder.hpp"
#include "output/simulation.hpp"
#include "output/situation_json.hpp"
#include "output/summary.hpp"
#include "output/tables.hpp"
#include "output/verify_claims.hpp"
#include "study/failure.hpp"

namespace schedctl {
namespace {

void compare_table(const fs::path& folder, const Table& table, Faults& faults) {
  const TextRows rows = read_result_csv(folder / table.file_name);
  const bool same_shape =
      rows.size() == table.rows.size() + 1 && rows[0] == table.columns &&
      std::ranges::all_of(rows, [&](const auto& row) { return row.size() == rows[0].size(); });
  if (!same_shape)
    return faults.push_back(table.file_name + " does not have the rows and columns that it should");
  Vector sizes(table.columns.size());
  for (const auto& row : table.rows) {
    for (const int c : indices(row)) {
      if (const auto* number = std::get_if<double>(&row[c]))
        sizes[c] = std::fmax(sizes[c], std::abs(*number));
    }
  }
  // A column of differences, such as shortages, may hold nothing but the rounding of the others, which a
  // spreadsheet changes when it keeps 15 digits.
  const double least_size = 1e-6 * std::ranges::max(sizes);
  for (const int c : indices(table.columns)) {
    const double size = std::max(sizes[c], least_size);
    for (const int r : indices(table.rows)) {
      const std::string &claimed = rows[r + 1][c], found = cell_text(table.rows[r][c]);
      const auto* number = std::get_if<double>(&table.rows[r][c]);
      if (claimed == found || (number && figures_agree(exact_number(claimed).value_or(NAN), *number, size)))
        continue;
      faults.push_back(fmt::format("{}, row {}: {} is '{}', but should be '{}'", table.file_name, r + 2,
                                   table.columns[c], claimed, found));
    }
  }
}

// Numbers count as equal within the tolerance of `size`.
void compare_field(const std::string& key, const Json& claimed, const Json& found, double size,
                   Faults& faults) {
  if (found.is_structured() && claimed.type() == found.type() && claimed.size() == found.size()) {
    for (const auto& [name, part] : found.items()) {
      const Json claimed_part = found.is_array() ? claimed[std::stoi(name)] : claimed.value(name, Json());
      compare_field(key + "." + name, claimed_part, part, size, faults);
    }
  } else if (found.is_number() && claimed.is_number() ? !figures_agree(claimed, found, size)
                                                      : claimed != found) {
    faults.push_back(
        fmt::format("summary.json claims that {} is {}, but it is {}", key, claimed.dump(), found.dump()));
  }
}

void compare_summary(const Json& claimed, Json found, Faults& faults) {
  for (const char* key : {"schedctl", "seconds", "binding_limits", "details", "warnings"}) found.erase(key);
  if (!claimed.contains("time_outside_limits"))
    found.erase("time_outside_limits");  // Early results have none.
  const Json& breakdown = found["breakdown"];
  const double sales = breakdown["sales"], profit = found["profit"];
  const double turnover = std::max(std::abs(sales), std::abs(sales - profit));
  for (const auto& [key, value] : found.items()) {
    const bool is_money = key == "profit" || key == "plant_profit" || key == "breakdown";
    compare_field(key, claimed.value(key, Json()), value,
                  is_money                                         ? turnover
                  : key == "check" || key == "time_outside_limits" ? 100
                                                                   : 0,
                  faults);
  }
}

Plan read_plan(const fs::path& folder, const Case& input, const Json& summary, const Situation* continued) {
  Plan plan = plan_from_summary(input, summary);
  for (const int n : indices(plan.scenarios)) {
    const std::string name = (plan.scenarios.size() > 1 ? scenario_folder(n) + "/" : "") + "trajectory.csv";
    const TextRows rows = read_result_csv(folder / name);
    try {
      plan.scenarios[n].trajectory = read_trajectory(input, rows, continued);
    } catch (const std::runtime_error& error) {
      throw std::runtime_error(name + ": " + error.what());
    }
  }
  return plan;
}

Faults verify_result(const fs::path& folder, const Json& summary) {
  Faults faults;
  if (summary.contains("model"))
    check_model_of_case(load_case(folder / "case.yaml"), load_case(folder / "model.yaml"), faults);
  if (!faults.empty()) return faults;
  const Result result = read_result(folder);
  faults = result.assessment.faults;
  if (!faults.empty()) return faults;
  for (const Table& table : result_tables(result)) compare_table(folder, table, faults);
  compare_summary(summary, summarise(result), faults);
  check_claim_of_optimality(result, faults);
  if (result.standard == Standard::record) check_moves_of_run(folder, result, summary, faults);
  check_maps(folder, faults);
  return faults;
}

Faults verify_simulation(const fs::path& folder, const Json& summary) {
  const TextRows rows = read_result_csv(folder / "runs.csv");
  if (rows.size() < 2) return {"runs.csv lists no run"};
  Faults faults;
  std::vector<Json> runs;
  for (const auto& row : std::span(rows).subspan(1)) {
    if (auto run = verified_part(folder, row.back(), faults)) runs.push_back(std::move(*run));
  }
  if (!faults.empty()) return faults;
  compare_table(folder, runs_table(runs), faults);
  compare_summary(summary, summarise_runs(runs, failed_runs_in(summary)), faults);
  check_maps(folder, faults);
  return faults;
}

EarlierResult read_earlier_files(const fs::path& folder) {
  const auto refusal = [&](const std::string& why) {
    return Failure(ExitCode::bad_input, fmt::format("error: {} {}", folder.string(), why));
  };
  if (!fs::exists(folder / "summary.json")) throw refusal("is not a result folder: it has no summary.json");
  try {
    const Json summary = read_json(folder / "summary.json");
    if (summary.at("kind") == "simulation" && summary.at("runs") == 1)
      return read_earlier_result(folder / run_folder(1));
    if (summary.at("kind") != "plan" && summary.at("kind") != "run")
      throw refusal("holds several results; name the folder of one of them");
    const Result result = read_result(folder);
    if (!result.assessment.faults.empty())
      throw refusal("fails its check" + bullet_list(result.assessment.faults));
    const Case input = load_case(folder / "case.yaml");
    Plan plan{.scenarios = result.plan.scenarios, .approximation = result.plan.approximation};
    std::swap(plan.scenarios[0], plan.scenarios[result.assessment.likeliest]);
    EarlierResult earlier{folder.string(),
                          input,
                          fs::exists(folder / design_file) ? load_case(folder / design_file) : input,
                          result.continued.value_or(Situation::at_start(input)),
                          plan,
                          plan.scenarios,
                          result.assessment.scenarios[result.assessment.likeliest],
                          result.standard == Standard::record,
                          summary.contains("closed_loop")};
    if (names_of(result.input.plant.states) != names_of(input.plant.states)) {
      for (Scenario& path : earlier.paths) path = follow_to_end(input, earlier.start, path).record;
    }
    return earlier;
  } catch (const Failure&) {
    throw;
  } catch (const std::exception& error) {
    throw refusal(std::string("cannot be read: ") + error.what());
  }
}

}  // namespace

std::optional<Json> verified_part(const fs::path& folder, const std::string& name, Faults& faults) {
  const bool is_inside =
      !name.empty() && name.find_first_of("/.") == std::string::npos && !fs::is_symlink(folder / name);
  const Faults own = is_inside ? verify_folder(folder / name) : Faults{"this is not a folder of the result"};
  for (const std::string& fault : own) faults.push_back(name + ": " + fault);
  return own.empty() ? std::optional(read_json(folder / name / "summary.json")) : std::nullopt;
}

Result read_result(const fs::path& folder) {
  const Json summary = read_json(folder / "summary.json");
  const Case input = load_case(folder / "case.yaml");
  const bool on_model = summary.contains("model");
  std::optional<Situation> continued;
  if (summary.contains("situation")) continued = situation_from(input, summary["situation"]);
  Plan plan = read_plan(folder, on_model ? load_case(folder / "model.yaml") : input, summary,
                        continued ? &*continued : nullptr);
  if (plan.approximation) plan.approximation->model = read_whole_file(folder / "model.yaml");
  Result result = assessed_result(input, std::move(plan),
                                  summary.at("kind") == "run" ? Standard::record : Standard::plan, continued);
  result.has_dates = summary.contains("dates") && clock_of(input).start();
  if (result.standard == Standard::record && !input.simulation.measured.empty())
    result.estimates = read_estimates(input, read_result_csv(folder / "trajectory.csv"));
  return result;
}

EarlierResult read_earlier_result(const fs::path& folder) {
  std::optional<EarlierResult> earlier;
  read_one_result(folder, [&] { earlier = read_earlier_files(folder); });
  return std::move(earlier).value();
}

Faults verify_folder(const fs::path& folder) {
  try {
    const Json summary = read_json(folder / "summary.json");
    if (summary.at("version") != 1) return {"summary.json is not of version 1"};
    if (summary.at("kind") == "sweep") return verify_sweep(folder, summary);
    return summary.at("kind") == "simulation" ? verify_simulation(folder, summary)
                                              : verify_result(folder, summary);
  } catch (const Json::exception& error) {
    const std::string_view message = error.what();
    return {fmt::format("summary.json: {}", message.substr(message.find(']') + 2))};
  } catch (const std::runtime_error& error) {
    return {error.what()};
  }
}

}  // namespace schedctl
