// How long the plant takes from one product to another.
#pragma once

#include "formulation/profile.hpp"
#include "search/sequencing/operations.hpp"

namespace schedctl {

struct Transition {
  double steps = 0;  // Not a whole number.
  Profile profile;   // From time 0 to `steps`.

  double lead = 0;  // The first steps, in which the plant is still in the bands that it leaves.

  // States and inputs averaged over the transition, for pricing it.
  SteadyState mean() const;

  template <class Archive>
  void serialize(Archive& archive) {
    archive(steps, profile, lead);
  }
};

// Products are numbered as in the case. One more origin stands for the present state, and one more
// destination for the state that `finish: periodic` returns to.
class Transitions {
 public:
  explicit Transitions(int products)
      : products_(products), entries_((products + 1) * (products + 1)), restarts_(products) {}

  int present() const { return products_; }
  int home() const { return products_; }
  // Empty where no way was found.
  std::optional<Transition>& at(int from, int to) { return entries_[from * (products_ + 1) + to]; }
  const std::optional<Transition>& at(int from, int to) const {
    return entries_[from * (products_ + 1) + to];
  }

  // From the cheapest steady state of all. They are found only where changes of product take no time to speak
  // of.
  std::optional<Transition>& restart(int to) { return restarts_[to]; }
  const std::optional<Transition>& restart(int to) const { return restarts_[to]; }
  bool has_restarts() const;
  // True if no change of product takes over a step. Each step can then be chosen by itself, and sequences
  // matter little.
  bool are_instant() const;

  // transitions.csv
  Table table(const Setting& setting) const;

 private:
  int products_;
  std::vector<std::optional<Transition>> entries_, restarts_;
};

// The least time from a state until the plant is in a product's bands and can stay there, by optimal
// control (Beal et al. 2018, eq. 19). Without a product: until it is at the state a periodic plan ends in.
std::optional<Transition> fastest_transition(const Setting& setting, const Operations& operations,
                                             const SteadyState& from, std::optional<int> product,
                                             const Deadline& deadline);

// The whole table by optimal control. Entries that `known` has are kept.
Transitions fastest_transitions(const Setting& setting, const Operations& operations, Transitions known,
                                const Budget& budget);

// In continuous time: always on to the nearest product not yet made, for as many as fit, in equal runs.
Schedule nearest_product_first(const Setting& setting, const Transitions& transitions);

// The whole steps that must pass between two runs.
int whole_steps(const Setting& setting, double transition_steps);

// Steady operation in the runs, joined by the transitions.
Profile guess_profile(const Setting& setting, const Operations& operations, const Transitions& transitions,
                      const Schedule& schedule);

}  // namespace schedctl
