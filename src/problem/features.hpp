// What a problem may ask for that not every method can keep, and that not every cut survives.
#pragma once

#include <string>
#include <string_view>

#include "problem/problem.hpp"

namespace schedctl {

enum class Feature {
  controllers,
  several_lines,
  no_states,
  varying_input_limits,
  switching,
  violation_cost,
  corners,
  orders,
  amount_limits,
  max_stock,
  late_cost,
  end_stock,
  off_grade,
  changeovers,
  history,
  run_rules,
  no_changeover,
  settling_steps,
  finish_on_spec,
  finish_periodic
};

using Features = std::vector<Feature>;

Features all_features();
// As messages and the table of methods call it.
std::string_view name_of(Feature feature);

struct FeatureUse {
  Feature feature;
  std::string key;  // The first that asks for it.
};

std::vector<FeatureUse> features_in_use(const Problem& input);

// True if the problem uses no feature but these. A cut or a reduction lists those under which it is valid, so
// that a new feature turns it off.
bool uses_only(const Problem& input, const Features& features);

}  // namespace schedctl
