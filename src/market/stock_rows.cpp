#include "market/stock_rows.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include <fmt/format.h>

#include "case/document.hpp"
#include "market/ledger.hpp"

namespace schedctl {
namespace {

constexpr int max_stock_branches = 6561;

// A demand takes all that the stock allows, while rows alone would let a plan hold stock back. That can only
// pay at a delivery which a later use of the stock outbids. By flow: the most that holding a unit back there
// could gain.
//
// Each unit delivered earns its price, and ends its holding and late costs. It also saves the cost of
// shortage, as any later delivery would, but a unit that is kept to the end does not.
Vector gains_from_holding_back(const StockBalance& balance, const InventorySetting& setting) {
  constexpr double rounding = 1e-12;
  Vector gains(balance.flows.size());
  double later =
      std::max(0.0, balance.end_stock.value_or(EndStock{}).value) + setting.end_value - balance.shortage_cost;
  for (const int f : std::views::reverse(indices(gains))) {
    const auto bid = [&](const Demand& demand) {
      if (demand.highest() == 0 && !balance.opening.backlogs()) return;
      double worth = demand.price + (balance.holding_cost + balance.late_cost) * (balance.steps - demand.at);
      // Under late_cost a firm order waits behind all that is owed, so nothing can be kept for it.
      const double penalty = setting.shortfall_penalty.value_or(0);
      if (demand.firm && !balance.opening.backlogs()) worth += penalty > 0 ? penalty : infinity;
      if (later + setting.kept_value > worth + rounding * std::abs(worth))
        gains[f] = later + setting.kept_value - worth;
      later = std::max(later, worth);
    };
    handle(
        balance.flows[f], [](const Receipt&) {}, bid);
  }
  return gains;
}

// The stock of one product along every outcome of its orders so far.
class StockTree {
 public:
  StockTree(Model& model, const Problem& input, int product, const StockBalance& balance,
            const InventorySetting& setting)
      : model_(model),
        input_(input),
        product_(product),
        balance_(balance),
        setting_(setting),
        branches_{{{1, balance.opening.held, balance.opening.owed}, balance.opening, balance.opening}},
        unavoidable_(balance.opening) {
    terms_.profit -= holding_to_end() * balance.opening.held;
  }

  void receive(const Receipt& receipt, const Linear& amount) {
    const auto [low, high] = model_.range(amount);
    for (Branch& branch : branches_) {
      charge(branch, branch.owed, balance_.late_cost * (receipt.at - receipt.since));
      branch.stock += amount;
      branch.least.held += std::max(0.0, low);
      branch.most.held = std::min(branch.most.held + high, capacity());
    }
    time_ = receipt.at;
  }

  void serve(const Demand& demand, double gain_from_holding_back) {
    if (demand.at != time_) throw std::logic_error("an order falls due inside an interval");
    if (branches_.size() * demand.levels.size() > max_stock_branches) {
      reject(input_, "orders",
             fmt::format("the uncertain orders of {} have more than {} outcomes within one horizon; give "
                         "fewer levels, or shorten the horizon",
                         input_.products[product_].name, max_stock_branches));
    }
    std::optional<Var> missing;
    if (demand.firm && setting_.shortfall_penalty) {
      missing = add_amount(name("missing", demand.order.value(), -1));
      terms_.penalties += *setting_.shortfall_penalty * *missing;
    }
    std::vector<Branch> outcomes;
    for (const Branch& branch : branches_) {
      if (is_idle(demand, branch)) {
        outcomes.push_back(branch);
        continue;
      }
      limit_stock(branch, time_);
      for (const auto& [wanted, probability] : demand.levels) {
        Branch& outcome = outcomes.emplace_back(branch);
        outcome.probability *= probability;
        const Linear unmet = deliver(outcome, wanted, demand.price, gain_from_holding_back);
        if (!demand.firm) continue;
        if (!missing && !balance_.opening.backlogs()) {
          model_.tighten(terms_.deliveries.back().sent, {wanted, wanted});
        } else {
          model_.require(name("firm", demand.order.value(), count_of(outcomes)),
                         unmet <= (missing ? Linear(*missing) : Linear()), setting_.amount_scale);
        }
      }
    }
    if (missing) terms_.shortfalls.push_back({product_, demand.order, *missing, terms_.rooms});
    branches_ = std::move(outcomes);
    unavoidable_.serve(demand.lowest());
  }

