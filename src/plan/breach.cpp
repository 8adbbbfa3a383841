#include "plan/breach.hpp"

#include <algorithm>

#include <fmt/format.h>

namespace schedctl {
namespace {

Warning summary_of(const Breaches& of_one_key) {
  const Breach& first = *std::ranges::min_element(of_one_key, {}, &Breach::time);
  const Breach& worst = *std::ranges::max_element(of_one_key, {}, &Breach::excess);
  Warning warning{Warning::Kind::breach, first.message, first.key, first.time};
  if (of_one_key.size() > 1)
    warning.message += fmt::format("; that is the first of {} breaches", of_one_key.size());
  if (worst.value && worst.time && worst.excess > first.excess)
    warning.message +=
        fmt::format(", and the worst value is {:.7g}, at t = {:.10g}", *worst.value, *worst.time);
  return warning;
}

}  // namespace

std::vector<std::string> texts_of(const Breaches& breaches) {
  std::vector<std::string> texts;
  texts.reserve(breaches.size());
  for (const Breach& breach : breaches)
    texts.push_back(breach.time ? at_time(*breach.time, breach.message) : breach.message);
  return texts;
}

Warnings warnings_of(const Breaches& breaches) {
  std::vector<Breaches> by_key;
  for (const Breach& breach : breaches) {
    auto group = std::ranges::find(by_key, breach.key, [](const Breaches& same) { return same[0].key; });
    if (group == by_key.end()) group = by_key.emplace(group);
    group->push_back(breach);
  }
  Warnings warnings;
  std::ranges::transform(by_key, std::back_inserter(warnings), summary_of);
  return warnings;
}

}  // namespace schedctl
