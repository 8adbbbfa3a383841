#include <algorithm>
#include <cmath>
#include <numeric>

#include "methods/drto_milp/problem.hpp"

namespace schedctl {
namespace {

// A variable that some product's specification names on one line.
struct Quality {
  Expr value;
  std::vector<const Band*> bands;  // By product; null where the product does not care.

  std::vector<Interval> narrowed(double fraction) const {
    std::vector<Interval> limits;
    for (const Band* band : bands)
      limits.push_back(band ? DrtoSettings::narrowed(*band, fraction) : Interval{});
    return limits;
  }
};

class Production {
 public:
  Production(BoundedModel& milp, ClosedLoop& loop, const DrtoTask& task, const LineInScenario& where,
             DrtoPath& path)
      : milp_(milp),
        loop_(loop),
        task_(task),
        settings_(task.settings),
        where_(where),
        path_(path),
        recipes_(task.input.lines[where.line].recipes),
        setpoints_(setpoints_of(task.input.controllers)) {
    for (const int p : indices(recipes_)) {
      if (!recipes_[p]) continue;
      for (const Band& band : recipes_[p]->bands) {
        Quality& quality =
            qualities_.try_emplace(band.variable, Quality{band.value, {recipes_.size(), nullptr}})
                .first->second;
        quality.bands[p] = &band;
      }
    }
  }

  void add() {
    runs_ = add_storage_choices(milp_, where_, allowed());
    if (settings_.printed) {
      add_printed_rules(milp_, where_, runs_);
    } else {
      add_run_rules(milp_, where_, runs_, task_.finish_runs);
    }
    path_.amounts.emplace_back(recipes_.size());
    path_.lots.emplace_back(recipes_.size());
    for (const int k : indices(path_.steps)) {
      for (const auto& [name, quality] : qualities_) {
        keep_band(name, quality, k);
        steer_quality(name, quality, k);
      }
      penalise_moves(k);
      add_amounts(k);
    }

    if (task_.input.rules.finish == Finish::on_spec) finish_on_spec();
    path_.lines.push_back(std::move(runs_));
  }

 private:
  // Storing after a product's last order only costs, unless a run needs the steps to reach its least length.
  int useful_steps(int p) const {
    const Product& product = task_.input.products[p];
    if (!task_.input.is_stocked(p) || product.demand_rate || product.min_amount > 0 ||
        product.holding_cost < 0 || settings_.end_stock.contains(p)) {
      return task_.now.steps;
    }
    const std::vector<int> orders = open_orders(task_.input, task_.now, p);
    const bool under_way = task_.now.lines[where_.line].product == p;
    if (orders.empty() && !under_way) return 0;
    const int last_due =
        orders.empty() ? 0 : task_.input.orders[orders.back()].due_step - task_.now.first_step;
    return last_due + task_.input.rules.min_run_steps - 1;
  }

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
      const int useful = useful_steps(p);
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
      const std::vector<Interval> bands = quality.narrowed(settings_.band_fraction);
      if (settings_.printed) {
        add_printed_band(milp_, where_, row, value, runs_, bands, loop_.scale_of(name));
      } else {
        require_chosen_band(milp_, row, value, LineRuns::at(runs_.on_spec, k), bands, loop_.scale_of(name));
      }
    }
  }

  void penalise_distance(const Name& name, const Linear& value, const Quality& quality,
                         const DrtoSettings::Weights& weights) {
    if (!weights.contains(name.subject)) return;
    std::vector<Linear> stored;
    Vector targets;
    for (const int p : indices(recipes_)) {
      const Band* band = quality.bands[p];
      if (!band || !std::isfinite(band->limits.high - band->limits.low)) continue;
      stored.push_back(runs_.stored[p][name.i]);
      targets.push_back(std::midpoint(band->limits.low, band->limits.high));
    }
    path_.steering -= weights.at(name.subject) *
                      add_chosen_distance(milp_, name, value, stored, targets, loop_.scale_of(name.subject));
  }

  // Eqs. 2.33, 3.14 and 4.27.
  void steer_quality(const std::string& name, const Quality& quality, int k) {
    const LoopStep& step = path_.steps[k];
    penalise_distance(where_.own("deviation", name, k), loop_.value(quality.value, step.end.states, step),
                      quality, settings_.quality_penalties);
    const auto tracked = std::ranges::find(setpoints_, name, &Setpoint::name);
    if (tracked == setpoints_.end() || settings_.prediction.at(k) == Prediction::Moves::open_loop) return;
    const Linear& setpoint = path_.setpoints[k][tracked - setpoints_.begin()];
    penalise_distance(where_.own("setpoint_deviation", name, k), setpoint, quality,
                      settings_.setpoint_penalties);
    if (!settings_.setpoint_band_fraction) return;
    require_chosen_band(milp_, where_.own("setpoint_band", name, k), setpoint, LineRuns::at(runs_.stored, k),
                        quality.narrowed(*settings_.setpoint_band_fraction), loop_.scale_of(name));
  }

  // Eq. 3.15, for the inputs that act on this line.
  void penalise_moves(int k) {
    for (const int j : indices(task_.input.plant.inputs)) {
      const std::string& name = task_.input.plant.inputs[j].name;
      const auto acts_on = [&](const auto& entry) {
        return variables_behind(task_.input, entry.second.value).contains(task_.input.layout().input(j));
      };
      if (!settings_.move_penalties.contains(name) || std::ranges::none_of(qualities_, acts_on)) continue;
      const Linear move =
          path_.steps[k].end.inputs[j] - (k == 0 ? task_.now.inputs[j] : path_.steps[k - 1].end.inputs[j]);
      path_.steering -=
          settings_.move_penalties.at(name) *
          add_chosen_distance(milp_, where_.own("move_size", name, k), move, LineRuns::at(runs_.stored, k),
                              Vector(recipes_.size()), loop_.scale_of(name));
    }
  }

  void add_amounts(int k) {
    const LoopStep& step = path_.steps[k];
    std::vector<Linear> flows;
    for (const auto& recipe : recipes_)
      flows.push_back(recipe ? task_.input.time.step * loop_.value(recipe->throughput, step.mean, step) : 0);
    const auto amounts =
        add_stored_amounts(milp_, where_, k, flows, LineRuns::at(runs_.stored, k), task_.amount_scale());
    for (const int p : indices(amounts)) {
      path_.amounts.back()[p].push_back(amounts[p]);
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
    for (const auto& [name, quality] : qualities_) {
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
  DrtoPath& path_;
  const std::vector<std::optional<Recipe>>& recipes_;
  std::vector<Setpoint> setpoints_;
  std::map<std::string, Quality> qualities_;
  LineRuns runs_;
};

}  // namespace

void add_production(BoundedModel& milp, ClosedLoop& loop, const DrtoTask& task, const LineInScenario& where,
                    DrtoPath& path) {
  Production(milp, loop, task, where, path).add();
}

}  // namespace schedctl
