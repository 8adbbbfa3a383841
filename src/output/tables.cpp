#include "output/tables.hpp"

#include <algorithm>
#include <stdexcept>

#include <fmt/format.h>

#include "case/data/case_table.hpp"
#include "plan/runs.hpp"

namespace schedctl {
namespace {

std::string line_suffix(const Case& input, const Line& line) {
  return input.lines.size() == 1 ? "" : "_" + line.name;
}

std::vector<std::string> trajectory_columns(const Case& input) {
  std::vector<std::string> columns{"time"};
  for (const State& state : input.plant.states) columns.push_back(state.name);
  for (const Output& output : input.plant.outputs) columns.push_back(output.name);
  for (const Input& moved : input.plant.inputs) columns.push_back(moved.name);
  for (const Signal& signal : input.signals) columns.push_back(signal.name);
  for (const Setpoint& setpoint : setpoints_of(input.controllers))
    columns.push_back(setpoint.name + "_setpoint");
  for (const Line& line : input.lines) {
    columns.push_back("product" + line_suffix(input, line));
    columns.push_back("amount" + line_suffix(input, line));
  }
  return columns;
}

Table trajectory_table(const Case& input, const Scenario& scenario) {
  const Trajectory& trajectory = scenario.trajectory;
  const Layout layout = input.layout();
  Table table{"trajectory.csv", trajectory_columns(input)};
  for (const int k : indices(trajectory.states)) {
    const Vector point = point_at_row(input, scenario, k);
    auto& row = table.rows.emplace_back(1, grid_time(input, trajectory.first_step + k));
    row.insert(row.end(), point.begin(), point.begin() + layout.states);
    for (const Output& output : input.plant.outputs) row.emplace_back(evaluate(output.value, point));
    if (k < trajectory.steps()) {
      row.insert(row.end(), point.begin() + layout.input(0), point.begin() + layout.factor(0));
      if (!input.controllers.empty())
        row.insert(row.end(), trajectory.setpoints[k].begin(), trajectory.setpoints[k].end());
      for (const auto& [product, amount] : trajectory.stored[k]) {
        row.emplace_back(product == no_product ? "" : input.products[product].name);
        row.emplace_back(amount);
      }
    }
    row.resize(table.columns.size());
  }
  return table;
}

Table schedule_table(const Case& input, const Trajectory& trajectory) {
  Table table{"schedule.csv", {"line", "product", "start", "end", "amount"}};
  for (const StoredRun& run : stored_runs(trajectory)) {
    const int start = trajectory.first_step + run.first;
    table.rows.push_back({input.lines[run.line].name, input.products[run.product].name,
                          grid_time(input, start), grid_time(input, start + run.steps), run.amount});
  }
  return table;
}

Table with_estimates(Table table, const Result& result) {
  if (result.estimates.empty()) return table;
  for (const State& state : result.input.plant.states) table.columns.push_back(state.name + "_estimate");
  for (const int k : indices(table.rows))
    table.rows[k].insert(table.rows[k].end(), result.estimates[k].begin(), result.estimates[k].end());
  return table;
}

Table inventory_table(const Case& input, const Trajectory& trajectory, const Accounts& accounts) {
  Table table{"inventory.csv", {"time", "product", "stock", "delivered", "shortage"}};
  const bool backlogs = std::ranges::count(accounts_in_use(input), Account::late) > 0;
  if (backlogs) table.columns.emplace_back("owed");
  for (const int k : indices(trajectory.states)) {
    for (const int p : indices(accounts.stocks)) {
      const auto& [stock, owed, delivered, shortage] = accounts.stocks[p];
      if (stock.empty()) continue;
      table.rows.push_back({grid_time(input, trajectory.first_step + k), input.products[p].name, stock[k],
                            delivered[k], shortage[k]});
      if (backlogs) table.rows.back().emplace_back(owed[k]);
    }
  }
  return table;
}

void add_scenario_tables(const Result& result, int n, const std::string& prefix, std::vector<Table>& tables) {
  const Scenario& scenario = result.plan.scenarios[n];
  const auto add = [&](Table table) {
    if (result.has_dates) table = with_dates(std::move(table), result.input);
    table.file_name.insert(0, prefix);
    tables.push_back(std::move(table));
  };
  add(with_estimates(trajectory_table(result.input, scenario), result));
  add(schedule_table(result.input, scenario.trajectory));
  Table inventory = inventory_table(result.input, scenario.trajectory, result.assessment.scenarios[n]);
  if (!inventory.rows.empty()) add(std::move(inventory));
}

// Reads one row of a trajectory from left to right.
class RowReader {
 public:
  RowReader(const TextRows& rows, int row) : header_(rows[0]), cells_(rows[row]), row_(row) {
    if (cells_.size() != header_.size())
      throw std::runtime_error(
          fmt::format("row {} has {} cells, not {}", row + 1, cells_.size(), header_.size()));
  }

