// The variables that linear models add to a plant. Their formulas keep the names of parameters, so
// that a true or uncertain value reaches them.
#pragma once

#include "case/reading.hpp"

namespace schedctl {

class Expansion {
 public:
  struct Variable {
    enum class Kind { continuous, discrete, output };
    std::string name;
    Kind kind;
    std::string formula;  // The time derivative, the next value or the value.
    double initial = 0;
    Location at;
    std::optional<double> nominal;
  };

  // `reading` must hold the case's signals and uncertain factors.
  explicit Expansion(const Reading& reading);

  // A name as part of a formula, with its value at time 0.
  Expr symbol(const std::string& name, double initial);
  Expr coefficient(const Field& field, Reach reach = Reach::factors);
  std::vector<Expr> coefficients(const Field& list);
  double at_start(const Expr& formula) const { return evaluate(formula, values_); }

  // From plant.operating_point, or 0.
  Expr operating_value(const std::string& name);
  // From the name's entry in plant.states or plant.inputs.
  std::optional<double> given_initial(const std::string& name) const;
  // An input, signal or state, less its operating value. A dead time adds the states that delay it.
  Expr deviation_of(const std::string& name, const Location& named_at, const std::string& key,
                    const std::optional<Field>& dead_time);
  void check_sample_time(const Field& field) const;

  void add(const Field& origin, const std::string& name, Variable::Kind kind, const Expr& formula,
           double initial = 0);
  const std::vector<Variable>& variables() const { return variables_; }
  // Refuses an entry of plant.operating_point that no model has asked for.
  void check_operating_point() const;

 private:
  Expr delayed(const std::string& name, double initial, const Field& dead_time);
  std::optional<double> size_of_input(const std::string& name) const;

  const Reading& reading_;
  Field plant_;
  double step_;
  Vector expected_point_;
  std::vector<std::string> names_;
  Vector values_;
  std::vector<Variable> variables_;
  std::map<std::string, int> delay_steps_;
  std::vector<std::string> model_names_;
  std::size_t written_bytes_ = 0;
};

// `output` is an entry of plant.transfer_functions.
void expand_transfer_functions(Expansion& expansion, const Field& output);
void expand_state_space(Expansion& expansion, const Field& model);

}  // namespace schedctl
