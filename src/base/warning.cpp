#include "base/warning.hpp"

#include <fmt/format.h>

namespace schedctl {

std::string Warning::text() const { return time ? at_time(*time, message) : message; }

std::vector<std::string> texts_of(const Warnings& warnings) {
  std::vector<std::string> texts;
  texts.reserve(warnings.size());
  for (const Warning& warning : warnings) texts.push_back(warning.text());
  return texts;
}

Warnings warnings_of_kind(Warning::Kind kind, const std::vector<std::string>& texts) {
  Warnings warnings;
  for (const std::string& text : texts) warnings.push_back({kind, text});
  return warnings;
}

std::string at_time(double time, const std::string& text) {
  return fmt::format("t = {:.10g}: {}", time, text);
}

}  // namespace schedctl
