#include <algorithm>
#include <cmath>

#include "formulation/changeover_rows.hpp"
#include "methods/drto_milp/cuts/dominance.hpp"
#include "methods/drto_milp/model/qualities.hpp"

namespace schedctl {
namespace {

class Production {
 public:
  Production(BoundedModel& milp, ClosedLoop& loop, const DrtoTask& task, const LineInScenario& where,
             std::vector<DrtoPath>& paths)
      : milp_(milp),
        loop_(loop),
        task_(task),
        settings_(task.settings),
        where_(where),
        paths_(paths),
        path_(paths[where.leaf]),
        recipes_(task.input.lines[where.line].recipes),
        qualities_(task, where) {}

  void add() {
    runs_ = add_storage_choices(milp_, where_, allowed());
    if (settings_.printed) {
      add_printed_rules(milp_, where_, runs_);
    } else {
      add_run_rules(milp_, where_, runs_, task_.now.run_steps_to_go(task_.input, where_.line) > 0);
    }
    path_.changeover_costs.push_back(add_changeover_rows(milp_, where_, runs_.stored));
    path_.profit -= path_.changeover_costs.back();
    path_.made.emplace_back(recipes_.size());
    path_.amounts.emplace_back(recipes_.size());
    path_.lots.emplace_back(recipes_.size());
    path_.qualities.emplace_back();
    std::vector<Linear>& penalties = path_.penalties.emplace_back();
    const LoopState start = LoopState::from(task_.now);
    for (const int k : indices(path_.steps)) {
      const bool has_setpoints = settings_.prediction.at(k) != Prediction::Moves::open_loop;
      std::vector<Linear>& values = path_.qualities.back().emplace_back();
      for (const auto& [name, quality] : qualities_.all()) {
        values.push_back(loop_.value(quality.value, path_.steps[k].end.states, path_.steps[k]));
        keep_band(name, quality, k);
        if (has_setpoints) keep_setpoint_band(name, quality, k);
      }
      const int twin = task_.tree.first_twin(where_.leaf, k);
      penalties.push_back(
          twin < where_.leaf
              ? paths_[twin].penalties[where_.line][k]
              : qualities_.add_penalty(
                    milp_, loop_,
                    {k, path_.steps[k], k == 0 ? start.inputs : path_.steps[k - 1].end.inputs,
                     has_setpoints ? &path_.setpoints[k] : nullptr, LineRuns::at(runs_.stored, k)}));
      add_amounts(k);
    }

    if (task_.input.rules.finish == Finish::on_spec) finish_on_spec();
    path_.lines.push_back(std::move(runs_));
  }

 private:
  bool can_be_on_spec(int p, const LoopStep& step) {
    return std::ranges::all_of(recipes_[p]->bands, [&](const Band& band) {
      const auto [low, high] = overlap(milp_.range(loop_.value(band.value, step.end.states, step)),
                                       DrtoSettings::narrowed(band, settings_.band_fraction));
      return low <= high + 1e-6 * band.width();
    });
  }

  std::vector<std::vector<bool>> allowed() {
    std::vector allowed(recipes_.size(), std::vector<bool>(task_.now.steps));
    for (const int p : indices(recipes_)) {
      const int useful = useful_steps(task_, where_.line, p);
      for (const int k : indices(recipes_[p] ? task_.now.steps : 0)) {
        allowed[p][k] = settings_.printed || (k < useful && can_be_on_spec(p, path_.steps[k]));
      }
    }
    return allowed;
  }

  void keep_band(const std::string& name, const Quality& quality, int k) {
    const LoopStep& step = path_.steps[k];
    for (const int n : indices(step.samples)) {
      const Name row = renamed(where_.own("band", name, k), step.samples.size() > 1 ? std::to_string(n) : "");
      const Linear value = loop_.value(quality.value, step.samples[n], step);
      std::vector<Interval> bands = quality.narrowed(settings_.band_fraction);
      for (const int p : indices(k == 0 ? count_of(bands) : 0)) {
        if (quality.bands[p] != nullptr)
          bands[p] = task_.band_in_first_step(*quality.bands[p], n,
                                              loop_.value(quality.value, step.samples[0], step));
      }
      if (settings_.printed) {
        add_printed_band(milp_, where_, row, value, runs_, bands, loop_.scale_of(name));
      } else {
        require_chosen_band(milp_, row, value, LineRuns::at(runs_.on_spec, k), bands, loop_.scale_of(name));
      }
    }
  }

  void keep_setpoint_band(const std::string& name, const Quality& quality, int k) {
    if (!settings_.setpoint_band_fraction || !quality.setpoint) return;
    require_chosen_band(milp_, where_.own("setpoint_band", name, k), path_.setpoints[k][*quality.setpoint],
                        LineRuns::at(runs_.stored, k), quality.narrowed(*settings_.setpoint_band_fraction),
                        loop_.scale_of(name));
  }

  // With changeovers a run may be there only to bridge two products, so it need not store what it makes.
  Linear discarded(int p, int k, const Linear& made) {
    if (!task_.input.changeovers.exist() || made.terms.empty()) return 0;
    Name name = where_.own("discarded", task_.input.products[p].name, k);
    name.j = task_.tree.label(task_.tree.first_twin(where_.leaf, k));
    const Var amount = milp_.decide(name, {0, infinity}, task_.amount_scale());
    milp_.require(where_.own("discarded_of_made", name.subject, k), amount <= made, task_.amount_scale());
    return amount;
  }

  void add_amounts(int k) {
    const LoopStep& step = path_.steps[k];
    std::vector<Linear> flows;
    for (const auto& recipe : recipes_)
      flows.push_back(recipe ? task_.input.time.step * loop_.mean_flow(recipe->throughput, step) : 0);
    const auto amounts =
        add_stored_amounts(milp_, where_, k, flows, LineRuns::at(runs_.stored, k), task_.amount_scale());
    for (const int p : indices(amounts)) {
      path_.made.back()[p].push_back(amounts[p]);
      path_.amounts.back()[p].push_back(amounts[p] - discarded(p, k, amounts[p]));
      const auto [low, high] = milp_.range(flows[p]);
      path_.lots.back()[p].push_back({std::max(0.0, low), std::max(0.0, high)});
    }
  }

  void finish_on_spec() {
    const LoopStep& last = path_.steps.back();
    std::vector<Linear> chosen(recipes_.size());
    Linear count;
    for (const int p : indices(recipes_)) {
      if (recipes_[p])
        chosen[p] = milp_.choose(where_.own("finishes_on", task_.input.products[p].name, task_.now.steps),
                                 Choice::storage);
      count += chosen[p];
    }
    milp_.require(where_.own("finish", "", task_.now.steps), count == 1);
    for (const auto& [name, quality] : qualities_.all()) {
      require_chosen_band(milp_, where_.own("finish_band", name, task_.now.steps),
                          loop_.value(quality.value, last.end.states, last), chosen,
                          quality.narrowed(settings_.band_fraction), loop_.scale_of(name));
    }
  }

  BoundedModel& milp_;
  ClosedLoop& loop_;
  const DrtoTask& task_;
  const DrtoSettings& settings_;
  const LineInScenario& where_;
  const std::vector<DrtoPath>& paths_;
  DrtoPath& path_;
  const std::vector<std::optional<Recipe>>& recipes_;
  LineQualities qualities_;
  LineRuns runs_;
};

}  // namespace

void add_production(BoundedModel& milp, ClosedLoop& loop, const DrtoTask& task, const LineInScenario& where,
                    std::vector<DrtoPath>& paths) {
  Production(milp, loop, task, where, paths).add();
}

}  // namespace schedctl
