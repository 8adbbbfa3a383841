#include "search/improve/plant_form.hpp"

#include <unordered_map>

#include "expr/table.hpp"

namespace schedctl {

PlantForm form_of(std::span<const Expr> functions, const Layout& layout) {
  // What a node depends on, where that is not one input, which goes by its own number.
  constexpr int nothing = -1, several = -2;
  struct Dependence {
    int on = nothing;
    bool is_steady = true;  // Constant within each mode.
  };
  std::unordered_map<const void*, Dependence> known;
  PlantForm form{.corners = {static_cast<std::size_t>(layout.inputs), std::vector<Expr>()}};
  for (const Expr& node : nodes_in_order(functions)) {
    const Op op = node.op();
    Dependence own;
    if (op == Op::variable && node.index() < layout.signal(0))
      own = {node.index() < layout.states ? several : node.index() - layout.states, false};
    std::vector<Dependence> operands;
    for (const Expr& operand : node.operands()) {
      const Dependence other = operands.emplace_back(known[operand.id()]);
      if (other.on != nothing) own.on = own.on == nothing || own.on == other.on ? other.on : several;
      own.is_steady = own.is_steady && (other.is_steady || op == Op::running);
    }
    known[node.id()] = own;
    const auto is_constant = [&](const Dependence& factor) {
      return own.on == several ? factor.on == nothing : factor.is_steady;
    };
    const bool is_linear = op == Op::variable || op == Op::add || op == Op::subtract || op == Op::negate ||
                           ((op == Op::multiply || op == Op::divide) && is_constant(operands[1])) ||
                           (op == Op::multiply && is_constant(operands[0]));
    if (is_linear || own.on == nothing) continue;
    if (own.on == several) form.is_separable = false;
    if (own.on == several || own.is_steady || !form.corners[own.on]) continue;
    std::vector<Expr>& corners = *form.corners[own.on];
    const LookupTable* table = table_of(node);
    if (op == Op::min || op == Op::max) {
      corners.push_back(node.operands()[0] - node.operands()[1]);
    } else if (table != nullptr && table->has_corners() &&
               std::ranges::count(operands, false, &Dependence::is_steady) == 1) {
      const int axis = operands[0].is_steady ? 1 : 0;
      for (const double point : table->axes()[axis]) corners.push_back(node.operands()[axis] - point);
    } else {
      form.corners[own.on].reset();
    }
  }
  return form;
}

}  // namespace schedctl
