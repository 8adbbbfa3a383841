#include "expr/tape.hpp"

#include <bit>
#include <map>
#include <tuple>
#include <unordered_map>

namespace schedctl {

Tape::Tape(std::span<const Expr> outputs) {
  std::unordered_map<const void*, int> slot_of_node;
  std::map<std::tuple<Op, std::int64_t, int>, int> slot_of_form;
  std::map<std::tuple<const Function*, int, std::vector<int>>, int> slot_of_call;
  for (const Expr& node : nodes_in_order(outputs)) {
    const Op op = node.op();
    const auto operands = node.operands();
    if (op == Op::result) {
      slot_of_node.emplace(node.id(), slot_of_node.at(operands[0].id()) + node.index());
      continue;
    }
    if (op == Op::call) {
      Call call{node.function(), node.index(), node.function()->result_count(), {}};
      for (const Expr& operand : operands) call.arguments.push_back(slot_of_node.at(operand.id()));
      const auto [known, is_first] =
          slot_of_call.try_emplace({call.function.get(), call.order, call.arguments}, count_of(slots_));
      slot_of_node.emplace(node.id(), known->second);
      if (!is_first) continue;
      instructions_.push_back({op, known->second, count_of(calls_), 0});
      slots_.resize(slots_.size() + call.results);
      calls_.push_back(std::move(call));
      continue;
    }
    int left = op == Op::variable ? node.index() : 0;
    int right = 0;
    if (!operands.empty()) {
      left = slot_of_node.at(operands.front().id());
      right = slot_of_node.at(operands.back().id());
    }
    if ((op == Op::add || op == Op::multiply) && left > right) std::swap(left, right);
    const std::int64_t first = op == Op::constant ? std::bit_cast<std::int64_t>(node.value()) : left;
    const auto [form, is_new] = slot_of_form.try_emplace({op, first, right}, count_of(slots_));
    slot_of_node.emplace(node.id(), form->second);
    if (!is_new) continue;
    slots_.push_back(node.value());
    if (op == Op::variable) loads_.emplace_back(left, form->second);
    if (!operands.empty()) instructions_.push_back({op, form->second, left, right});
  }
  for (const Expr& output : outputs) outputs_.push_back(slot_of_node.at(output.id()));
}

void Tape::run(const Call& call, int target) const {
  arguments_.clear();
  for (const int slot : call.arguments) arguments_.push_back(slots_[slot]);
  call.function->evaluate(call.order, arguments_, std::span(slots_).subspan(target, call.results));
}

void Tape::evaluate(std::span<const double> variables, std::span<double> outputs) const {
  double* const slot = slots_.data();
  for (const auto& [variable, target] : loads_) slot[target] = variables[variable];
  for (const auto& [op, target, left, right] : instructions_) {
    // The commonest operations are tested for first, which is faster than a jump.
    if (op == Op::multiply) {
      slot[target] = slot[left] * slot[right];
    } else if (op == Op::add) {
      slot[target] = slot[left] + slot[right];
    } else if (op == Op::call) {
      run(calls_[left], target);
    } else {
      slot[target] = compute(op, slot[left], slot[right]);
    }
  }
  for (const int i : indices(outputs_)) outputs[i] = slot[outputs_[i]];
}

Vector Tape::operator()(std::span<const double> variables) const {
  Vector outputs(outputs_.size());
  evaluate(variables, outputs);
  return outputs;
}

}  // namespace schedctl
