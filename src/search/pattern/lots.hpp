// What the elements of a path store, as the lots of a market.
#pragma once

#include <set>

#include "formulation/collocation.hpp"
#include "market/rows.hpp"
#include "search/sequencing/setting.hpp"

namespace schedctl {

class Lots {
 public:
  // The model and the collocation must outlive this.
  Lots(const Setting& setting, Model& model, Collocation& collocation);

  // Lets the line store up to the element's output, and returns the lot. `entry` is as in Lot, and the lot
  // serves what is due from grid step `in_stock_by` on. Neighbouring elements whose output is worth the same
  // share one lot.
  int store(int line, int product, const Element& element, const Site& exogenous, const Linear& entry,
            int in_stock_by);
  // An amount that step k makes, and that the caller limits by rows of its own.
  void add(int product, Var amount, int k);
  // Stock may leave at this grid step too, besides the due dates.
  void close_interval(int step);
  // After the last element.
  MarketRows sell(LimitLedger& ledger);

  const Lot& operator[](int lot) const { return market_.lots[lot]; }

 private:
  struct OpenLot {
    int lot = -1, last_element = -1;
    Row yield;
  };

  const Setting& setting_;
  Model& model_;
  Collocation& collocation_;
  Market market_;
  std::set<int> ends_;
  std::vector<OpenLot> open_;  // By line.
};

}  // namespace schedctl
