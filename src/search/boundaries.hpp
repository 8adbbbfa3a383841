// Where the runs of a given sequence should start and end.
#pragma once

#include "search/pattern/realize.hpp"
#include "search/sequencing/estimate.hpp"

namespace schedctl {

// On a short horizon one step is a large change, which slopes foretell less well, but trials are cheap.
bool is_short(const Setting& setting);

// A smaller gain does not pay for a solve.
double worthwhile_gain(const Setting& setting);

// True if a phase changed so much that its mesh no longer suits it, or a due date may be holding it back.
bool needs_new_mesh(const Setting& setting, const Schedule& before, const Schedule& after);

// Which of the successive meshes to solve on.
struct Meshes {
  int first = 0, end = 3;
};

// Optimises the boundaries in continuous time, on a new mesh for as long as one is needed.
std::optional<Draft> slide_boundaries(const Setting& setting, const Schedule& schedule, const Profile& guess,
                                      PhaseOptions options, const Deadline& deadline, Meshes meshes = {});

// The draft's schedule with a run wherever a gap's path stays in some product's bands for long enough.
Schedule with_passing_runs(const Setting& setting, const Draft& draft);

// The nearest schedule on the grid that leaves each gap about as long.
Schedule round_to_grid(const Setting& setting, const Schedule& schedule);

// Rounding may leave a firm order short. This shifts gaps for as long as the estimate then finds less
// missing.
Schedule with_amounts_met(const Setting& setting, Schedule schedule, const ProfitEstimate& estimate);

// Solves a schedule on the grid, roughly: on a coarse mesh, and with no check.
std::optional<Draft> try_schedule(const Setting& setting, const Schedule& schedule, const Profile& guess,
                                  const PhaseOptions& options, const Deadline& deadline);

struct BoundarySearch {
  PhaseOptions options;
  int most_trials = 0;
  bool may_drop_runs = true;
  double to_beat = -infinity;  // The score of another sequence; moves that cannot reach it are not tried.
  std::optional<Schedule> continuous;  // The same runs with their best boundaries off the grid, if known.
  double ceiling = infinity;           // Their score.
  const ProfitEstimate* estimate = nullptr;
};

// Moves boundaries by whole steps while that pays. Returns the best draft, on a coarse mesh.
std::optional<Draft> search_boundaries(const Setting& setting, const Schedule& schedule, const Profile& guess,
                                       const BoundarySearch& search, const Budget& budget);

}  // namespace schedctl
