// Typed results from child processes. A type takes part through a cereal `serialize` member.
#pragma once

#include <optional>
#include <sstream>
#include <type_traits>

#include <cereal/archives/binary.hpp>
#include <cereal/types/map.hpp>
#include <cereal/types/optional.hpp>
#include <cereal/types/string.hpp>
#include <cereal/types/variant.hpp>
#include <cereal/types/vector.hpp>

#include "base/process.hpp"

namespace schedctl {

template <class T>
std::string pack(const T& value) {
  std::ostringstream stream;
  cereal::BinaryOutputArchive{stream}(value);
  return std::move(stream).str();
}

template <class T>
T unpack(std::string bytes) {
  std::istringstream stream(std::move(bytes));
  T value{};
  cereal::BinaryInputArchive{stream}(value);
  return value;
}

// task(0) ... task(count - 1), in order. An entry is empty if the deadline came first. A task that
// throws or crashes makes this throw. Tasks must not rely on changing anything outside their result.
template <class Task, class T = std::invoke_result_t<Task, int>>
std::vector<std::optional<T>> parallel_map(int count, const Budget& budget, const Task& task) {
  std::vector<std::optional<T>> results(count);
  if (budget.jobs <= 1 || count == 1) {
    for (int i = 0; i < count && !budget.deadline.passed(); ++i) results[i] = task(i);
    return results;
  }
  run_in_children(
      count, budget, [&](int i) { return pack(task(i)); },
      [&](int i, ChildResult child) {
        if (child.end == ChildResult::End::finished) {
          results[i] = unpack<T>(std::move(child.bytes));
        } else if (child.end != ChildResult::End::killed) {
          throw std::runtime_error("a solver failed: " + child.bytes);
        }
      });
  return results;
}

}  // namespace schedctl
