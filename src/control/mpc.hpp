// Linear MPC with an output bias (Dering 2023, eqs. 2.18 and 2.19).
#pragma once

#include "control/control_system.hpp"
#include "plant/linearisation.hpp"
#include "solvers/qp.hpp"

namespace schedctl {

// Its memory is the state of its own model, which runs beside the plant on the same inputs. The templates
// take numbers or a model's affine expressions, so that a plan predicts with the very law that runs.
class MpcLaw : public ControlLaw {
 public:
  // One row of the QP:  sign * (move - the move before, if it limits a rate) <= limit.
  struct Limit {
    int input, move;
    double sign;
    bool on_rate;
  };

  MpcLaw(const Problem& design, const std::string& name, const PredictiveController& controller);

  int window() const override { return window_; }
  Vector move(const ControlStep& now, Vector& memory) const override;

  // The QP is over the planned inputs, move by move.
  const DenseQp& qp() const { return qp_.value(); }
  const std::vector<Limit>& limits() const { return limits_; }
  const std::vector<int>& states() const { return states_; }  // Those of the plant that its model has.
  const Vector& initial_memory() const { return initial_memory_; }

  template <class T>
  std::vector<T> parameters(const std::vector<T>& memory, const std::vector<T>& measured,
                            const std::vector<T>& previous,
                            const std::vector<std::vector<T>>& setpoints) const {
    std::vector<T> all = stacked(memory, measured, previous);
    for (const auto& row : setpoints) all = stacked(std::move(all), row);
    return stacked(std::move(all), std::vector<T>{1.0});
  }
  // Both multiply the parameters.
  const Matrix& gradient() const { return gradient_; }
  const Matrix& unconstrained() const { return unconstrained_; }

  template <class T>
  std::vector<T> row_limits(const std::vector<T>& previous, const std::vector<Interval>& ranges,
                            const Vector& largest_moves) const {
    std::vector<T> values;
    for (const auto& [input, move, sign, on_rate] : limits_) {
      const double range = sign > 0 ? ranges[input].high : -ranges[input].low;
      values.push_back(on_rate ? largest_moves[input] + (move == 0 ? sign * previous[input] : T())
                               : T(range));
    }
    return values;
  }

  template <class T>
  std::vector<T> next_memory(const std::vector<T>& memory, const std::vector<T>& inputs) const {
    return transition_ * stacked(memory, inputs, std::vector<T>{1.0});
  }

 private:
  void take_model(const Problem& design, const std::string& name, const PredictiveController& controller);
  Matrix residuals(const PredictiveController& controller) const;
  Matrix limit_rows(int moves);

  int window_;
  std::vector<int> states_;
  Vector initial_memory_, largest_moves_;
  Matrix transition_, outputs_;  // Both multiply [memory; inputs; 1].
  Matrix gradient_, unconstrained_;
  std::vector<Limit> limits_;
  std::optional<DenseQp> qp_;
};

}  // namespace schedctl
