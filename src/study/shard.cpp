#include "study/shard.hpp"

#include <charconv>
#include <cstdint>

#include <fmt/format.h>

#include "base/errors.hpp"

namespace schedctl {

Shard Shard::parse(const std::string& text) {
  Shard shard{-1, 0};
  const char* end = text.data() + text.size();
  const char* slash = std::from_chars(text.data(), end, shard.index).ptr;
  const bool is_whole =
      slash != end && *slash == '/' && std::from_chars(slash + 1, end, shard.count).ptr == end;
  if (!is_whole || shard.count < 1 || shard.index < 0 || shard.index > shard.count)
    throw InputError({}, "--shard",
                     fmt::format("expected I/N with I from 1 to N, such as 2/8, but got '{}'", text));
  if (shard.index == 0) shard.index = shard.count;
  return shard;
}

std::vector<int> Shard::numbers(int total) const {
  std::vector<int> own;
  for (long number = index; number <= total; number += count) own.push_back(static_cast<int>(number));
  return own;
}

}  // namespace schedctl
