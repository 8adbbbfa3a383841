#include "solvers/parametric/polytope.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>

#include "base/matrix.hpp"

namespace schedctl::parametric {
namespace {

constexpr double same_side_tolerance = 1e-10;
constexpr double parallel_sine = 1e-9;

double inner(const Vector& a, const Vector& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

// The primal simplex method from a feasible point. A map needs millions of these programmes of a few dozen
// rows, each of which takes less time here than a general solver takes to load it.
//
// Each row of the table gives a basic variable from the nonbasic ones and 1; the last row is the objective.
// The coordinates, labelled below 0, are free and start nonbasic; the slacks stay at or above 0.
class Simplex {
 public:
  Simplex(const Polytope& sides, const Vector& direction, Vector start)
      : size_(count_of(start)), table_(count_of(sides) + 1, size_ + 1), start_(std::move(start)) {
    for (const int i : indices(sides)) {
      for (const int j : indices(size_)) table_(i, j) = -sides[i].normal[j];
      table_(i, size_) = std::max(0.0, -sides[i].at(start_));
      basic_.push_back(i);
    }
    for (const int j : indices(size_)) {
      table_(count_of(sides), j) = direction[j];
      nonbasic_.push_back(-1 - j);
    }
  }

  // Stops early once the objective has gained more than `enough`.
  Vector maximise(double enough = infinity) {
    const int patience = 5 * table_.rows();
    for (int pivots = 0; table_(count_of(basic_), size_) <= enough; ++pivots) {
      if (pivots > 200 * patience) throw std::runtime_error("a linear programme in a map did not converge");
      const bool blands_rule = pivots > patience;
      const int column = entering(blands_rule);
      const int row = column < 0 ? -1 : leaving(column, blands_rule);
      if (row < 0) break;
      pivot(row, column);
    }
    for (const int i : indices(basic_)) {
      if (basic_[i] < 0) start_[-1 - basic_[i]] += table_(i, size_);
    }
    return std::move(start_);
  }

 private:
  int entering(bool blands_rule) const {
    const auto gains = table_.row(count_of(basic_));
    int best = -1;
    for (const int j : indices(size_)) {
      if ((nonbasic_[j] < 0 ? std::abs(gains[j]) : gains[j]) <= 1e-11) continue;
      if (best < 0 ||
          (blands_rule ? nonbasic_[j] < nonbasic_[best] : std::abs(gains[j]) > std::abs(gains[best])))
        best = j;
    }
    return best;
  }

  // Harris's ratio test: the largest pivot among the rows that block at nearly the same length.
  int leaving(int column, bool blands_rule) const {
    const double sign = table_(count_of(basic_), column) > 0 ? -1 : 1;
    const auto fall = [&](int i) { return basic_[i] < 0 ? 0 : sign * table_(i, column); };
    double length = infinity;
    for (const int i : indices(basic_)) {
      if (fall(i) > 1e-10) length = std::min(length, (std::max(0.0, table_(i, size_)) + 1e-13) / fall(i));
    }
    int best = -1;
    for (const int i : indices(basic_)) {
      if (fall(i) <= 1e-10 || table_(i, size_) > length * fall(i)) continue;
      if (best < 0 || (blands_rule ? basic_[i] < basic_[best] : fall(i) > fall(best))) best = i;
    }
    return best;
  }

  void pivot(int row, int column) {
    const auto lead = table_.row(row);
    const double inverse = 1 / lead[column];
    lead[size_] = std::max(0.0, lead[size_]);
    for (double& entry : lead) entry *= -inverse;
    lead[column] = inverse;
    for (int i = 0; i < table_.rows(); ++i) {
      const auto other = table_.row(i);
      const double factor = other[column];
      if (i == row || factor == 0) continue;
      other[column] = 0;
      for (int j = 0; j <= size_; ++j) other[j] += factor * lead[j];
    }
    std::swap(basic_[row], nonbasic_[column]);
  }

  int size_;
  Matrix table_;
  Vector start_;
  std::vector<int> basic_, nonbasic_;
};

}  // namespace

double HalfSpace::at(const Vector& point) const { return offset + inner(normal, point); }

double HalfSpace::highest_in_box() const {
  return std::accumulate(normal.begin(), normal.end(), offset,
                         [](double sum, double n) { return sum + std::abs(n); });
}

HalfSpace HalfSpace::flipped() const {
  HalfSpace other{-offset, normal};
  for (double& entry : other.normal) entry = -entry;
  return other;
}

bool HalfSpace::is_close_to(const HalfSpace& other) const {
  const auto close = [](double a, double b) { return std::abs(a - b) <= same_side_tolerance; };
  return close(offset, other.offset) && std::ranges::equal(normal, other.normal, close);
}

bool HalfSpace::normalise(double shortest) {
  const double length = std::sqrt(inner(normal, normal));
  if (length <= shortest) return false;
  offset /= length;
  for (double& entry : normal) entry /= length;
  return true;
}

Plane::Plane(const HalfSpace& side)
    : mirror_(side.normal), offset_(side.offset), sign_(side.normal.back() < 0 ? -1 : 1) {
  mirror_.back() += sign_;
}

Vector Plane::reflected(Vector vector) const {
  const double along = inner(vector, mirror_) / std::abs(mirror_.back());
  for (const int j : indices(vector)) vector[j] -= along * mirror_[j];
  return vector;
}

std::optional<HalfSpace> Plane::trace_of(const HalfSpace& side) const {
  HalfSpace trace{side.offset, reflected(side.normal)};
  trace.offset += trace.normal.back() * sign_ * offset_;
  trace.normal.pop_back();
  return trace.normalise(parallel_sine) ? std::optional(std::move(trace)) : std::nullopt;
}

Vector Plane::coordinates_of(const Vector& point) const {
  Vector coordinates = reflected(point);
  coordinates.pop_back();
  return coordinates;
}

Vector Plane::point_at(Vector coordinates, double height) const {
  coordinates.push_back(sign_ * (offset_ - height));
  return reflected(std::move(coordinates));
}

Polytope unit_box(int dimensions) {
  Polytope box(2 * dimensions, {-1, Vector(dimensions)});
  for (const int i : indices(box)) box[i].normal[i / 2] = i % 2 == 0 ? 1 : -1;
  return box;
}

Ball largest_ball(const Polytope& sides, const Vector& near) {
  // The radius is one more coordinate:  offset + normal . t + radius <= 0.
  const Vector upwards = stacked(Vector(near.size()), Vector{1});
  Polytope lifted{{-1, upwards}};
  lifted.reserve(sides.size() + 1);
  double radius = 1;
  for (const HalfSpace& side : sides) {
    std::ranges::copy(side.normal, lifted.emplace_back(HalfSpace{side.offset, upwards}).normal.begin());
    radius = std::min(radius, -side.at(near));
  }
  Ball ball{Simplex(lifted, upwards, stacked(near, Vector{radius})).maximise(), 1};
  ball.centre.pop_back();
  for (const HalfSpace& side : sides) ball.radius = std::min(ball.radius, -side.at(ball.centre));
  return ball;
}

Polytope without_redundancy(Polytope sides, const Vector& inside) {
  const Polytope box = unit_box(count_of(inside));
  int kept = count_of(sides);
  sides.insert(sides.end(), box.begin(), box.end());
  for (int i = kept - 1; i >= 0; --i) {
    HalfSpace side = std::move(sides[i]);
    sides.erase(sides.begin() + i);
    const Vector farthest = Simplex(sides, side.normal, inside).maximise(1e-6 - side.at(inside));
    if (side.at(farthest) > same_side_tolerance) {
      sides.insert(sides.begin() + i, std::move(side));
    } else {
      --kept;
    }
  }
  sides.resize(kept);
  return sides;
}

}  // namespace schedctl::parametric
