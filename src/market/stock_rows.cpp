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
        sold_(input.products[product]),
        branches_{{1, now.stock[product], now.owed[product]}},
        unavoidable_(now.stock[product] - now.owed[product]) {
    terms_.profit -= holding_to_end(input, now, product, 0) * now.stock[product];
  }

  // Lets time pass up to grid step k, where the amount enters.
  void receive(const Linear& amount, int k) {
    for (auto& branch : branches_) {
      charge(branch, branch.owed, sold_.late_cost.value_or(0) * input_.time.step * (k - time_));
      branch.stock += amount;
    }
    time_ = k;
  }

  void serve(const Demand& demand) {
    if (branches_.size() * demand.levels.size() > max_stock_branches) {
      reject(input_, "orders",
             fmt::format("the uncertain orders of {} have more than {} outcomes within one horizon; give "
                         "fewer levels, or shorten the horizon",
                         sold_.name, max_stock_branches));
    }
    Linear excused;
    if (demand.firm && setting_.shortfall_penalty) {
      const Var missing = model_.add_variable(name("missing", demand.order.value(), -1),
                                              {.bounds = {0, infinity}, .scale = setting_.amount_scale});
      terms_.profit -= *setting_.shortfall_penalty * missing;
      terms_.shortfalls.push_back({product_, demand.order, missing});
      excused = missing;
    }
    std::vector<Branch> outcomes;
    for (const auto& branch : branches_) {
      for (const auto& [wanted, probability] : demand.levels) {
        Branch& outcome = outcomes.emplace_back(branch);
        outcome.probability *= probability;
        if (!demand.order && wanted == 0 && outcome.owed.terms.empty() && outcome.owed.constant == 0)
          continue;
        const Linear unmet = deliver(outcome, wanted, demand.price);
        if (!demand.firm) continue;
        if (excused.terms.empty() && !sold_.late_cost) {
          model_.tighten(terms_.deliveries.back().sent, {wanted, wanted});
        } else {
          model_.require(name("firm", demand.order.value(), count_of(outcomes)), unmet <= excused,
                         setting_.amount_scale);
        }
      }
    }
    branches_ = std::move(outcomes);
    unavoidable_ -= demand.lowest();
  }

  InventoryTerms take_terms() {
    for (const Branch& branch : branches_) {
      limit_stock(branch, now_.steps + 1);
      charge(branch, branch.owed, sold_.shortage_cost);
    }
    if (sold_.end_stock) {
      terms_.profit += value_end_stock(model_, name("end_stock", now_.steps, -1), branches_, *sold_.end_stock,
                                       setting_.amount_scale);
    }
    terms_.at_end = std::move(branches_);
    return std::move(terms_);
  }

 private:
  using Branch = StockBranch;

  Name name(const char* family, int i, int j) const { return {family, sold_.name, i, j, setting_.label}; }

  // Stock only grows between deliveries, so it needs a limit only just before each, and at the end.
  void limit_stock(const Branch& branch, int k) {
    const double most = std::max(sold_.max_stock, unavoidable_);
    if (std::isfinite(most) && !branch.stock.terms.empty())
      model_.require(name("max_stock", k, stock_limits_++), branch.stock <= most, setting_.amount_scale);
  }

  // Past the largest cost, the one in the model grows with its logarithm, so that costs keep their order.
  void charge(const Branch& branch, const Linear& amount, double cost) {
    const double largest = setting_.largest_cost;
    const double modelled = cost <= largest ? cost : largest * (1 + std::log10(cost / largest) / 10);
    terms_.profit -= branch.probability * modelled * amount;
    if (modelled < cost)
      terms_.surcharges.push_back(
          {amount, branch.probability * (cost - modelled), 1e-6 * setting_.amount_scale});
  }

  // stock after = stock before - sent >= 0,  unmet = owed + wanted - sent >= 0.
  // What is unmet is lost, or under late_cost stays owed. Returns it.
  Linear deliver(Branch& branch, double wanted, double price) {
    const double scale = setting_.amount_scale;
    const int k = time_, n = count_of(terms_.deliveries);
    const Var sent = model_.add_variable(
        name("delivered", k, n),
        {.bounds = {0, sold_.late_cost ? infinity : wanted}, .start = wanted / 2, .scale = scale});
    const Var left = model_.add_variable(name("stock", k, n), {.bounds = {0, infinity}, .scale = scale});
    model_.require(name("stock_balance", k, n), left == branch.stock - sent, scale);
    terms_.deliveries.push_back({k, wanted, sent, left, branch.last_delivery});
    limit_stock(branch, k);
    branch.stock = left;
    branch.last_delivery = n;
    terms_.profit += branch.probability * (price + holding_to_end(input_, now_, product_, k)) * sent;
    Linear unmet = branch.owed + wanted - sent;
    if (!sold_.late_cost) {
      charge(branch, unmet, sold_.shortage_cost);
      return unmet;
    }
    branch.owed = model_.add_variable(name("owed", k, n), {.bounds = {0, infinity}, .scale = scale});
    model_.require(name("owed_balance", k, n), branch.owed == unmet, scale);
    return branch.owed;
  }

  Model& model_;
  const Problem& input_;
  const Situation& now_;
  int product_;
  const InventorySetting& setting_;
  const Product& sold_;
  std::vector<Branch> branches_;
  double unavoidable_;  // The stock if nothing is made. A replan may start with more than max_stock.
  int time_ = 0;        // The grid step that the branches have reached.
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

double value_of_storing(const Problem& input, const Situation& now, int product, int k,
                        const Vector& factors) {
  const int step = now.first_step + k;
  return (input.is_stocked(product) ? -holding_to_end(input, now, product, k + 1)
                                    : price_in_step(input, product, step, factors)) -
         off_grade_price_in_step(input, step, factors);
}

Linear value_end_stock(Model& model, const Name& name, const std::vector<StockBranch>& at_end, EndStock worth,
                       double amount_scale) {
  Linear money;
  for (const int b : indices(at_end)) {
    const Name own{name.family, name.subject, name.i, b, name.k};
    const Var valued = model.add_variable(own, {.bounds = {0, worth.up_to}, .scale = amount_scale});
    model.require(own, valued <= at_end[b].stock, amount_scale);
    money += at_end[b].probability * worth.value * valued;
  }
  return money;
}

InventoryTerms add_inventory(Model& model, const Problem& input, const Situation& now, int product,
                             const std::vector<Linear>& receipts, const InventorySetting& setting) {
  StockTree tree(model, input, now, product, setting);
  const std::vector<Demand> demands = demands_on(input, now, product, setting.factors);
  auto next = demands.begin();
  const auto serve_until = [&](int end) {
    std::optional<Demand> drawn;
    for (; next != demands.end() && next->at <= end; ++next) {
      if (next->order && next->at < end) throw std::logic_error("an order falls due inside an interval");
      if (next->order) {
        tree.serve(*next);
      } else {
        drawn = drawn ? drawn_together(*drawn, *next) : *next;
      }
    }
    if (drawn) tree.serve(*drawn);
  };
  serve_until(0);
  for (const int i : indices(receipts)) {
    tree.receive(receipts[i], setting.ends[i]);
    serve_until(setting.ends[i]);
  }
  return tree.take_terms();
}

}  // namespace schedctl
