#include "case/file_context.hpp"

#include <fmt/format.h>

namespace schedctl {

void FileContext::keep_deadline(std::size_t count, const std::string& file) const {
  constexpr std::size_t between_checks = 1024;
  if (count % between_checks != between_checks - 1 || !deadline.is_out_of_time()) return;
  throw LimitError(
      fmt::format("{} while reading {}", interrupted() ? "interrupted" : "the time limit passed", file));
}

void FileContext::warn(const Location& at, const std::string& message) const {
  if (warnings == nullptr) return;
  const std::string line = at.line > 0 ? fmt::format(":{}", at.line) : "";
  warnings->push_back(
      {Warning::Kind::data,
       fmt::format("{}{}: {}{}", at.source->name, line, key.empty() ? "" : key + ": ", message), key});
}

}  // namespace schedctl
