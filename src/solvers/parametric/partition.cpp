// The search starts in one region and steps across each facet. A facet may border several regions
// (Spjotvold and others, 2006), so what the neighbour leaves of it is searched again until nothing is left.
// The feasible set is convex, so every region is reached.
#include "solvers/parametric/partition.hpp"

#include <algorithm>
#include <cmath>
#include <random>
#include <unordered_map>
#include <utility>

#include "solvers/parametric/tableau.hpp"

namespace schedctl::parametric {
namespace {

// In scaled parameters. A region thinner than the step may be passed over; a look-up bridges such gaps.
constexpr double crossing_step = 1e-8;
constexpr double least_radius = 3 * crossing_step;

Polytope traces_on(const Plane& plane, const Polytope& sides) {
  Polytope traces;
  for (const HalfSpace& side : sides) {
    if (auto trace = plane.trace_of(side)) traces.push_back(std::move(*trace));
  }
  return traces;
}

Polytope sides_of(const Tableau& tableau) {
  Polytope sides;
  for (const int pair : indices(tableau.pairs())) {
    if (auto side = tableau.side(pair)) sides.push_back(std::move(*side));
  }
  return sides;
}

Matrix as_rows(const Polytope& sides, int dimensions) {
  Matrix rows(0, dimensions + 1);
  for (const HalfSpace& side : sides) rows.add_row(stacked(Vector{side.offset}, side.normal));
  return rows;
}

class Explorer {
 public:
  Explorer(const Subproblem& problem, Tableau root)
      : problem_(problem),
        root_(std::move(root)),
        dimensions_(problem.cost.columns() - problem.variables - 1),
        box_(unit_box(dimensions_)) {}

  Partition run(const std::function<void()>& on_region) {
    Partition partition;
    find_first_region();
    for (int next = 0; next < count_of(found_); ++next) {
      on_region();
      partition.regions.push_back(explore(Found(found_[next])));
    }
    if (!found_.empty())
      partition.limits = as_rows(without_redundancy(limits_, found_[0].inside), dimensions_);
    return partition;
  }

 private:
  struct Found {
    Basis basis;
    Vector inside;
  };
  // Part of a facet: sides within its plane.
  struct Piece {
    Polytope sides;
    Ball ball;
  };

  // Centres of balls often lie on a boundary between regions; a point shaken at random does not.
  Vector shaken(Vector point) {
    for (double& t : point)
      t += crossing_step / 2 * (random_() / 4294967296.0 - 0.5) / std::sqrt(dimensions_);
    return point;
  }

  int number_of(const Basis& basis, const Vector& inside) {
    const auto [entry, is_new] = numbers_.emplace(basis, count_of(found_));
    if (is_new) found_.push_back({basis, inside});
    return entry->second;
  }

  void add_limit(const HalfSpace& limit) {
    if (std::ranges::none_of(limits_, [&](const HalfSpace& known) { return known.is_close_to(limit); }))
      limits_.push_back(limit);
  }

  // Each centre that proves infeasible is cut off.
  void find_first_region() {
    for (;;) {
      const Ball ball = largest_ball(stacked(limits_, box_), Vector(dimensions_));
      if (ball.radius <= least_radius) return;
      Tableau tableau = root_;
      const Vector point = shaken(ball.centre);
      auto limit = tableau.move_to(point);
      if (!limit) {
        number_of(tableau.basis(), point);
        return;
      }
      if (!limit->normalise()) return;
      limits_.push_back(*limit);
    }
  }

  Region explore(const Found& found) {
    const Tableau tableau = root_.with_basis(found.basis);
    const Polytope sides = sides_of(tableau), facets = without_redundancy(sides, found.inside);
    Region region{as_rows(facets, dimensions_)};
    const Polytope boundary = stacked(facets, box_);
    for (const HalfSpace& facet : facets) {
      const Plane plane(facet);
      Piece whole{traces_on(plane, boundary)};
      whole.ball = largest_ball(whole.sides, plane.coordinates_of(found.inside));
      region.neighbours.push_back(cross(tableau, plane, std::move(whole), traces_on(plane, sides)));
    }
    Matrix law = tableau.solution();  // [x; 1; t] from [1; t].
    const Matrix same = Matrix::identity(dimensions_ + 1);
    for (const int i : indices(same.rows())) law.add_row(same.row(i));
    region.law = problem_.outputs * law;
    region.cost = packed_cost(law.transposed() * (problem_.cost * law));
    return region;
  }

  // Finds every region beyond the facet, and returns the first. `implied` sides hold all over the facet.
  int cross(const Tableau& from, const Plane& facet, Piece whole, const Polytope& implied) {
    int first = no_region;
    for (std::vector<Piece> open{std::move(whole)}; !open.empty();) {
      Piece piece = std::move(open.back());
      open.pop_back();
      if (piece.ball.radius <= least_radius) continue;
      const Vector beyond = shaken(facet.point_at(piece.ball.centre, crossing_step));
      Tableau tableau = from;
      if (const auto limit = tableau.move_to(beyond)) {
        add_limit(*limit);
        subtract({limit->flipped()}, facet, implied, std::move(piece), open);
        continue;
      }
      const int neighbour = number_of(tableau.basis(), beyond);
      if (first == no_region) first = neighbour;
      subtract(sides_of(tableau), facet, implied, std::move(piece), open);
    }
    return first;
  }

  // Adds the parts of the piece that lie outside `covered`, which is widened to reach back over the step.
  static void subtract(const Polytope& covered, const Plane& facet, const Polytope& implied, Piece piece,
                       std::vector<Piece>& open) {
    for (HalfSpace side : covered) {
      const auto trace = facet.trace_of(side);
      if (!trace ||
          std::ranges::any_of(implied, [&](const HalfSpace& known) { return known.is_close_to(*trace); }))
        continue;
      side.offset -= 2 * crossing_step;
      const HalfSpace widened = facet.trace_of(side).value_or(*trace);
      piece.sides.push_back(widened.flipped());
      Ball ball = largest_ball(piece.sides, piece.ball.centre);
      if (ball.radius > least_radius) open.push_back({piece.sides, std::move(ball)});
      piece.sides.back() = widened;
    }
  }

  const Subproblem& problem_;
  Tableau root_;
  int dimensions_;
  Polytope box_, limits_;
  std::vector<Found> found_;
  std::unordered_map<Basis, int> numbers_;
  std::mt19937 random_{1};  // NOLINT: a fixed seed makes maps repeatable.
};

}  // namespace

Vector packed_cost(const Matrix& form) {
  Vector cost;
  for (const int i : indices(form.rows())) {
    for (int j = i; j < form.rows(); ++j) cost.push_back(i == j ? form(i, i) : form(i, j) + form(j, i));
  }
  if (std::all_of(cost.begin() + form.rows(), cost.end(), [](double c) { return c == 0; }))
    cost.resize(form.rows());
  return cost;
}

Partition partition_of(const Subproblem& problem, const std::function<void()>& on_region) {
  auto root = Tableau::of(problem);
  return root ? Explorer(problem, std::move(*root)).run(on_region) : Partition{};
}

}  // namespace schedctl::parametric
