// The three parametric problems of Burnak and others (2018). Each comment lists the map's parameters, and
// then its outputs.
#pragma once

#include "methods/explicit/operation.hpp"
#include "plant/lag_model.hpp"
#include "solvers/parametric/problem.hpp"

namespace schedctl::chain {

// What the open-loop tests have shown of a line.
struct UnitModel {
  LagModel lags;  // From model_inputs to the unit's outputs.
  std::vector<Interval> output_ranges;
  std::vector<Interval> setpoint_ranges;  // The part of those that a set point may take.
};

// How much of each partition of each input is used, and then the flow.
Vector model_inputs(const Unit& unit, const Vector& inputs, double flow);
std::vector<Interval> model_input_ranges(const Unit& unit);

// Eq. 18, for one product.
// [model states; outputs; set points; inputs a step ago; flow] -> [inputs; next model states]
parametric::Programme controller_problem(const Problem& input, const Settings& settings, const Unit& unit,
                                         const UnitModel& model, const Operation& operation);

// The closed loop answers differently while it washes out another product, so each has a model and a map.
enum class Phase { running, changeover };

// Eq. 21, for one product. `closed_loop` gives the outputs from [set points; flow].
// [outputs; scheduled flow] -> [set points; flow]
parametric::Programme surrogate_problem(const Settings& settings, const Unit& unit, const UnitModel& model,
                                        const Operation& operation, const LagModel& closed_loop, Phase phase);

struct Capacities {
  std::vector<Vector> rates;  // [line][product]; 0 where the line cannot make it.
  double max_demand_rate = 0;
  Interval stock;  // At the end of each period.
};

// Eqs. 20 and 24.
// [stocks; demand rates, period by period; 1 for each line's last product and 0 for its others]
//   -> [each product's rate; each line's product, counted from 1]
parametric::Programme scheduler_problem(const Problem& input, const Settings& settings,
                                        const Capacities& capacities);

}  // namespace schedctl::chain
