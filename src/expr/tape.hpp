#pragma once

#include "expr/expr.hpp"

namespace schedctl {

// Expressions compiled for repeated evaluation, with common subexpressions computed once.
class Tape {
 public:
  Tape() = default;
  explicit Tape(std::span<const Expr> outputs);

  int output_count() const { return count_of(outputs_); }
  void evaluate(std::span<const double> variables, std::span<double> outputs) const;
  Vector operator()(std::span<const double> variables) const;

 private:
  friend class VectorTape;

  struct Instruction {
    Op op;
    int target, left, right;  // Slots; for a call `left` is its number.
  };
  // Its results fill the slots from the instruction's target on.
  struct Call {
    std::shared_ptr<const Function> function;
    int order, results;
    std::vector<int> arguments;  // Slots.
  };

  void run(const Call& call, int target) const;

  std::vector<std::pair<int, int>> loads_;  // Each variable that is used, and its slot.
  std::vector<Instruction> instructions_;
  std::vector<Call> calls_;
  std::vector<int> outputs_;
  mutable Vector arguments_;
  mutable Vector slots_;  // Scratch space with the constants in place; the program has one thread.
};

}  // namespace schedctl
