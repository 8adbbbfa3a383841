#pragma once

#include <optional>

#include "base/deadline.hpp"
#include "plant/scales.hpp"

namespace schedctl {

struct SteadyState {
  Vector states, inputs;

  template <class Archive>
  void serialize(Archive& archive) {
    archive(states, inputs);
  }
};

struct SteadyQuery {
  enum class Aim {
    central,     // Qualities as near their targets as possible, then inputs nearest their initial values.
    profitable,  // The best rate of profit anywhere in the bands, counting the shortage cost avoided.
    cheapest
  };
  SteadyPoint at;
  std::optional<int> line;  // Absent: the product on every line that can make it.
  int step = 0;             // Whose signals apply.
  Aim aim = Aim::central;
  Vector factors;  // Empty: their expected values.
  // Lets states that change little within a horizon, such as a catalyst's activity, stay where they start.
  bool freeze_slow_states = false;
  bool keeps_running = false;         // Holds the inputs that run to produce within their running limits.
  const SteadyState* near = nullptr;  // Where to start the search; by default the initial values.
};

// True for an input whose running() is in the plant's equations. There is then nothing between idle and
// running for a relaxation to use, and a product is first sought with the input running.
bool runs_to_produce(const Problem& input, int j);

// A steady state within all limits and the product's bands, if a local search from several starts finds one.
std::optional<SteadyState> find_steady_state(const Problem& input, const Scales& scales,
                                             const SteadyQuery& query);

// Why find_steady_state found none, such as "P2 needs Q of at least 3.71 MW to hold, but its limit is 3".
std::string explain_no_steady_state(const Problem& input, const Scales& scales, const SteadyQuery& query);

// The largest real part among the eigenvalues of the Jacobian there; positive means unstable.
double growth_rate(const Problem& input, const SteadyState& steady, int step = 0);

// The initial values, or the steady state that `plant.start_at` asks for. Throws InputError if there is no
// such state.
SteadyState starting_point(const Problem& input);

}  // namespace schedctl
