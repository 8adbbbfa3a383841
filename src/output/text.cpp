#include "output/text.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "case/data/case_table.hpp"
#include "output/limit_values.hpp"
#include "plan/runs.hpp"

namespace schedctl {
namespace {

constexpr int most_runs_shown = 30;
constexpr int most_limits_shown = 8;

int printed_width(const std::string& text) {
  return static_cast<int>(std::ranges::count_if(text, [](char byte) { return (byte & 0xC0) != 0x80; }));
}

// Without the noise of integration.
double difference(double a, double b) { return std::abs(a - b) <= 1e-7 * std::abs(a) ? 0 : a - b; }

std::string first_rows(TextRows rows, int most, const char* where) {
  const int hidden = count_of(rows) - 1 - most;
  if (hidden <= 0) return aligned(rows);
  rows.resize(most + 1);
  return aligned(rows) + fmt::format("  ... and {} more in {}\n", hidden, where);
}

}  // namespace

std::string aligned(const TextRows& rows) {
  std::vector<std::string> lines(rows.size());
  for (const int c : indices(rows[0])) {
    int width = 0;
    bool is_numeric = false;
    for (const auto& row : rows) {
      width = std::max(width, printed_width(row[c]));
      is_numeric = is_numeric || exact_number(row[c]);
    }
    for (const int r : indices(rows)) {
      const std::string padding(width - printed_width(rows[r][c]), ' ');
      lines[r] += "  " + (is_numeric ? padding + rows[r][c] : rows[r][c] + padding);
    }
  }
  std::string text;
  for (const std::string& line : lines) text += line.substr(0, line.find_last_not_of(' ') + 1) + '\n';
  return text;
}

TextRows schedule_rows(const Result& result) {
  const Case& input = result.input;
  const std::string unit = " (" + input.time.unit + ")";
  TextRows rows{{"line", "product", "start" + unit, "end" + unit, "amount"}};
  const Clock clock = clock_of(input);
  if (clock.start()) rows[0].insert(rows[0].end(), {"from", "to"});
  const Trajectory& trajectory = result.likeliest().trajectory;
  for (const StoredRun& run : stored_runs(trajectory)) {
    const double start = input.time.at(trajectory.first_step + run.first),
                 end = input.time.at(trajectory.first_step + run.first + run.steps);
    rows.push_back({input.lines[run.line].name, input.products[run.product].name, readable(start),
                    readable(end), readable(run.amount)});
    if (clock.start()) rows.back().insert(rows.back().end(), {clock.text_of(start), clock.text_of(end)});
  }
  if (input.lines.size() > 1) return rows;
  for (auto& row : rows) row.erase(row.begin());
  return rows;
}

TextRows breakdown_rows(const Case& input, const Accounts& accounts, const Accounts* baseline) {
  TextRows rows{{"item", "money"}};
  if (baseline) rows[0].insert(rows[0].end(), {"baseline", "gain"});
  const Accounts& other = baseline ? *baseline : accounts;
  const auto add = [&](const std::string& name, double money, double before) {
    rows.push_back({name, readable(money)});
    if (baseline)
      rows.back().insert(rows.back().end(), {readable(before), readable(difference(money, before))});
  };
  add("sales", accounts.sales, other.sales);
  for (const int c : indices(input.costs)) add(input.costs[c].name, -accounts.costs[c], -other.costs[c]);
  for (const Account account : accounts_in_use(input)) {
    if (accounts[account] != 0 || other[account] != 0)
      add(std::string(name_of(account)), -accounts[account], -other[account]);
  }
  add("profit", accounts.profit(), other.profit());
  return rows;
}

TextRows binding_limit_rows(const Result& result) {
  TextRows rows{{"limit", "profit per unit eased", "per 1 % eased", "steps at the limit"}};
  for (const auto& [key, worth, steps, with] : result.plan.binding_limits) {
    const double size = size_of_limit(result.input, result.likeliest(), key).value_or(0);
    rows.push_back({with.empty() ? key : key + ", with " + listed(with), roughly(worth),
                    size > 0 ? roughly(worth * size / 100) : "", steps > 0 ? std::to_string(steps) : ""});
  }
  return rows;
}

std::string period_text(const Result& result) {
  const TimeGrid& time = result.input.time;
  const Trajectory& trajectory = result.likeliest().trajectory;
  const double start = time.at(trajectory.first_step),
               end = time.at(trajectory.first_step + trajectory.steps());
  const Clock clock = clock_of(result.input);
  if (clock.start())
    return fmt::format("from {} to {} ({})", clock.text_of(start), clock.text_of(end), clock.zone().name());
  return start == 0 ? fmt::format("over {} {}", readable(end), time.unit)
                    : fmt::format("from {} to {} {}", readable(start), readable(end), time.unit);
}

std::pair<std::string, std::string> gain_text(const Result& result) {
  const auto& [profit, before, until] = result.comparison;
  const double gain = difference(profit, before);
  std::string over = "over the baseline's " + readable(before);
  if (before > 0) over += fmt::format(" ({:.1f} %)", 100 * gain / before);
  if (until) over += fmt::format(", up to its end at {} {}", readable(*until), result.input.time.unit);
  return {(gain > 0 ? "+" : "") + readable(gain), over};
}

std::string origin_text(const Result& result) {
  const auto given = result.plan.details.find("given");
  return given == result.plan.details.end() ? result.input.method : "the given " + cell_text(given->second);
}

std::string status_text(const Result& result) {
  const auto gap = gap_of(result.plan);
  if (result.standard == Standard::record &&
      std::ranges::count(result.warnings(), Warning::Kind::breach, &Warning::kind) > 0)
    return "breaks a limit or a rule";
  std::string status = status_name(result.plan.status);
  if (!gap || !result.plan.bound) return status;
  // The bound is on the objective, which differs from the profit by any steering terms.
  const std::string objective = readable(result.plan.objective);
  const double profit = result.assessment.expected.profit();
  const bool is_profit =
      objective == readable(profit) || std::abs(result.plan.objective - profit) <= 1e-5 * std::abs(profit);
  return fmt::format("{}, {}within {} of {} bound {}", status,
                     is_profit ? "" : "with the objective " + objective + ", which is not the profit, ",
                     percent(*gap), is_profit ? "the" : "its", readable(*result.plan.bound));
}

std::string plant_profit_text(const PlantOutcome& outcome) {
  return outcome.profit ? readable(*outcome.profit) : "unknown";
}

std::string check_text(const Result& result) {
  return fmt::format(
      "Checked against {}: worst step error {:.1e} of a state's size (limit {:.0e}), worst band "
      "excursion {:.2f} % of its width (limit {:g} %).",
      result.is_approximate() ? "the planning model" : "the plant", result.assessment.worst_step_error,
      step_tolerance, 100 * result.assessment.worst_band_excursion, 100 * band_tolerance);
}

std::string describe_result(const Result& result) {
  const Case& input = result.input;
  const Plan& plan = result.plan;
  const Assessment& assessment = result.assessment;
  std::string text = input.name.empty() ? "" : input.name + "\n";
  text += fmt::format("Profit {} ({}; {}, {:.2f} s)\n", readable(assessment.expected.profit()),
                      status_text(result), origin_text(result), result.seconds);
  if (result.continued || clock_of(input).start()) text += "The plan runs " + period_text(result) + "\n";
  if (result.baseline) {
    const auto [gain, over] = gain_text(result);
    text += fmt::format("Gain {} {}\n", gain, over);
  }
  if (assessment.time_outside_limits > 0)
    text += fmt::format("Time outside limits: {:.3g} {}\n", assessment.time_outside_limits, input.time.unit);
  if (assessment.on_plant && result.is_approximate()) {
    text += fmt::format("That is on an approximate model. Profit on the true plant, with no replanning: {}\n",
                        plant_profit_text(*assessment.on_plant));
  }
  if (plan.scenarios.size() > 1) {
    text += fmt::format("Money is the mean over {} scenarios; the schedule is that of the likeliest.\n",
                        plan.scenarios.size());
  }
  if (const TextRows runs = schedule_rows(result); runs.size() > 1) {
    text += "\n" + first_rows(runs, most_runs_shown, "schedule.csv");
    if (input.changeovers.exist() &&
        std::ranges::count(stored_runs(result.likeliest().trajectory), 0.0, &StoredRun::amount) > 0)
      text += "A run that stores nothing still counts for the changeovers.\n";
  } else if (!input.products.empty()) {
    text += "Nothing is stored.\n";
  }
  text += "\n" + aligned(breakdown_rows(input, assessment.expected, result.comparable_accounts()));
  if (!plan.binding_limits.empty())
    text += "\n" + first_rows(binding_limit_rows(result), most_limits_shown, "summary.json");
  return text + "\n" + check_text(result) + "\n";
}

}  // namespace schedctl
