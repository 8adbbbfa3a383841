#include "solvers/kernel.hpp"

#include "expr/corners.hpp"
#include "expr/derivatives.hpp"

namespace schedctl {

Kernel::Kernel(std::vector<Expr> outputs, int argument_count, int varying_count)
    : outputs_(std::move(outputs)),
      argument_count_(argument_count),
      varying_count_(varying_count),
      has_corners_(any_corners(outputs_)),
      values_(outputs_) {
  std::vector<Expr> first;
  Expr weighted_sum;
  for (const int i : indices(outputs_)) {
    weighted_sum += Expr::variable(argument_count + i) * outputs_[i];
    for (const auto& [argument, value] : gradient(outputs_[i])) {
      if (argument >= varying_count) break;
      jacobian_entries_.push_back({i, argument});
      first.push_back(value);
    }
  }
  jacobian_ = Tape(first);

  std::vector<Expr> second;
  for (const auto& [row, slope] : gradient(weighted_sum)) {
    if (row >= varying_count) break;
    for (const auto& [column, value] : gradient(slope)) {
      if (column > row) break;
      hessian_entries_.push_back({row, column});
      second.push_back(value);
    }
  }
  hessian_ = Tape(second);
}

}  // namespace schedctl
