// An optimisation problem in the user's units, for no solver in particular. It always maximises.
#pragma once

#include <array>
#include <string>

#include "solvers/kernel.hpp"
#include "solvers/linear.hpp"

namespace schedctl {

// Reads as family[subject,i,j,k], for example dynamics[CA,12,2]. Empty parts are left out.
struct Name {
  std::string family;
  std::string subject;  // The user's name for the state, input or product.
  int i = -1, j = -1, k = -1;

  std::string text() const;
};

struct Variable {
  Interval bounds;
  double start = 0;
  double scale = 1;  // Typical size. The nonlinear solver sees value / scale.
  bool integer = false;
};

struct Row {
  int index = -1;
};

// Stands for the objective where a Row is expected.
inline constexpr Row objective_row{-1};

// Adds weight * (one output of a kernel) to a row's body or to the objective. Zero weights are skipped.
struct Target {
  Row row;
  double weight = 1;
};

struct Call {
  SharedKernel kernel;
  std::vector<Linear> arguments;
  std::vector<Target> targets;  // One for each output.
};

// Two variables that are never negative, of which at most one may be above 0.
struct ComplementaryPair {
  Var first, second;
  double penalty = 0;  // A cost for each unit of the first that keeps it at 0 wherever that is possible.
};

struct Violation {
  std::string name;
  double amount = 0;  // Relative to the scale of the row or variable.

  template <class Archive>
  void serialize(Archive& archive) {
    archive(name, amount);
  }
};

class Model {
 public:
  struct NamedVariable : Variable {
    Name name;
  };
  // The body is compact and its constant has been moved into the limits.
  struct NamedRow : Constraint {
    Name name;
    double scale = 1;
  };

  Var add_variable(Name name, const Variable& variable);
  Var add_binary(Name name) { return add_variable(std::move(name), {.bounds = {0, 1}, .integer = true}); }
  Row require(Name name, Constraint constraint, double scale = 1);
  void add_call(SharedKernel kernel, std::vector<Linear> arguments, std::vector<Target> targets);
  void add_to_objective(const Linear& term) { objective_ += term; }
  // Adds a term that steers a plan, but is no money.
  void steer(const Linear& term) {
    objective_ += term;
    steering_ += term;
  }
  // solve_nlp keeps these. A mixed-integer model needs a binary for each, and its solvers ignore them.
  void require_complementary(const ComplementaryPair& pair) { pairs_.push_back(pair); }
  void set_objective_scale(double scale) { objective_scale_ = scale; }

  Variable& operator[](Var variable) { return variables_[variable.index]; }
  const Variable& operator[](Var variable) const { return variables_[variable.index]; }
  // Narrows a variable's bounds to those that lie within `limits` as well.
  void tighten(Var variable, Interval limits);

  Interval& limits_of(Row row) { return rows_[row.index].limits; }

  const std::vector<NamedVariable>& variables() const { return variables_; }
  const std::vector<NamedRow>& rows() const { return rows_; }
  const std::vector<Call>& calls() const { return calls_; }
  const Linear& objective() const { return objective_; }  // Its linear part; not compact.
  const Linear& steering() const { return steering_; }
  const std::vector<ComplementaryPair>& pairs() const { return pairs_; }
  double objective_scale() const { return objective_scale_; }

  Vector start() const;
  double start_of(const Linear& expression) const;
  // How far it moves if each variable moves by its scale.
  double size_of(const Linear& expression) const;
  bool has_corners() const;
  // The same rows and variables, with corners rounded as expr/corners.hpp says.
  Model rounded(double share) const;
  // The values of an affine expression that the variables' bounds allow.
  Interval range(Linear expression) const;
  double objective_at(std::span<const double> values) const;
  // Rows, bounds and integrality that a point breaks by more than `tolerance`, worst first.
  std::vector<Violation> violations(std::span<const double> values, double tolerance) const;

 private:
  // The body of each row, then the objective.
  Vector bodies_at(std::span<const double> values) const;

  std::vector<NamedVariable> variables_;
  std::vector<NamedRow> rows_;
  std::vector<Call> calls_;
  std::vector<ComplementaryPair> pairs_;
  Linear objective_, steering_;
  double objective_scale_ = 1;
};

}  // namespace schedctl
