#pragma once

#include "plan/plan.hpp"

namespace schedctl {

// Times are in steps from the plan's start; they are whole numbers once a schedule is on the grid.
struct Run {
  int product = 0;
  double start = 0, end = 0;

  double length() const { return end - start; }
  bool operator==(const Run&) const = default;

  template <class Archive>
  void serialize(Archive& archive) {
    archive(product, start, end);
  }
};

// When each product is on specification. Gap g lies before run g, and the last gap after the last run.
struct Schedule {
  std::vector<Run> runs;
  int finish = no_product;  // In whose bands the plan ends, under `finish: on-spec`.

  std::vector<int> sequence() const;
  // The sequence without a product that follows itself after a pause.
  std::vector<int> changes() const;
  // 0, the start and end of each run, and `steps`.
  Vector boundaries(int steps) const;
  Schedule with_boundaries(const Vector& boundaries) const;
  // Such as "P1 0-14.4, P3 16.3-19", in the case's time unit.
  std::string text(const Problem& input, int first_step) const;
  bool operator==(const Schedule&) const = default;

  // The runs of consecutive steps with one product.
  static Schedule from_pattern(const std::vector<int>& product_by_step);

  template <class Archive>
  void serialize(Archive& archive) {
    archive(runs, finish);
  }
};

}  // namespace schedctl
