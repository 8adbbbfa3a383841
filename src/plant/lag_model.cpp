#include "plant/lag_model.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace schedctl {
namespace {

struct LagFit {
  double pole = 0, squared_error = infinity;
  Vector weights;  // Lag by lag for each input, and then the offset's.
};

// Advances a chain of lags whose last one is fed `input`.
void advance_lags(std::span<double> chain, double pole, double input) {
  for (const int i : indices(chain))
    chain[i] = pole * chain[i] + (1 - pole) * (i + 1 < count_of(chain) ? chain[i + 1] : input);
}

// A row for each step: the output's response to each weight alone, and last what is left to explain.
Matrix lag_responses(const std::vector<Experiment>& experiments, int output, int order, double pole) {
  const int inputs = count_of(experiments[0].inputs[0]);
  Matrix rows(0, inputs * order + 2);
  for (const Experiment& run : experiments) {
    std::vector<Vector> chains(inputs + 1, Vector(order));
    Vector unforced(order, run.outputs[0][output]), row(rows.columns());
    for (const int k : indices(run.inputs)) {
      for (const int j : indices(chains)) advance_lags(chains[j], pole, j < inputs ? run.inputs[k][j] : 1);
      advance_lags(unforced, pole, 0);
      for (const int j : indices(inputs)) std::ranges::reverse_copy(chains[j], row.begin() + j * order);
      row[inputs * order] = chains[inputs][0];
      row.back() = run.outputs[k + 1][output] - unforced[0];
      rows.add_row(row);
    }
  }
  return rows;
}

LagFit fit_at_pole(const std::vector<Experiment>& experiments, int output, int order, double pole) {
  const Matrix rows = lag_responses(experiments, output, order, pole), products = rows.transposed() * rows;
  const int n = rows.columns() - 1;
  // Scaled to a unit diagonal, with a slight ridge for inputs that never moved.
  Vector scales, pull;
  for (const int i : indices(n)) scales.push_back(products(i, i) > 0 ? 1 / std::sqrt(products(i, i)) : 0);
  Matrix normal(n, n);
  for (const int i : indices(n)) {
    for (const int j : indices(n)) normal(i, j) = i == j ? 1 + 1e-9 : scales[i] * products(i, j) * scales[j];
    pull.push_back(scales[i] * products(i, n));
  }
  LagFit fit{pole, 0, normal.definite_inverse().value_or(Matrix(n, n)) * pull};
  for (const int i : indices(n)) fit.weights[i] *= scales[i];
  for (const double error : rows* stacked(fit.weights, Vector{-1})) fit.squared_error += error * error;
  return fit;
}

// Searches the logarithm of the time constant, from 0.1 to 1000 steps, on ever finer grids.
LagFit fit_output(const std::vector<Experiment>& experiments, int output, int order) {
  LagFit best;
  double centre = 1;
  for (double reach = 2; reach > 1e-3; reach /= 4) {
    for (const double middle = centre; const int i : indices(9)) {
      const double exponent = std::clamp(middle + reach * (i - 4) / 4, -1.0, 3.0);
      LagFit fit = fit_at_pole(experiments, output, order, std::exp(-std::pow(10, -exponent)));
      if (fit.squared_error >= best.squared_error) continue;
      best = std::move(fit);
      centre = exponent;
    }
  }
  return best;
}

double squared_spread(const std::vector<Experiment>& experiments, int output) {
  Vector values;
  for (const Experiment& run : experiments) {
    for (const int k : indices(run.inputs)) values.push_back(run.outputs[k + 1][output]);
  }
  const double mean = std::accumulate(values.begin(), values.end(), 0.0) / count_of(values);
  return std::accumulate(values.begin(), values.end(), 0.0,
                         [&](double sum, double y) { return sum + (y - mean) * (y - mean); });
}

}  // namespace

std::vector<Interval> LagModel::state_ranges(const std::vector<Interval>& inputs) const {
  std::vector<Interval> ranges(gains.rows());
  for (int i = gains.rows() - 1; i >= 0; --i) {
    const double offset = gains.row(i).back();
    ranges[i] = (i + 1) % order != 0 ? ranges[i + 1] : Interval{offset, offset};
    for (const int j : indices(inputs)) {
      ranges[i].low += std::min(gains(i, j) * inputs[j].low, gains(i, j) * inputs[j].high);
      ranges[i].high += std::max(gains(i, j) * inputs[j].low, gains(i, j) * inputs[j].high);
    }
  }
  return ranges;
}

LagModel fit_lag_model(const std::vector<Experiment>& experiments, int order) {
  const int inputs = count_of(experiments[0].inputs[0]), outputs = count_of(experiments[0].outputs[0]);
  LagModel model{.order = order, .gains = Matrix(outputs * order, inputs + 1)};
  for (const int output : indices(outputs)) {
    const LagFit fit = fit_output(experiments, output, order);
    for (const int w : indices(inputs * order))
      model.gains(output * order + w % order, w / order) = fit.weights[w];
    model.gains((output + 1) * order - 1, inputs) = fit.weights.back();
    model.poles.push_back(fit.pole);
    const double spread = squared_spread(experiments, output);
    model.fits.push_back(spread > 0 ? 1 - std::sqrt(fit.squared_error / spread) : 1);
  }
  return model;
}

}  // namespace schedctl
