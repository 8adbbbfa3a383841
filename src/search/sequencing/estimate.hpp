// The profit of a schedule from steady rates and transition times alone: rough, but fast enough to try
// hundreds of thousands.
#pragma once

#include <array>

#include "search/sequencing/groundwork.hpp"
#include "search/sequencing/product_estimate.hpp"

namespace schedctl {

using LineRunLists = std::vector<std::vector<Run>>;  // By line.

class ProfitEstimate {
 public:
  // How the estimate leans where it cannot know.
  struct Outlook {
    // A plan can prepare for a transition, and so beat its time from rest. This is the share of that time
    // that it needs; absent, the time for which the transition from rest is off specification.
    std::optional<double> transition_share;
    bool idles_cheaply = false;  // Idle time costs as the cheapest steady state, not as the cheapest product.
    // A transition that is prepared for loses no step, but is not free. This is its cost for each step of its
    // time from rest, in a typical step's money.
    double preparation_cost = 0;

    bool operator==(const Outlook&) const = default;
  };

  ProfitEstimate(const Setting& setting, std::span<const Groundwork> groundwork, Outlook outlook);

  // The least whole steps between runs, with origins and destinations as in Transitions; negative if there is
  // no way, or the changeover is forbidden.
  int gap(int line, int from, int to) const { return lines_[line].links[from][to].steps; }

  bool has_slow_restarts() const;

  // The runs must lie on the grid. A shorter gap is not seen as a fault. Any weights multiply the products'
  // profits.
  Estimate operator()(const LineRunLists& runs, std::span<const double> weights = {}) const;

 private:
  using GapCosts = std::array<Cumulative, 2>;  // Without the filler's sales, and with them.

  struct Link {
    int steps = -1;
    double changeover = 0;
    GapCosts cost;
  };

  struct LineRates {
    std::vector<std::vector<Link>> links;
    std::vector<Link> restarts;  // By destination. In a gap long enough for one, the plant may stand still.
    GapCosts idle_cost;
    Cumulative standstill_cost;
    Vector pause_cost;  // By product: what idling promises and a short pause cannot save.
  };

  // Most trials change the runs of few products, so each product's estimates are kept by a hash of its runs.
  struct Remembered {
    std::uint64_t hash = 0;
    Estimate estimate;
  };

  static LineRates rates_of(const Setting& line, const Groundwork& groundwork, Outlook outlook);

  const Setting& setting_;
  std::vector<LineRates> lines_;
  double cost_counted_twice_ = 0;
  std::vector<ProductEstimate> products_;
  mutable std::vector<Remembered> remembered_;
  mutable std::vector<std::uint64_t> hashes_;
  mutable std::vector<Campaign> campaigns_;
  mutable std::vector<int> is_filled_;
};

}  // namespace schedctl
