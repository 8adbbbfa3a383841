// The LP relaxation at the nodes of one tree, on Clp: minimise the cost within a node's restrictions, with no
// variable held to integers.
//
// A saturation binary b mostly appears in just two rows, which make a complementarity pair of an input's
// slack p and its limit's multiplier q:
//
//   q <= Q b,   p <= P (1 - b).
//
// Such a b is left out of the LP. Its rows become  q / Q + p / P <= 1,  which is their projection and so no
// weaker, and the tree branches on  q = 0  or  p = 0.  These are the pair's sides 0 and 1.
#pragma once

#include <array>
#include <map>
#include <memory>

#include "base/deadline.hpp"
#include "solvers/clp_problem.hpp"
#include "solvers/staged/sparse_milp.hpp"

namespace schedctl {

// What all the trees of one search may spend, and have spent.
struct Effort {
  Deadline deadline;
  Pivots pivots = Pivots::dense;
  double for_the_root = 0;
  WorkMeter spent;
  int nodes = 0;
};

struct Restriction {
  int column = 0;
  Interval range;
};

// Two restrictions that every solution meets one of, and the present point neither.
struct Disjunction {
  int column = 0;  // The integer that it settles.
  std::array<Restriction, 2> sides;
  std::array<double, 2> distances{};  // From each side, between 0 and 1.
};

// A side to which a solution is held, with what each unit of its column beyond that side would save.
struct BindingSide {
  int column = 0;  // The pair's binary.
  Restriction side;
  double multiplier = 0;
};

class Relaxation {
 public:
  using Basis = std::vector<unsigned char>;
  // By each column's and row's place in the original model, for another programme that is cut from that.
  struct NamedBasis {
    std::map<int, unsigned char> columns, rows;
  };
  using Sides = std::vector<bool>;  // By complementarity pair.
  enum class End { solved, pruned, unbounded, failed };

  Relaxation(const SparseMilp& milp, Effort& effort);
  ~Relaxation();

  // `pruned` means that no point costs less than the cutoff. An empty basis goes on from the last.
  End solve(const std::vector<Restriction>& restrictions, const Basis& basis, double cutoff);

  // The same with each pair held to a side, which makes every point a true solution of the pairs. Those with
  // p = q = 0 then change sides for as long as that lowers the cost: an active-set method, which ends at a
  // local optimum.
  End descend(const std::vector<Restriction>& restrictions, Sides& sides, const Basis& basis);
  // For when those sides cannot meet the first restriction: they change so as to come as near to it as they
  // can.
  void reach_for(std::vector<Restriction> restrictions, Sides& sides, const Basis& basis);
  // These two are for the columns' start values. The next solve without a basis goes on from that point.
  Sides sides_at_start() const;
  void move_to_start();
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

  // The disjunctions that the point breaks, among the schedule integers or among the saturation integers.
  std::vector<Disjunction> open_schedule() const;
  std::vector<Disjunction> open_saturation();
  // After `descend`. By weak duality, no point costs less than that solution by more than the sum of each
  // multiplier times the point's distance beyond its side.
  std::vector<BindingSide> binding_sides(const Sides& sides) const;
  // Each pair on side 1 if its slack p is 0, and otherwise on side 0.
  Sides sides_by_slack() const;
  // Once nothing is open.
  PlacedValues solution() const;

 private:
  struct ComplementarityPair {
    int column = 0;
    std::array<Restriction, 2> sides;
    std::array<Linear, 2> distances;  // From each side: q / Q and p / P.
  };

  std::optional<ComplementarityPair> as_pair(int column, const std::vector<int>& rows) const;
  std::array<double, 2> distances_of(const ComplementarityPair& choice) const;
  std::optional<Disjunction> fractional(int column) const;
  bool round_in_place(int column, Vector& bodies);
  bool restrict_to(const std::vector<Restriction>& restrictions);
  double gain_beyond(const Restriction& side) const;
  bool cross_where_it_pays(Sides& sides) const;
  End run_simplex(double cutoff, bool from_feasible_point = false);

  const SparseMilp& milp_;
  Effort& effort_;
  std::vector<ComplementarityPair> pairs_;
  std::vector<int> schedule_columns_, saturation_columns_;  // Integers that are columns of the programme.
  std::vector<Interval> root_bounds_;
  std::vector<int> restricted_;
  std::vector<int> row_origins_;  // A pair's sum has that of its first row.
  Vector values_;
  std::unique_ptr<ClpSimplex> lp_;
};

}  // namespace schedctl
