#include "market/binding_limit.hpp"

#include <algorithm>

namespace schedctl {
namespace {

Easing easing_of(const std::vector<BindingLimit>& limits, const Easing& hairs, double times) {
  Easing easing;
  for (const BindingLimit& limit : limits) easing[limit.key] = times * hairs.at(limit.key);
  return easing;
}

}  // namespace

std::vector<BindingLimit> price_by_easing(const std::vector<BindingLimit>& touched, const Easing& hairs,
                                          const std::function<double(const Easing&)>& gain) {
  constexpr double out_of_the_way = 30;  // In hairs.
  std::vector<BindingLimit> binding, idle;
  for (BindingLimit limit : touched) {
    limit.worth = gain(easing_of({limit}, hairs, 1)) / hairs.at(limit.key);
    (limit.worth > 0 ? binding : idle).push_back(limit);
  }
  // If the limits that gain nothing alone do so together, they hold a group of which none can be left out.
  const auto gains = [&](const std::vector<BindingLimit>& limits) {
    return limits.size() > 1 && gain(easing_of(limits, hairs, 1)) > 0;
  };
  while (gains(idle)) {
    std::vector<BindingLimit> group = idle;
    for (auto spare = std::ssize(group) - 1; spare >= 0; --spare) {
      std::vector<BindingLimit> smaller = group;
      smaller.erase(smaller.begin() + spare);
      if (gains(smaller)) group = std::move(smaller);
    }
    std::erase_if(idle, [&](const BindingLimit& limit) {
      return std::ranges::count(group, limit.key, &BindingLimit::key) > 0;
    });
    BindingLimit first = group.front();
    group.erase(group.begin());
    Easing easing = easing_of(group, hairs, out_of_the_way);
    const double of_the_others = gain(easing);
    easing[first.key] = hairs.at(first.key);
    first.worth = (gain(easing) - of_the_others) / hairs.at(first.key);
    for (const BindingLimit& other : group) first.with.push_back(other.key);
    if (first.worth > 0) binding.push_back(first);
  }
  return binding;
}

}  // namespace schedctl
