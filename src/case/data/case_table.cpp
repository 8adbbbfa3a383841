#include "case/data/case_table.hpp"

#include <algorithm>
#include <cmath>

#include "base/matrix.hpp"
#include "case/data/time_column.hpp"
#include "case/text.hpp"

namespace schedctl {

Clock clock_of(const Problem& input) { return Clock(Field(*input.document)["time"]); }

double in_steps(const Problem& input, double time) {
  constexpr double rounding = 0.01;
  const double steps = time / input.time.step;
  return std::abs(steps - std::round(steps)) <= rounding ? std::round(steps) : steps;
}

CaseTable::CaseTable(const std::filesystem::path& file, const Problem& input,
                     const std::vector<std::string>& wanted)
    : input_(input), csv_(read_table(file, {.headers = wanted})) {
  for (const int r : indices(csv_.row_count())) rows_.push_back(csv_.row(r));
  drop_rows([](const std::vector<CsvCell>& row) {  // But not a spreadsheet's #N/A beside other values.
    const auto filled = std::ranges::count_if(row, [](const CsvCell& cell) { return !cell.text.empty(); });
    return row.front().text.starts_with("# ") || (row.front().text.starts_with('#') && filled == 1);
  });
}

void CaseTable::drop_rows(const std::function<bool(const std::vector<CsvCell>&)>& is_dropped) {
  std::erase_if(rows_, is_dropped);
}

std::optional<int> CaseTable::find(const std::string& name) const {
  if (!csv_.has_column(name)) return std::nullopt;
  const int column = csv_.column(name);
  const std::string& header = csv_.headers()[column];
  const auto names = stacked(input_.variable_names(), names_of(input_.plant.outputs));
  return header == name || std::ranges::count(names, header) == 0 ? std::optional(column) : std::nullopt;
}

std::vector<int> CaseTable::require(const std::vector<std::string>& names) const {
  Mistakes mistakes;
  std::vector<int> columns;
  for (const std::string& name : names) {
    mistakes.attempt([&] {
      columns.push_back(csv_.column(name));
      if (find(name)) return;
      throw InputError({csv_.location({}).source}, "",
                       "no column " + in_quotes(name) + "; " + in_quotes(csv_.headers()[columns.back()]) +
                           " is another variable of the case");
    });
  }
  mistakes.throw_if_any();
  return columns;
}

std::vector<CsvCell> CaseTable::cells(int column) const {
  std::vector<CsvCell> found;
  for (const auto& row : rows_) found.push_back(row[column]);
  return found;
}

Vector CaseTable::numbers(int column) const { return csv_.numbers(cells(column), column); }

Vector CaseTable::steps(int column) const {
  if (rows_.empty()) return {};
  const Node no_options = Node::empty(Node::Kind::map, {});
  const Clock clock = clock_of(input_);
  const TimeColumn times = read_time_column(csv_, cells(column), column, Field(no_options), clock);
  Vector counts;
  for (const auto& [time, doubt] : times.entries) {
    if (doubt == TimeColumn::Entry::Doubt::skipped || doubt == TimeColumn::Entry::Doubt::order_unknown) {
      fail(count_of(counts), column,
           "clocks in " + times.zone + " change at this time; add its offset from UTC, such as +01:00");
    }
    counts.push_back(in_steps(input_, time));
  }
  return counts;
}

void CaseTable::fail(int row, int column, const std::string& message) const {
  csv_.fail(rows_[row][column], column, message);
}

}  // namespace schedctl
