#include "plant/piecewise.hpp"

#include <algorithm>
#include <cmath>
#include <unordered_map>

#include <fmt/format.h>

#include "case/document.hpp"
#include "expr/derivatives.hpp"
#include "expr/parse.hpp"
#include "plant/linear_case.hpp"

namespace schedctl {
namespace {

// Rewrites an expression, from its leaves up, as one that is affine in the states, inputs and terms.
class TermSplitter {
 public:
  TermSplitter(const Problem& input, int segments)
      : input_(input), layout_(input.layout()), segments_(segments), names_(input.variable_names()) {}

  PiecewiseModel split() {
    for (const State& state : input_.plant.states) {
      key_ = "plant.equations." + state.name;
      if (state.next && !is_linear(*state.next, layout_))
        refuse(*state.next, "it belongs to a state that jumps");
      if (!split_by_running(state.slope, layout_).while_idle.empty())
        refuse(state.slope, "it uses running()");
      model_.slopes.push_back(lift(state.slope));
    }
    return std::move(model_);
  }

 private:
  bool moves(int variable) const { return variable < layout_.signal(0) || variable >= layout_.size(); }
  std::vector<Partial> moving_parts(const Expr& affine) const {
    auto parts = gradient(affine);
    std::erase_if(parts, [&](const Partial& part) { return !moves(part.variable); });
    return parts;
  }
  Expr fixed_part(const Expr& affine) const {
    std::vector<Expr> zeroed = variables_from(0, count_of(names_));
    for (const int v : indices(zeroed)) zeroed[v] = moves(v) ? 0 : zeroed[v];
    return substitute(affine, zeroed);
  }

  [[noreturn]] void refuse(const Expr& term, const std::string& reason) const {
    reject(input_, key_,
           fmt::format("the term {} cannot be split into pieces: {}", to_text(term, names_), reason));
  }

  Interval domain_of(int variable, const Expr& term) const {
    if (variable >= layout_.size()) {
      const auto [low, high] = std::ranges::minmax(model_.terms[variable - layout_.size()].shape.values);
      return {low, high};
    }
    const Limits& limits = variable < layout_.states ? input_.plant.states[variable].limits
                                                     : input_.plant.inputs[variable - layout_.states].limits;
    Interval domain{infinity, -infinity};
    for (const int k : indices(input_.time.steps)) {
      const auto [low, high] = limits.at(input_.point(k));
      domain = {std::min(domain.low, low), std::max(domain.high, high)};
    }
    if (!std::isfinite(domain.high - domain.low) || domain.high <= domain.low) {
      refuse(term, names_[variable] + " needs a min and a larger max, between which the pieces are fitted");
    }
    return domain;
  }

  // A term for function(variable 0) at an affine argument.
  Expr add_term(const Expr& function, const Expr& argument, const Expr& original) {
    const std::string text = to_text(substitute(function, std::vector{argument}), names_);
    const auto known = std::ranges::find(model_.terms, text, &PiecewiseModel::Term::text);
    if (known != model_.terms.end()) return Expr::variable(layout_.size() + (known - model_.terms.begin()));
    if (!std::ranges::all_of(variables_in(argument), [&](int v) { return moves(v); })) {
      refuse(original, "a signal or an uncertain factor changes its shape");
    }
    const double offset = fixed_part(argument).value();
    Interval domain{offset, offset};
    for (const auto& [variable, slope] : moving_parts(argument)) {
      const auto [low, high] = domain_of(variable, original);
      domain.low += std::min(slope.value() * low, slope.value() * high);
      domain.high += std::max(slope.value() * low, slope.value() * high);
    }
    const Tape tape(std::vector{function});
    const auto value = [&](double at) {
      const double result = tape(Vector{at})[0];
      if (!std::isfinite(result))
        refuse(original, fmt::format("it is not finite at {} = {:g}", to_text(argument, names_), at));
      return result;
    };
    for (const double at : {domain.low, domain.high, std::clamp(0.0, domain.low, domain.high)}) value(at);
    model_.terms.push_back({text, argument, fit_polyline(value, domain, segments_)});
    names_.push_back("[" + text + "]");
    return Expr::variable(count_of(names_) - 1);
  }

