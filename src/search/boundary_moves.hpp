// Which schedules near the best one are worth a solve.
//
// Each solved trial gives its score and the slope of the score in every boundary. The score is close to
// concave in the boundaries, so the least of these tangent planes nearby is an optimistic forecast for a
// schedule not yet tried. Slopes cannot see an order that is about to fall short; the estimate can, so its
// change from the best schedule, plus its worst error so far, is a second forecast. Only a schedule that
// beats the best by both needs a solve.
#pragma once

#include "search/boundaries.hpp"

namespace schedctl {

class BoundaryMoves {
 public:
  BoundaryMoves(const Setting& setting, const BoundarySearch& search);

  // A trial and its result; empty if the solver failed.
  void note(const Schedule& schedule, std::optional<Draft> draft);
  // The most promising schedules not yet tried, at most `count`. Boundaries move by multiples of the stride.
  std::vector<Schedule> propose(const Draft& best, int stride, int count);

 private:
  struct Hope {
    Schedule schedule;
    double by_slopes = infinity;
    double estimate = 0;
    double distance_cost = 0;  // Of two equal hopes the nearer is the surer.
    int planes_seen = 0;
  };

  double estimate_of(const Schedule& schedule) const;
  void add_neighbours(const Schedule& centre, int stride);
  void update_forecast(Hope& hope, int stride) const;
  bool is_plausible(const Schedule& centre, const Vector& from, const Vector& to, int boundary,
                    int stride) const;
  bool shortens_one_gap(const Schedule& from, const Schedule& one, const Schedule& other) const;

  const Setting& setting_;
  const BoundarySearch& search_;
  std::vector<Schedule> tried_;
  std::vector<Draft> solved_;
  std::map<std::pair<std::vector<int>, Vector>, Hope> hopes_;  // By sequence and boundaries.
  int stride_ = 0, centres_seen_ = 0;
  Vector estimate_errors_;  // The score less the estimate, in each trial that kept every rule.
};

}  // namespace schedctl
