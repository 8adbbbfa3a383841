// The keys under `method` for drto-milp.
#pragma once

#include "case/options.hpp"
#include "market/preferences.hpp"
#include "plan/plan.hpp"

namespace schedctl {

struct DrtoSettings {
  using Weights = Preferences::Weights;

  Prediction prediction;
  bool send_targets = false;  // In open loop, in place of the predicted outputs.
  bool sees_orders = true;
  std::vector<bool> sees_factors;
  double band_fraction = 1;
  std::optional<double> setpoint_band_fraction;
  int setpoint_hold_steps = 1;
  std::optional<int> max_setpoint_changes;
  std::optional<SteadyPoint> linearize_at;
  std::string linearize_at_key;
  int piecewise_steps = 0, segments = 0;
  int relinearize = 0;
  Weights quality_penalties, setpoint_penalties, move_penalties;
  std::map<int, EndStock> end_stock;  // By product.
  double risk_weight = 0, risk_share = 1;
  bool printed = false;
  double gap = 0;
  double effort = 0, replan_effort = 0;

  // The band that a plan keeps, for a fraction of the one specified.
  static Interval narrowed(const Band& band, double fraction);
};

std::vector<OptionSpec> drto_options();

// Throws InputError for a bad key, and for whatever in the case the method cannot honour.
DrtoSettings read_drto_settings(const Problem& input, const Options& options);

}  // namespace schedctl
