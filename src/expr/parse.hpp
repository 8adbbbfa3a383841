#pragma once

#include <functional>
#include <stdexcept>
#include <string>
#include <string_view>

#include "expr/expr.hpp"

namespace schedctl {

inline constexpr std::size_t max_expression_length = 100000;
inline constexpr int max_bracket_nesting = 200;
inline constexpr int max_expression_depth = 5000;  // With named expressions written out.

class ParseError : public std::runtime_error {
 public:
  ParseError(std::size_t offset, const std::string& message) : std::runtime_error(message), offset_(offset) {}
  std::size_t offset() const { return offset_; }

 private:
  std::size_t offset_;
};

// A resolver is asked for running(u) under the name of u with this before it.
inline constexpr std::string_view running_prefix = "running ";

// Gives the meaning of the name found at a byte offset, or throws.
using NameResolver = std::function<Expr(std::string_view name, std::size_t offset)>;

// Grammar: + - * / ^ (or **), brackets, the functions below, and pi. Throws ParseError.
Expr parse_expression(std::string_view text, const NameResolver& resolve);

// exp, log, log10, sqrt, sin, cos, tanh and pi.
bool is_builtin_name(std::string_view name);

// Text that parse_expression reads back, with variable i called names[i]. Shared nodes are written out.
std::string to_text(const Expr& expression, std::span<const std::string> names);

}  // namespace schedctl
