#include "formulation/embedded_control.hpp"

#include <algorithm>
#include <cmath>

#include "control/mpc.hpp"
#include "control/pi.hpp"

namespace schedctl {
namespace {

Linear embed_saturation(BoundedModel& milp, const EmbeddedStep& now, int j, Linear wanted) {
  const auto& [name, previous, limits, largest_move, scale] = now.inputs[j];
  if (std::isfinite(largest_move)) {
    wanted = previous + milp.saturate({"move", name, now.step, now.scenario}, wanted - previous,
                                      {-largest_move, largest_move}, scale);
  }
  return milp.saturate({"input", name, now.step, now.scenario}, wanted, limits, scale);
}

// The KKT conditions of one MPC problem. With V the unconstrained moves and m the multipliers:
//   U = V - inverse(H) G' m,   0 <= m  complements  h - G U >= 0.
class MpcConditions {
 public:
  MpcConditions(BoundedModel& milp, const MpcLaw& law, const EmbeddedStep& now,
                const std::vector<Linear>& parameters, const std::vector<Linear>& previous)
      : milp_(milp),
        law_(law),
        now_(now),
        wanted_(law.unconstrained() * parameters),
        gradient_(law.gradient() * parameters) {
    std::vector<Interval> ranges;
    Vector largest_moves;
    for (const auto& input : now.inputs) {
      ranges.push_back(input.limits);
      largest_moves.push_back(input.largest_move);
    }
    limits_ = law.row_limits(previous, ranges, largest_moves);
  }

  std::vector<Linear> first_move() {
    const Vector most = largest_multipliers();
    const bool can_saturate = std::ranges::any_of(most, [](double size) { return size > 0; });
    std::vector<Linear> moves = can_saturate ? add_conditions(most) : wanted_;
    moves.resize(now_.inputs.size());
    for (const int j : indices(can_saturate ? 0 : count_of(moves))) {
      moves[j] = milp_.define(name("input", j, -1), moves[j], now_.inputs[j].scale);
    }
    return moves;
  }

 private:
  const EmbeddedStep::Actuator& actuator(int column) const {
    return now_.inputs[column % now_.inputs.size()];
  }
  Name name(const char* family, int input, int number) const {
    return {family, actuator(input).name, now_.step, now_.scenario, number};
  }

  // Of the cost's slope H U + g along one column, for moves within their limits.
  Interval slope_range(int column, std::optional<double> own_value) const {
    Interval slope = milp_.range(gradient_[column]);
    for (const int other : indices(wanted_)) {
      const Interval move =
          other == column && own_value ? Interval{*own_value, *own_value} : actuator(other).limits;
      const double weight = law_.qp().hessian()(column, other);
      slope.low += weight * (weight > 0 ? move.low : move.high);
      slope.high += weight * (weight > 0 ? move.high : move.low);
    }
    return slope;
  }

  // A multiplier balances the slope along its own move. Limits on rates chain an input's moves, and then it
  // balances at most the sum of their slopes.
  double largest_balance(const MpcLaw::Limit& limit) const {
    const int inputs = count_of(now_.inputs);
    const auto& input = now_.inputs[limit.input];
    if (!std::isfinite(input.largest_move)) {
      const Interval slope = slope_range(limit.move * inputs + limit.input,
                                         limit.sign > 0 ? input.limits.high : input.limits.low);
      return std::max(0.0, limit.sign > 0 ? -slope.low : slope.high);
    }
    double sum = 0;
    for (int column = limit.input; column < count_of(wanted_); column += inputs) {
      const Interval slope = slope_range(column, std::nullopt);
      sum += std::max(-slope.low, slope.high);
    }
    return sum;
  }

