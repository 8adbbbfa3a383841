#pragma once

#include <cstdlib>
#include <fstream>

#include <gmock/gmock.h>

#include "support/cases.hpp"

namespace schedctl {

using testing::AllOf;
using testing::DoubleNear;
using testing::ElementsAre;
using testing::ElementsAreArray;
using testing::HasSubstr;
using testing::Not;
using testing::Pointwise;

inline const std::string tank_case = R"(time: {unit: h, step: 1, horizon: 4}
plant:
  parameters: {tau: 2, k: 3 * tau}
  states:
    x: {initial: tau / 4}
  inputs:
    u: {initial: 1, min: 0, max: k}
  equations:
    x: (k * u - x) / tau
  throughput: u
products:
  A: {spec: {x: {target: 1, tolerance: 0.1}}, price: 2}
)";

inline Case tank(const std::vector<std::string>& overrides = {}) {
  return parse_case(tank_case, "tank.yaml", overrides);
}
inline std::string tank_error(const std::vector<std::string>& overrides) {
  return input_error_of([&] { tank(overrides); });
}
inline std::string case_error(const std::string& text) {
  return input_error_of([&] { parse_case(text, "tank.yaml"); });
}

// The first signal's value in each step.
inline Vector signal_values(const Case& input) {
  Vector values;
  for (const int k : indices(input.time.steps)) values.push_back(input.point(k)[input.layout().signal(0)]);
  return values;
}

// A test with a folder of its own.
class CaseFiles : public testing::Test {
 protected:
  void SetUp() override {
    std::string name = testing::TempDir() + "schedctl-case-XXXXXX";
    ASSERT_NE(mkdtemp(name.data()), nullptr);
    folder = name;
  }
  void TearDown() override { std::filesystem::remove_all(folder); }

  std::filesystem::path write(const std::string& name, const std::string& bytes) const {
    std::filesystem::create_directories((folder / name).parent_path());
    std::ofstream(folder / name, std::ios::binary) << bytes;
    return folder / name;
  }

  std::filesystem::path folder;
};

inline std::string as_utf16(const std::string& ascii, bool big_endian = false) {
  std::string bytes = big_endian ? "\xFE\xFF" : "\xFF\xFE";
  for (const char c : ascii) bytes += big_endian ? std::string{'\0', c} : std::string{c, '\0'};
  return bytes;
}

inline std::string replaced(std::string text, const std::string& old, const std::string& with) {
  for (auto at = text.find(old); at != std::string::npos; at = text.find(old, at + with.size()))
    text.replace(at, old.size(), with);
  return text;
}

inline std::string repeated(const std::string& text, int count) {
  std::string all;
  for (; count > 0; --count) all += text;
  return all;
}

}  // namespace schedctl
