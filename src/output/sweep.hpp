// The results of `sweep`.
#pragma once

#include "output/csv.hpp"
#include "output/json.hpp"
#include "study/combinations.hpp"

namespace schedctl {

struct SweepPoint {
  std::string status = "missing";
  std::optional<double> profit;  // Only with a result.
  std::optional<double> seconds;
  std::string folder;   // Where its result is, or would have been.
  std::string message;  // Why there is none.
};

Json to_json(const SweepPoint& point);
SweepPoint sweep_point_from(const Json& record);

struct Sweep {
  std::string name;
  Combinations combinations;
  std::vector<SweepPoint> points;

  int count_with(const std::string& status) const;
  // The number of the most profitable point, from 1.
  std::optional<int> best() const;
  // "KEY=VALUE, ..."
  std::string label(int point) const;
};

Table sweep_table(const Sweep& sweep);
Json summarise_sweep(const Sweep& sweep);
std::string describe_sweep(const Sweep& sweep);
// The first points as people read them, after a header.
TextRows sweep_rows(const Sweep& sweep, int most);

}  // namespace schedctl
