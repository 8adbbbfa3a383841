// Polytopes within the box [-1, 1]^p of scaled parameters.
#pragma once

#include <optional>

#include "base/numbers.hpp"

namespace schedctl::parametric {

// The points where  offset + normal . t <= 0.  With a unit normal, that value is a distance.
struct HalfSpace {
  double offset = 0;
  Vector normal;

  double at(const Vector& point) const;
  double highest_in_box() const;
  HalfSpace flipped() const;
  bool is_close_to(const HalfSpace& other) const;
  // Makes the normal a unit vector. False, with nothing changed, if its length is `shortest` or less.
  bool normalise(double shortest = 0);
};

// The boundary of a half-space with a unit normal, in coordinates of its own, which are one fewer.
class Plane {
 public:
  explicit Plane(const HalfSpace& side);

  // The side as it cuts the plane, normalised; empty if the two are parallel.
  std::optional<HalfSpace> trace_of(const HalfSpace& side) const;
  Vector coordinates_of(const Vector& point) const;
  // The point that lies this far outside the half-space.
  Vector point_at(Vector coordinates, double height) const;

 private:
  Vector reflected(Vector vector) const;

  Vector mirror_;  // Of the Householder reflection that turns the normal along the last axis.
  double offset_, sign_;
};

using Polytope = std::vector<HalfSpace>;

Polytope unit_box(int dimensions);

struct Ball {
  Vector centre;
  double radius = 0;  // Negative if the polytope is empty; at most 1.
};

// The Chebyshev ball. The normals must be unit vectors; the search starts at `near`.
Ball largest_ball(const Polytope& sides, const Vector& near);

// Those of the sides that neither the box nor the others imply. `inside` must satisfy them all.
Polytope without_redundancy(Polytope sides, const Vector& inside);

}  // namespace schedctl::parametric
