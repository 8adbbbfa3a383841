// The rules on one line's runs, as a machine that is told what the line stores, one stretch of time after
// another. The annealer, dynamic programming and the repair of a schedule all ask it, so a rule is added here
// alone. The MILP has them as rows, and the check keeps its own count.
#pragma once

#include "problem/situation.hpp"
#include "search/sequencing/schedule.hpp"

namespace schedctl {

// Times are in steps from the plan's start. It speaks of the situation's first line.
class RunRules {
 public:
  // What the rules remember is a row of numbers, so that it can be part of a node.
  using Memory = std::span<double>;

  RunRules(const Problem& input, const Situation& now);

  bool has_any() const { return has_any_; }
  const Vector& memory_at_start() const { return at_start_; }
  static int product_in(std::span<const double> memory) { return static_cast<int>(memory[product]); }
  static int last_product_in(std::span<const double> memory) {
    return static_cast<int>(memory[last_product]);
  }
  static bool must_go_on(std::span<const double> memory) { return memory[steps_to_go] > 0; }
  // Equal for two memories that allow the same from here on, or nearly so.
  std::uint64_t hash_of(std::span<const double> memory) const;

  // The stretch follows the last one, and its product may be no_product. False if a rule forbids it.
  bool store(const Run& stretch, Memory memory) const;
  // The same for a run, and for the gap before it, which begins at `from`.
  bool store_after_gap(double from, const Run& run, Memory memory) const {
    return (run.start == from || store({no_product, from, run.start}, memory)) && store(run, memory);
  }
  // For whole runs, in order.
  bool allow(std::span<const Run> runs) const;

  bool continues_a_run(const Run& run) const {
    return run.start == 0 && run.product == product_in(at_start_);
  }
  int shortest(const Run& run) const;
  // How many new runs of a product they leave.
  int runs_left(int p) const { return static_cast<int>(at_start_[runs_to_go + p]); }
  // Of rules.no_changeover, widened to whole steps.
  const std::vector<Interval>& windows() const { return windows_; }
  // Whether the change between two runs falls in one of those.
  bool is_in_a_window(const Run& before, const Run& after) const;

 private:
  // The last is by product. `resumable` is the product whose run, if it comes first, is no new one.
  enum Place { product, steps_to_go, last_product, free_since, resumable, runs_to_go };

  const Problem& input_;
  int steps_;
  bool has_any_ = false;
  std::vector<Interval> windows_;
  Vector at_start_;
  mutable Vector scratch_;
};

}  // namespace schedctl
