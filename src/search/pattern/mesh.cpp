#include "search/pattern/mesh.hpp"

#include <algorithm>
#include <cmath>

namespace schedctl {
namespace {

// Whole steps in each element: `smallest` at both ends, growing with the distance from them up to `largest`.
Vector graded_shares(int steps, int smallest, double growth, int largest) {
  std::vector<int> edges{0, steps};
  for (int done = 0; done < steps - done;) {
    const int size = std::clamp(static_cast<int>(done * growth), smallest, std::max(smallest, largest));
    const int middle = steps - 2 * done;
    if (middle <= size) break;
    done += std::min(size, middle / 2);
    edges.insert(edges.end(), {done, steps - done});
  }
  std::ranges::sort(edges);
  edges.erase(std::unique(edges.begin(), edges.end()), edges.end());
  Vector shares;
  for (const int edge : edges) shares.push_back(static_cast<double>(edge) / steps);
  return shares;
}

Vector element_shares(const Setting& setting, double length, bool is_run, MeshKind kind) {
  constexpr int least_sliding_elements = 3, long_gap = 48;
  const int steps =
      std::max(static_cast<int>(std::lround(length)), kind != MeshKind::coarse ? least_sliding_elements : 0);
  if (steps == 0) return {};
  if (is_run) return graded_shares(steps, 1, 0.7, setting.coarse_steps());
  return graded_shares(steps, steps > long_gap ? 2 : 1, 0.17, setting.coarse_steps());
}

}  // namespace

Mesh make_mesh(const Setting& setting, const Schedule& schedule, MeshKind kind) {
  const bool dues_first = kind != MeshKind::sliding_before_dues;
  const Vector boundaries = schedule.boundaries(setting.steps());
  Mesh mesh{.knots = {{0, 0}}};
  for (const int phase : indices(count_of(boundaries) - 1)) {
    const int product = phase % 2 == 1 ? schedule.runs[phase / 2].product : no_product;
    const auto add_segment = [&](Mesh::Knot end) {
      mesh.segments.push_back(
          {phase, product,
           element_shares(setting, end.time - mesh.knots.back().time, product != no_product, kind)});
      mesh.knots.push_back(end);
    };
    const double end = boundaries[phase + 1];
    constexpr double hair = 1e-3;
    if (product != no_product) {
      for (const int due : setting.due_steps(product)) {
        if (due > boundaries[phase] + hair && due < end + (dues_first ? hair : -hair))
          add_segment({static_cast<double>(due)});
      }
    }
    add_segment({end, phase + 1});
  }
  return mesh;
}

}  // namespace schedctl
