// What is due, when, and at what price.
#pragma once

#include "problem/situation.hpp"

namespace schedctl {

// What asks for a product at one grid time.
struct Demand {
  struct Level {
    double amount = 0, probability = 1;
  };

  int at = 0;                 // Counted from the plan's start.
  std::optional<int> order;   // Absent: the demand rate of the step that ends there, which may be 0.
  std::vector<Level> levels;  // Independent of all other demands.
  double price = 0;
  bool firm = false;

  double lowest() const;
  double highest() const;
};

// In the order they are served: by time; at one time, orders as listed and then the demand rate.
std::vector<Demand> demands_on(const Problem& input, const Situation& now, int product,
                               const Vector& factors);

// Whether a plan that ends at grid time k sees the order.
bool is_due_by(const Problem& input, const Order& order, int k);

// The orders of a product that a plan made now must serve, by index, in the order they fall due.
std::vector<int> open_orders(const Problem& input, const Situation& now, int product);

// True if stock may leave at any grid time, and not only at due dates. The product then has a Demand at each.
bool delivers_every_step(const Product& product);
bool delivers_every_step(const Problem& input);

// The price of what step k makes, counted from time 0. A delivery is priced in the step that ends at its
// time, or in the first.
double price_in_step(const Problem& input, int product, int k, const Vector& factors);
// The same for off-grade; 0 if the case has none.
double off_grade_price_in_step(const Problem& input, int k, const Vector& factors);

// What is left of a product's amount limits.
Interval remaining_amount(const Problem& input, const Situation& now, int product);

}  // namespace schedctl
