// What the elements of a path store, as the lots of a market.
#pragma once

#include "formulation/collocation.hpp"
#include "market/rows.hpp"
#include "search/sequencing/setting.hpp"

namespace schedctl {

class Lots {
 public:
  // The model and the collocation must outlive this.
  Lots(const Setting& setting, Model& model, Collocation& collocation);

  // Lets the line store up to the element's output, and returns the lot. `entry` is as in Lot. Neighbouring
  // elements whose output is worth the same share one lot.
  int store(int line, int product, const Element& element, const Site& exogenous, const Linear& entry);
  // Something may leave stock at this grid step, which is where the last element ended.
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
  std::vector<OpenLot> open_;  // By line.
};

}  // namespace schedctl
