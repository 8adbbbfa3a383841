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
  std::vector<std::string> warnings;
  std::optional<double> plant_profit;  // Of a plan on an approximate model.
};

Json to_json(const SweepPoint& point);
// From that, or from the summary of the point's result.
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
std::vector<std::string> sweep_warnings(const Sweep& sweep);
Json summarise_sweep(const Sweep& sweep);
std::string describe_sweep(const Sweep& sweep);
// The first points as people read them, after a header.
TextRows sweep_rows(const Sweep& sweep, int most);

}  // namespace schedctl
