// The true plant under its real controllers, following plans one step at a time.
#pragma once

#include "control/control_system.hpp"
#include "plan/step_probe.hpp"

namespace schedctl {

class PlantRun {
 public:
  // Starts at time 0, unless `start` is given. `controls` are those of the case as designed; `plant` has the
  // true equations and disturbances, and `factors` the true values. `state_sizes` are typical magnitudes.
  PlantRun(const Problem& plant, const ControlSystem& controls, Vector factors, Vector state_sizes,
           const Situation* start = nullptr);

  // Runs the next step. The controllers get the plan's set points and see `measured`; without controllers
  // the plant gets the plan's inputs. The planned product is stored only if it is truly on specification.
  // Past the plan's end its last step is held, and nothing is stored. Throws IntegrationError.
  void follow(const Scenario& plan, const Vector& measured);
  // From here on, whether a return to a line's last product is the same run.
  void let_runs_resume(bool may_resume) { now_.may_resume_runs = may_resume; }

  // The true state, inputs, amounts produced, run history and controller memory after the last step.
  const Situation& now() const { return now_; }
  const Scenario& record() const { return record_; }
  // Steps, over all lines, whose planned product could not be stored.
  int off_spec_steps() const { return off_spec_steps_; }

 private:
  Vector choose_inputs(const Trajectory& plan, int row, const Vector& measured);
  Storage store(const Scenario& plan, int row, int line, const StepProbe::Step& step);

  const Problem& plant_;
  const ControlSystem& controls_;
  StepProbe probe_;
  Situation now_;
  Scenario record_;
  int off_spec_steps_ = 0;
};

}  // namespace schedctl
