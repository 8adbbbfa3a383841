#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "case/document.hpp"
#include "case/reading.hpp"
#include "case/text.hpp"

namespace schedctl {
namespace {

// Names go into CSV files, where a spreadsheet would run one that starts like a formula.
void check_label(const Field& entry) {
  const auto name = trimmed(entry.name());
  if (name.empty()) entry.fail_at_key("a name cannot be blank");
  if (name.find_first_of("=+-@") == 0) {
    entry.fail_at_key(fmt::format(
        "a name cannot start with '{}', because a spreadsheet would run it as a formula", name.front()));
  }
  if (std::ranges::any_of(entry.name(), [](unsigned char c) { return c < ' '; })) {
    entry.fail_at_key("a name cannot hold line breaks or other control characters");
  }
}

void read_product(const Reading& reading, const Field& field, Product& product) {
  product.name = field.name();
  reading.mistakes.attempt([&] { check_label(field); });
  reading.mistakes.attempt([&] { product.price = reading.scope.expression(field["price"], Reach::signals); });
  if (field.has("demand_rate"))
    product.demand_rate = reading.scope.expression(field["demand_rate"], Reach::signals);
  product.min_amount = field.number_or("min_amount", 0);
  product.max_amount = field.number_or("max_amount", infinity);
  product.initial_stock = field.number_or("initial_stock", 0);
  product.max_stock = field.number_or("max_stock", infinity);
  if (product.initial_stock > product.max_stock)
    field["initial_stock"].fail("initial_stock is above max_stock");
  product.holding_cost = field.number_or("holding_cost", 0);
  product.shortage_cost = field.number_or("shortage_cost", 0);
  if (field.has("late_cost")) product.late_cost = field["late_cost"].number();
  if (const auto kept = field.find("end_stock"))
    product.end_stock = EndStock{(*kept)["value"].number(), kept->number_or("up_to", infinity)};
  if (product.min_amount > product.max_amount) {
    field["min_amount"].fail(
        fmt::format("min_amount ({}) is above max_amount ({})", product.min_amount, product.max_amount));
  }
}

Band read_band(const Field& field) {
  if (field.has("target")) {
    const double target = field["target"].number(), tolerance = field["tolerance"].number();
    return {.limits = {target - tolerance, target + tolerance}, .target = target};
  }
  if (!field.has("min") && !field.has("max")) field.fail("give target and tolerance, or min, max or both");
  const Interval limits = read_interval(field);
  if (limits.low == limits.high) field.fail("min equals max, but a band needs some width");
  return {.limits = limits};
}

struct LineKeys {
  std::map<std::string, std::string> variables;  // By quality.
  std::optional<Expr> throughput;

