#include "case/linear/resampling.hpp"

#include <cmath>
#include <complex>

namespace schedctl {
namespace {

using Complex = std::complex<double>;

Complex polynomial_at(const Vector& coefficients, Complex z) {
  Complex value = 0;
  for (const double coefficient : coefficients) value = value * z + coefficient;
  return value;
}

Complex distance_to_others(const std::vector<Complex>& roots, int own) {
  Complex product = 1;
  for (const int other : indices(roots)) product *= other == own ? 1 : roots[own] - roots[other];
  return product;
}

// By the Durand-Kerner iteration. Rounding splits a repeated root, so partial fractions still exist.
std::vector<Complex> roots_of(const Vector& polynomial) {
  std::vector<Complex> roots;
  for (const int i : indices(count_of(polynomial) - 1)) roots.push_back(std::pow(Complex(0.4, 0.9), i));
  for (int sweep = 0; sweep < 200; ++sweep) {
    for (const int i : indices(roots)) {
      const Complex others = polynomial.front() * distance_to_others(roots, i);
      if (std::abs(others) > 0) roots[i] -= polynomial_at(polynomial, roots[i]) / others;
    }
  }
  return roots;
}

// The coefficients of the product of (s - root), leaving one root out.
std::vector<Complex> from_roots(const std::vector<Complex>& roots, int left_out) {
  std::vector<Complex> product{1};
  for (const int r : indices(roots)) {
    if (r == left_out) continue;
    product.emplace_back(0);
    for (int i = count_of(product) - 1; i > 0; --i) product[i] -= roots[r] * product[i - 1];
  }
  return product;
}

}  // namespace

// Each partial fraction r / (z - p) becomes  r l / (p - 1) / (s - l),  with l = log(p) / T.
std::optional<Ratio> to_continuous(const Ratio& discrete, double sample_time) {
  const auto& [b, a] = discrete;
  const std::vector<Complex> poles = roots_of(a);
  std::vector<Complex> rates;
  for (const Complex pole : poles) {
    if (std::abs(pole) < 1e-4 || (pole.real() < 0 && std::abs(pole.imag()) < 1e-6)) return std::nullopt;
    rates.push_back(std::log(pole) / sample_time);
  }
  Ratio continuous;
  for (const Complex coefficient : from_roots(rates, -1)) {
    continuous.denominator.push_back(coefficient.real());
    continuous.numerator.push_back(b.front() / a.front() * coefficient.real());
  }
  for (const int p : indices(poles)) {
    const Complex residue = polynomial_at(b, poles[p]) / (a.front() * distance_to_others(poles, p));
    const Complex hold = std::abs(poles[p] - 1.0) < 1e-9 ? 1 / sample_time : rates[p] / (poles[p] - 1.0);
    const auto others = from_roots(rates, p);
    for (const int i : indices(others)) continuous.numerator[i + 1] += (residue * hold * others[i]).real();
  }
  // Partial fractions of a much repeated pole cancel badly, which the gain shows.
  const double gain = polynomial_at(b, 1).real() / polynomial_at(a, 1).real();
  const double kept = continuous.numerator.back() / continuous.denominator.back();
  const bool integrates = std::abs(polynomial_at(a, 1)) < 1e-12 * std::abs(a.front());
  return integrates || std::abs(kept - gain) <= 1e-4 * std::abs(gain) + 1e-12 ? std::optional(continuous)
                                                                              : std::nullopt;
}

}  // namespace schedctl
