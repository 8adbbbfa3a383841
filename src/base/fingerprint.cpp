#include "base/fingerprint.hpp"

#include <cstdint>

#include <fmt/format.h>

namespace schedctl {

// FNV-1a, 64 bits, folded to 48.
std::string fingerprint(const std::string& text) {
  std::uint64_t hash = 0xcbf29ce484222325;
  for (const char byte : text) hash = (hash ^ static_cast<unsigned char>(byte)) * 0x100000001b3;
  return fmt::format("{:012x}", (hash ^ (hash >> 48)) & 0xffffffffffff);
}

}  // namespace schedctl
