// What each product would yield and cost in each step, were the plant steady there.
#pragma once

#include "plant/steady_state.hpp"
#include "search/sequencing/setting.hpp"

namespace schedctl {

struct Operation {
  std::vector<SteadyState> points;  // The most profitable, for a few representative steps. Empty: none found.
  std::vector<int> point_at;        // By step.
  std::vector<bool> holdable;       // By step.
  Vector flow, cost;                // By step: the amount made and the money spent in it.
  std::vector<SteadyState> thrifty_points;  // The cheapest, for the same steps.
  Vector thrifty_flow, thrifty_cost;
  int typical_step = 0;  // A holdable step with signals near their mean.
  SteadyState central;   // At the targets, in that step.

  bool exists() const { return !points.empty(); }

  template <class Archive>
  void serialize(Archive& archive) {
    archive(points, point_at, holdable, flow, cost, thrifty_points, thrifty_flow, thrifty_cost, typical_step,
            central);
  }
};

struct Operations {
  std::vector<Operation> by_product;
  Operation idle;  // The cheapest steady state of all.
};

Operations find_operations(const Setting& setting, const Budget& budget);

bool keeps_input_limits(const Setting& setting, int k, const SteadyState& steady);

// The query that found a product's central steady state, or failed to.
SteadyQuery steady_query(const Setting& setting, std::optional<int> product, int k);

}  // namespace schedctl
