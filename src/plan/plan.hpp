// What every method returns.
#pragma once

#include <optional>
#include <string>
#include <variant>

#include "base/warning.hpp"
#include "market/binding_limit.hpp"
#include "problem/situation.hpp"

namespace schedctl {

struct Storage {
  int product = no_product;
  double amount = 0;

  template <class Archive>
  void serialize(Archive& archive) {
    archive(product, amount);
  }
};

// Step k here is step first_step + k of the case.
struct Trajectory {
  int first_step = 0;
  std::vector<Vector> states;                // [grid time][state]; one more than there are steps.
  std::vector<Vector> inputs;                // [step][input]
  std::vector<Vector> setpoints;             // [step][set point]; empty without controllers.
  std::vector<std::vector<Storage>> stored;  // [step][line]

  int steps() const { return count_of(inputs); }

  template <class Archive>
  void serialize(Archive& archive) {
    archive(first_step, states, inputs, setpoints, stored);
  }
};

struct Scenario {
  double probability = 1;
  Vector factors;  // A value for each uncertain factor.
  Trajectory trajectory;

  template <class Archive>
  void serialize(Archive& archive) {
    archive(probability, factors, trajectory);
  }
};

using Cell = std::variant<std::monostate, bool, double, std::string>;

// A method's own result file, such as transitions.csv.
struct Table {
  std::string file_name;
  std::vector<std::string> columns;
  std::vector<std::vector<Cell>> rows;

  template <class Archive>
  void serialize(Archive& archive) {
    archive(file_name, columns, rows);
  }
};

// How a plan predicts the controllers' moves: exactly at first, and then in a simpler way.
struct Prediction {
  enum class Moves { exact, clipped, open_loop };
  int exact_steps = 0;
  Moves later = Moves::exact;

  Moves at(int k) const { return k < exact_steps ? Moves::exact : later; }

  template <class Archive>
  void serialize(Archive& archive) {
    archive(exact_steps, later);
  }
};

// The model that a plan was made on, where that is not the plant under its controllers.
struct Approximation {
  // A self-contained case with the approximate equations, saved as model.yaml. The plan's trajectories are
  // those of this case, whose states may be other than the plant's; its inputs and set points are the same.
  std::string model;
  // By state name: an expression that is worked out at the start of each of the first `corrected_steps`
  // steps, and added to the model's time derivative over that step.
  std::map<std::string, std::string> corrections;
  int corrected_steps = 0;
  Prediction prediction;
  std::string remedy;  // What to try if the plan earns less on the true plant. It is not saved.

  template <class Archive>
  void serialize(Archive& archive) {
    archive(model, corrections, corrected_steps, prediction, remedy);
  }
};

enum class Status { optimal, locally_optimal, feasible };

// The profit by the optimiser's count and by the ledger's, on the model and the outcomes that the plan was
// made for.
struct ProfitCheck {
  double planned = 0;  // The objective less its steering terms.
  double counted = 0;
  double turnover = 0;

  template <class Archive>
  void serialize(Archive& archive) {
    archive(planned, counted, turnover);
  }
};

struct Plan {
  std::vector<Scenario> scenarios;  // One, unless scenarios have trajectories of their own.
  Status status = Status::feasible;
  double objective = 0;
  std::optional<double> bound;  // Only if proven.
  std::vector<BindingLimit> binding_limits;
  Warnings warnings;
  std::map<std::string, Cell> details;  // The method's own figures, for the summary.
  std::vector<Table> tables;
  std::optional<Approximation> approximation;
  std::optional<ProfitCheck> profit_check;  // Absent where there is nothing to compare.

  template <class Archive>
  void serialize(Archive& archive) {
    archive(scenarios, status, objective, bound, binding_limits, warnings, details, tables, approximation,
            profit_check);
  }
};

}  // namespace schedctl
