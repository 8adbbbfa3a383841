// The operations of an expression, and their values.
#pragma once

#include <cmath>
#include <cstdint>
#include <stdexcept>

namespace schedctl {

enum class Op : std::uint8_t {
  constant,
  variable,
  add,
  subtract,
  multiply,
  divide,
  power,
  min,
  max,
  if_negative,  // The left operand if the right one is negative, and otherwise 0.
  unless_negative,
  running,  // 1 if an input differs from its idle value, and otherwise 0.
  negate,
  exp,
  log,
  sqrt,
  sin,
  cos,
  tanh,
  call,   // The first result of a Function.
  result  // A later result of the call that is its operand.
};

// The value of any operation from add to tanh. Functions of one argument ignore `right`.
[[gnu::always_inline]] inline double compute(Op op, double left, double right) {
  switch (op) {
    case Op::add:
      return left + right;
    case Op::subtract:
      return left - right;
    case Op::multiply:
      return left * right;
    case Op::divide:
      return left / right;
    case Op::power:
      return right == 2 ? left * left : std::pow(left, right);
    case Op::min:
      return left < right || std::isnan(left) ? left : right;
    case Op::max:
      return left > right || std::isnan(left) ? left : right;
    case Op::if_negative:
      return right < 0 ? left : 0;
    case Op::unless_negative:
      return right < 0 ? 0 : left;
    case Op::running:
      return std::abs(left - right) > 1e-12 * std::abs(right) ? 1 : 0;
    case Op::negate:
      return -left;
    case Op::exp:
      return std::exp(left);
    case Op::log:
      return std::log(left);
    case Op::sqrt:
      return std::sqrt(left);
    case Op::sin:
      return std::sin(left);
    case Op::cos:
      return std::cos(left);
    case Op::tanh:
      return std::tanh(left);
    default:
      throw std::logic_error("not an arithmetic operation");
  }
}

}  // namespace schedctl
