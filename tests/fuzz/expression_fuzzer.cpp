// Any text either is refused with a ParseError, or can be differentiated, evaluated and written.
#include <cstdint>
#include <cstdlib>

#include "expr/derivatives.hpp"
#include "expr/parse.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace schedctl;
  const std::vector<std::string> names{"x", "y", "z"};
  const Vector point{0.7, -2, 0};
  try {
    const Expr parsed =
        parse_expression({reinterpret_cast<const char*>(data), size},
                         [](std::string_view name, std::size_t) { return Expr::variable(name.front() % 3); });
    evaluate(parsed, point);
    for (const Partial& partial : gradient(parsed)) evaluate(derivative(partial.value, 0), point);
    to_text(parsed, names);
  } catch (const ParseError& error) {
    if (error.offset() > size) std::abort();
  }
  return 0;
}
