// With fractional storage the relaxation holds each quality at a mean, and never pays for the way to a band
// and back. These rows bound each quality's sum over the plan by what the runs and their approaches need.
#pragma once

#include "methods/drto_milp/cuts/probes.hpp"

namespace schedctl {

class ApproachRows {
 public:
  ApproachRows(const BoundedModel& milp, const DrtoTask& task, const LineInScenario& where,
               const DrtoPath& path, const LineFacts& facts);

  // From this gap on, the approaches of a run that ends before step k and of the next one do not meet.
  int span(int from, int to, int k) const;
  // The flow is 1 if those two runs have exactly this gap.
  void note_gap(int from, int to, int k, int gap, Var flow);
  void add_to(BoundedModel& milp) const;

 private:
  // One quality, times 1 or -1.
  struct Side {
    Name name;
    int quality;
    double sign, scale;
    Vector least;    // By step, with no run near.
    Linear surplus;  // Of the sum over what is needed.
  };

  // Those that hold for a run that ends before step k, or starts in it.
  std::span<const std::vector<Interval>> after(int p, int k) const;
  std::span<const std::vector<Interval>> before(int p, int k) const;
  static double need(const Side& side, Interval range, int k);
  // By step from k on, or from k - 1 back.
  Vector needs_after(const Side& side, int p, int k) const;
  Vector needs_before(const Side& side, int p, int k) const;

  const LineFacts& facts_;
  int brief_;
  std::vector<Side> sides_;
};

}  // namespace schedctl
