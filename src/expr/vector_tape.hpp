// A tape that is evaluated at many points at once, one in each lane of the processor's vectors.
#pragma once

#include <array>

#include "expr/tape.hpp"

namespace schedctl {

enum class InstructionSet { plain, avx2, avx512 };

// The widest that this processor has.
InstructionSet widest_instruction_set();

class VectorTape {
 public:
  static constexpr int lanes = 32;
  struct alignas(64) Lanes : std::array<double, lanes> {};

  VectorTape(std::span<const Expr> outputs, int variable_count,
             InstructionSet instructions = widest_instruction_set());

  InstructionSet instructions() const { return instructions_; }
  // A variable keeps its values from one evaluation to the next.
  Lanes& variable(int v) { return slots_[variable_slots_[v]]; }
  const Lanes& output(int o) const { return slots_[tape_.outputs_[o]]; }
  // Only the first `used` lanes are sure to be evaluated. Functions such as tables are called lane by lane.
  // It counts its work.
  void evaluate(int used = lanes);

 private:
  Tape tape_;
  InstructionSet instructions_;
  std::vector<Lanes> slots_;
  std::vector<int> variable_slots_;
  double work_ = 0, work_of_calls_ = 0;  // Of an evaluation, and of each used lane in it.
};

}  // namespace schedctl
