#include "search/pattern/lots.hpp"

#include <algorithm>

namespace schedctl {

Lots::Lots(const Setting& setting, Model& model, Collocation& collocation)
    : setting_(setting),
      model_(model),
      collocation_(collocation),
      market_{.factors = setting.factors, .preferences = &setting.preferences},
      ends_(setting.due_steps().begin(), setting.due_steps().end()),
      open_(setting.lines()) {}

// amount <= the integral of throughput
int Lots::store(int line, int product, const Element& element, const Site& exogenous, const Linear& entry,
                int in_stock_by) {
  const Problem& input = setting_.input;
  const Product& sold = input.products[product];
  const bool worth_varies =
      (input.is_stocked(product) ? sold.holding_cost != 0 : !sold.price.is_constant()) ||
      !input.off_grade_price.value_or(0).is_constant();
  ends_.insert(in_stock_by);
  OpenLot& open = open_[line];
  if (worth_varies || open.lot < 0 || open.last_element + 1 != element.label ||
      market_.lots[open.lot].product != product || market_.lots[open.lot].interval != in_stock_by) {
    const Name name{"amount", sold.name, element.label, -1, setting_.lines() > 1 ? line : -1};
    const bool is_small = worth_varies || delivers_every_step(input);
    const double scale = setting_.scales.throughput * input.time.step *
                         (is_small ? 1 : std::max(1.0, setting_.steps() / 20.0));
    const Var amount = model_.add_variable(name, {.bounds = {0, infinity}, .scale = scale});
    open = {.lot = count_of(market_.lots), .yield = model_.require(name, amount <= 0, scale)};
    market_.lots.push_back({product, amount, exogenous, entry, in_stock_by});
  }
  open.last_element = element.label;
  const Expr& throughput = input.lines[line].recipes[product].value().throughput;
  collocation_.add_integral(model_, throughput, element, {open.yield, -1});

  Vector point;
  for (const Linear& value : element.end) point.push_back(model_.start_of(value));
  model_[market_.lots[open.lot].amount].start +=
      std::max(0.0, evaluate(throughput, point) * model_.start_of(element.length));
  return open.lot;
}

void Lots::add(int product, Var amount, int k) {
  close_interval(k + 1);
  market_.lots.push_back({product, amount, site_of(setting_.point(k)), k + 1, k + 1});
}

void Lots::close_interval(int step) { ends_.insert(step); }

MarketRows Lots::sell(LimitLedger& ledger) {
  close_interval(setting_.steps());
  market_.ends.assign(ends_.begin(), ends_.end());
  // Until now a lot's interval has been given by its end.
  for (Lot& lot : market_.lots)
    lot.interval =
        static_cast<int>(std::ranges::lower_bound(market_.ends, lot.interval) - market_.ends.begin());
  return add_market(model_, setting_.input, setting_.now, setting_.scales, market_, collocation_.terms(),
                    ledger);
}

}  // namespace schedctl
