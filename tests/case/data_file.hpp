#pragma once

#include <fmt/format.h>

#include "case/fixtures.hpp"

namespace schedctl {

// The tank, with one entry that reads data.csv.
class DataFile : public CaseFiles {
 protected:
  Case with_file(const std::string& bytes, const std::string& clock, const std::string& entry,
                 int steps = 4) const {
    write("data.csv", bytes);
    const std::string time = fmt::format("time: {{unit: h, step: 1, horizon: {}, {}}}", steps, clock);
    return parse_case(time + tank_case.substr(tank_case.find('\n')) + entry, folder / "tank.yaml");
  }
  Vector prices(const std::string& bytes, const std::string& clock,
                const std::string& keys = "time: time, value: price", int steps = 4) const {
    return signal_values(with_file(bytes, clock, "signals: {p: {csv: data.csv, " + keys + "}}", steps));
  }
  std::string refusal(const std::string& bytes, const std::string& clock,
                      const std::string& keys = "time: time, value: price") const {
    return input_error_of([&] { prices(bytes, clock, keys); });
  }
};

// Rows of the prefix and a time, with the values 1, 2, 3, ...
inline std::string counting_rows(const std::string& prefix, const std::vector<std::string>& times) {
  std::string text = "time,price\n";
  for (const int i : indices(times)) text += fmt::format("{}{},{}\n", prefix, times[i], i + 1);
  return text;
}

}  // namespace schedctl
