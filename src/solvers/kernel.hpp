#pragma once

#include <memory>
#include <string>

#include "expr/tape.hpp"

namespace schedctl {

// A small nonlinear vector function with exact sparse first and second derivatives. It is
// differentiated once, and a model calls it at every step.
class Kernel {
 public:
  struct Entry {
    int row, column;
  };

  // The outputs are expressions over `argument_count` variables. Only the first `varying_count` of
  // them are differentiated: calls must pass constants for the rest.
  Kernel(std::vector<Expr> outputs, int argument_count, int varying_count);

  const std::vector<Expr>& outputs() const { return outputs_; }
  bool has_corners() const { return has_corners_; }
  int argument_count() const { return argument_count_; }
  int varying_count() const { return varying_count_; }

  const Tape& values() const { return values_; }
  // Row: output. Column: argument.
  const std::vector<Entry>& jacobian_entries() const { return jacobian_entries_; }
  const Tape& jacobian() const { return jacobian_; }
  // Lower triangle of the Hessian of sum_i w_i output_i. The tape takes the arguments, then the w_i.
  const std::vector<Entry>& hessian_entries() const { return hessian_entries_; }
  const Tape& hessian() const { return hessian_; }

 private:
  std::vector<Expr> outputs_;
  int argument_count_;
  int varying_count_;
  bool has_corners_;
  std::vector<Entry> jacobian_entries_, hessian_entries_;
  Tape values_, jacobian_, hessian_;
};

using SharedKernel = std::shared_ptr<const Kernel>;

}  // namespace schedctl
