#include "expr/parse.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <numbers>
#include <optional>

#include <fmt/format.h>

#include "expr/table.hpp"

namespace schedctl {
namespace {

constexpr std::array<std::pair<std::string_view, Op>, 6> function_table{{{"exp", Op::exp},
                                                                         {"log", Op::log},
                                                                         {"sqrt", Op::sqrt},
                                                                         {"sin", Op::sin},
                                                                         {"cos", Op::cos},
                                                                         {"tanh", Op::tanh}}};

std::optional<Expr> apply_function(std::string_view name, const Expr& argument) {
  if (name == "log10")
    return argument.is_constant() ? std::log10(argument.value()) : log(argument) / std::numbers::ln10;
  for (const auto& [known, op] : function_table) {
    if (known == name) return Expr::apply(op, argument);
  }
  return std::nullopt;
}

bool is_decimal_digit(char c) { return c >= '0' && c <= '9'; }
bool starts_name(char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_'; }

// sum     = product { (+|-) product }
// product = signed { (*|/) signed }
// signed  = (+|-) signed | atom [ ^ signed ]
// atom    = number | name | name ( sum { , sum } ) | ( sum )
class ExpressionParser {
 public:
  ExpressionParser(std::string_view text, const NameResolver& resolve, const TableResolver& look_up)
      : text_(text), resolve_(resolve), look_up_(look_up) {}

  Expr whole() {
    Expr result = sum();
    if (!at_end()) unexpected("an operator");
    return result;
  }

 private:
  bool at_end() {
    at_ = std::min(text_.find_first_not_of(" \t\r\n", at_), text_.size());
    return at_ == text_.size();
  }

  bool take(std::string_view token) {
    if (at_end() || !text_.substr(at_).starts_with(token)) return false;
    at_ += token.size();
    return true;
  }

  [[noreturn]] void unexpected(std::string_view wanted) {
    if (at_end()) throw ParseError(at_, fmt::format("expected {}, but the expression ends", wanted));
    const char c = text_[at_];
    std::string_view hint;
    if (c == ',') hint = "; write numbers with a decimal point and no thousands marks";
    if (c == '=') hint = "; an expression is no equation: write a residual a = b as a - b";
    if (wanted == "an operator" && (starts_name(c) || c == '('))
      hint = "; write * to multiply, and leave units out";
    if (c < ' ' || c > '~')
      throw ParseError(at_, fmt::format("expected {}, found a character that is not ASCII text", wanted));
    throw ParseError(at_, fmt::format("expected {}, found '{}'{}", wanted, c, hint));
  }

  static Expr checked(Expr result, std::size_t offset) {
    if (result.is_constant() && !std::isfinite(result.value())) {
      throw ParseError(offset, "this operation gives no finite number");
    }
    if (result.depth() > max_expression_depth) {
      throw ParseError(offset,
                       fmt::format("the expression is more than {} operations deep", max_expression_depth));
    }
    return result;
  }

  Expr sum() {
    Expr result = product();
    while (take("+") || take("-")) {
      const std::size_t offset = at_ - 1;
      result = checked(Expr::apply(text_[offset] == '+' ? Op::add : Op::subtract, result, product()), offset);
    }
    return result;
  }

  Expr product() {
    Expr result = signed_power();
    while (take("*") || take("/")) {
      const std::size_t offset = at_ - 1;
      const Op op = text_[offset] == '*' ? Op::multiply : Op::divide;
      const Expr right = signed_power();
      if (op == Op::divide && right.is(0)) throw ParseError(offset, "division by zero");
      result = checked(Expr::apply(op, result, right), offset);
    }
    return result;
  }

  Expr signed_power() {
    if (++nesting_ > max_bracket_nesting) {
      throw ParseError(at_, fmt::format("the expression nests more than {} levels", max_bracket_nesting));
    }
    Expr result;
    if (take("-")) {
      result = -signed_power();
    } else if (take("+")) {
      result = signed_power();
    } else {
      result = atom();
      if (take("^") || take("**")) {
        const std::size_t offset = at_ - 1;
        result = checked(pow(result, signed_power()), offset);
      }
    }
    --nesting_;
    return checked(result, at_);
  }

  Expr atom() {
    if (take("(")) return bracketed();
    if (!at_end() && starts_name(text_[at_])) return named();
    if (!at_end() && (is_decimal_digit(text_[at_]) || text_[at_] == '.')) return number();
    unexpected("a number, a name or '('");
  }

  Expr bracketed() {
    Expr inside = sum();
    if (!take(")")) unexpected("')'");
    return inside;
  }

  Expr number() {
    double value = 0;
    const auto [end, error] = std::from_chars(text_.data() + at_, text_.data() + text_.size(), value);
    if (error == std::errc::result_out_of_range) throw ParseError(at_, "this number is out of range");
    if (error != std::errc()) unexpected("a number");
    at_ = end - text_.data();
    return value;
  }

  std::string_view word() {
    const std::size_t start = at_;
    while (at_ < text_.size() && (starts_name(text_[at_]) || is_decimal_digit(text_[at_]))) ++at_;
    return text_.substr(start, at_ - start);
  }

  Expr running() {
    if (at_end() || !starts_name(text_[at_])) unexpected("the name of an input");
    const std::size_t start = at_;
    const auto name = word();
    if (!take(")")) unexpected("')'");
    return resolve_(fmt::format("{}{}", running_prefix, name), start);
  }

  Expr called(std::string_view name, std::size_t start) {
    if (name == "running") return running();
    if (name == "sum") throw ParseError(start, "write a sum as sum(i=1..N, EXPR)");
    if (is_builtin_name(name)) return apply_function(name, bracketed()).value();
    if (name == "abs") {
      const Expr inside = bracketed();
      return max(inside, -inside);
    }
    std::vector<Expr> arguments{sum()};
    while (take(",")) arguments.push_back(sum());
    if (!take(")")) unexpected("')'");
    if (name == "min" || name == "max") {
      if (arguments.size() == 1) throw ParseError(start, fmt::format("{} needs two arguments or more", name));
      Expr result = arguments.front();
      for (const Expr& next : std::span(arguments).subspan(1))
        result = checked(name == "min" ? min(result, next) : max(result, next), start);
      return result;
    }
    if (const auto value = look_up_ ? look_up_(name, arguments, start) : std::nullopt) return *value;
    throw ParseError(start,
                     fmt::format("unknown function '{}'; there are exp, log (natural), log10, sqrt, sin, "
                                 "cos, tanh, min, max, abs, sum, running and those of plant.tables",
                                 name));
  }

  Expr named() {
    const std::size_t start = at_;
    const auto name = word();
    if (name == "pi") return std::numbers::pi;
    if (take("(")) return checked(called(name, start), start);
    if (is_builtin_name(name))
      throw ParseError(start, fmt::format("'{0}' is a function; write {0}(...)", name));
    return resolve_(name, start);
  }

  std::string_view text_;
  const NameResolver& resolve_;
  const TableResolver& look_up_;
  std::size_t at_ = 0;
  int nesting_ = 0;
};

// How tightly the text of an expression binds.
int precedence(const Expr& expression) {
  switch (expression.op()) {
    case Op::add:
    case Op::subtract:
      return 1;
    case Op::multiply:
    case Op::divide:
      return 2;
    case Op::negate:
      return 3;
    case Op::power:
      return 4;
    default:
      return expression.value() < 0 ? 3 : 5;
  }
}

}  // namespace

Expr parse_expression(std::string_view text, const NameResolver& resolve, const TableResolver& look_up) {
  if (text.size() > max_expression_length) {
    throw ParseError(0, fmt::format("the expression is longer than {} characters", max_expression_length));
  }
  return ExpressionParser(text, resolve, look_up).whole();
}

bool is_builtin_name(std::string_view name) { return name == "pi" || apply_function(name, 1).has_value(); }

bool is_function_name(std::string_view name) {
  constexpr std::array<std::string_view, 5> others{"min", "max", "abs", "sum", "running"};
  return is_builtin_name(name) || std::ranges::count(others, name) > 0;
}

bool has_text_form(const Expr& expression) {
  return std::ranges::none_of(nodes_in_order({&expression, 1}), [](const Expr& node) {
    return node.op() == Op::if_negative || node.op() == Op::unless_negative ||
           (node.op() == Op::call && (table_of(node) == nullptr || node.index() > 0));
  });
}

std::string to_text(const Expr& expression, std::span<const std::string> names) {
  const int own = precedence(expression);
  const auto operand = [&](int which, int least) {
    const Expr& part = expression.operands()[which];
    return precedence(part) < least ? "(" + to_text(part, names) + ")" : to_text(part, names);
  };
  const auto call_of = [&](const std::string& name) {
    std::string text = name;
    for (const int which : indices(expression.operands()))
      text += (which == 0 ? "(" : ", ") + operand(which, 0);
    return text + ")";
  };
  switch (expression.op()) {
    case Op::constant:
      return fmt::format("{}", expression.value());
    case Op::variable:
      return names[expression.index()];
    case Op::add:
      return operand(0, own) + " + " + operand(1, own + 1);
    case Op::subtract:
      return operand(0, own) + " - " + operand(1, own + 1);
    case Op::multiply:
      return operand(0, own) + " * " + operand(1, own + 1);
    case Op::divide:
      return operand(0, own) + " / " + operand(1, own + 1);
    case Op::power:
      return operand(0, own + 1) + "^" + operand(1, own);
    case Op::negate:
      return "-" + operand(0, own + 1);
    case Op::running:
      return "running(" + operand(0, 0) + ")";
    case Op::min:
      return call_of("min");
    case Op::max:
      return call_of("max");
    case Op::if_negative:
      return call_of("if_negative");
    case Op::unless_negative:
      return call_of("unless_negative");
    case Op::call:
      return call_of(expression.function()->name() + std::string(expression.index(), '\''));
    case Op::result:
      return fmt::format("{}[{}]", operand(0, 0), expression.index() + 1);
    default:
      break;
  }
  const auto* function =
      std::ranges::find(function_table, expression.op(), &std::pair<std::string_view, Op>::second);
  return fmt::format("{}({})", function->first, operand(0, 0));
}

}  // namespace schedctl
