#include "expr/derivatives.hpp"

#include <algorithm>
#include <map>
#include <stdexcept>
#include <unordered_map>

namespace schedctl {
namespace {

// seed * d node / d (operand number `which`)
Expr chain(const Expr& node, int which, const Expr& seed) {
  const Expr& a = node.operands().front();
  const Expr& b = node.operands().back();
  switch (node.op()) {
    case Op::add:
      return seed;
    case Op::subtract:
      return which == 0 ? seed : -seed;
    case Op::multiply:
      return seed * (which == 0 ? b : a);
    case Op::divide:
      return which == 0 ? seed / b : -(seed / b * node);
    case Op::power:
      return seed * (which == 0 ? b * pow(a, b - 1) : node * log(a));
    case Op::min:
    case Op::max:
      return Expr::apply((node.op() == Op::max) == (which == 0) ? Op::unless_negative : Op::if_negative, seed,
                         a - b);
    case Op::if_negative:
    case Op::unless_negative:
      return which == 0 ? Expr::apply(node.op(), seed, b) : 0;
    case Op::running:
      return 0;
    case Op::negate:
      return -seed;
    case Op::exp:
      return seed * node;
    case Op::log:
      return seed / a;
    case Op::sqrt:
      return seed / (2 * node);
    case Op::sin:
      return seed * cos(a);
    case Op::cos:
      return -(seed * sin(a));
    case Op::tanh:
      return seed * (1 - node * node);
    default:
      throw std::logic_error("not an arithmetic operation");
  }
}

}  // namespace

// Reverse mode: a node's adjoint is complete once all of its users have been visited.
std::vector<Partial> gradient(const Expr& expression) {
  std::unordered_map<const void*, Expr> adjoints{{expression.id(), 1.0}};
  std::map<int, Expr> by_variable;
  std::unordered_map<const void*, std::vector<Expr>> seeds;  // By call: the adjoint of each result.
  const auto order = nodes_in_order({&expression, 1});
  for (const Expr& node : std::views::reverse(order)) {
    const Expr adjoint = adjoints[node.id()];
    if (node.op() == Op::variable) by_variable[node.index()] += adjoint;
    if (node.op() >= Op::call) {
      const Expr& call = node.op() == Op::call ? node : node.operands()[0];
      std::vector<Expr>& own = seeds.try_emplace(call.id(), call.function()->result_count()).first->second;
      own[node.op() == Op::call ? 0 : node.index()] += adjoint;
      if (node.op() == Op::result) continue;
      const std::vector<Expr> parts = call.function()->chain(call, own);
      for (const int which : indices(parts)) adjoints[call.operands()[which].id()] += parts[which];
      continue;
    }
    for (const int which : indices(node.operands())) {
      const Expr& operand = node.operands()[which];
      if (!operand.is_constant()) adjoints[operand.id()] += chain(node, which, adjoint);
    }
  }
  std::vector<Partial> partials;
  for (const auto& [variable, value] : by_variable) {
    if (!value.is(0)) partials.push_back({variable, value});
  }
  return partials;
}

Expr derivative(const Expr& expression, int variable) {
  for (const auto& partial : gradient(expression)) {
    if (partial.variable == variable) return partial.value;
  }
  return 0;
}

bool is_affine_in(const Expr& expression, int first, int count) {
  const auto counts = [&](int variable) { return variable >= first && variable < first + count; };
  return std::ranges::none_of(gradient(expression), [&](const Partial& partial) {
    return counts(partial.variable) && std::ranges::any_of(variables_in(partial.value), counts);
  });
}

}  // namespace schedctl
