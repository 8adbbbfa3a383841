#pragma once

#include <memory>
#include <span>
#include <string>
#include <vector>

namespace schedctl {

class Expr;

// What an expression can call besides arithmetic: tabulated data, or the solution of equations. A call's
// `order` says which derivative is meant, in the function's own numbering; 0 is the function itself.
class Function {
 public:
  virtual ~Function() = default;

  virtual std::string name() const = 0;
  virtual int result_count() const { return 1; }
  virtual void evaluate(int order, std::span<const double> arguments, std::span<double> results) const = 0;
  // By argument: the sum over results r of  seeds[r] * d result r / d argument.
  virtual std::vector<Expr> chain(const Expr& call, std::span<const Expr> seeds) const = 0;

  virtual bool has_corners() const { return false; }
  // If it has corners: a twice differentiable stand-in, as round_corners describes.
  virtual std::shared_ptr<const Function> rounded(double /*share*/,
                                                  std::span<const double> /*typical_arguments*/) const {
    return nullptr;
  }
};

}  // namespace schedctl
