#include "formulation/transcription.hpp"

#include <algorithm>
#include <cmath>

#include "formulation/finish_window.hpp"

namespace schedctl {
namespace {

bool is_unlimited(Interval limits) { return std::isinf(limits.low) && std::isinf(limits.high); }

std::optional<Var> as_variable(const Linear& value) {
  const bool is_plain = value.terms.size() == 1 && value.terms[0].coefficient == 1 && value.constant == 0;
  return is_plain ? std::optional(Var{value.terms[0].variable}) : std::nullopt;
}

}  // namespace

Transcription::Transcription(Model& model, const Problem& input, const Scales& scales,
                             Collocation& collocation, const Profile& guess, const Vector& states,
                             const Vector& last_inputs)
    : model_(model),
      input_(input),
      scales_(scales),
      collocation_(collocation),
      guess_(guess),
      last_(site_of(input.point(0, states, last_inputs))),
      last_length_(input.time.step),
      first_inputs_(last_inputs) {
  const Plant& plant = input.plant;
  for (const int j : indices(plant.inputs)) {
    const Input& u = plant.inputs[j];
    was_idle_.push_back(u.switching && u.switching->is_idle(last_inputs[j]));
    limited_inputs_.push_back(
        limited("inputs", u.name, Expr::variable(input.layout().input(j)), u.limits, scales.inputs[j]));
  }
  for (const int i : indices(plant.states)) {
    limited_paths_.push_back(
        limited("states", plant.states[i].name, Expr::variable(i), plant.states[i].limits, scales.states[i]));
  }
  for (const int o : indices(plant.outputs)) {
    const Output& y = plant.outputs[o];
    limited_paths_.push_back(limited(y.section(), y.name, y.value, y.limits, scales.outputs[o]));
  }
  std::erase_if(limited_paths_,
                [](const Limited& x) { return x.limits.min.is(-infinity) && x.limits.max.is(infinity); });
}

Transcription::Limited Transcription::limited(const std::string& group, const std::string& name,
                                              const Expr& value, const Limits& limits, double scale) const {
  return {name,
          LimitLedger::min_and_max("plant." + group + "." + name),
          value,
          limits,
          value - limits.min,
          value - limits.max,
          scale,
          depends_on_held_values(value) || !limits.min.is_constant() || !limits.max.is_constant()};
}

bool Transcription::depends_on_held_values(const Expr& expression) const {
  const int states = input_.layout().states;
  return std::ranges::any_of(variables_in(expression),
                             [&](int v) { return v >= states || input_.plant.states[v].next; });
}

int Transcription::extend(const Stretch& stretch) {
  const Layout layout = input_.layout();
  const int label = count_of(elements_);
  const Linear length = stretch.length * input_.time.step;
  Site start = stretch.exogenous;
  std::copy_n(last_.begin(), layout.states, start.begin());
  const Vector& inputs = guess_.inputs_at((stretch.start + stretch.end) / 2);
  for (const int j : indices(layout.inputs)) {
    start[layout.input(j)] = model_.add_variable({"input", input_.plant.inputs[j].name, label},
                                                 {.start = inputs[j], .scale = scales_.inputs[j]});
  }
  for (const int j : indices(layout.inputs)) {
    const Limited& moved = limited_inputs_[j];
    if (stretch.modes.empty() || !stretch.modes[j]) {
      keep_within_limits(moved, start, label, -1, stretch.input_margin);
    } else if (const Interval range = stretch.modes[j]->range; range.low == range.high) {
      model_.tighten(as_variable(start[layout.input(j)]).value(), range);
    } else {
      keep_within({"limit", moved.name, label}, moved.keys, moved.value, start, range, moved.scale);
    }
  }
  limit_moves(start, stretch, label);

  const auto guess = [&](double fraction) {
    return guess_.states_at(std::lerp(stretch.start, stretch.end, fraction));
  };
  const Element& element =
      elements_.emplace_back(collocation_.add_element(model_, label, start, length, guess, stretch.finer));
  for (const Limited& variable : limited_paths_) limit_path(variable, element, stretch);
  last_ = element.end;
  last_length_ = length;
  return label;
}

// A value that no flowing state moves is the same all through. Rows that repeat one another would leave a
// limit of no width with more equations than variables.
std::vector<const Site*> Transcription::inner_sites(const Expr& value, const Element& element,
                                                    bool at_start) const {
  bool flows = false, jumps = false;
  for (const int v : variables_in(value)) {
    if (v < count_of(input_.plant.states))
      (input_.plant.states[v].next && collocation_.has_exact_jumps() ? jumps : flows) = true;
  }
  std::vector<const Site*> sites;
  if (at_start && (flows || jumps)) sites.push_back(&element.sites.front());
  for (int point = 1; flows && point + 1 < count_of(element.sites); ++point)
    sites.push_back(&element.sites[point]);
  return sites;
}

void Transcription::limit_path(const Limited& variable, const Element& element, const Stretch& stretch) {
  std::vector<Site> between;
  std::vector<const Site*> sites;
  if (input_.rules.on_spec == OnSpec::throughout) {
    sites = inner_sites(variable.value, element, variable.jumps_at_step_start || breach_cost_);
    for (const double fraction : stretch.limit_fractions)
      between.push_back(collocation_.site_at(element, fraction));
    for (const Site& site : between) sites.push_back(&site);
  }
  sites.push_back(&element.end);
  if (!breach_cost_) {
    for (const int point : indices(sites))
      keep_within_limits(
          variable, *sites[point], element.label, point, stretch.limit_margin,
          stretch.limit_back_offs.contains(variable.name) ? stretch.limit_back_offs.at(variable.name) : 0);
    return;
  }
  for (const bool is_upper : {false, true}) {
    const double limit =
        constant_at(is_upper ? variable.limits.max : variable.limits.min, element.end).value();
    if (std::isinf(limit)) continue;
    const Name name{"breach", variable.name, element.label};
    const Var distance = model_.add_variable(name, {.bounds = {0, infinity}, .scale = variable.scale});
    model_.steer(-*breach_cost_ / variable.scale * distance);
    breaches_.push_back({variable.name, is_upper ? variable.keys.high : variable.keys.low, element.label,
                         is_upper, limit, distance});
    for (const Site* site : sites) {
      collocation_.terms().require(model_, name, variable.value, *site,
                                   is_upper ? Interval{-infinity, limit} : Interval{limit, infinity},
                                   variable.scale, (is_upper ? -1 : 1) * distance);
    }
  }
}

// |u - u before| <= max_rate * (the time between the middles of the two elements), but for a start or a stop.
void Transcription::limit_moves(const Site& start, const Stretch& stretch, int label) {
  const Linear length = stretch.length * input_.time.step;
  for (const int j : indices(input_.plant.inputs)) {
    const Input& u = input_.plant.inputs[j];
    const bool is_idle = u.switching && u.switching->idle &&
                         (stretch.modes.empty() || !stretch.modes[j] || stretch.modes[j]->is_idle);
    const bool was_idle = was_idle_[j];
    was_idle_[j] = is_idle;
    if (std::isinf(u.max_rate) || is_idle || was_idle) continue;
    const int at = input_.layout().input(j);
    const Linear move = start[at] - last_[at];
    const Linear most = u.max_rate * (length + last_length_) / 2;
    const std::string key = "plant.inputs." + u.name + ".max_rate";
    const auto add = [&](const Constraint& limit) {
      ledger_.record({key, key, input_.time.step},
                     model_.require({"move", u.name, label}, limit, scales_.inputs[j]), {}, label);
    };
    if (most.terms.empty()) {
      add({move, {-most.constant, most.constant}});
    } else {
      add(move <= most);
      add(move >= -most);
    }
  }
}

// The state that a plan starts from is a fact, not a decision, so limits on constants are left out.
void Transcription::keep_within(const Name& name, const LimitLedger::Keys& keys, const Expr& value,
                                const Site& site, Interval limits, double scale) {
  if (is_unlimited(limits) || constant_at(value, site)) return;
  if (const auto variable = value.op() == Op::variable ? as_variable(site[value.index()]) : std::nullopt) {
    model_.tighten(*variable, limits);
    ledger_.record(keys, *variable, limits, name.i);
  } else {
    ledger_.record(keys, collocation_.terms().require(model_, name, value, site, limits, scale), limits,
                   name.i);
  }
}

void Transcription::keep_within_limits(const Limited& variable, const Site& site, int label, int point,
                                       double margin, double back_off) {
  const Name name{"limit", variable.name, label, point};

  const auto low = constant_at(variable.limits.min, site), high = constant_at(variable.limits.max, site);
  const double inset =
      std::min(margin * variable.scale + back_off, low && high ? std::max(0.0, *high - *low) / 4 : infinity);
  keep_within(name, variable.keys, variable.value, site,
              {low.value_or(-infinity) + inset, high.value_or(infinity) - inset}, variable.scale);
  if (!low) keep_within(name, variable.keys, variable.over_min, site, {inset, infinity}, variable.scale);
  if (!high) keep_within(name, variable.keys, variable.over_max, site, {-infinity, -inset}, variable.scale);
}

void Transcription::keep_in_band(int product, const Band& band, const Site& site, int label, int point,
                                 const BandRule& rule) {
  const Name name{"band", band.variable, label, point};
  const double width = band.width();
  const Interval limits{band.limits.low + rule.margin * width, band.limits.high - rule.margin * width};
  // A band that ends at 0 has next to no width, and so cannot give its rows a scale.
  const double unit = width > 1e-6 * scale_of(band, input_, scales_) ? width
                                                                     : 0.01 * scale_of(band, input_, scales_),
               scale = 10 * unit;
  const std::string prefix = "products." + input_.products[product].name + ".spec." + band.quality;
  const auto keys = band.target ? LimitLedger::Keys{prefix + ".tolerance", prefix + ".tolerance"}
                                : LimitLedger::min_and_max(prefix);
  if (!rule.slack) {
    keep_within(name, keys, band.value, site, limits, scale);
  } else if (!constant_at(band.value, site)) {
    auto& terms = collocation_.terms();
    if (std::isfinite(limits.low))
      terms.require(model_, name, band.value, site, {limits.low, infinity}, scale, unit * *rule.slack);
    if (std::isfinite(limits.high))
      terms.require(model_, name, band.value, site, {-infinity, limits.high}, scale, -unit * *rule.slack);
  }
}

void Transcription::hold_bands(int element, int product, const BandRule& rule) {
  const Element& held = elements_[element];
  const int last_point = count_of(held.sites) - 1;
  for (const Band& band : input_.lines[rule.line].recipes[product].value().bands) {
    keep_in_band(product, band, held.end, element, last_point, rule);
    if (input_.rules.on_spec == OnSpec::at_step_end) continue;
    const auto sites = inner_sites(band.value, held, rule.at_start || depends_on_held_values(band.value));
    for (const Site* site : sites)
      keep_in_band(product, band, *site, element, site - held.sites.data(), rule);
    if (sites.empty() && inner_sites(band.value, held, true).empty()) continue;
    for (const int extra : indices(rule.between)) {
      keep_in_band(product, band, collocation_.site_at(held, rule.between[extra]), element,
                   last_point + 1 + extra, rule);
    }
  }
}

// u - u before = up - down
void Transcription::charge_moves(const std::map<int, double>& costs) {
  for (const auto& [j, cost] : costs) {
    if (cost == 0) continue;
    const std::string& name = input_.plant.inputs[j].name;
    Linear before = first_inputs_[j];
    for (const Element& element : elements_) {
      const Variable size{.bounds = {0, infinity}, .scale = scales_.inputs[j]};
      const Var up = model_.add_variable({"move_up", name, element.label}, size),
                down = model_.add_variable({"move_down", name, element.label}, size);
      const Linear& held = element.end[input_.layout().input(j)];
      model_.require({"move_size", name, element.label}, held - before == up - down, size.scale);
      model_.steer(-cost * (up + down));
      before = held;
    }
  }
}

void Transcription::relax_exclusive() {
  const Element& element = elements_.back();
  for (const auto& group : input_.rules.exclusive) {
    Linear shares;
    for (const int j : group) {
      const Linear& value = element.end[input_.layout().input(j)];
      const double idle = input_.plant.inputs[j].switching->idle.value();
      const auto [low, high] = model_.range(value);
      // An input that can leave its idle value on either side has no linear share.
      if ((low < idle) != (high > idle)) shares += (value - idle) / (high > idle ? high - idle : low - idle);
    }
    if (!shares.terms.empty())
      model_.require({"exclusive", input_.plant.inputs[group.front()].name, element.label}, shares <= 1);
  }
}

void Transcription::end_in_bands(int product, double margin, int line) {
  for (const Band& band : input_.lines[line].recipes[product].value().bands) {
    keep_in_band(product, band, last_, count_of(elements_) - 1, -1, {.margin = margin});
  }
}

// A narrow window, well inside the check's tolerance, stays solvable where a state cannot be steered.
void Transcription::end_at(const Vector& states) {
  for (const int i : indices(states)) {
    const auto [low, high] = finish_window(input_, states[i]);
    const double rounding = 1e-6 * scales_.states[i];
    model_.require({"finish", input_.plant.states[i].name}, {last_[i], {low - rounding, high + rounding}},
                   scales_.states[i]);
  }
}

Profile Transcription::profile(std::span<const double> solution, std::span<const double> times) const {
  const Layout layout = input_.layout();
  Profile profile;
  for (const int e : indices(elements_)) {
    const Element& element = elements_[e];
    const int last_point = count_of(element.sites) - 1;
    for (int point = e == 0 ? 0 : 1; point <= last_point; ++point) {
      const Vector values = values_at(point == last_point ? element.end : element.sites[point], solution);
      const auto inputs = values.begin() + layout.states;
      profile.samples.push_back({std::lerp(times[e], times[e + 1], element.fractions[point]),
                                 {values.begin(), inputs},
                                 {inputs, inputs + layout.inputs}});
    }
  }
  return profile;
}

Trajectory Transcription::trajectory(std::span<const double> solution, int first_step) const {
  const Layout layout = input_.layout();
  const auto states_of = [&](const Site& site) {
    return values_at({site.begin(), site.begin() + layout.states}, solution);
  };
  Trajectory trajectory{.first_step = first_step, .states = {states_of(elements_.front().sites.front())}};
  for (const Element& element : elements_) {
    trajectory.states.push_back(states_of(element.end));
    const Vector point = values_at(element.end, solution);
    Vector& inputs = trajectory.inputs.emplace_back();
    for (const int j : indices(layout.inputs)) {
      // An interior-point method stops a hair short of a limit; an engineer expects to read the limit.
      const auto [low, high] = input_.plant.inputs[j].limits.at(point);
      const double value = point[layout.input(j)],
                   hair = std::isinf(input_.plant.inputs[j].max_rate) ? 1e-6 * scales_.inputs[j] : 0;
      inputs.push_back(value < low + hair ? low : value > high - hair ? high : value);
    }
    trajectory.stored.emplace_back(input_.lines.size());
  }
  return trajectory;
}

}  // namespace schedctl
