#pragma once

#include <string>

namespace schedctl {

// Twelve hexadecimal digits that are the same on every machine.
std::string fingerprint(const std::string& text);

}  // namespace schedctl
