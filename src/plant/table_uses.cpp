#include "plant/table_uses.hpp"

#include "expr/implicit.hpp"
#include "expr/table.hpp"

namespace schedctl {

std::vector<TableUse> table_uses(const Problem& input) {
  if (input.plant.tables.empty()) return {};
  std::vector<Expr> roots{input.cost_rate()};
  for (const State& state : input.plant.states) roots.push_back(state.next.value_or(state.slope));
  for (const Output& output : input.plant.outputs) roots.push_back(output.value);
  for (const Line& line : input.lines) {
    for (const auto& recipe : line.recipes) {
      if (recipe) roots.push_back(recipe->throughput);
    }
  }
  Lifted lifted = lift_implicit(roots, input.layout().size());
  std::vector<Expr> values = variables_from(0, input.layout().size());
  for (const auto& unknown : lifted.unknowns) {
    lifted.expressions.push_back(unknown.residual);
    values.push_back(unknown.value);
  }
  std::vector<TableUse> uses;
  for (const Expr& node : nodes_in_order(substitute(lifted.expressions, values))) {
    const LookupTable* table = table_of(node);
    for (const int a : indices(table != nullptr ? count_of(table->axes()) : 0)) {
      const Vector& axis = table->axes()[a];
      uses.push_back({table->name(), a == 0 ? "x" : "x2", {axis.front(), axis.back()}, node.operands()[a]});
    }
  }
  return uses;
}

}  // namespace schedctl
