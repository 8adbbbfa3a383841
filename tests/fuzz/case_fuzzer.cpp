// Any text either is refused with an InputError, or gives a case whose case.yaml reads back the same.
#include <cstdint>
#include <cstdlib>

#include "base/errors.hpp"
#include "case/load.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  std::string_view text(reinterpret_cast<const char*>(data), size);
  // These keys would open whatever path the fuzzer makes up.
  if (text.find("include") != std::string_view::npos || text.find("csv") != std::string_view::npos) return 0;
  // A first line "#KEY=VALUE" is given as --set.
  std::vector<std::string> overrides;
  if (const auto line = text.substr(0, text.find('\n'));
      line.starts_with('#') && line.find('=') != std::string_view::npos) {
    overrides.emplace_back(line.substr(1));
  }
  std::string written;
  try {
    const auto input = schedctl::parse_case(text, "case.yaml", overrides);
    input.point(input.time.steps - 1);
    written = to_yaml(input);
  } catch (const schedctl::InputError&) {
    return 0;
  }
  if (to_yaml(schedctl::parse_case(written)) != written) std::abort();
  return 0;
}