  // An active row r has  sum_s coupling(r, s) m_s = excess_r,  its excess at V. That bounds each multiplier
  // through the others, except the one of the opposite limit, which cannot be active with it.
  Vector largest_multipliers() const {
    const Matrix& coupling = law_.qp().coupling();
    const std::vector<Linear> bodies = law_.qp().rows() * wanted_;
    Vector excess, most(bodies.size());
    for (const int r : indices(bodies)) excess.push_back(milp_.range(bodies[r] - limits_[r]).high);
    if (std::ranges::max(excess) <= 0) return most;
    for (const int r : indices(most)) most[r] = largest_balance(law_.limits()[r]);
    constexpr int sweeps = 20;
    for (const int turn : indices(sweeps * count_of(most))) {
      const int r = turn % count_of(most), opposite = r ^ 1;
      double reach = excess[r];
      for (const int s : indices(most)) reach += s == opposite ? 0 : std::max(0.0, -coupling(r, s)) * most[s];
      most[r] = std::clamp(reach / coupling(r, r), 0.0, most[r]);
    }
    return most;
  }

  std::vector<Linear> add_conditions(const Vector& most) {
    std::vector<Linear> multipliers(most.size()), moves;
    for (const int r : indices(most)) {
      const int input = law_.limits()[r].input;
      const double scale = actuator(input).scale / law_.qp().coupling()(r, r);
      if (most[r] > 1e-9 * scale)
        multipliers[r] = milp_.add_free(name("multiplier", input, r), {0, most[r]}, scale);
    }
    const std::vector<Linear> shift = law_.qp().pull() * multipliers;
    for (const int c : indices(wanted_)) {
      const int move = c / count_of(now_.inputs);
      const auto& input = actuator(c);
      const Linear value = wanted_[c] - shift[c];
      const auto [low, high] = milp_.range(value);
      const Interval bounds{std::clamp(low, input.limits.low, input.limits.high),
                            std::clamp(high, input.limits.low, input.limits.high)};
      moves.emplace_back(milp_.restart(move == 0 ? name("input", c, -1) : name("later_input", c, move), value,
                                       bounds, input.scale));
    }
    const std::vector<Linear> bodies = law_.qp().rows() * moves;
    for (const int r : indices(most)) {
      const int input = law_.limits()[r].input;
      const Name row = name("mpc_limit", input, r);
      milp_.require(row, bodies[r] <= limits_[r], actuator(input).scale);
      if (multipliers[r].terms.empty()) continue;
      milp_.complement(row, {multipliers[r].terms[0].variable}, limits_[r] - bodies[r],
                       actuator(input).scale);
    }
    return moves;
  }

  BoundedModel& milp_;
  const MpcLaw& law_;
  const EmbeddedStep& now_;
  std::vector<Linear> wanted_, gradient_, limits_;
};

}  // namespace

std::vector<Linear> embed_move(BoundedModel& milp, const ControlLaw& law, const EmbeddedStep& now,
                               std::vector<Linear>& memory) {
  if (const auto* pi = dynamic_cast<const PiLaw*>(&law)) {
    const auto& input = now.inputs[0];
    Linear demand = pi->demand(now.setpoints[0][0] - now.measured[0], input.previous, memory);
    if (!pi->anti_windup()) {
      demand = memory[PiLaw::last_demand] =
          milp.define({"demand", input.name, now.step, now.scenario}, demand, input.scale);
    }
    return {embed_saturation(milp, now, 0, demand)};
  }
  const auto& mpc = dynamic_cast<const MpcLaw&>(law);
  if (memory.empty()) memory.assign(mpc.initial_memory().begin(), mpc.initial_memory().end());
  std::vector<Linear> previous, inputs;
  for (const auto& input : now.inputs) previous.push_back(input.previous);
  const std::vector<Linear> parameters = mpc.parameters(memory, now.measured, previous, now.setpoints);
  if (now.clipped) {
    const std::vector<Linear> wanted = mpc.unconstrained() * parameters;
    for (const int j : indices(now.inputs)) inputs.push_back(embed_saturation(milp, now, j, wanted[j]));
  } else {
    inputs = MpcConditions(milp, mpc, now, parameters, previous).first_move();
  }
  memory = mpc.next_memory(memory, inputs);
  return inputs;
}

}  // namespace schedctl
