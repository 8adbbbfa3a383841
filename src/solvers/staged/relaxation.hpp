// The linear programme at the nodes of one tree, on Clp.
#pragma once

#include <array>
#include <memory>

#include "base/deadline.hpp"
#include "solvers/staged/sparse_milp.hpp"

class ClpSimplex;

namespace schedctl {

// What all the trees of one search have spent, as StagedOptions counts it.
struct Effort {
  Deadline deadline;
  double limit = infinity, spent = 0;
  int nodes = 0;

  static double of_a_pivot(int rows, int entries = 0) { return 5e-8 * (100 + rows + entries / 6.0); }
  bool is_used_up() const { return spent >= limit || deadline.passed(); }
};

struct Restriction {
  int column = 0;
  Interval range;
};

// Two restrictions that every solution meets one of, and the present point neither.
struct Dichotomy {
  int column = 0;  // The integer that it settles.
  std::array<Restriction, 2> sides;
  std::array<double, 2> distances{};  // From each side, between 0 and 1.
};

// A switch that a solution holds to one side, and what each unit of its column beyond that side would save.
struct Stake {
  int column = 0;  // The switch.
  Restriction side;
  double price = 0;
};

class Relaxation {
 public:
  using Basis = std::vector<unsigned char>;
  // By each column's and row's place in the original model, for another programme that is cut from that.
  struct NamedBasis {
    std::map<int, unsigned char> columns, rows;
  };
  using Sides = std::vector<bool>;  // By switch.
  enum class End { solved, beaten, unbounded, failed };

  Relaxation(const SparseMilp& milp, Effort& effort);
  ~Relaxation();

  // `beaten` means that no point costs less than the cutoff. An empty basis goes on from the last.
  End solve(const std::vector<Restriction>& restrictions, const Basis& basis, double cutoff);

  // The same with each switch held to a side. Those at a point where both sides meet then change sides for as
  // long as that lowers the cost, which ends at a local optimum.
  End descend(const std::vector<Restriction>& restrictions, Sides& sides, const Basis& basis);
  // For when those sides cannot meet the first restriction: they change so as to come as near to it as they
  // can.
  void reach_for(std::vector<Restriction> restrictions, Sides& sides, const Basis& basis);
  Sides sides_in(const Vector& original_values) const;
  // A bound on another function of the columns, which takes the cost's place for good.
  double least(const Linear& function);

  Basis basis_like(const NamedBasis& other) const;

  // The rest speak of the last solve.
  double cost() const;
  Basis basis() const;
  NamedBasis named_basis() const;
  std::vector<Interval> bounds() const;
  double value(int column) const;
  double reduced_cost(int column) const;
  Vector row_prices() const;  // 0 for the rows of a switch.

  // What is fractional among the shape, or among the detail.
  std::vector<Dichotomy> open_shape() const;
  std::vector<Dichotomy> open_detail();
  // After `descend`. No point saves more on that solution than it owes by these prices (weak duality).
  std::vector<Stake> stakes(const Sides& sides) const;
  // Each switch on the side where the point's slack puts it.
  Sides sides_by_slack() const;
  // Once nothing is open.
  WholeValues whole_values() const;

 private:
  // A binary whose only work is to let one column leave its bound at the price of pinning another. It is left
  // out, and its two rows become their sum. Each of `needs` is how far the point is from one of its values.
  struct Switch {
    int column = 0;
    std::array<Restriction, 2> sides;
    std::array<Linear, 2> needs;
  };

  std::optional<Switch> as_switch(int column, const std::vector<int>& rows) const;
  std::array<double, 2> distances_of(const Switch& choice) const;
  std::optional<Dichotomy> fractional(int column) const;
  bool round_in_place(int column, Vector& bodies);
  bool restrict_to(const std::vector<Restriction>& restrictions);
  double gain_beyond(const Restriction& side) const;
  bool cross_where_it_pays(Sides& sides) const;
  End run_simplex(double cutoff, bool from_feasible_point = false);

  const SparseMilp& milp_;
  Effort& effort_;
  std::vector<Switch> switches_;
  std::vector<int> shape_, detail_;  // Integers that are columns of the programme.
  std::vector<Interval> root_bounds_;
  std::vector<int> kept_rows_, restricted_;
  std::vector<int> row_origins_;  // A switch's sum has that of its first row.
  Vector values_;
  std::unique_ptr<ClpSimplex> lp_;
};

}  // namespace schedctl
