#include "case/data/csv_orders.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include <fmt/format.h>

#include "case/data/selection.hpp"
#include "case/data/time_column.hpp"
#include "case/limits.hpp"
#include "case/text.hpp"

namespace schedctl {
namespace {

bool is_firm(const CsvTable& table, const CsvCell& cell, int column) {
  constexpr std::array<std::string_view, 9> yes{"true", "yes", "y", "1", "x", "wahr", "ja", "vrai", "oui"};
  constexpr std::array<std::string_view, 10> no{"false", "no",     "n",    "0",    "",
                                                "-",     "falsch", "nein", "faux", "non"};
  const std::string word = lower_case(cell.text);
  if (std::ranges::count(yes, word) > 0) return true;
  if (std::ranges::count(no, word) == 0)
    table.fail(cell, column, "expected true or false, got " + in_quotes(cell.text));
  return false;
}

struct OrderCells {
  int column = 0;
  std::vector<CsvCell> cells;
};

// Dates saved as bare numbers would pass as times far beyond the horizon, and the orders would go unseen.
void refuse_day_numbers(const CsvTable& table, const OrderCells& due, const TimeColumn& times,
                        const Clock& clock) {
  if (!clock.start()) return;
  constexpr double spreadsheet_day_of_1970 = 25569, most_days_away = 1000;
  const double start = *clock.start() / seconds_per_day;
  const auto is_date = [&](const TimeColumn::Entry& entry) {
    const double days_away = std::min(std::abs(entry.time - spreadsheet_day_of_1970 - start),
                                      std::abs(entry.time / seconds_per_day - start));
    return start > most_days_away && days_away < most_days_away;
  };
  if (std::ranges::all_of(times.entries, is_date)) {
    table.fail(due.cells.front(), due.column,
               "this looks like a spreadsheet's day number or a Unix time; save the column as dates");
  }
}

// Finds the places of cells that come in the order of the file, without counting from its start each time.
class Places {
 public:
  explicit Places(const CsvTable& table) : last_(table.location({})) {}

  Location of(const CsvCell& cell) {
    const std::string_view text = last_.source->text;
    const auto [from, to] = std::minmax(offset_, cell.offset);
    const int lines = static_cast<int>(std::count(text.begin() + from, text.begin() + to, '\n'));
    last_.line += cell.offset < offset_ ? -lines : lines;
    offset_ = cell.offset;
    last_.column = static_cast<int>(offset_ - (text.substr(0, offset_).rfind('\n') + 1)) + 1;
    return last_;
  }

 private:
  Location last_;
  std::size_t offset_ = 0;
};

}  // namespace

std::vector<Node> read_csv_orders(const Field& entry, const Clock& clock, Mistakes& mistakes) {
  const std::vector<CsvTable> tables =
      open_tables(entry, {entry["product"], entry["due"], entry["amount"]}, {.is_data = [](const auto& row) {
                    return std::ranges::count_if(row, is_time_cell, &CsvCell::text) >= 2;
                  }});
  if (tables.size() > 1)
    entry["csv"].fail("this names several files; give each an entry in the list of orders");
  const CsvTable& table = tables.front();
  OrderCells product{column_of(table, entry["product"])}, due{column_of(table, entry["due"])},
      amount{column_of(table, entry["amount"])};
  const bool has_firm = entry.has("firm") || table.has_column("firm");
  OrderCells firm{entry.has("firm") ? column_of(table, entry["firm"]) : has_firm ? table.column("firm") : 0};
  for_selected_rows(table, entry, [&](int, std::vector<CsvCell>& row) {
    // Comments, notes and totals.
    const std::string name = lower_case(row[product.column].text);
    const bool is_total = name.empty() || name.starts_with("total") || name == "sum";
    const bool is_note = row.front().text.starts_with('#') ||
                         (row[amount.column].text.empty() && name.find(' ') != std::string::npos);
    if ((is_total || is_note) && row[due.column].text.empty()) return;
    if (count_of(due.cells) == max_orders)
      table.fail(row[due.column], due.column,
                 fmt::format("the file passes the limit of {} orders", max_orders));
    for (OrderCells* part : {&product, &due, &amount, &firm}) part->cells.push_back(row[part->column]);
  });
  if (due.cells.empty()) return {};

  TimeColumn times;
  const bool has_times =
      mistakes.attempt([&] { times = read_time_column(table, due.cells, due.column, entry, clock); });
  if (has_times && !times.by_clock) refuse_day_numbers(table, due, times, clock);
  const Vector amounts = table.numbers(amount.cells, amount.column, decimal_mark_of(entry));
  std::vector<Node> orders;
  Places places(table);
  for (const int i : indices(has_times ? count_of(amounts) : 0)) {
    if (times.entries[i].time < 0 && entry.text_or("past") == "skip") continue;
    mistakes.attempt([&] {
      if (!(amounts[i] >= 0))
        table.fail(amount.cells[i], amount.column,
                   "expected an amount of at least 0, got " + in_quotes(amount.cells[i].text));
      if (times.entries[i].time < 0)
        table.fail(due.cells[i], due.column,
                   "this order is due before the plan starts, at " + clock.text_of(0) +
                       "; set 'past: skip' to leave such orders out");
      Node order = Node::empty(Node::Kind::map, places.of(product.cells[i]));
      order.set_keyword("product", Node::of_text(product.cells[i].text, order.at));
      order.set_keyword("due", Node::of_number(times.entries[i].time, places.of(due.cells[i])));
      order.set_keyword("amount", Node::of_number(amounts[i], places.of(amount.cells[i])));
      if (has_firm && is_firm(table, firm.cells[i], firm.column))
        order.set_keyword("firm", Node::of_text("true", order.at)).quoted = false;
      orders.push_back(std::move(order));
    });
  }
  return orders;
}

}  // namespace schedctl
