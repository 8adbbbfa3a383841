// Any text either is refused with a ParseError, or can be differentiated, evaluated and written.
#include <cstdint>
#include <cstdlib>

#include "expr/corners.hpp"
#include "expr/derivatives.hpp"
#include "expr/parse.hpp"
#include "expr/table.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace schedctl;
  const std::vector<std::string> names{"x", "y", "z"};
  const Vector point{0.7, -2, 0};
  const auto look_up = [](std::string_view, std::span<const Expr> arguments,
                          std::size_t) -> std::optional<Expr> {
    if (arguments.size() > 2) return std::nullopt;
    const bool is_grid = arguments.size() == 2;
    return Expr::call(std::make_shared<LookupTable>(
                          "t", std::vector<Vector>(arguments.size(), {0, 1, 3}),
                          is_grid ? Vector{0, 1, 4, 2, 5, 6, 3, 9, 7} : Vector{0, 2, 3},
                          is_grid ? LookupTable::Between::smooth : LookupTable::Between::linear),
                      arguments)
        .front();
  };
  try {
    const Expr parsed = parse_expression(
        {reinterpret_cast<const char*>(data), size},
        [](std::string_view name, std::size_t) { return Expr::variable(name.front() % 3); }, look_up);
    evaluate(parsed, point);
    for (const Partial& partial : gradient(parsed)) evaluate(derivative(partial.value, 0), point);
    to_text(parsed, names);
    evaluate(round_corners({&parsed, 1}, 1e-2, point, Vector(3, 1)).front(), point);
    split_maxima(parsed, 16);
  } catch (const ParseError& error) {
    if (error.offset() > size) std::abort();
  }
  return 0;
}
