// What became of each point of a sweep, in a file for each. Shards write them, and the table is made from
// them.
#pragma once

#include "output/sweep.hpp"

namespace schedctl {

class SweepRecords {
 public:
  SweepRecords(const fs::path& out, const Json& study);

  const fs::path& folder() const { return folder_; }

  // The record of a point that its time limit cut short stands only under the same limit.
  std::string text_of(int point, const SweepPoint& outcome, bool was_cut_short) const;
  void write(int point, const std::string& text) const;

  // The point is missing if its record was made from other inputs, or if its result is gone.
  SweepPoint current(int point) const;
  // Whatever the record was made from.
  SweepPoint last(int point) const;

 private:
  fs::path file_of(int point) const;
  std::string inputs_of(int point) const;

  fs::path out_, folder_;
  std::vector<std::string> inputs_;  // Fingerprints, by point.
  Json time_limit_;
};

}  // namespace schedctl
