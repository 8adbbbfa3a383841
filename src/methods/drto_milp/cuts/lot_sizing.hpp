// Cuts that tie deliveries to the runs that must come before them. They are rows of the programme itself, and
// not dropped with the other cuts.
#pragma once

#include "methods/drto_milp/model/problem.hpp"

namespace schedctl {

// `sent` is an amount of product p that must have been stored before step name.i of the plan, and is at most
// `wanted`.
void add_lot_cuts(BoundedModel& milp, const DrtoTask& task, int leaf, DrtoPath& path, int p, const Name& name,
                  const Linear& sent, double wanted);

// The same for each delivery, and for all deliveries up to each, beyond the stock at hand.
void cut_deliveries(BoundedModel& milp, const DrtoTask& task, int leaf, DrtoPath& path, int p,
                    const std::vector<Delivery>& deliveries);

}  // namespace schedctl
