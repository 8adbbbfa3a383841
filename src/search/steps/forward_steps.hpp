// The steps of the search that use dynamic programming.
#pragma once

#include "search/forward/forward_dp.hpp"
#include "search/pool.hpp"
#include "search/round.hpp"

namespace schedctl {

class ForwardSteps {
 public:
  ForwardSteps(const Setting& setting, std::span<const Groundwork> groundwork, Pool& pool,
               const Deadline& deadline)
      : setting_(setting), groundwork_(groundwork), pool_(pool), deadline_(deadline) {}

  // Over all that the plant can reach.
  Prospect explore(double work) { return pass(work, any_moves_, false); }
  // The same with each input at an end of its range, so that far more nodes fit in the work.
  Prospect explore_bang_bang(double work);
  // Near an optimum with relaxed modes, and with its worths of the states.
  Prospect follow_relaxed(const Draft& relaxed, double work);
  // In a tube around the pool's base.
  void follow_base(double work);

 private:
  struct Passes {
    int count = 0;
    double best = -infinity;
  };

  Prospect pass(double work, Passes& passes, bool ends_only);
  Prospect finish_pass(const ForwardOptions& options, Passes& passes);
  Trajectory guide_along(const Profile& profile, const ProductsByStep& products) const;
  bool keeps_up(const Passes& passes) const;
  ForwardOptions options_for(double work, int pass);
  std::vector<Vector> costates(int radius) const;
  double evaluate_paths(const ForwardOptions& options, double margin);

  const Setting& setting_;
  std::span<const Groundwork> groundwork_;
  Pool& pool_;
  const Deadline& deadline_;
  Passes any_moves_, bang_bang_, roundings_;
  int tubes_ = 0, misleadings_ = 0;
  Dice dice_{1};
};

}  // namespace schedctl