  InventoryTerms take_terms() {
    for (const Branch& branch : branches_) {
      limit_stock(branch, balance_.steps + 1);
      charge(branch, branch.owed, balance_.shortage_cost);
    }
    terms_.at_end.assign(branches_.begin(), branches_.end());
    if (balance_.end_stock) {
      terms_.profit += value_end_stock(model_, name("end_stock", balance_.steps, -1), terms_.at_end,
                                       *balance_.end_stock, setting_.amount_scale);
    }
    return std::move(terms_);
  }

 private:
  struct Branch : StockBranch {
    Stock least, most;  // If every receipt is as small, or as large, as the model's bounds allow.
  };

  static bool is_idle(const Demand& demand, const Branch& branch) {
    return !demand.order && demand.highest() == 0 && branch.owed.terms.empty() && branch.owed.constant == 0;
  }
  Name name(const char* family, int i, int j) const {
    return {family, input_.products[product_].name, i, j, setting_.label};
  }
  Var add_amount(const Name& own) {
    return model_.add_variable(own, {.bounds = {0, infinity}, .scale = setting_.amount_scale});
  }
  double holding_to_end() const { return balance_.holding_cost * (balance_.steps - time_); }
  double capacity() const { return std::max(balance_.capacity, unavoidable_.held); }

