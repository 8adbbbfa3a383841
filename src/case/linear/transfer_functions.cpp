// Each path from an input to an output is a series: dead time, gain, a ratio of polynomials, lags.
#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include <fmt/format.h>

#include "case/linear/expansion.hpp"
#include "case/linear/resampling.hpp"

namespace schedctl {
namespace {

using Kind = Expansion::Variable::Kind;
using Polynomial = std::vector<Expr>;  // The highest power first.

struct Path {
  Field field;
  Expr input;  // Times the gain.
  Polynomial numerator{1}, denominator{1};
  std::vector<Expr> lags;
  bool discrete = false;
  Expr slowness = 1;  // The factor on its time constants.

  int order() const { return count_of(denominator) - 1 + count_of(lags); }
  bool ends_in_state() const { return !lags.empty() || (order() > 0 && numerator.front().is(0)); }
};

// p(s) (lag s + 1)
Polynomial times_lag(const Polynomial& p, const Expr& lag) {
  Polynomial product(p.size() + 1);
  for (const int i : indices(p)) {
    product[i] += lag * p[i];
    product[i + 1] += p[i];
  }
  return product;
}

// Gives both polynomials one length, taking lags into the denominator if the ratio needs them.
void make_proper(Path& path) {
  constexpr int most_taken = 6;  // Each doubles the length of the formulas.
  auto& [field, input, numerator, denominator, lags, discrete, slowness] = path;
  for (Polynomial* p : {&numerator, &denominator}) {
    while (p->size() > 1 && p->front().is(0)) p->erase(p->begin());
  }
  for (int taken = 0; numerator.size() > denominator.size(); ++taken) {
    if (lags.empty() || taken == most_taken)
      field["numerator"].fail("the numerator's degree must not be above the denominator's");
    denominator = times_lag(denominator, lags.back());
    lags.pop_back();
  }
  numerator.insert(numerator.begin(), denominator.size() - numerator.size(), 0);
}

void read_ratio(Expansion& expansion, Path& path) {
  const Field& field = path.field;
  if (field.has("numerator")) path.numerator = expansion.coefficients(field["numerator"]);
  if (field.has("denominator")) path.denominator = expansion.coefficients(field["denominator"]);
  if (const auto response = field.find("step_response")) {
    // The differences of a step response are the coefficients of z^-1, z^-2, ...
    path.numerator = {0};
    Expr before;
    for (const Expr& value : expansion.coefficients(*response)) {
      path.numerator.push_back(value - before);
      before = value;
    }
  }
  if (field.has("step_response") || field.text_or("variable") == "z^-1") {
    const auto size = std::max(path.numerator.size(), path.denominator.size());
    path.numerator.resize(size);
    path.denominator.resize(size);
  }
}

// G(s) becomes G(slowness s). A model in z is first turned into the one in s that it samples.
void apply_time_scale(Expansion& expansion, Path& path, const Field& scale) {
  path.slowness = expansion.coefficient(scale, Reach::signals);
  if (!(expansion.at_start(path.slowness) > 0)) scale.fail("a time scale must be positive");
  if (!std::exchange(path.discrete, false)) return;
  Ratio sampled;
  for (const int i : indices(path.denominator)) {
    sampled.numerator.push_back(expansion.at_start(path.numerator[i]));
    sampled.denominator.push_back(expansion.at_start(path.denominator[i]));
  }
  const auto ratio = to_continuous(sampled, path.field["sample_time"].number());
  if (!ratio)
    scale.fail(
        "this model in z has a pole that is zero, negative or much repeated, so it cannot be time-scaled. "
        "Give delays as dead_time, or lower the order");
  path.numerator.assign(ratio->numerator.begin(), ratio->numerator.end());
  path.denominator.assign(ratio->denominator.begin(), ratio->denominator.end());
}

Path read_path(Expansion& expansion, const Field& field) {
  if (!field.has("gain") && !field.has("numerator") && !field.has("step_response"))
    field.fail("give a gain, a numerator or a step_response");
  Path path{field,
            expansion.deviation_of(field.name(), field.node().key_at, field.path(), field.find("dead_time"))};
  if (field.has("gain")) path.input = expansion.coefficient(field["gain"]) * path.input;
  path.discrete = field.has("step_response") || field.text_or("variable", "s") != "s";
  if (path.discrete) expansion.check_sample_time(field["sample_time"]);
  if (!path.discrete && field.has("sample_time"))
    field["sample_time"].fail("a sample time needs 'variable: z' or 'variable: z^-1'");
  for (const Field& item : field.items("time_constants")) {
    if (path.discrete) item.fail("time constants belong to a model in s");
    path.lags.push_back(expansion.coefficient(item));
    if (expansion.at_start(path.lags.back()) == 0) item.fail("a time constant cannot be 0; leave it out");
  }
  read_ratio(expansion, path);
  make_proper(path);
  if (expansion.at_start(path.denominator.front()) == 0)
    field["denominator"].fail("the leading coefficient cannot be 0");
  if (const auto scale = field.find("time_scale")) apply_time_scale(expansion, path, *scale);
  return path;
}

// Where the path rests under the initial input; 0 for an integrator, which rests anywhere or nowhere.
double resting_value(const Expansion& expansion, const Path& path) {
  const auto at_rest = [&](const Polynomial& p) {
    return expansion.at_start(path.discrete ? std::accumulate(p.begin(), p.end(), Expr()) : p.back());
  };
  const double denominator = at_rest(path.denominator);
  const double rounding = path.discrete ? 1e-12 * std::abs(expansion.at_start(path.denominator.front())) : 0;
  return std::abs(denominator) <= rounding
             ? 0
             : at_rest(path.numerator) / denominator * expansion.at_start(path.input);
}

// A round time by which to scale the states of a model in s, so that all are of the output's size.
double time_scale(const Expansion& expansion, const Polynomial& denominator) {
  for (int k = count_of(denominator) - 1; k > 0; --k) {
    const double ratio =
        std::abs(expansion.at_start(denominator.front()) / expansion.at_start(denominator[k]));
    if (std::isfinite(ratio)) return std::exp2(std::round(std::log2(ratio) / k));
  }
  return 1;
}

// Adds the states of one path, which starts at `start` and at rest as far as that allows.
class Realisation {
 public:
  // The state that ends the path, if one does, is called `name` and holds `offset` as well.
  Realisation(Expansion& expansion, const Path& path, std::string name, Expr offset, double start)
      : expansion_(expansion),
        path_(path),
        name_(std::move(name)),
        offset_(std::move(offset)),
        start_(start) {}

