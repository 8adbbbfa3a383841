#include "search/pattern/plan_nlp.hpp"

#include "problem/finish.hpp"

namespace schedctl {

namespace {

// The case's scales come from its start and its limits, and a state that grows may leave them far behind.
Scales scales_along(const Setting& setting, const Profile& guess) {
  Scales scales = setting.scales;
  for (const int i : indices(scales.states)) {
    if (setting.input.plant.states[i].nominal) continue;
    for (const Profile::Sample& sample : guess.samples)
      scales.states[i] = std::max(scales.states[i], std::abs(sample.states[i]) / 2);
  }
  return scales;
}

}  // namespace

PlanNlp::PlanNlp(const Setting& setting, const Profile& guess, Resolution resolution, bool exact_jumps)
    : setting_(setting),
      scales_(scales_along(setting, guess)),
      collocation_(setting.input, scales_, {resolution, exact_jumps, setting.now.drift}),
      path_(model_, setting.input, scales_, collocation_, guess, setting.now.state, setting.now.inputs),
      lots_(setting, model_, collocation_) {
  model_.set_objective_scale(setting.step_money());
}

Transcription::Stretch PlanNlp::whole_step(int k) const {
  return {static_cast<double>(k), k + 1.0, 1, site_of(setting_.point(k))};
}

void PlanNlp::add_finish(const std::vector<int>& products, double band_margin) {
  if (setting_.input.rules.finish == Finish::periodic) path_.end_at(home_state(setting_.input, setting_.now));
  for (const int line : indices(products)) {
    if (products[line] != no_product) path_.end_in_bands(products[line], band_margin, line);
  }
}

void PlanNlp::add_money() {
  const Expr cost_rate = setting_.input.net_cost_rate();
  for (const Element& element : path_.elements())
    collocation_.add_integral(model_, cost_rate, element, {objective_row, -1});
  path_.charge_moves(setting_.preferences.move_costs);
  market_ = lots_.sell(path_.ledger());
}

}  // namespace schedctl
