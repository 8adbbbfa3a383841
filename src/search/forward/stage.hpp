// What a step does to a node of the dynamic programme: to its plant, its stocks, its runs and its money.
//
// A node is a row of numbers: the states and the last inputs, then what the market and the rules remember,
// and the profit so far. A limit or a rule that it could not keep adds to its breach, so some node always
// goes on.
#pragma once

#include "market/stock_balance.hpp"
#include "search/forward/vector_integrator.hpp"
#include "search/pattern/grid_pattern.hpp"

namespace schedctl {

class Stage {
 public:
  // Where each part of a node starts.
  struct Columns {
    int inputs, stocks, made;  // By input, and by product. A stock is what is held less what is owed.
    int spell_steps, lines;    // By input; and by line, the memory of its RunRules.
    int profit, breach, distance, count;  // The distance is from the nearest product's bands.
  };
  // A value that a watched expression should not pass, or should reach.
  struct Threshold {
    int column;  // Of the integrator's results.
    double value;
  };

  // With `runs`, each step must store the product that they give it. The tolerance is the integrator's.
  Stage(const Setting& setting, const ProductsByStep* runs, double band_margin, double tolerance);

  const Columns& columns() const { return columns_; }
  VectorIntegrator& integrator() { return integrator_; }
  Vector first_node() const;
  int product_of(std::span<const double> node, int line) const;
  // The columns that bear on the future and vary continuously.
  const std::vector<int>& coordinates() const { return coordinates_; }
  // A hash of all else that does.
  std::uint64_t discrete_state(std::span<const double> node) const;

  void begin_step(int k);
  // Just inside each limit and band.
  const std::vector<Threshold>& thresholds() const { return thresholds_; }
  // Adds a child for each way to store what the move makes. `result` is the integrator's.
  void branch(std::span<const double> node, std::span<const double> move, std::span<const double> result,
              Matrix& children);
  // What a node's stocks may yet earn after this step, less a little for its distance from the bands.
  double prospects(std::span<const double> node) const;

 private:
  struct Quality {
    int watched;
    Interval band;
    double width, scale;
  };
  struct Expressions {
    std::vector<Expr> integrands, watched;
    std::vector<std::pair<int, const Limits*>> limited;        // With the index of the watched value.
    Vector scales;                                             // Of each that is limited.
    std::vector<std::vector<int>> throughputs;                 // [line][product]
    std::vector<std::vector<std::vector<Quality>>> qualities;  // [line][product][band]
  };
  // A product's market, by grid time.
  struct Sales {
    StockBalance balance;
    bool is_stocked;
    Interval amount;
    std::vector<std::vector<Demand>> demands;
    Vector wanted_after, worth_after;  // The amount that later demands want, and what a unit of it earns.
  };

  static Expressions list_expressions(const Setting& setting);
  Sales sales_of(int p) const;
  template <class Number>
  std::span<Number> memory_of(int line, std::span<Number> node) const {
    return node.subspan(columns_.lines + line * memory_size_, memory_size_);
  }
  double band_excursion(int line, int p) const;
  double distance_at_end(int line) const;
  void switch_inputs(std::span<const double> node, std::span<double> child) const;
  void store(int line, Matrix& children);
  void fill(int line, int p, std::span<double> child) const;
  void deliver(int time, std::span<double> child) const;
  void finish(std::span<double> child) const;

  const Setting& setting_;
  const ProductsByStep* runs_;
  double band_margin_, step_amount_;
  int memory_size_;
  Expressions expressions_;
  VectorIntegrator integrator_;
  Columns columns_;
  std::vector<int> coordinates_;
  std::vector<Sales> sales_;
  Vector home_;  // Where a periodic plan ends.
  int k_ = 0;
  std::vector<Interval> limits_;  // In this step, with their tolerance.
  std::vector<Threshold> thresholds_;
  Vector gains_;  // By product: what storing a unit earns at once, in this step.
  std::span<const double> result_;
  Matrix partial_;  // By line: the child before that line has stored.
};

}  // namespace schedctl
