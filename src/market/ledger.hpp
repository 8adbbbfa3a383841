// One product's stock as it fills and as orders leave, delivering all that it allows.
#pragma once

#include "problem/situation.hpp"

namespace schedctl {

// What asks for a product at one grid time.
struct Demand {
  struct Level {
    double amount = 0, probability = 1;
  };
  int at = 0;                 // Counted from the plan's start.
  std::optional<int> order;   // Absent: the demand rate of the step that ends there.
  std::vector<Level> levels;  // Independent of all other demands.
};

// In the order they are served: by time; at one time, orders as listed and then the demand rate.
std::vector<Demand> demands_on(const Problem& input, const Situation& now, int product,
                               const Vector& factors);

// The price of what step k makes, counted from time 0. A delivery is priced in the step that ends at its
// time, or in the first.
double price_in_step(const Problem& input, int product, int k, const Vector& factors);

// The probability of each level of stock. Products do not interact once production is fixed, and outcomes
// that leave the same stock are merged, so no joint scenario is ever listed.
class StockOutcomes {
 public:
  explicit StockOutcomes(double initial) : outcomes_{{initial, 1}}, expected_(initial) {}

  struct Service {
    double delivered = 0, shortage = 0;  // Expected.
  };
  void receive(double amount) { received_ += amount; }
  Service serve(const Demand& demand);
  double expected() const { return expected_ + received_; }

 private:
  void merge_outcomes();

  std::vector<Demand::Level> outcomes_;  // As the last demand left them.
  double expected_;
  double received_ = 0;  // Since then.
};

struct MissedOrder {
  int order = 0;
  double missing = 0;
};

// The firm orders that fall short when every order comes at its highest level. `made` is by step.
std::vector<MissedOrder> missed_firm_orders(const Problem& input, const Situation& now, int product,
                                            const Vector& made, const Vector& factors);

}  // namespace schedctl