  const std::string& variable_of(const std::string& quality) const {
    const auto found = variables.find(quality);
    return found == variables.end() ? quality : found->second;
  }
};

std::vector<LineKeys> read_lines(const Reading& reading) {
  std::optional<Expr> plant_throughput;
  if (const auto field = reading.root["plant"].find("throughput")) {
    plant_throughput = 0;
    reading.mistakes.attempt([&] { plant_throughput = reading.scope.expression(*field); });
  }
  std::vector<LineKeys> lines;
  bool readable = true;
  for (const Field& entry : reading.root.items("lines")) {
    reading.result.lines.push_back({entry.name()});
    LineKeys& line = lines.emplace_back(LineKeys{.throughput = plant_throughput});
    readable &= reading.mistakes.attempt([&] {
      check_label(entry);
      for (const std::string column : {"product_", "amount_"}) {
        if (reading.scope.declares(column + entry.name()))
          entry.fail_at_key("this line's result column would clash with the name " +
                            in_quotes(column + entry.name()));
      }
      for (const Field& quality : entry.items("qualities"))
        line.variables[quality.name()] = reading.scope.state_or_output(quality);
      if (entry.has("throughput")) line.throughput = reading.scope.expression(entry["throughput"]);
    });
  }
  if (!readable) throw AlreadyReported();
  if (lines.empty()) {
    reading.result.lines.push_back({"main"});
    lines.push_back({.throughput = plant_throughput});
  }
  return lines;
}

std::optional<Recipe> read_recipe(const Reading& reading, const Field& product, const LineKeys& line) {
  Recipe recipe;
  for (const Field& quality : product.items("spec")) {
    Band band = read_band(quality);
    band.quality = quality.name();
    band.variable = line.variable_of(quality.name());
    if (!reading.scope.is_state_or_output(band.variable)) return std::nullopt;
    band.value = reading.scope.value_of(band.variable);
    recipe.bands.push_back(band);
  }
  if (const auto own = product.find("throughput")) {
    recipe.throughput = reading.scope.expression(*own, Reach::plant, line.variables);
  } else if (line.throughput) {
    recipe.throughput = *line.throughput;
  } else {
    reading.root["plant"].fail("the key 'throughput' is missing. It is the amount made per time unit");
  }
  return recipe;
}

void read_off_grade(const Reading& reading, const std::vector<LineKeys>& lines) {
  const Field field = reading.root["off_grade"];
  reading.result.off_grade_price = reading.scope.expression(field["price"], Reach::signals);
  for (const Field& product : reading.root.items("products")) {
    if (product.has("throughput"))
      product["throughput"].fail_at_key(
          "with off_grade, a line's output cannot depend on the product; give the throughput to the plant or "
          "the line");
  }
  for (const int l : indices(lines)) {
    if (!lines[l].throughput) field.fail_at_key("this needs plant.throughput, the amount made per time unit");
    reading.result.lines[l].throughput = *lines[l].throughput;
  }
}

void read_recipes(const Reading& reading) {
  const auto lines = read_lines(reading);
  if (reading.root.has("off_grade")) reading.mistakes.attempt([&] { read_off_grade(reading, lines); });
  reading.mistakes.for_each(reading.root, "products", [&](const Field& product) {
    for (const Field& quality : product.items("spec")) {
      const auto maps = [&](const LineKeys& line) { return line.variables.contains(quality.name()); };
      if (std::ranges::none_of(lines, maps)) reading.scope.state_or_output(quality, true);
    }
    bool made = false;
    for (const int l : indices(lines)) {
      made |=
          reading.result.lines[l].recipes.emplace_back(read_recipe(reading, product, lines[l])).has_value();
    }
    if (!made) product["spec"].fail("no line has all of these qualities");
  });
}

std::vector<Order::Level> read_order_levels(const Reading& reading, const Field& amount) {
  if (!amount.is_map()) return {{reading.scope.expression(amount, Reach::factors)}};
  std::vector<Order::Level> levels;
  if (amount.has("normal")) {
    amount["normal"]["mean"].number({0, infinity});
    const auto [values, probabilities] = read_normal_levels(amount);
    for (const int i : indices(values)) levels.push_back({std::max(0.0, values[i]), probabilities[i]});
    return levels;
  }
  const Vector probabilities = read_probabilities(amount);
  for (const Field& level : amount.items("levels")) {
    levels.push_back({reading.scope.expression(level, Reach::factors), probabilities[levels.size()]});
  }
  return levels;
}

Order read_order(const Reading& reading, const Field& field) {
  Order order;
  reading.mistakes.attempt([&] { order.product = reading.product_index(field["product"]); });
  order.levels = read_order_levels(reading, field["amount"]);
  order.due = field["due"].number();
  order.due_step = static_cast<int>(std::min(order.due / reading.result.time.step + 1e-9, 1e9));
  order.firm = field.has("firm") && field["firm"].flag();
  return order;
}

}  // namespace

int Reading::product_index(const Field& field) const {
  const auto found = std::ranges::find(result.products, field.text(), &Product::name);
  if (found != result.products.end()) return static_cast<int>(found - result.products.begin());
  if (root.has("products") && root["products"].node().broken) throw AlreadyReported();
  return field.index_in(names_of(result.products), "product");
}

void check_stock_keys(const Case& input) {
  for (const int p : indices(input.products)) {
    const Product& product = input.products[p];
    const std::string key = "products." + product.name;
    const std::string unstocked = "this product has no orders, so it is never in stock";
    if (product.max_stock < infinity && !input.is_stocked(p))
      reject(input, key + ".max_stock", unstocked + "; max_amount limits what is made");
    if (!product.end_stock) continue;
    if (!input.is_stocked(p)) reject(input, key + ".end_stock", unstocked + "; it is sold as it is made");
    for (const int k : indices(product.price.is_constant() ? 1 : input.time.steps)) {
      const double delivered = evaluate(product.price, input.point(k)) + product.shortage_cost;
      if (product.end_stock->value <= delivered) continue;
      reject(input, key + ".end_stock.value",
             fmt::format(
                 "orders always take what stock allows, so this cannot be above price plus shortage_cost, "
                 "which is {:.6g} at time {:g}",
                 delivered, input.time.at(k)));
    }
  }
}

void read_market(const Reading& reading) {
  Case& result = reading.result;
  Mistakes& mistakes = reading.mistakes;
  mistakes.for_each(reading.root, "products", [&](const Field& entry) {
    read_product(reading, entry, result.products.emplace_back());
  });
  mistakes.attempt([&] { read_recipes(reading); });
  mistakes.for_each(reading.root, "orders",
                    [&](const Field& item) { result.orders.push_back(read_order(reading, item)); });
  mistakes.for_each(reading.root, "costs", [&](const Field& entry) {
    check_label(entry);
    result.costs.push_back({entry.name(), reading.scope.expression(entry)});
  });
  if (const auto start = reading.root["plant"].find("start_at"))
    result.plant.start_at = read_steady_point(reading, *start);
}

}  // namespace schedctl