  // Stock only grows between deliveries, so it needs a limit only just before each, and at the end.
  void limit_stock(const Branch& branch, int k) {
    if (std::isinf(capacity()) || branch.stock.terms.empty()) return;
    const Row row = model_.require(name("max_stock", k, count_of(terms_.rooms)), branch.stock <= capacity(),
                                   setting_.amount_scale);
    terms_.rooms.push_back(capacity() - branch.stock);
    const std::string key = "products." + input_.products[product_].name + ".max_stock";
    if (setting_.limits != nullptr && capacity() == balance_.capacity)
      setting_.limits->record({key, key}, row, {}, std::max(0, std::min(k, balance_.steps) - 1));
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
  Linear deliver(Branch& branch, double wanted, double price, double gain_from_holding_back) {
    const double scale = setting_.amount_scale;
    const bool backlogs = balance_.opening.backlogs();
    const int n = count_of(terms_.deliveries);
    const Var sent = model_.add_variable(
        name("delivered", time_, n),
        {.bounds = {0, backlogs ? infinity : wanted}, .start = wanted / 2, .scale = scale});
    const Var left = add_amount(name("stock", time_, n));
    model_.require(name("stock_balance", time_, n), left == branch.stock - sent, scale);
    terms_.deliveries.push_back({time_, wanted, sent, left, branch.last_delivery});
    branch.stock = left;
    branch.last_delivery = n;
    terms_.profit += branch.probability * (price + holding_to_end()) * sent;
    Linear unmet = branch.owed + wanted - sent;
    if (!backlogs) charge(branch, unmet, balance_.shortage_cost);

    const double most_asked = branch.least.owed + wanted;
    const double most_unmet = most_asked - branch.least.serve(wanted).delivered;
    branch.most.serve(wanted);
    if (!backlogs && gain_from_holding_back == 0) return unmet;
    const Var lacking = add_amount(name(backlogs ? "owed" : "lost", time_, n));
    model_.require(name(backlogs ? "owed_balance" : "lost_balance", time_, n), lacking == unmet, scale);
    if (backlogs) branch.owed = lacking;
    if (gain_from_holding_back > 0) {
      // Far more than serving a demand should ever cost, but less than missing a firm order.
      const double cost_of_serving = setting_.largest_cost / 5;
      const double gain =
          std::isinf(gain_from_holding_back) ? 2 * setting_.largest_cost : gain_from_holding_back;
      hold_nothing_back({lacking, left, branch.probability * (gain + cost_of_serving)}, most_unmet,
                        branch.most.held);
    }
    return lacking;
  }

  // sent = min(stock, asked): either nothing is unmet, or nothing is left. With a binary that is 1 in the
  // second case,
  //   unmet <= most_unmet runs_out,   left <= most_left (1 - runs_out).
  void hold_nothing_back(const ComplementaryPair& pair, double most_unmet, double most_left) {
    const Var unmet = pair.first, left = pair.second;
    const int n = count_of(terms_.deliveries) - 1;
    if (most_unmet <= 0) {
      model_.tighten(unmet, {0, 0});
    } else if (most_left <= 0) {
      model_.tighten(left, {0, 0});
    } else if (setting_.add_binary && std::isfinite(most_left)) {
      const Var runs_out = setting_.add_binary(name("runs_out", time_, n));
      model_.require(name("unmet_if_out", time_, n), unmet <= most_unmet * runs_out, setting_.amount_scale);
      model_.require(name("left_unless_out", time_, n), left <= most_left * (1 - runs_out),
                     setting_.amount_scale);
    } else {
      model_.require_complementary(pair);
    }
  }

  Model& model_;
  const Problem& input_;
  int product_;
  const StockBalance& balance_;
  const InventorySetting& setting_;
  std::vector<Branch> branches_;
  Stock unavoidable_;  // If nothing is made. A replan may start with more than max_stock.
  int time_ = 0;       // The grid step that the branches have reached.
  InventoryTerms terms_;
};

}  // namespace

bool had_a_full_store(const Shortfall& shortfall, const Solution& solution, double near) {
  return shortfall.is_beyond_the_store ||
         std::ranges::any_of(shortfall.rooms, [&](const Linear& room) { return solution[room] < near; });
}

std::string describe_full_store(const Product& product) {
  return fmt::format("the max_stock of {} is {:.6g}, which leaves no room for more", product.name,
                     product.max_stock);
}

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

std::optional<Shortfall> limit_amount(Model& model, const Problem& input, const Situation& now, int product,
                                      Linear total, const InventorySetting& setting) {
  const std::string& name = input.products[product].name;
  const auto require = [&](const char* family, const Constraint& limit) {
    const Row row = model.require({family, name, -1, setting.label}, limit, setting.amount_scale);
    if (setting.limits != nullptr)
      setting.limits->record({"products." + name + ".min_amount", "products." + name + ".max_amount"}, row,
                             {}, -1);
  };
  const auto [least, most] = remaining_amount(input, now, product);
  if (model.range(total).high > most) require("max_amount", total <= most);
  if (least == 0) return std::nullopt;
  std::optional<Shortfall> shortfall;
  if (setting.shortfall_penalty) {
    shortfall = {product, std::nullopt,
                 model.add_variable({"missing", name, -1, setting.label},
                                    {.bounds = {0, infinity}, .scale = setting.amount_scale})};
    total += shortfall->missing;
  }
  require("min_amount", total >= least);
  return shortfall;
}

InventoryTerms add_inventory(Model& model, const Problem& input, const Situation& now, int product,
                             const std::vector<Linear>& receipts, const InventorySetting& setting) {
  const StockBalance balance = stock_balance(input, now, product, setting.factors, setting.ends);
  const Vector gains = gains_from_holding_back(balance, setting);
  StockTree tree(model, input, product, balance, setting);
  for (const int f : indices(balance.flows)) {
    handle(
        balance.flows[f], [&](const Receipt& receipt) { tree.receive(receipt, receipts[receipt.interval]); },
        [&](const Demand& demand) { tree.serve(demand, gains[f]); });
  }
  InventoryTerms terms = tree.take_terms();
  for (const MissedOrder& missed : orders_beyond_the_store(input, now, product, setting.factors)) {
    for (Shortfall& shortfall : terms.shortfalls)
      shortfall.is_beyond_the_store |= shortfall.order == missed.order;
  }
  return terms;
}

}  // namespace schedctl
