#include "case/data/data_files.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "case/data/csv_orders.hpp"
#include "case/data/csv_record.hpp"
#include "case/data/csv_signal.hpp"
#include "case/data/signal_changes.hpp"
#include "case/limits.hpp"
#include "case/text.hpp"

namespace schedctl {
namespace {

// Rows finer than the grid are replaced by each step's mean, which is all that a plan uses of them. The first
// step in which they change is split there, so that a limit made of them can be warned of.
Signal::Steps no_finer_than(double step, const Signal::Steps& rows) {
  const int steps = static_cast<int>(std::min<double>(rows.end / step + 1e-6, 2 * max_steps));
  if (count_of(rows.times) <= steps + 1) return rows;
  const Signal signal{.shape = rows};
  Signal::Steps means{.end = steps * step};
  const double change = first_change_inside_step(rows, step, means.end).value_or(infinity);
  for (const int k : indices(steps)) {
    const double start = k * step, end = (k + 1) * step;
    Vector edges{start};
    if (start < change && change < end) edges.push_back(change);
    edges.push_back(end);
    for (const int i : indices(count_of(edges) - 1)) {
      means.times.push_back(edges[i]);
      means.values.push_back(signal.mean(edges[i], edges[i + 1]));
    }
  }
  return means;
}

Node node_of_steps(const Signal::Steps& steps, const Node& entry) {
  Node signal{.kind = Node::Kind::map, .key = entry.key, .at = entry.at, .key_at = entry.key_at};
  Node& list = signal.set_keyword("steps", Node::empty(Node::Kind::list, entry.key_at));
  list.children.resize(steps.times.size(), Node::empty(Node::Kind::list, entry.key_at));
  for (const int i : indices(steps.times)) {
    auto& pair = list.children[i].children;
    pair.reserve(2);
    for (const double number : {steps.times[i], steps.values[i]})
      pair.push_back(Node::of_number(number, entry.key_at));
  }
  signal.set_keyword("until", Node::of_number(steps.end, entry.key_at));
  return signal;
}

class DataFiles {
 public:
  DataFiles(const Field& root, const FileContext& context, Mistakes& mistakes)
      : root_(root), context_(context), mistakes_(mistakes) {}

  void read_signals(Node* section, const std::string& path, bool only_simulated) {
    if (section == nullptr || section->broken) return;
    for (Node& signal : section->children) {
      if (signal.find("csv") == nullptr) continue;
      signal.broken = !mistakes_.attempt(
          [&] { signal = read_signal(Field(signal, path + "." + signal.key), only_simulated); });
    }
  }

  void read_orders(Node* orders) {
    if (orders == nullptr || orders->broken) return;
    const Field field(*orders, "orders");
    const auto entries = field.is_list() ? field.items() : std::vector{field};
    if (std::ranges::none_of(entries, [](const Field& entry) { return entry.has("csv"); })) return;
    std::vector<Node> all;
    for (const Field& entry : entries) {
      if (!entry.has("csv")) {
        all.push_back(entry.node());
        continue;
      }
      mistakes_.attempt([&] {
        count_file(entry);
        std::ranges::move(read_csv_orders(entry, root_, context_, mistakes_), std::back_inserter(all));
        if (count_of(all) > max_orders)
          entry.fail(fmt::format("the case passes the limit of {} orders", max_orders));
      });
      if (count_of(all) > max_orders) break;
    }
    orders->kind = Node::Kind::list;
    orders->children = std::move(all);
  }

  void read_fit_data(Node* fit) {
    if (fit == nullptr || fit->find("csv") == nullptr) return;
    mistakes_.attempt([&] {
      const Field field(*fit, "method.fit");
      if (field.has("data")) field["data"].fail_at_key("give either csv or data");
      Node record = read_csv_record(root_, field["csv"], context_);
      fit->erase("csv");
      fit->set_keyword("data", std::move(record));
    });
  }

