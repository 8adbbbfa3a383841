// The division of a schedule into segments between knots, and of segments into elements.
#pragma once

#include "search/sequencing/setting.hpp"

namespace schedctl {

enum class MeshKind {
  sliding,  // The schedule's boundaries are variables; elements stretch with them.
  coarse,   // On the grid, with long elements far from any boundary.
  exact     // One element for each step.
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

// A boundary cannot slide past a due date; where the two coincide, `dues_first` says which comes first.
Mesh make_mesh(const Setting& setting, const Schedule& schedule, MeshKind kind, bool dues_first = true);

}  // namespace schedctl
