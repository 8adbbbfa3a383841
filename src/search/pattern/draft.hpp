// A solved NLP, before any check.
#pragma once

#include "formulation/collocation.hpp"
#include "formulation/profile.hpp"
#include "market/rows.hpp"
#include "search/sequencing/setting.hpp"

namespace schedctl {

struct Missing {
  int product = 0;
  std::optional<int> order;  // Absent: the product's min_amount.
  double amount = 0;
  bool had_a_full_store = false;

  template <class Archive>
  void serialize(Archive& archive) {
    archive(product, order, amount, had_a_full_store);
  }
};

std::vector<Missing> missing_amounts(const Model& model, const std::vector<Shortfall>& shortfalls,
                                     const Solution& solution);

// A solved schedule.
struct Draft {
  Schedule schedule;  // Of the first line.
  Profile profile;
  double score = 0;  // Profit, less the penalties on lateness and on what is missing.
  Vector lateness;   // By gap: the steps by which it is too short.
  std::vector<Missing> missing;
  // By boundary, on a coarse mesh: the score's gain per step by which it moves later. It is not sure
  // where a boundary meets a due date.
  Vector prices;
  std::vector<bool> price_is_sure;
  // [step][state], on the grid: what the rest of the plan gains for each unit of a state at the step's end.
  std::vector<Vector> costates;

  bool is_late() const;
  double shortfall() const;  // The sum of what is missing; infinite if it is late.

  template <class Archive>
  void serialize(Archive& archive) {
    archive(schedule, profile, score, lateness, missing, prices, price_is_sure, costates);
  }
};

template <class Value>
Value value_at(const std::map<int, Value>& by_step, int k) {
  return by_step.contains(k) ? by_step.at(k) : Value();
}

// What is by step concerns a GridModel only.
struct PhaseOptions {
  Resolution resolution;
  double band_margin = 0;                                      // As a share of each band's width.
  std::map<int, double> band_margins;                          // More of it, by step.
  std::map<int, std::map<std::string, double>> limit_margins;  // By step and variable, in its own unit.
  std::map<int, Resolution> finer;                             // By step.
  std::map<int, Vector> fractions;  // By step: further points in it at which limits and bands must hold.
  double roughness_cost = 0;        // See GridModel::roughness. It steers, and is no part of the score.
  bool refines_for_money = false;   // Also until the ledger bears out the profit.
  bool keeps_runs = false;          // Whole, even where they had best store nothing.
  bool allows_lateness = true;
  double input_reserve = 0;  // Of each input's scale, kept from its limits once the next plan is due.
  int elastic_steps = 0;     // Over this many first steps, bands may be left at a penalty.
};

// A gap that is too short makes an NLP infeasible, which a solver is slow to show. Letting the gap's clock
// run slow, at a penalty, keeps it feasible and tells how many steps are missing. Returns those steps, by
// gap.
std::vector<Linear> add_lateness(Model& model, const Setting& setting, const Schedule& schedule);
Vector lateness_in(const Solution& solution, const std::vector<Linear>& lateness);

// Fractions of a step, besides its collocation points, at which a run's bands are kept.
std::span<const double> band_samples(bool is_at_edge_of_run);

}  // namespace schedctl