  void skip(int count) { next_ += count; }

  Vector numbers(int count) {
    Vector values;
    for (; count > 0; --count, ++next_) {
      const auto value = exact_number(cells_[next_]);
      if (!value) throw misread("is not a number");
      values.push_back(*value);
    }
    return values;
  }

  Storage storage(const std::vector<Product>& products) {
    const std::string& name = cells_[next_];
    const auto found =
        std::ranges::find(products, name, [](const Product& product) { return cell_text(product.name); });
    if (!name.empty() && found == products.end()) throw misread("is not a product");
    skip(1);
    return {name.empty() ? no_product : static_cast<int>(found - products.begin()), numbers(1)[0]};
  }

 private:
  std::runtime_error misread(const std::string& why) const {
    return std::runtime_error(
        fmt::format("row {}, column {}: '{}' {}", row_ + 1, header_[next_], cells_[next_], why));
  }

  const std::vector<std::string>& header_;
  const std::vector<std::string>& cells_;
  int row_;
  int next_ = 0;
};

}  // namespace

double grid_time(const Case& input, int k) {
  return exact_number(fmt::format("{:.15g}", input.time.at(k))).value_or(0);
}

Table with_dates(Table table, const Case& input) {
  const Clock clock = clock_of(input);
  const auto add = [&](int column, std::string name) {
    while (std::ranges::count(table.columns, name) > 0)
      name += '_';  // The case may have a variable of that name.
    table.columns.push_back(name);
    for (auto& row : table.rows) row.emplace_back(clock.iso_text_of(std::get<double>(row[column])));
  };
  if (table.columns[0] == "time") {
    add(0, "date");
  } else if (table.file_name == "schedule.csv") {
    for (const std::string name : {"start", "end"})
      add(std::ranges::find(table.columns, name) - table.columns.begin(), name + "_date");
  }
  return table;
}

std::string scenario_folder(int scenario) { return fmt::format("scenario-{}", scenario + 1); }

std::vector<Table> result_tables(const Result& result) {
  std::vector<Table> tables;
  add_scenario_tables(result, result.assessment.likeliest, "", tables);
  if (result.plan.scenarios.size() == 1) return tables;
  for (const int n : indices(result.plan.scenarios))
    add_scenario_tables(result, n, scenario_folder(n) + "/", tables);
  return tables;
}

Trajectory read_trajectory(const Case& input, const TextRows& rows, const Situation* continued) {
  const std::vector<std::string> columns = trajectory_columns(input);
  if (rows.empty() || std::ranges::mismatch(columns, rows[0]).in1 != columns.end())
    throw std::runtime_error("the columns are not those of case.yaml");
  const int steps = continued ? continued->steps : input.time.steps;
  if (count_of(rows) != steps + 2)
    throw std::runtime_error(fmt::format("there are {} rows for {} steps", rows.size() - 1, steps));

  const Layout layout = input.layout();
  const int setpoints = count_of(setpoints_of(input.controllers));
  Trajectory trajectory{.first_step = continued ? continued->first_step : 0};
  for (const int k : indices(steps + 1)) {
    RowReader row(rows, k + 1);
    row.skip(1);
    trajectory.states.push_back(row.numbers(layout.states));
    if (k == steps) break;
    row.skip(count_of(input.plant.outputs));
    trajectory.inputs.push_back(row.numbers(layout.inputs));
    row.skip(layout.signals);
    if (setpoints > 0) trajectory.setpoints.push_back(row.numbers(setpoints));
    auto& stored = trajectory.stored.emplace_back(input.lines.size());
    for (Storage& storage : stored) storage = row.storage(input.products);
  }
  return trajectory;
}

std::vector<Vector> read_estimates(const Case& input, const TextRows& rows) {
  const int first = count_of(trajectory_columns(input)), states = count_of(input.plant.states);
  if (count_of(rows[0]) < first + states) throw std::runtime_error("trajectory.csv lacks the estimates");
  std::vector<Vector> estimates;
  for (int r = 1; r < count_of(rows); ++r) {
    RowReader row(rows, r);
    row.skip(first);
    estimates.push_back(row.numbers(states));
  }
  return estimates;
}

}  // namespace schedctl
