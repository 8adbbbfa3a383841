// The division of a schedule into segments between knots, and of segments into elements.
#pragma once

#include "search/sequencing/setting.hpp"

namespace schedctl {

enum class MeshKind {
  // The schedule's boundaries are variables; elements stretch with them. A run's end cannot slide past a due
  // date of
  // its own product, so where the two coincide it may move to one side only.
  sliding_after_dues,
  sliding_before_dues,
  coarse  // On the grid, with long elements far from any boundary.
};

struct Mesh {
  struct Knot {
    double time = 0;
    int boundary = -1;  // In Schedule::boundaries; -1 for a due date.
  };
  // From knot s to knot s + 1.
  struct Segment {
    int phase = 0;  // Between boundaries `phase` and `phase + 1`: gaps are even, runs odd.
    int product = no_product;
    Vector shares;  // The edges of its elements, from 0 to 1; empty if it has none.
  };
  std::vector<Knot> knots;
  std::vector<Segment> segments;
};

Mesh make_mesh(const Setting& setting, const Schedule& schedule, MeshKind kind);

}  // namespace schedctl
