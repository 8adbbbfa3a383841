// Sequences of runs from steady rates and transition times: by annealing, from the slot model, or by the
// linking functions. It sees order books, many grades and narrow bands, but no state that remembers.
#pragma once

#include "search/pool.hpp"
#include "search/proposals.hpp"
#include "search/search.hpp"

namespace schedctl {

class SequenceProposer {
 public:
  SequenceProposer(const Setting& setting, std::span<const Groundwork> groundwork,
                   const SearchOptions& options, Pool& pool, const Budget& budget);

  // Offers the pool the given runs, or those of the paper's recipe that the options name, or else the
  // annealer's. With `is_linear`, the MILP compares sequences, at less cost than NLPs could.
  void propose(bool is_linear);
  // Offers the slot model's own schedule, with a step more in reserve for each run at each call. False if
  // the slot model does not apply.
  bool propose_slots(double work);
  // Shifts the ends of the best plan's runs where the profit's slopes expect a gain. The coarse mesh that
  // gives those has one line, and no modes.
  void shift_boundaries();
  // Whether nothing has beaten what thorough annealing foretold and the NLP bore out: a plan's score, or on a
  // linear plant a shortfall.
  bool is_confirmed() const;
  // The best score of a schedule whose boundaries have been searched on the equations.
  double searched_score() const { return searched_score_; }
  // The pattern, with its modes relaxed, from steady states.
  Candidate from_steady_states(GridPattern pattern) const;
  // Adds what there is to say of the linking functions.
  void describe_in(Plan& plan) const;

 private:
  std::vector<Schedule> starting_schedules() const;
  std::vector<Schedule> no_runs() const;
  std::vector<Proposal> annealed(const std::vector<Schedule>& start,
                                 const std::vector<ProfitEstimate::Outlook>& outlooks,
                                 AnnealingOptions options, int most);
  Proposal best_annealed(const std::vector<Schedule>& start, AnnealingOptions options);
  void anneal_from(const std::vector<Schedule>& start, bool is_linear);
  void compare_on_the_equations(const std::vector<Schedule>& start, const Proposal& first,
                                const std::optional<Draft>& tried, const Budget& budget);
  double error_of(const Estimate& estimate, const std::optional<Draft>& draft) const;
  bool can_hurry(const Draft& draft, const Deadline& deadline) const;
  Draft draft_of(const Schedule& schedule) const;
  Draft linked_from(const Schedule& start);
  void compare(const std::vector<Draft>& candidates, const std::optional<Draft>& known, const Budget& budget);
  double offer(const Proposal& proposal);
  double offer(Candidate candidate);

  const Setting& setting_;
  std::span<const Groundwork> groundwork_;
  const SearchOptions& options_;
  Pool& pool_;
  const Budget& budget_;
  double confirmed_shortfall_ = infinity;
  double confirmed_score_ = -infinity, searched_score_ = -infinity;
  int reserve_steps_ = 0;
  unsigned next_seed_ = 1;
  bool has_tried_links_ = false;
  std::optional<LinkedDraft> linked_;
};

}  // namespace schedctl
