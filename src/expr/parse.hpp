#pragma once

#include <functional>
#include <optional>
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

// Gives the value of a call of a table, or nothing if there is no such table; or throws.
using TableResolver = std::function<std::optional<Expr>(std::string_view name,
                                                        std::span<const Expr> arguments, std::size_t offset)>;

// Grammar: + - * / ^ (or **), brackets, the functions below, tables and pi. Throws ParseError.
Expr parse_expression(std::string_view text, const NameResolver& resolve, const TableResolver& look_up = {});

// exp, log, log10, sqrt, sin, cos, tanh and pi.
bool is_builtin_name(std::string_view name);
// Those, and min, max, abs, sum and running, which are functions only before a bracket.
bool is_function_name(std::string_view name);

// False if it holds what a case cannot spell: an implicit function, or the slope of a table or a corner.
bool has_text_form(const Expr& expression);

// Text with variable i called names[i], which parse_expression reads back if there is such a form. Shared
// nodes are written out.
std::string to_text(const Expr& expression, std::span<const std::string> names);

}  // namespace schedctl
