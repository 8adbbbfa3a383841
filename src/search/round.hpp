// One round of the search: which heuristic has the next turn, and with how much work.
//
// Each gets a first turn. It earns a longer one by a gain that is worth the work, or is lent one while that
// is cheap and it has hope. A move is also due whenever the best plan has changed.
#pragma once

#include <functional>

#include "search/pool.hpp"
#include "search/tuning.hpp"

namespace schedctl {

// What a heuristic expects of more work from the same start: nothing; little, unless it has just gained;
// something; or more than its rivals do.
enum class Prospect { none, poor, good, best };

struct Heuristic {
  const char* name;
  Pace pace;
  std::function<Prospect(double work)> take_turn;
  // The highest prospect that what the others have found leaves it. Empty if it should have no turn for now.
  std::function<std::optional<Prospect>()> hope;
  bool is_move = false;  // It starts from the pool's base.
};

// The heuristics come in the order of their first turns. A later round, with a higher `number`, has more
// work.
void search_round(std::vector<Heuristic> heuristics, int number, const Pool& pool,
                  const std::function<bool()>& is_over);

}  // namespace schedctl
