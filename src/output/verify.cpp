#include "output/verify.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "case/load.hpp"
#include "output/simulation.hpp"
#include "output/summary.hpp"
#include "output/tables.hpp"

namespace schedctl {
namespace {

using Faults = std::vector<std::string>;

// Integration on another machine agrees far better than this.
constexpr double figure_tolerance = 1e-6;

bool agree(double claimed, double found, double size) {
  return std::abs(claimed - found) <= figure_tolerance * std::max(size, std::abs(found));
}

void compare_table(const fs::path& folder, const Table& table, Faults& faults) {
  const TextRows rows = parse_result_csv(read_whole_file(folder / table.file_name));
  const bool same_shape =
      rows.size() == table.rows.size() + 1 && rows[0] == table.columns &&
      std::ranges::all_of(rows, [&](const auto& row) { return row.size() == rows[0].size(); });
  if (!same_shape)
    return faults.push_back(table.file_name + " does not have the rows and columns that it should");
  for (const int c : indices(table.columns)) {
    double size = 0;
    for (const auto& row : table.rows) {
      if (const auto* number = std::get_if<double>(&row[c])) size = std::fmax(size, std::abs(*number));
    }
    for (const int r : indices(table.rows)) {
      const std::string &claimed = rows[r + 1][c], found = cell_text(table.rows[r][c]);
      const auto* number = std::get_if<double>(&table.rows[r][c]);
      if (claimed == found || (number && agree(exact_number(claimed).value_or(NAN), *number, size))) continue;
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
  } else if (found.is_number() && claimed.is_number() ? !agree(claimed, found, size) : claimed != found) {
    faults.push_back(
        fmt::format("summary.json claims that {} is {}, but it is {}", key, claimed.dump(), found.dump()));
  }
}

void compare_summary(const Json& claimed, Json found, Faults& faults) {
  for (const char* key : {"schedctl", "seconds", "binding_limits", "details", "warnings"}) found.erase(key);
  const Json& breakdown = found["breakdown"];
  const double sales = breakdown["sales"], profit = found["profit"];
  const double turnover = std::max(std::abs(sales), std::abs(sales - profit));
  for (const auto& [key, value] : found.items()) {
    const bool is_money = key == "profit" || key == "plant_profit" || key == "breakdown";
    compare_field(key, claimed.value(key, Json()), value,
                  is_money         ? turnover
                  : key == "check" ? 100
                                   : 0,
                  faults);
  }
}

void check_claim_of_optimality(const Plan& plan, Faults& faults) {
  if (plan.status == Status::optimal && !plan.bound)
    faults.emplace_back("summary.json claims that the plan is optimal, but gives no bound");
  if (plan.bound && *plan.bound < plan.objective - 1e-4 * std::abs(plan.objective) - 1e-9)
    faults.emplace_back("summary.json gives a bound below its own objective");
}

Plan read_plan(const fs::path& folder, const Case& input, const Json& summary) {
  Plan plan = plan_from_summary(input, summary);
  for (const int n : indices(plan.scenarios)) {
    const std::string name = (plan.scenarios.size() > 1 ? scenario_folder(n) + "/" : "") + "trajectory.csv";
    const TextRows rows = parse_result_csv(read_whole_file(folder / name));
    try {
      plan.scenarios[n].trajectory = read_trajectory(input, rows);
    } catch (const std::runtime_error& error) {
      throw std::runtime_error(name + ": " + error.what());
    }
  }
  return plan;
}

Faults verify_result(const fs::path& folder, const Json& summary) {
  const Result result = read_result(folder);
  Faults faults = result.assessment.faults;
  if (!faults.empty()) return faults;
  for (const Table& table : result_tables(result)) compare_table(folder, table, faults);
  compare_summary(summary, summarise(result), faults);
  check_claim_of_optimality(result.plan, faults);
  return faults;
}

// The summary of a folder inside the result, if that folder passes.
std::optional<Json> verified_part(const fs::path& folder, const std::string& name, Faults& faults) {
  const bool is_inside =
      !name.empty() && name.find_first_of("/.") == std::string::npos && !fs::is_symlink(folder / name);
  const Faults own = is_inside ? verify_folder(folder / name) : Faults{"this is not a folder of the result"};
  for (const std::string& fault : own) faults.push_back(name + ": " + fault);
  return own.empty() ? std::optional(read_json(folder / name / "summary.json")) : std::nullopt;
}

Faults verify_simulation(const fs::path& folder, const Json& summary) {
  const TextRows rows = parse_result_csv(read_whole_file(folder / "runs.csv"));
  if (rows.size() < 2) return {"runs.csv lists no run"};
  Faults faults;
  std::vector<Json> runs;
  for (const auto& row : std::span(rows).subspan(1)) {
    if (auto run = verified_part(folder, row.back(), faults)) runs.push_back(std::move(*run));
  }
  if (!faults.empty()) return faults;
  compare_table(folder, runs_table(runs), faults);
  compare_summary(summary, summarise_runs(runs), faults);
  return faults;
}

Faults verify_sweep(const fs::path& folder, const Json& summary) {
  const TextRows rows = parse_result_csv(read_whole_file(folder / "sweep.csv"));
  const std::size_t keys = summary.at("keys").size();
  const bool is_whole = std::ranges::all_of(rows, [&](const auto& row) { return row.size() == keys + 4; });
  if (!is_whole || rows.empty() || summary.at("points") != rows.size() - 1)
    return {"sweep.csv does not have the rows and columns that it should"};
  Faults faults;
  for (const auto& row : std::span(rows).subspan(1)) {
    const std::string &status = row[keys], &profit = row[keys + 1], &name = row.back();
    if (profit.empty() && name.empty()) continue;
    const auto own = verified_part(folder, name, faults);
    if (own && (own->at("status") != status || own->at("profit") != or_null(exact_number(profit))))
      faults.push_back(fmt::format("sweep.csv does not give the status and profit that {} holds", name));
  }
  return faults;
}

}  // namespace

Result read_result(const fs::path& folder) {
  const Json summary = read_json(folder / "summary.json");
  const Case input = load_case(folder / "case.yaml");
  const bool on_model = summary.contains("model");
  Plan plan = read_plan(folder, on_model ? load_case(folder / "model.yaml") : input, summary);
  if (plan.approximation) plan.approximation->model = read_whole_file(folder / "model.yaml");
  return assessed_result(input, std::move(plan),
                         summary.at("kind") == "run" ? Standard::record : Standard::plan);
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
