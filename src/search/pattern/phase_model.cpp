#include "search/pattern/phase_model.hpp"

#include <algorithm>
#include <cmath>

#include "search/pattern/storage.hpp"
#include "search/sequencing/transitions.hpp"

namespace schedctl {

PhaseModel::PhaseModel(const Setting& setting, const Schedule& schedule, const Profile& guess, MeshKind kind,
                       PhaseOptions options)
    : PlanNlp(setting, guess, options.resolution, false),
      schedule_(schedule),
      kind_(kind),
      options_(std::move(options)),
      mesh_(make_mesh(setting, schedule, kind)) {
  for (const int s : indices(setting.input.signals)) {
    signal_curves_.push_back(setting.curve(s) ? Expr::on_curve(setting.curve(s), Expr::variable(0)) : Expr());
  }
  setting.find_filled_gaps(schedule.runs, is_filled_);
  add_knots();
  lateness_ =
      slides() ? std::vector<Linear>(schedule.runs.size() + 1) : add_lateness(model_, setting, schedule);
  if (slides()) limit_sliding();
  for (const int s : indices(mesh_.segments)) add_segment(s);
  add_finish({last_product_ == no_product ? schedule.finish : no_product}, options_.band_margin);
  add_money();
  model_.add_to_objective(-setting.changeover_cost(schedule));
  model_.set_objective_scale(setting.step_money() * setting.steps() / count_of(pieces_));
}

// The first due date that a segment's output serves.
int PhaseModel::in_stock_by(int s) const {
  const int product = mesh_.segments[s].product;
  if (product == no_product) return setting_.steps();
  const Mesh::Knot &start = mesh_.knots[s], &end = mesh_.knots[s + 1];
  if (end.boundary < 0) return static_cast<int>(end.time);
  return setting_.next_due(product, start.boundary < 0 ? start.time + 0.5 : end.time - 2e-3);
}

// On a coarse mesh the boundaries are fixed variables, for the sake of their prices.
void PhaseModel::add_knots() {
  const double steps = setting_.steps();
  for (const int k : indices(mesh_.knots)) {
    const auto [time, boundary] = mesh_.knots[k];
    if (boundary < 0 || k == 0 || k + 1 == count_of(mesh_.knots)) {
      knot_times_.emplace_back(time);
      continue;
    }
    Interval bounds{time, time};
    if (slides()) {
      bounds = {boundary == 1 && !setting_.can_start_with(schedule_.runs.front().product) ? 0.5 : 0, steps};
      if (boundary == 1 && setting_.now.run_steps_to_go(setting_.input, 0) > 0) bounds.high = 0;
      if (boundary % 2 == 0) bounds.high = in_stock_by(k - 1);
      // A changeover stays on its own side of each forbidden time.
      const int r = boundary / 2;  // The run after this gap.
      const int from = r > 0 ? schedule_.runs[r - 1].product : setting_.now.lines.front().last_product;
      const bool is_change =
          r < count_of(schedule_.runs) && from != no_product && from != schedule_.runs[r].product;
      for (const Interval window : setting_.rules.windows()) {
        if (!is_change) break;
        if (time <= window.low + 1e-6) bounds.high = std::min(bounds.high, window.low);
        if (time >= window.high - 1e-6) bounds.low = std::max(bounds.low, window.high);
      }
    }
    knot_times_.emplace_back(model_.add_variable(
        {"boundary", "", boundary}, {.bounds = bounds, .start = time, .scale = std::max(1.0, steps / 40)}));
  }
}

// A segment may not grow so far that its elements become too long to be accurate.
void PhaseModel::limit_sliding() {
  const double scale = std::max(1.0, setting_.steps() / 40.0);
  std::vector<Linear> phase_lengths(2 * schedule_.runs.size() + 1);
  for (const int s : indices(mesh_.segments)) {
    const Linear length = knot_times_[s + 1] - knot_times_[s];
    const double longest = 2 * (mesh_.knots[s + 1].time - mesh_.knots[s].time) + 2 * scale;
    if (!length.terms.empty()) model_.require({"segment", "", s}, {length, {0, longest}}, scale);
    phase_lengths[mesh_.segments[s].phase] += length;
  }
  for (const int r : indices(schedule_.runs)) {
    model_.require({"min_run", "", r}, phase_lengths[2 * r + 1] >= setting_.rules.shortest(schedule_.runs[r]),
                   scale);
  }
  for (const int g : indices(setting_.input.rules.min_run_steps > 1 ? count_of(is_filled_) : 0)) {
    if (is_filled_[g] == 1 && (g > 0 || setting_.now.lines.front().product != setting_.filler()))
      model_.require({"min_fill", "", g}, phase_lengths[2 * g] >= setting_.input.rules.min_run_steps, scale);
  }
}

void PhaseModel::add_segment(int s) {
  const auto& [phase, product, shares] = mesh_.segments[s];
  const Vector boundaries = schedule_.boundaries(setting_.steps());
  const bool draws_each_element = !slides() && delivers_every_step(setting_.input);
  const bool is_filled =
      is_filled_[phase / 2] == 1 && (phase > 0 || setting_.can_start_with(setting_.filler()));
  const int held_product = product == no_product && is_filled ? setting_.filler() : product;
  for (const int e : indices(count_of(shares) - 1)) {
    const auto time_at = [&](int edge) {
      return (1 - shares[edge]) * knot_times_[s] + shares[edge] * knot_times_[s + 1];
    };
    const double start = std::lerp(mesh_.knots[s].time, mesh_.knots[s + 1].time, shares[e]);
    const double end = std::lerp(mesh_.knots[s].time, mesh_.knots[s + 1].time, shares[e + 1]);
    const Piece& piece = pieces_.emplace_back(Piece{time_at(e), time_at(e + 1)});
    Linear length = piece.end - piece.start;
    if (product == no_product && !lateness_[phase / 2].terms.empty()) {
      length += (end - start) / (boundaries[phase + 1] - boundaries[phase]) * lateness_[phase / 2];
    }
    length.compact();
    const Site held = exogenous(piece, start, end);
    Transcription::Stretch stretch{start, end, length, held};
    if (start >= setting_.input.replanning.every_steps) stretch.input_margin = options_.input_reserve;
    const int element = path_.extend(stretch);
    if (held_product != no_product) {
      const bool starts_run =
          e == 0 && (slides() ? mesh_.knots[s].boundary >= 0 : start == boundaries[phase]);
      Transcription::BandRule rule{.margin = options_.band_margin, .at_start = starts_run};
      if (!slides() && end - start < 1.5 && product != no_product)
        rule.between = band_samples(starts_run || end == boundaries[phase + 1]);
      path_.hold_bands(element, held_product, rule);
      lots_.store(0, held_product, path_.elements()[element], held, (piece.start + piece.end + 1) / 2,
                  draws_each_element ? static_cast<int>(std::lround(end)) : in_stock_by(s));
    }
    last_product_ = held_product;
    if (draws_each_element) lots_.close_interval(static_cast<int>(std::lround(end)));
  }
}

// Signals follow their smooth curves as an element slides. On a coarse mesh, the curves' slopes enter
// only the prices of the boundaries.
Site PhaseModel::exogenous(const Piece& piece, double start, double end) {
  Site site = site_of(slides() ? setting_.point(0)
                               : setting_.mean_point(static_cast<int>(std::lround(start)),
                                                     static_cast<int>(std::lround(end))));
  const double middle = (start + end) / 2;
  const Linear moving_middle = (piece.start + piece.end) / 2;
  for (const int s : indices(setting_.input.signals)) {
    const auto& curve = setting_.curve(s);
    if (!curve) continue;
    Linear& value = site[setting_.input.layout().signal(s)];
    if (!slides()) {
      value += curve->derivative(1, middle) * (moving_middle - middle);
      value.compact();
      continue;
    }
    const Name name{"signal", setting_.input.signals[s].name, count_of(pieces_) - 1};
    value = model_.add_variable(name, {.start = curve->derivative(0, middle), .scale = curve->size()});
    collocation_.terms().require(model_, name, signal_curves_[s], {moving_middle}, {0, 0}, curve->size(),
                                 -value);
  }
  return site;
}

Draft PhaseModel::draft(const Solution& solution) const {
  Vector times{0};
  for (const Piece& piece : pieces_) times.push_back(std::max(times.back(), solution[piece.end]));
  Vector boundaries = schedule_.boundaries(setting_.steps());
  Draft draft{.profile = path_.profile(solution.values, times),
              .score = market_.score(solution),
              .prices = Vector(boundaries.size()),
              .price_is_sure = std::vector<bool>(boundaries.size())};
  for (const int k : indices(mesh_.knots)) {
    if (knot_times_[k].terms.empty()) continue;
    const int boundary = mesh_.knots[k].boundary;
    boundaries[boundary] = std::max(boundaries[boundary - 1], solution[knot_times_[k]]);
    draft.prices[boundary] = solution.bound_prices[knot_times_[k].terms.front().variable];
    draft.price_is_sure[boundary] = !std::ranges::binary_search(
        setting_.due_steps(schedule_.runs[(boundary - 1) / 2].product), mesh_.knots[k].time);
  }
  draft.schedule = schedule_.with_boundaries(boundaries);

  draft.lateness = lateness_in(solution, lateness_);
  draft.missing = missing_amounts(model_, market_.shortfalls, solution);
  return draft;
}

}  // namespace schedctl