  // a b = ((a + b)^2 - (a - b)^2) / 4, with each variable first scaled to [-1, 1], where the error is least.
  Expr multiply_variables(int first, int second, const Expr& original) {
    const Expr square = pow(Expr::variable(0), 2), a = Expr::variable(std::min(first, second)),
               b = Expr::variable(std::max(first, second));
    if (first == second) return add_term(square, a, original);
    const auto [a_low, a_high] = domain_of(a.index(), original);
    const auto [b_low, b_high] = domain_of(b.index(), original);
    const double a_mid = (a_low + a_high) / 2, b_mid = (b_low + b_high) / 2;
    const Expr a_unit = (a - a_mid) / (a_high - a_mid), b_unit = (b - b_mid) / (b_high - b_mid);
    const Expr sum = add_term(square, a_unit + b_unit, original),
               difference = add_term(square, a_unit - b_unit, original);
    return (a_high - a_mid) * (b_high - b_mid) / 4 * (sum - difference) + b_mid * a + a_mid * b -
           a_mid * b_mid;
  }

  Expr multiply(const Expr& left, const Expr& right, const Expr& original) {
    const Expr left_fixed = fixed_part(left), right_fixed = fixed_part(right);
    Expr product = left_fixed * right + right_fixed * (left - left_fixed);
    for (const auto& a : moving_parts(left)) {
      for (const auto& b : moving_parts(right))
        product += a.value * b.value * multiply_variables(a.variable, b.variable, original);
    }
    return product;
  }

  Expr lift_operation(const Expr& node) {
    const Expr x = Expr::variable(0);
    const Expr left = lift(node.operands()[0]),
               right = node.operands().size() > 1 ? lift(node.operands()[1]) : 0;
    switch (node.op()) {
      case Op::add:
      case Op::subtract:
      case Op::negate:
        return Expr::apply(node.op(), left, right);
      case Op::multiply:
        return multiply(left, right, node);
      case Op::divide:
        return multiply(left, moving_parts(right).empty() ? 1 / right : add_term(1 / x, right, node), node);
      case Op::power:
        if (right.is_constant()) return add_term(pow(x, right), left, node);
        if (left.is_constant()) return add_term(pow(left, x), right, node);
        refuse(node, "both its base and its exponent vary");
      case Op::min:
        return right + add_term(min(x, 0), left - right, node);
      case Op::max:
        return right + add_term(max(x, 0), left - right, node);
      case Op::call:
      case Op::result:
        if (node.op() == Op::result || node.operands().size() > 1)
          refuse(node, "it is no function of one argument");
        return add_term(Expr::call(node.function(), {&x, 1}, node.index()).front(), left, node);
      default:
        return add_term(Expr::apply(node.op(), x), left, node);
    }
  }

  Expr lift(const Expr& node) {
    if (is_linear(node, layout_)) return node;
    if (const auto done = lifted_.find(node.id()); done != lifted_.end()) return done->second;
    const std::vector<int> variables = variables_in(node);
    if (variables.size() > 1) return lifted_[node.id()] = lift_operation(node);
    const std::vector<Expr> as_first(variables[0] + 1, Expr::variable(0));
    return lifted_[node.id()] = add_term(substitute(node, as_first), Expr::variable(variables[0]), node);
  }

  const Problem& input_;
  Layout layout_;
  int segments_;
  std::vector<std::string> names_;  // Of the layout, then of the terms.
  std::string key_;
  PiecewiseModel model_;
  std::unordered_map<const void*, Expr> lifted_;
};

}  // namespace

std::vector<Expr> PiecewiseModel::written_out(const Layout& layout) const {
  std::vector<Expr> values = variables_from(0, layout.size());
  for (const Term& term : terms) values.push_back(term.shape.at(substitute(term.argument, values)));
  return substitute(slopes, values);
}

PiecewiseModel fit_piecewise(const Problem& input, int segments) {
  return TermSplitter(input, segments).split();
}

}  // namespace schedctl
