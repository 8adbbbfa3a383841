#include <algorithm>

#include <fmt/format.h>

#include "case/reading.hpp"
#include "case/text.hpp"

namespace schedctl {
namespace {

class ControllerReader {
 public:
  explicit ControllerReader(const Reading& reading)
      : reading_(reading), inputs_(names_of(reading.result.plant.inputs)) {}

  Controller read(const Field& field) {
    name_ = field.name();
    if (field["type"].text() == "pi") return {name_, read_pi(field)};
    return {name_, read_predictive(field)};
  }

 private:
  // No two controllers move one input, or share a set point's column in the results.
  void claim(const Field& field, const std::string& variable, std::string_view verb) {
    const auto [owner, is_new] = owners_.emplace(variable, name_);
    if (!is_new)
      field.fail(fmt::format("{} has two controllers: {} {} it already", in_quotes(variable),
                             in_quotes(owner->second), verb));
  }

  Setpoint read_setpoint(const std::string& variable, const Field& field) const {
    const Interval range = field.is_map() ? read_interval(field) : Interval{field.number(), field.number()};
    return {variable, reading_.scope.value_of(variable), range};
  }

  PiController read_pi(const Field& field) {
    PiController pi;
    reading_.mistakes.attempt([&] {
      pi.input = field["input"].index_in(inputs_, "input");
      claim(field["input"], inputs_[pi.input], "moves");
    });
    pi.setpoint = read_setpoint(reading_.scope.state_or_output(field["output"]), field["setpoint"]);
    claim(field["output"], pi.setpoint.name, "controls");
    pi.gain = field["gain"].number();
    if (pi.gain == 0) field["gain"].fail("with a gain of 0 the controller never moves");
    pi.integral_time = field["integral_time"].number();
    pi.anti_windup = field["anti_windup"].flag();
    return pi;
  }

  PredictiveController::Moved read_moved(const Field& entry) {
    PredictiveController::Moved moved{.input = entry.key_index_in(inputs_, "input")};
    claim(entry, entry.name(), "moves");
    moved.move_weight = entry["move_weight"].number();
    moved.weight = entry.number_or("weight", 0);
    if (entry.has("setpoint")) moved.setpoint = read_setpoint(entry.name(), entry["setpoint"]);
    if (moved.weight > 0 && !moved.setpoint) entry["weight"].fail("an input's weight needs its 'setpoint'");
    if (moved.setpoint && !entry.has("weight"))
      entry["setpoint"].fail("an input's set point needs its 'weight'");
    return moved;
  }

  PredictiveController read_predictive(const Field& field) {
    PredictiveController mpc;
    Mistakes& mistakes = reading_.mistakes;
    mistakes.for_each(field, "outputs", [&](const Field& entry) {
      claim(entry, reading_.scope.state_or_output(entry, true), "controls");
      mpc.outputs.push_back({read_setpoint(entry.name(), entry["setpoint"]), entry["weight"].number()});
    });
    mistakes.for_each(field, "inputs", [&](const Field& entry) { mpc.inputs.push_back(read_moved(entry)); });
    const auto states = names_of(reading_.result.plant.states);
    mistakes.for_each(field, "states", [&](const Field& item) {
      const int state = item.index_in(states, "state");
      if (std::ranges::count(mpc.states, state) > 0) item.fail("this state is listed twice");
      mpc.states.push_back(state);
    });
    mpc.nonlinear = field["type"].text() == "nmpc";
    mpc.moving_window = field["setpoint_window"].text() == "moving";
    mpc.keeps_limits = field.has("keep_limits") && field["keep_limits"].flag();
    if (mpc.keeps_limits && !mpc.nonlinear)
      field["keep_limits"].fail("an mpc keeps only its inputs' limits; remove this key, or use type nmpc");
    mpc.prediction_steps = field["prediction_steps"].integer();
    mpc.control_steps = field["control_steps"].integer();
    if (mpc.control_steps > mpc.prediction_steps) {
      field["control_steps"].fail(fmt::format("must be at most prediction_steps ({})", mpc.prediction_steps));
    }
    if (const auto point = field.find("linearize_at")) {
      if (mpc.nonlinear)
        point->fail("an nmpc uses the plant's own equations; remove this key, or use type mpc");
      mpc.linearize_at = read_steady_point(reading_, *point);
    }
    return mpc;
  }

  const Reading& reading_;
  std::vector<std::string> inputs_;
  std::map<std::string, std::string> owners_;
  std::string name_;
};

}  // namespace

void read_controllers(const Reading& reading) {
  ControllerReader reader(reading);
  reading.mistakes.for_each(reading.root, "controllers", [&](const Field& entry) {
    reading.result.controllers.push_back(reader.read(entry));
  });
}

}  // namespace schedctl