  // Returns the path's output, as a deviation.
  Expr add_states() {
    Expr flow = add_ratio();
    for (const int i : indices(path_.lags)) {
      const State lag = state(count_of(path_.denominator) + i, start_);
      expansion_.add(path_.field, lag.name, Kind::continuous,
                     (flow - lag.deviation) / (path_.lags[i] * path_.slowness), lag.initial);
      flow = lag.deviation;
    }
    return flow;
  }

 private:
  struct State {
    std::string name;
    double initial;
    Expr deviation, offset;
  };

  // Counted from 1, from the input to the output.
  State state(int number, double start) {
    const bool is_last = number == path_.order() && path_.ends_in_state();
    const std::string name = is_last ? name_ : fmt::format("{}_{}", name_, number);
    const Expr offset = is_last ? offset_ : 0;
    const double initial = start + expansion_.at_start(offset);
    return {name, initial, expansion_.symbol(name, initial) - offset, offset};
  }

  // The observer form of y = b / a v, with x_(n+1) = 0:
  //   y = x_1 + b_0 / a_0 v,   x_i' = x_(i+1) / T + T^(i-1) (b_i v - a_i y) / a_0.
  // In z, x_i' is the next value and T is 1.
  Expr add_ratio() {
    const Polynomial &a = path_.denominator, &b = path_.numerator;
    const Expr& v = path_.input;
    const int n = count_of(a) - 1;
    Expr direct = b[0] / a[0] * v;
    if (n == 0) return direct;
    const double scale = path_.discrete ? 1 : time_scale(expansion_, a);
    State x = state(n, start_ - expansion_.at_start(direct));
    Expr y = x.deviation + direct;
    for (int i = 1; i <= n; ++i) {
      Expr change = std::pow(scale, i - 1) * (b[i] * v - a[i] * y) / a[0];
      State inner = x;
      if (i < n) {
        inner = state(n - i, scale * expansion_.at_start(path_.discrete ? x.deviation - change : -change));
        change = inner.deviation / scale + change;
      }
      expansion_.add(path_.field, x.name, path_.discrete ? Kind::discrete : Kind::continuous,
                     path_.discrete ? x.offset + change : change / path_.slowness, x.initial);
      x = inner;
    }
    return y;
  }

  Expansion& expansion_;
  const Path& path_;
  std::string name_;
  Expr offset_;
  double start_;
};

}  // namespace

void expand_transfer_functions(Expansion& expansion, const Field& output) {
  const std::string& name = output.name();
  const Expr offset = expansion.operating_value(name);
  std::vector<Path> paths;
  Vector starts;
  for (const Field& field : output.items()) {
    paths.push_back(read_path(expansion, field));
    starts.push_back(resting_value(expansion, paths.back()));
  }
  const double resting = std::accumulate(starts.begin(), starts.end(), expansion.at_start(offset));
  const double initial = expansion.given_initial(name).value_or(resting);
  // The first path with a state takes up the distance from rest.
  const auto dynamic = std::ranges::find_if(paths, [](const Path& path) { return path.order() > 0; });
  if (dynamic != paths.end()) {
    starts[dynamic - paths.begin()] += initial - resting;
  } else if (std::abs(initial - resting) > 1e-9 * std::abs(resting)) {
    output.fail(fmt::format("this output has no lag, so it starts at {}; remove its initial value", resting));
  }

  const bool is_state = paths.size() == 1 && paths[0].ends_in_state();
  Expr sum = offset;
  for (const int p : indices(paths)) {
    const std::string own = paths.size() == 1 ? name : name + "_" + paths[p].field.name();
    sum += Realisation(expansion, paths[p], own, is_state ? offset : 0, starts[p]).add_states();
  }
  if (!is_state) expansion.add(output, name, Kind::output, sum, initial);
}

}  // namespace schedctl
