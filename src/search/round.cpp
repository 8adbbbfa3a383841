#include "search/round.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "base/progress.hpp"

namespace schedctl {
namespace {

struct Entrant : Heuristic {
  // Of its last turn: the work given and used, the pool's standing before, and the gain as a share of the
  // stake.
  double work = 0, used = 0, start = -infinity, gain = 0;
  Prospect prospect = Prospect::none;
  double spent = 0;  // In all.
};

class Round {
 public:
  Round(std::vector<Heuristic> heuristics, int number, const Pool& pool) : number_(number), pool_(pool) {
    for (Heuristic& heuristic : heuristics) entrants_.push_back({std::move(heuristic)});
  }

  // Of those that are due, the one that has had the least work. False if there is none, or the work is spent.
  bool give_a_turn() {
    const auto place = [&](const Entrant& entrant) {
      return std::pair(work_due(entrant) == 0, entrant.spent);
    };
    const auto next = std::ranges::min_element(entrants_, {}, place);
    if (next == entrants_.end() || work_due(*next) == 0 || spent_ > most_work()) return false;
    const bool is_first_turn = next->work == 0;
    take_turn(*next, std::min(work_due(*next), is_first_turn ? most_work() : most_work() / 3));
    if (is_first_turn) return true;
    spent_ += next->used;
    gain_ += next->gain;
    return true;
  }

 private:
  double least_work() const {
    return number_ * std::max(tuning.least_work, tuning.share_of_a_plan * pool_.dearest());
  }
  double most_work() const {
    return number_ * std::max(tuning.most_work, tuning.most_plans * pool_.dearest());
  }

  // 0 if it is not due.
  double work_due(const Entrant& entrant) const {
    const std::optional<Prospect> hope = entrant.hope();
    if (!hope) return 0;
    if (entrant.work == 0) return entrant.pace.first * least_work();
    const double more = entrant.work * entrant.pace.growth;
    const Prospect prospect = std::min(entrant.prospect, *hope);
    if (prospect != Prospect::none && (has_earned(entrant, more) || is_lent(entrant, more, prospect)))
      return more;
    const bool has_new_start = entrant.is_move && pool_.gain_since(entrant.start) > tuning.least_gain;
    return has_new_start ? std::min(entrant.work, std::max(entrant.pace.patience, least_work())) : 0;
  }

  bool has_earned(const Entrant& entrant, double work) const {
    return entrant.gain >
           std::max(tuning.least_gain, tuning.price_of_work * work * tuning.least_work / least_work());
  }

  // Without a plan, even a poor prospect is worth following.
  bool is_lent(const Entrant& entrant, double work, Prospect prospect) const {
    const bool has_plan = pool_.best().plan.has_value(), was_short_of_work = entrant.used > entrant.work / 5;
    double patience = entrant.pace.patience;
    if (prospect == Prospect::best)
      patience =
          std::max(patience, has_plan ? tuning.patience_of_the_leader : tuning.patience_without_a_plan);
    // The more that later turns have gained, the further the first ones were from the best.
    const double allowance =
        tuning.short_round +
        (has_plan ? std::min(tuning.work_for_a_gain * std::max(0.0, gain_ - tuning.usual_gain),
                             tuning.most_for_gains)
                  : 0);
    patience = std::max(patience, std::min(allowance - spent_, tuning.patience_without_a_plan));
    return work <= patience && was_short_of_work && (!has_plan || prospect >= Prospect::good);
  }

  void take_turn(Entrant& entrant, double work) {
    const WorkMeter meter;
    entrant.start = pool_.standing();
    entrant.prospect = entrant.is_move && !pool_.base() ? Prospect::none : entrant.take_turn(work);
    entrant.gain = pool_.gain_since(entrant.start);
    entrant.work = work;
    entrant.used = meter.units();
    entrant.spent += std::max(entrant.used, std::min(work, 1.0) / 10);
    if (entrant.used == 0) return;
    progress(fmt::format("{} with {:.2g} of work took {:.2g}; the best is {:.6g}", entrant.name, work,
                         entrant.used, pool_.best().score()));
  }

  std::vector<Entrant> entrants_;
  int number_;
  const Pool& pool_;
  double spent_ = 0, gain_ = 0;  // After the first turns.
};

}  // namespace

void search_round(std::vector<Heuristic> heuristics, int number, const Pool& pool,
                  const std::function<bool()>& is_over) {
  Round round(std::move(heuristics), number, pool);
  while (!is_over() && round.give_a_turn()) {
  }
}

}  // namespace schedctl