 private:
  void count_file(const Field& entry) {
    if (++files_ > max_data_files)
      entry["csv"].fail(
          fmt::format("the case passes the limit of {} entries that read CSV files", max_data_files));
  }

  Node read_signal(const Field& entry, bool only_simulated) {
    count_file(entry);
    if (values_ > max_file_signal_values) throw AlreadyReported();
    const double step = root_["time"]["step"].number();
    const int horizon = root_["time"]["horizon"].whole_steps(step);
    const auto simulation = root_.find("simulation");
    const int duration =
        simulation && simulation->has("duration") ? (*simulation)["duration"].whole_steps(step) : horizon;
    // The last plan of a rolling run looks a whole horizon past its end.
    const SignalWindow window{(only_simulated ? duration : horizon) * step, (duration + horizon) * step,
                              step};
    const auto steps = no_finer_than(step, read_csv_signal(entry, Clock(root_["time"]), window, context_));
    values_ += count_of(steps.times);
    if (values_ > max_file_signal_values)
      entry["csv"].fail(
          fmt::format("the case passes the limit of {} signal values from files; use a longer time.step",
                      max_file_signal_values));
    return node_of_steps(steps, entry.node());
  }

  Field root_;
  const FileContext& context_;
  Mistakes& mistakes_;
  int files_ = 0, values_ = 0;
};

// Turns the dates that the case file holds into times.
class Dates {
 public:
  Dates(const Node& document, Mistakes& mistakes) : mistakes_(mistakes) {
    mistakes.attempt([&] { clock_.emplace(Field(document)["time"]); });
  }

  void resolve_orders(Node* orders) {
    if (orders == nullptr || orders->kind != Node::Kind::list) return;
    for (const int i : indices(orders->children)) {
      Node& order = orders->children[i];
      if (order.find("csv") == nullptr) resolve(order.find("due"), fmt::format("orders[{}].due", i), true);
    }
  }

  void resolve_signals(Node* section, const std::string& path) {
    if (section == nullptr) return;
    for (Node& signal : section->children) {
      Node* steps = signal.find("steps");
      if (steps == nullptr) continue;
      resolve(signal.find("until"), path + "." + signal.key + ".until", false);
      for (const int i : indices(steps->children)) {
        auto& pair = steps->children[i].children;
        if (!pair.empty() && looks_like_date(pair.front().text))
          resolve(&pair.front(), fmt::format("{}.{}.steps[{}][0]", path, signal.key, i), false);
      }
    }
  }

 private:
  void resolve(Node* date, const std::string& path, bool is_order) {
    if (date == nullptr || !looks_like_date(date->text)) return;
    date->broken = !clock_ || !mistakes_.attempt([&] {
      const Field field(*date, path);
      const double time = clock_->time_at(field);
      if (is_order && time < 0)
        field.fail("this order is due before the plan starts, at " + clock_->text_of(0));
      date->text = yaml_number(time);
    });
  }

  Mistakes& mistakes_;
  std::optional<Clock> clock_;
};

}  // namespace

void resolve_dates(Node& document, Mistakes& mistakes) {
  Dates dates(document, mistakes);
  dates.resolve_orders(document.find("orders"));
  dates.resolve_signals(document.find("signals"), "signals");
  if (Node* simulation = document.find("simulation"))
    dates.resolve_signals(simulation->find("disturbances"), "simulation.disturbances");
}

void read_data_files(Node& document, const FileContext& context, Mistakes& mistakes) {
  DataFiles files(Field(document), context, mistakes);
  files.read_signals(document.find("signals"), "signals", false);
  if (Node* simulation = document.find("simulation"))
    files.read_signals(simulation->find("disturbances"), "simulation.disturbances", true);
  files.read_orders(document.find("orders"));
  if (Node* method = document.find("method")) files.read_fit_data(method->find("fit"));
}

}  // namespace schedctl
