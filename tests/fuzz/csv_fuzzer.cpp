// Any file either is refused with an InputError, or gives a signal or orders that case.yaml can hold.
// The first byte picks the entry that reads the file.
#include <unistd.h>

#include <array>
#include <cstdint>
#include <fstream>

#include "base/errors.hpp"
#include "case/load.hpp"

namespace {

constexpr std::string_view plant = R"(
time: {unit: h, step: 1, horizon: 4, start: 2024-10-27 00:00, timezone: Europe/Berlin}
plant: {states: {x: {initial: 0}}, equations: {x: 0}, throughput: 1}
products: {A: {spec: {x: {min: 1}}}}
)";

constexpr std::array<std::string_view, 11> entries{
    "signals: {p: {time: time, value: price, csv: FILE}}",
    "signals: {p: {time: 1, value: 2, csv: FILE}}",
    "signals: {p: {time: 1, value: 2, stamp: end, gaps: hold, scale: 1000, csv: FILE}}",
    "signals: {p: {time: [1, 2], value: 3, hour_25: repeated, csv: FILE}}",
    "signals: {p: {time: time, value: price, where: {area: north}, csv: FILE}}",
    "signals: {p: {time: 1, value: 2, timezone: America/Havana, date_order: month-first, csv: FILE}}",
    "orders: {csv: FILE}",
    "orders: {product: 1, due: 2, amount: 3, decimal: comma, csv: FILE}",
    "signals: {p: {time: [1, 2], value: 3, period_minutes: 30, csv: FILE}}",
    "signals: {p: {time: [1, 2, 3], value: 4, period_minutes: 15, csv: FILE}}",
    "signals: {p: {time: 1, value: 2, periods: across, csv: FILE}}"};

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  if (size == 0) return 0;
  static const std::string file = "fuzz-" + std::to_string(getpid()) + ".csv";
  std::ofstream(file, std::ios::binary).write(reinterpret_cast<const char*>(data) + 1, size - 1);
  std::string text = std::string(plant) += entries[static_cast<std::uint8_t>(data[0] - '0') % entries.size()];
  text.replace(text.find("FILE"), 4, file);
  std::string written;
  try {
    written = to_yaml(schedctl::parse_case(text));
  } catch (const schedctl::InputError&) {
    written.clear();
  }
  std::filesystem::remove(file);
  if (!written.empty()) schedctl::parse_case(written);
  return 0;
}
