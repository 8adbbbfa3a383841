// Numbers for people to read.
#pragma once

#include <string>

namespace schedctl {

// Six significant digits, with no exponent over the range of everyday figures.
std::string readable(double value);

// The same with fewer.
std::string roughly(double value, int digits = 3);

// A share to two digits, such as "180 %".
std::string percent(double share);

}  // namespace schedctl
