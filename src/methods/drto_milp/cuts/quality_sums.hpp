// Cuts that make the relaxation pay for the way to a band and back. For each quality y, and for -y:
//
//   sum_k y[k] >= sum_k least[k] + the needs of the stored steps + the needs before and after each run
//                 - sum over the transition arcs of what is counted twice.
//
// least[k] is the lowest that y can be in step k. A need is how far above that y must be: in a stored step by
// the band, and in the steps just before and after a run, its approaches, by the ranges that probing has
// found. Each step has its own inequality  y[k] >= least[k] + its largest need,  and the cut is their sum.
// Where a short pause makes two approaches overlap, or reach into a run, its arc takes the excess off again.
#pragma once

#include "methods/drto_milp/cuts/probes.hpp"

namespace schedctl {

class QualitySums {
 public:
  QualitySums(const BoundedModel& milp, const DrtoTask& task, const LineInScenario& where,
              const DrtoPath& path, const LineFacts& facts);

  // From this pause on, the approaches of a run that ends before step k and of the next one do not meet.
  int span(int from, int to, int k) const;
  // The flow is 1 if those two runs have exactly this pause.
  void note_pause(int from, int to, int k, int pause, Var flow);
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
