#include "expr/expr.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <stdexcept>
#include <unordered_map>
#include <unordered_set>

#include "expr/tape.hpp"

namespace schedctl {

struct Expr::Node {
  struct Call {
    std::shared_ptr<const Function> function;
    std::vector<Expr> arguments;
  };
  Op op = Op::constant;
  int arity = 0;
  int index = 0;
  int depth = 1;
  double value = 0;
  std::array<Expr, 2> operands;
  std::shared_ptr<const Call> call;
};

namespace {

bool takes_two(Op op) { return op >= Op::add && op <= Op::running; }

std::optional<Expr> simplified(Op op, const Expr& a, const Expr& b) {
  switch (op) {
    case Op::add:
      if (a.is(0)) return b;
      if (b.is(0)) return a;
      break;
    case Op::subtract:
      if (b.is(0)) return a;
      if (a.is(0)) return -b;
      break;
    case Op::multiply:
      if (a.is(0) || b.is(0)) return Expr(0);
      if (a.is(1)) return b;
      if (b.is(1)) return a;
      if (a.is(-1)) return -b;
      if (b.is(-1)) return -a;
      break;
    case Op::divide:
      if (a.is(0) || b.is(1)) return a;
      break;
    case Op::power:
      if (b.is(0)) return Expr(1);
      if (b.is(1)) return a;
      break;
    case Op::if_negative:
    case Op::unless_negative:
      if (a.is(0)) return a;
      if (b.is_constant() && !std::isnan(b.value())) return compute(op, 1, b.value()) * a;
      break;
    case Op::negate:
      if (a.op() == Op::negate) return a.operands()[0];
      break;
    default:
      break;
  }
  return std::nullopt;
}

}  // namespace

Expr::Expr(double value) {
  if (value != 0) node_ = std::make_shared<const Node>(Node{.value = value});
}

Expr Expr::variable(int index) {
  return Expr(std::make_shared<const Node>(Node{.op = Op::variable, .index = index}));
}

Expr Expr::apply(Op op, const Expr& left, const Expr& right) {
  const Expr second = takes_two(op) ? right : Expr();
  if (left.is_constant() && second.is_constant()) return compute(op, left.value(), second.value());
  if (auto simpler = simplified(op, left, second)) return *simpler;
  return Expr(std::make_shared<const Node>(Node{.op = op,
                                                .arity = takes_two(op) ? 2 : 1,
                                                .depth = 1 + std::max(left.depth(), second.depth()),
                                                .operands = {left, second}}));
}

std::vector<Expr> Expr::call(std::shared_ptr<const Function> function, std::span<const Expr> arguments,
                             int order) {
  const int count = function->result_count();
  if (std::ranges::all_of(arguments, &Expr::is_constant)) {
    Vector values, results(count);
    for (const Expr& argument : arguments) values.push_back(argument.value());
    function->evaluate(order, values, results);
    return {results.begin(), results.end()};
  }
  const Expr first(
      std::make_shared<const Node>(Node{.op = Op::call,
                                        .index = order,
                                        .depth = 1 + std::ranges::max(arguments, {}, &Expr::depth).depth(),
                                        .call = std::make_shared<const Node::Call>(Node::Call{
                                            std::move(function), {arguments.begin(), arguments.end()}})}));
  std::vector<Expr> results;
  for (const int i : indices(count)) results.push_back(first.result(i));
  return results;
}

Expr Expr::result(int index) const {
  if (index == 0) return *this;
  return Expr(std::make_shared<const Node>(
      Node{.op = Op::result, .arity = 1, .index = index, .depth = 1 + depth(), .operands = {*this, Expr()}}));
}

Op Expr::op() const { return node_ ? node_->op : Op::constant; }
double Expr::value() const { return node_ ? node_->value : 0; }
int Expr::index() const { return node_->index; }
const std::shared_ptr<const Function>& Expr::function() const { return node_->call->function; }
int Expr::depth() const { return node_ ? node_->depth : 1; }

std::span<const Expr> Expr::operands() const {
  if (node_ && node_->call) return node_->call->arguments;
  return node_ ? std::span<const Expr>(node_->operands).first(node_->arity) : std::span<const Expr>();
}

Expr operator+(const Expr& a, const Expr& b) { return Expr::apply(Op::add, a, b); }
Expr operator-(const Expr& a, const Expr& b) { return Expr::apply(Op::subtract, a, b); }
Expr operator*(const Expr& a, const Expr& b) { return Expr::apply(Op::multiply, a, b); }
Expr operator/(const Expr& a, const Expr& b) { return Expr::apply(Op::divide, a, b); }
Expr operator-(const Expr& a) { return Expr::apply(Op::negate, a); }

std::vector<Expr> nodes_in_order(std::span<const Expr> roots) {
  std::vector<Expr> order;
  std::unordered_set<const void*> seen;
  std::vector<std::pair<const Expr*, int>> path;  // A node, and its next operand to visit.
  for (const Expr& root : roots) {
    if (seen.insert(root.id()).second) path.emplace_back(&root, 0);
    while (!path.empty()) {
      auto& [node, next] = path.back();
      if (next == count_of(node->operands())) {
        order.push_back(*node);
        path.pop_back();
      } else if (const Expr& operand = node->operands()[next++]; seen.insert(operand.id()).second) {
        path.emplace_back(&operand, 0);
      }
    }
  }
  return order;
}

std::vector<int> variables_in(const Expr& expression) {
  std::vector<int> found;
  for (const Expr& node : nodes_in_order({&expression, 1})) {
    if (node.op() == Op::variable) found.push_back(node.index());
  }
  std::ranges::sort(found);
  found.erase(std::unique(found.begin(), found.end()), found.end());
  return found;
}

std::vector<Expr> variables_from(int first, int count) {
  std::vector<Expr> variables;
  for (const int i : indices(count)) variables.push_back(Expr::variable(first + i));
  return variables;
}

std::vector<Expr> rewrite(std::span<const Expr> expressions, const Rewriter& rewriter) {
  std::unordered_map<const void*, Expr> rebuilt;
  std::unordered_map<const void*, std::vector<Expr>> results_of_call;
  std::vector<Expr> operands;
  const auto rebuild = [&](const Expr& node) {
    if (node.op() == Op::result) return results_of_call.at(node.operands()[0].id()).at(node.index());
    operands.clear();
    for (const Expr& operand : node.operands()) operands.push_back(rebuilt.at(operand.id()));
    std::vector<Expr> given = rewriter(node, operands);
    if (node.op() == Op::call) {
      if (given.empty()) given = Expr::call(node.function(), operands, node.index());
      results_of_call.emplace(node.id(), given);
    }
    if (!given.empty()) return given.front();
    return operands.empty() ? node : Expr::apply(node.op(), operands.front(), operands.back());
  };
  for (const Expr& node : nodes_in_order(expressions)) rebuilt.emplace(node.id(), rebuild(node));
  std::vector<Expr> results;
  for (const Expr& expression : expressions) results.push_back(rebuilt.at(expression.id()));
  return results;
}

std::vector<Expr> substitute(std::span<const Expr> expressions, std::span<const Expr> replacements) {
  return rewrite(expressions, [&](const Expr& node, std::span<const Expr>) {
    const bool is_replaced = node.op() == Op::variable && node.index() < count_of(replacements);
    return is_replaced ? std::vector{replacements[node.index()]} : std::vector<Expr>();
  });
}

Expr substitute(const Expr& expression, std::span<const Expr> replacements) {
  return substitute({&expression, 1}, replacements).front();
}

double evaluate(const Expr& expression, std::span<const double> variables) {
  // Shared nodes could make plain recursion take exponential time in the depth.
  constexpr int deepest_recursion = 8;
  if (expression.depth() > deepest_recursion || expression.op() >= Op::call)
    return Tape({&expression, 1})(variables).front();
  if (expression.is_constant()) return expression.value();
  if (expression.op() == Op::variable) return variables[expression.index()];
  const auto operands = expression.operands();
  const double first = evaluate(operands[0], variables);
  return compute(expression.op(), first, operands.size() == 2 ? evaluate(operands[1], variables) : 0);
}

}  // namespace schedctl
