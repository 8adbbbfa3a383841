// Local search on the pattern, with one NLP for each trial. It needs no model but the plant's own, so it
// serves where a linearisation misleads and bands are too narrow for dynamic programming.
//
// A track is one line's products, or one input's modes, by step. An edit moves an end of a block, or both, or
// gives the block to the one before it; on one track, or on all at once.
#pragma once

#include "base/dice.hpp"
#include "search/pool.hpp"

namespace schedctl {

class PatternEdits {
 public:
  PatternEdits(const Setting& setting, Pool& pool)
      : setting_(setting), pool_(pool), keeps_runs_(pool.runs() != nullptr) {}

  // Tries new edits of the pool's best in a random order, and repeats one that gains, until the work is
  // spent. Returns whether any is left untried.
  bool try_some(const Deadline& deadline);

 private:
  bool gains(Candidate candidate, const Deadline& deadline);

  const Setting& setting_;
  Pool& pool_;
  bool keeps_runs_;
  std::vector<GridPattern> tried_;
  Dice dice_{3};
};

}  // namespace schedctl
