#include "search/pattern/lots.hpp"

#include <algorithm>

namespace schedctl {

Lots::Lots(const Setting& setting, Model& model, Collocation& collocation)
    : setting_(setting),
      model_(model),
      collocation_(collocation),
      market_{.factors = setting.factors, .preferences = &setting.preferences},
      open_(setting.lines()) {}

// amount <= the integral of throughput
int Lots::store(int line, int product, const Element& element, const Site& exogenous, const Linear& entry) {
  const Problem& input = setting_.input;
  const Product& sold = input.products[product];
  const bool worth_varies =
      (input.is_stocked(product) ? sold.holding_cost != 0 : !sold.price.is_constant()) ||
      !input.off_grade_price.value_or(0).is_constant();
  const int interval = count_of(market_.ends);
  OpenLot& open = open_[line];
  if (worth_varies || open.lot < 0 || open.last_element + 1 != element.label ||
      market_.lots[open.lot].product != product || market_.lots[open.lot].interval != interval) {
    const Name name{"amount", sold.name, element.label, -1, setting_.lines() > 1 ? line : -1};
    const bool is_small = worth_varies || delivers_every_step(input);
    const double scale = setting_.scales.throughput * input.time.step *
                         (is_small ? 1 : std::max(1.0, setting_.steps() / 20.0));
    const Var amount = model_.add_variable(name, {.bounds = {0, infinity}, .scale = scale});
    open = {.lot = count_of(market_.lots), .yield = model_.require(name, amount <= 0, scale)};
    market_.lots.push_back({product, amount, exogenous, entry, interval});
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

void Lots::close_interval(int step) {
  if (market_.ends.empty() || market_.ends.back() < step) market_.ends.push_back(step);
}

MarketRows Lots::sell(LimitLedger& ledger) {
  close_interval(setting_.steps());
  for (Lot& lot : market_.lots) lot.interval = std::min(lot.interval, count_of(market_.ends) - 1);
  return add_market(model_, setting_.input, setting_.now, setting_.scales, market_, collocation_.terms(),
                    ledger);
}

}  // namespace schedctl
