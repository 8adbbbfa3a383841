// Every discrete choice of a plan. With these fixed, what is left is an ordinary NLP.
#pragma once

#include "plan/plan.hpp"
#include "search/sequencing/setting.hpp"

namespace schedctl {

using ProductsByStep = std::vector<std::vector<int>>;  // [line][step]

struct GridPattern {
  ProductsByStep products;
  std::vector<int> finish;  // By line: in whose bands the plan ends, under `finish: on-spec`.
  // [input][step], for the inputs that switch. While it is empty they are relaxed to any value between their
  // modes.
  std::vector<std::vector<int>> modes;

  bool operator==(const GridPattern&) const = default;

  template <class Archive>
  void serialize(Archive& archive) {
    archive(products, finish, modes);
  }
};

// With no runs, and no modes.
GridPattern empty_pattern(const Setting& setting);
// The schedules, by line, with the filler in their gaps.
GridPattern pattern_of(const Setting& setting, const std::vector<Schedule>& schedules);
// From step `from` of the trajectory on, which is the setting's first. Past its end, its last step goes on.
GridPattern pattern_of(const Setting& setting, const Trajectory& trajectory, int from = 0);
// The product that the first line stores in each step.
std::vector<int> pattern_of(const Trajectory& trajectory);

// One line's runs, without those of the filler.
Schedule schedule_of(const Setting& setting, const GridPattern& pattern, int line = 0);
// Without the runs that the rules forbid.
GridPattern made_lawful(const Setting& setting, GridPattern pattern);

// The cost of its changeovers and starts.
double fixed_cost(const Setting& setting, const GridPattern& pattern);
std::string text_of(const Setting& setting, const GridPattern& pattern);

}  // namespace schedctl
