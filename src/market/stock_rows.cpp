#include "market/stock_rows.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include <fmt/format.h>

#include "case/document.hpp"

namespace schedctl {
namespace {

constexpr int max_stock_branches = 6561;

// The stock of one product along every outcome of its orders so far.
class StockTree {
 public:
  StockTree(Model& model, const Problem& input, const Situation& now, int product,
            const InventorySetting& setting)
      : model_(model),
        input_(input),
        now_(now),
        product_(product),
        setting_(setting),
        branches_{{1, now.stock[product]}} {
    terms_.profit -= holding_to_end(input, now, product, 0) * now.stock[product];
  }

  void receive(const Linear& amount) {
    for (auto& branch : branches_) branch.stock += amount;
  }

  void serve_order(int index, int k) {
    const Order& order = input_.orders[index];
    const Vector point = point_before(k);
    if (branches_.size() * order.levels.size() > max_stock_branches) {
      reject(input_, "orders",
             fmt::format("the uncertain orders of {} have more than {} outcomes within one horizon; give "
                         "fewer levels, or shorten the horizon",
                         input_.products[product_].name, max_stock_branches));
    }
    std::optional<Var> missing;
    if (order.firm && setting_.shortfall_penalty) {
      missing = model_.add_variable(name("missing", index, -1),
                                    {.bounds = {0, infinity}, .scale = setting_.amount_scale});
      terms_.profit -= *setting_.shortfall_penalty * *missing;
      terms_.shortfalls.push_back({product_, index, *missing});
    }
    std::vector<Branch> outcomes;
    for (const auto& branch : branches_) {
      for (const auto& level : order.levels) {
        if (level.probability <= 0) continue;
        const double wanted = std::max(0.0, evaluate(level.amount, point));
        Branch& outcome = outcomes.emplace_back(branch);
        outcome.probability *= level.probability;
        const Var sent = deliver(outcome, wanted, k, evaluate(input_.products[product_].price, point));
        if (missing)
          model_.require(name("firm", index, count_of(outcomes)), sent + *missing >= wanted,
                         setting_.amount_scale);
        if (order.firm && !missing) model_.tighten(sent, {wanted, wanted});
      }
    }
    branches_ = std::move(outcomes);
  }

  // The continuous demand of steps from ... to - 1, drawn at their end.
  void serve_demand(const Expr& rate, int from, int to) {
    double wanted = 0, worth = 0;
    for (int k = from + 1; k <= to; ++k) {
      const Vector point = point_before(k);
      const double amount = std::max(0.0, evaluate(rate, point)) * input_.time.step;
      wanted += amount;
      worth += amount * evaluate(input_.products[product_].price, point);
    }
    if (wanted <= 0) return;
    for (auto& branch : branches_) deliver(branch, wanted, to, worth / wanted);
  }

  InventoryTerms take_terms() {
    for (const Branch& branch : branches_) limit_stock(branch, now_.steps + 1);
    terms_.at_end = std::move(branches_);
    return std::move(terms_);
  }

 private:
  using Branch = StockBranch;

  Name name(const char* family, int i, int j) const {
    return {family, input_.products[product_].name, i, j, setting_.label};
  }

  // Stock only grows between deliveries, so it needs a limit only just before each, and at the end.
  void limit_stock(const Branch& branch, int k) {
    const double most = input_.products[product_].max_stock;
    if (std::isfinite(most) && !branch.stock.terms.empty())
      model_.require(name("max_stock", k, stock_limits_++), branch.stock <= most, setting_.amount_scale);
  }

  // A delivery is priced in the step that ends at its time.
  Vector point_before(int k) const {
    return input_.point(std::max(now_.first_step + k - 1, 0), {}, {}, setting_.factors);
  }

  // stock after = stock before - sent,  0 <= sent <= wanted,  stock after >= 0
  Var deliver(Branch& branch, double wanted, int k, double price) {
    const double scale = setting_.amount_scale;
    const int n = count_of(terms_.deliveries);
    const Var sent = model_.add_variable(name("delivered", k, n),
                                         {.bounds = {0, wanted}, .start = wanted / 2, .scale = scale});
    const Var left = model_.add_variable(name("stock", k, n), {.bounds = {0, infinity}, .scale = scale});
    model_.require(name("stock_balance", k, n), left == branch.stock - sent, scale);
    terms_.deliveries.push_back({k, wanted, sent, left, branch.last_delivery});
    limit_stock(branch, k);
    branch.stock = left;
    branch.last_delivery = n;
    const double shortage_cost = input_.products[product_].shortage_cost;
    terms_.profit += branch.probability * ((price + holding_to_end(input_, now_, product_, k)) * sent -
                                           shortage_cost * (wanted - sent));
    return sent;
  }

  Model& model_;
  const Problem& input_;
  const Situation& now_;
  int product_;
  const InventorySetting& setting_;
  std::vector<Branch> branches_;
  InventoryTerms terms_;
  int stock_limits_ = 0;
};

}  // namespace

std::string describe_shortfall(const Problem& input, int product, std::optional<int> order, double missing) {
  const Product& wanted = input.products[product];
  if (!order)
    return fmt::format("{} is {:.4g} short of its min_amount of {:.6g}", wanted.name, missing,
                       wanted.min_amount);
  return fmt::format("the order of {} due at {:.6g} is {:.4g} short", wanted.name, input.orders[*order].due,
                     missing);
}

double holding_to_end(const Problem& input, const Situation& now, int product, double k) {
  return input.products[product].holding_cost * input.time.step * (now.steps - k);
}

std::vector<int> open_orders(const Problem& input, const Situation& now, int product) {
  std::vector<int> open;
  for (const int o : indices(input.orders)) {
    const Order& order = input.orders[o];
    const bool has_left = now.first_step > 0 && order.due_step <= now.first_step;
    const bool is_seen = order.due <= input.time.at(now.first_step + now.steps) + 1e-9 * input.time.step;
    if (order.product == product && !has_left && is_seen) open.push_back(o);
  }
  std::ranges::stable_sort(open, {}, [&](int o) { return input.orders[o].due_step; });
  return open;
}

InventoryTerms add_inventory(Model& model, const Problem& input, const Situation& now, int product,
                             const std::vector<Linear>& receipts, const InventorySetting& setting) {
  StockTree tree(model, input, now, product, setting);
  const std::vector<int> orders = open_orders(input, now, product);
  auto next = orders.begin();
  const auto serve_orders_due = [&](int k) {
    for (; next != orders.end() && input.orders[*next].due_step - now.first_step == k; ++next)
      tree.serve_order(*next, k);
  };
  serve_orders_due(0);
  for (const int i : indices(receipts)) {
    tree.receive(receipts[i]);
    serve_orders_due(setting.ends[i]);
    if (const auto& rate = input.products[product].demand_rate)
      tree.serve_demand(*rate, i == 0 ? 0 : setting.ends[i - 1], setting.ends[i]);
  }
  if (next != orders.end()) throw std::logic_error("an order falls due inside an interval");
  return tree.take_terms();
}

}  // namespace schedctl
