// The plant under its real NMPC, as drto-mpcc runs it to find starting points and to finish a plan.
#pragma once

#include <functional>

#include "control/nmpc.hpp"
#include "search/sequencing/transitions.hpp"

namespace schedctl {

struct LoopRun {
  Trajectory trajectory;  // It stores nothing.
  std::vector<NmpcLaw::Solved> solved;

  Profile
      profile;  // Sampled inside the steps too, since a stiff plant does most of its moving early in each.
};

class NmpcLoop {
 public:
  // `largest_move` is a share of each set point's range. `running` are the set points before the plan starts,
  // if any.
  NmpcLoop(const Setting& setting, const NmpcLaw& law, double largest_move, std::optional<Vector> running);

  const NmpcLaw& law() const { return law_; }
  const std::vector<Setpoint>& setpoints() const { return setpoints_; }
  const std::optional<Vector>& running() const { return running_; }
  double largest_move(int setpoint) const;
  // The controller's input limits over step k.
  std::vector<Interval> limits(int k) const;

  // Empty if the controller or the integration fails, or time runs out.
  std::optional<LoopRun> follow(const std::vector<Vector>& setpoints, const Deadline& deadline) const;

  // Set points that head for each run's steady state as soon as the run before has ended.
  std::vector<Vector> setpoints_for(const Schedule& schedule, const Operations& operations) const;

  // The times that such set points take. Pairs that do not settle within the horizon are left empty.
  Transitions transitions(const Operations& operations, const Budget& budget) const;

 private:
  Vector values_at(const SteadyState& state) const;
  Vector toward(Vector from, const Vector& to) const;
  // Stops early once `is_done` says so of the steps so far.
  std::optional<LoopRun> run(const SteadyState& start, const std::vector<Vector>& setpoints,
                             const Deadline& deadline,
                             const std::function<bool(const Trajectory&)>& is_done) const;
  std::optional<Transition> settle(const SteadyState& from, Vector setpoints, const SteadyState& to,
                                   int product, const Deadline& deadline) const;

  const Setting& setting_;
  const NmpcLaw& law_;
  std::vector<Setpoint> setpoints_;
  double largest_move_;
  std::optional<Vector> running_;
};

}  // namespace schedctl
