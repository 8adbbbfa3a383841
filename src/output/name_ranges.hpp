// Names such as x_1 to x_100, which people read as one thing.
#pragma once

#include <string>
#include <vector>

namespace schedctl {

// The names' positions, in groups: a range of several names that differ only in their number, or one name.
std::vector<std::vector<int>> group_ranges(const std::vector<std::string>& names);

}  // namespace schedctl
