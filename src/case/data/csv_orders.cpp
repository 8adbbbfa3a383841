#include "case/data/csv_orders.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include <fmt/format.h>

#include "case/data/data_rows.hpp"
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

TableHints order_hints(const Field& entry, const Field& root, const FileContext& context) {
  // Used when all columns are given by number.
  const auto is_data = [&entry](const std::vector<CsvCell>& row) {
    const auto due = numbered_cell(row, entry["due"]), amount = numbered_cell(row, entry["amount"]);
    return !numbered_cell(row, entry["product"]).empty() && !due.empty() && !amount.empty() &&
           (is_time_cell(due) || is_cell_number(amount));
  };
  TableHints hints{.is_data = is_data, .context = context};
  if (const Node* products = root.node().find("products")) {
    for (const Node& product : products->children) hints.add_name(product.key);
  }
  return hints;
}

// A time of day before the start may be one of the past, or of the next day.
void warn_of_clock_times(const CsvTable& table, const OrderCells& due, const TimeColumn& times,
                         const Clock& clock) {
  const auto is_next_day = [&](const TimeColumn::Entry& entry) {
    return clock.zone().wall_at(clock.moment_of(entry.time)) >= clock.start_day() + seconds_per_day;
  };
  const auto found = std::ranges::find_if(times.entries, is_next_day);
  if (!times.lacks_dates || !clock.start() || found == times.entries.end()) return;
  table.warn(due.cells[found - times.entries.begin()], due.column,
             fmt::format("this is read as {}, and not as past; add dates if that is wrong",
                         clock.text_of(found->time)));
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

std::vector<Node> read_csv_orders(const Field& entry, const Field& root, const FileContext& context,
                                  Mistakes& mistakes) {
  const Clock clock(root["time"]);
  const std::vector<CsvTable> tables = open_tables(entry, {entry["product"], entry["due"], entry["amount"]},
                                                   order_hints(entry, root, context));
  if (tables.size() > 1)
    entry["csv"].fail("this names several files; give each an entry in the list of orders");
  const CsvTable& table = tables.front();
  OrderCells product{column_of(table, entry["product"])}, due{column_of(table, entry["due"])},
      amount{column_of(table, entry["amount"])};
  const bool has_firm = entry.has("firm") || table.has_column("firm");
  OrderCells firm{entry.has("firm") ? column_of(table, entry["firm"]) : has_firm ? table.column("firm") : 0};
  std::vector<int> rows = data_rows(table, {due.column, {amount.column}}, selected_rows(table, entry));
  // A total may have no label.
  std::erase_if(rows, [&](int r) {
    return table.cell(r, product.column).text.empty() && table.cell(r, due.column).text.empty();
  });
  if (rows.empty()) return {};
  if (count_of(rows) > max_orders) {
    table.fail(table.cell(rows[max_orders], due.column), due.column,
               fmt::format("the file passes the limit of {} orders", max_orders));
  }
  for (OrderCells* part : {&product, &due, &amount, &firm}) part->cells = table.cells(rows, part->column);

  TimeColumn times;
  const double duration = root.has("simulation") ? root["simulation"].number_or("duration", 0) : 0;
  // Orders are as far apart as customers like, so no spacing is too wide for a step.
  const TimeUse use{.until = std::max(root["time"]["horizon"].number(), duration), .step = infinity};
  const bool has_times =
      mistakes.attempt([&] { times = read_time_column(table, due.cells, due.column, entry, clock, use); });
  if (entry.text_or("past") == "skip") warn_of_clock_times(table, due, times, clock);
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
