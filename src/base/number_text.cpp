#include "base/number_text.hpp"

#include <charconv>
#include <cmath>

#include <fmt/format.h>

namespace schedctl {

std::string readable(double value) {
  const bool is_large = std::abs(value) >= 999999.5 && std::abs(value) < 1e15;
  return is_large ? fmt::format("{:.0f}", value) : fmt::format("{:.6g}", value + 0.0);
}

std::string roughly(double value, int digits) {
  const std::string text = fmt::format("{:.{}g}", value, digits);
  std::from_chars(text.data(), text.data() + text.size(), value);
  return readable(value);
}

std::string percent(double share) { return roughly(100 * share, 2) + " %"; }

}  // namespace schedctl
