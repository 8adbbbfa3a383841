#include "output/name_ranges.hpp"

#include <map>

#include "base/numbers.hpp"

namespace schedctl {

std::vector<std::vector<int>> group_ranges(const std::vector<std::string>& names) {
  constexpr int shortest_range = 4;  // Fewer are easier to read one by one.
  const auto stem_of = [](const std::string& name) {
    const std::size_t last = name.find_last_not_of("0123456789");
    return last != std::string::npos && last + 1 < name.size() && name[last] == '_' ? name.substr(0, last + 1)
                                                                                    : "";
  };
  std::map<std::string, std::vector<int>> ranges;
  for (const int n : indices(names)) ranges[stem_of(names[n])].push_back(n);
  std::vector<std::vector<int>> groups;
  for (const int n : indices(names)) {
    const std::string stem = stem_of(names[n]);
    if (stem.empty() || count_of(ranges[stem]) < shortest_range) {
      groups.push_back({n});
    } else if (ranges[stem].front() == n) {
      groups.push_back(ranges[stem]);
    }
  }
  return groups;
}

}  // namespace schedctl
