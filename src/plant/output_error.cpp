#include "plant/output_error.hpp"

#include <cmath>

#include <Eigen/QR>

namespace schedctl {
namespace {

using Series = Eigen::VectorXd;

// series / A(z), where `lags` are the coefficients of A after its leading 1.
Series through_poles(const Series& lags, Series series) {
  for (Eigen::Index k = 0; k < series.size(); ++k) {
    for (Eigen::Index i = 0; i < std::min(lags.size(), k); ++i) series[k] -= lags[i] * series[k - 1 - i];
  }
  return series;
}

// The series delayed by 1, 2, ... steps, a column for each.
Eigen::MatrixXd delays_of(const Series& series, Eigen::Index count) {
  Eigen::MatrixXd columns = Eigen::MatrixXd::Zero(series.size(), count);
  for (Eigen::Index i = 0; i < count; ++i)
    columns.col(i).tail(series.size() - i - 1) = series.head(series.size() - i - 1);
  return columns;
}

// The Schur-Cohn test.
bool has_stable_poles(Series lags) {
  for (Eigen::Index n = lags.size(); n > 0; --n) {
    const double reflection = lags[n - 1];
    if (!(std::abs(reflection) < 1)) return false;
    lags =
        ((lags.head(n - 1) - reflection * lags.head(n - 1).reverse()) / (1 - reflection * reflection)).eval();
  }
  return true;
}

// For given poles the model is linear in everything else, so only the poles need a search.
class PoleSearch {
 public:
  struct Fit {
    Series lags, linear, residual;  // `linear` holds the numerators, then the offset.
    Eigen::MatrixXd basis;
    double error = infinity;
  };

  PoleSearch(const std::vector<Vector>& inputs, const Vector& output)
      : inputs_(inputs), output_(Series::Map(output.data(), count_of(output))) {}

  Fit with_poles(const Series& lags) const {
    if (!has_stable_poles(lags)) return {};
    const Eigen::Index order = lags.size();
    Fit fit{.lags = lags, .basis = Eigen::MatrixXd::Ones(output_.size(), order * count_of(inputs_) + 1)};
    for (const int j : indices(inputs_)) {
      fit.basis.middleCols(j * order, order) =
          delays_of(through_poles(lags, Series::Map(inputs_[j].data(), output_.size())), order);
    }
    fit.linear = least_squares(fit.basis, output_);
    fit.residual = output_ - fit.basis * fit.linear;
    fit.error = fit.residual.norm();
    return fit;
  }

  // Gauss-Newton with step halving. The slope of the response in lag i is -(response / A), delayed by i.
  Fit descend(Fit fit) const {
    for (int iteration = 0; iteration < 100; ++iteration) {
      const Eigen::Index order = fit.lags.size();
      const Series response = (output_ - fit.residual).array() - fit.linear[fit.linear.size() - 1];
      Eigen::MatrixXd slopes(output_.size(), order + fit.basis.cols());
      slopes << -delays_of(through_poles(fit.lags, response), order), fit.basis;
      const Series step = least_squares(slopes, fit.residual).head(order);
      Fit next;
      for (int halvings = 0; halvings < 20 && !(next.error < fit.error); ++halvings)
        next = with_poles(fit.lags + std::ldexp(1, -halvings) * step);
      if (!(next.error < fit.error * (1 - 1e-9))) break;
      fit = std::move(next);
    }
    return fit;
  }

  double spread() const { return (output_.array() - output_.mean()).matrix().norm(); }

 private:
  static Series least_squares(const Eigen::MatrixXd& columns, const Series& target) {
    const Series sizes = columns.colwise().norm().cwiseMax(1e-300).cwiseInverse();
    return sizes.cwiseProduct(
        Eigen::MatrixXd(columns * sizes.asDiagonal()).colPivHouseholderQr().solve(target));
  }

  const std::vector<Vector>& inputs_;
  Series output_;
};

// (1 - pole z^-1) ^ order
Series repeated_pole(double pole, int order) {
  Series lags(order);
  for (const int i : indices(order)) lags[i] = (i == 0 ? 1 : lags[i - 1]) * -pole * (order - i) / (i + 1);
  return lags;
}

}  // namespace

OutputErrorModel fit_output_error(const std::vector<Vector>& inputs, const Vector& output, int order) {
  const PoleSearch search(inputs, output);
  PoleSearch::Fit best;
  for (const double pole : {0.3, 0.7, 0.9, 0.97}) {
    auto start = search.with_poles(repeated_pole(pole, order));
    if (!std::isfinite(start.error)) continue;
    if (auto fit = search.descend(std::move(start)); fit.error < best.error) best = std::move(fit);
  }
  OutputErrorModel model{.denominator = {1},
                         .offset = best.linear[best.linear.size() - 1],
                         .fit = 1 - best.error / search.spread()};
  model.denominator.insert(model.denominator.end(), best.lags.begin(), best.lags.end());
  for (const int j : indices(inputs)) {
    Vector& numerator = model.numerators.emplace_back(1, 0.0);
    numerator.insert(numerator.end(), best.linear.begin() + j * order, best.linear.begin() + (j + 1) * order);
  }
  return model;
}

}  // namespace schedctl
