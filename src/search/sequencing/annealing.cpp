#include "search/sequencing/annealing.hpp"

#include <algorithm>
#include <cmath>
#include <random>
#include <utility>

namespace schedctl {
namespace {

// A run, and the idle steps before the transition into it. Any list of these leaves room for every
// transition.
struct Block {
  int product, length, idle;
};
using Blocks = std::vector<Block>;

class Annealer {
 public:
  Annealer(const Setting& setting, const ProfitEstimate& estimate, unsigned seed)
      : setting_(setting), estimate_(estimate), random_(seed) {}

  Blocks blocks_of(const Schedule& schedule) const {
    Blocks blocks;
    double time = 0;
    for (const Run& run : schedule.runs) {
      const int gap =
          estimate_.gap(blocks.empty() ? setting_.products() : blocks.back().product, run.product);
      blocks.push_back({run.product, static_cast<int>(run.length()),
                        std::max(0, static_cast<int>(run.start - time) - gap)});
      time = run.end;
    }
    return blocks;
  }

  // The steps left over after the last run; negative if too many are used. Empty if a transition is
  // impossible.
  std::optional<int> lay_out(const Blocks& blocks, std::vector<Run>& runs) const {
    runs.clear();
    int time = 0, last = setting_.products();
    for (const auto& [product, length, idle] : blocks) {
      const int gap = estimate_.gap(last, product);
      if (gap < 0) return std::nullopt;
      time += idle + gap + length;
      runs.push_back({product, static_cast<double>(time - length), static_cast<double>(time)});
      last = product;
    }
    return setting_.steps() - time - std::max(0, estimate_.gap(last, setting_.products()));
  }

  // Gives or takes steps until `spare` are left over, then tests the rules.
  bool fit(Blocks& blocks, int spare, std::vector<Run>& runs) {
    auto left = lay_out(blocks, runs);
    for (int tries = 0; left && *left != spare && !blocks.empty() && tries < 4; ++tries) {
      Block& block = blocks[below(count_of(blocks))];
      if (*left < spare && block.idle > 0) {
        block.idle = std::max(0, block.idle + *left - spare);
      } else {
        block.length = std::max(setting_.input.rules.min_run_steps, block.length + *left - spare);
      }
      left = lay_out(blocks, runs);
    }
    return left && *left >= 0 &&
           std::ranges::all_of(runs, [&](const Run& run) { return keeps_rules(run, runs); });
  }

  // Changes the blocks, and perhaps the steps to leave over.
  void mutate(Blocks& blocks, int& spare) {
    const int count = count_of(blocks);
    const int kind = count == 0 ? 0 : below(20);
    if (kind >= 10) return trade_steps(blocks, spare);
    if (kind == 9) return merge_neighbours(blocks);
    if (kind <= 2) return insert(blocks, spare);
    const auto one = blocks.begin() + below(count), other = blocks.begin() + below(count);
    const auto first = std::min(one, other), last = std::max(one, other);
    switch (kind) {
      case 3:
        blocks.erase(one);
        break;
      case 4:
        one->product = below(setting_.products());
        break;
      case 5:
        std::iter_swap(one, other);
        break;
      case 6:
        std::swap(one->product, other->product);
        break;
      case 7:
        std::reverse(first, last + 1);
        break;
      default:
        std::rotate(first, below(2) == 0 ? first + 1 : last, last + 1);
    }
    if (below(2) == 0) merge_neighbours(blocks);
  }

  bool accepts(double gain, double temperature) {
    return gain >= 0 || uniform() < std::exp(gain / temperature);
  }

 private:
  int below(int count) { return static_cast<int>(random_() % count); }
  double uniform() { return static_cast<double>(random_()) / std::mt19937::max(); }
  // From 1 up to `most`, each order of magnitude as likely as the next.
  int any_size(int most) { return static_cast<int>(std::pow(most + 1.0, 0.9999 * uniform())); }

  bool keeps_rules(const Run& run, const std::vector<Run>& runs) const {
    if (run.length() < setting_.shortest(run)) return false;
    if (&run != runs.data() && setting_.forbidden_window(*std::prev(&run), run)) return false;
    const auto counts = [&](const Run& other) {
      return other.product == run.product && !setting_.continues_a_run(other);
    };
    return !setting_.input.rules.max_runs ||
           std::ranges::count_if(runs, counts) <= setting_.runs_left(run.product);
  }

  void trade_steps(Blocks& blocks, int& spare) {
    const auto pick = [&](int near) -> int& {
      if (below(8) == 0) return spare;
      Block& block = blocks[std::clamp(near, 0, count_of(blocks) - 1)];
      return below(4) == 0 ? block.idle : block.length;
    };
    const int at = below(count_of(blocks));
    int& giver = pick(at);
    int& taker = pick(below(2) == 0 ? at + below(3) - 1 : below(count_of(blocks)));
    const int steps = std::min(giver, any_size(setting_.steps() / 2));
    giver -= steps;
    taker += steps;
  }

  // A new run, between two others or in the middle of one.
  void insert(Blocks& blocks, int& spare) {
    Block fresh{below(setting_.products()),
                setting_.input.rules.min_run_steps - 1 + any_size(setting_.steps() / 2), 0};
    auto at = blocks.begin() + below(count_of(blocks) + 1);
    if (at != blocks.end() && at->length > 1 && below(2) == 0) {
      const Block head{at->product, 1 + below(at->length - 1), std::exchange(at->idle, 0)};
      at->length -= head.length;
      at = blocks.insert(at, head) + 1;
      // The new run and its transitions replace the middle of the old one.
      const int needed = fresh.length + estimate_.gap(head.product, fresh.product) +
                         estimate_.gap(fresh.product, head.product);
      if (at->length > needed) at->length -= needed;
    }
    blocks.insert(at, fresh);
    if (below(2) == 0) spare = std::max(0, spare - 2 * fresh.length);
  }

  // Fills the pauses between runs of one product.
  static void merge_neighbours(Blocks& blocks) {
    for (int b = count_of(blocks) - 1; b > 0; --b) {
      if (blocks[b].product != blocks[b - 1].product) continue;
      blocks[b - 1].length += blocks[b].idle + 1 + blocks[b].length;
      blocks.erase(blocks.begin() + b);
    }
  }

  const Setting& setting_;
  const ProfitEstimate& estimate_;
  std::mt19937 random_;
};

// The best schedule for each sequence; only the leading sequences are kept.
class Leaders {
 public:
  void offer(const std::vector<Run>& runs, double estimate) {
    constexpr int most = 8;
    if (count_of(leaders_) == most && estimate <= leaders_.back().estimate) return;
    const std::vector<int> changes = Schedule{runs}.changes();
    const auto same = std::ranges::find_if(
        leaders_, [&](const Proposal& known) { return known.schedule.changes() == changes; });
    if (same != leaders_.end() && estimate <= same->estimate) return;
    if (same != leaders_.end()) leaders_.erase(same);
    leaders_.insert(std::ranges::upper_bound(leaders_, estimate, std::greater(), &Proposal::estimate),
                    {{runs}, estimate});
    if (count_of(leaders_) > most) leaders_.pop_back();
  }
  std::vector<Proposal> take() { return std::move(leaders_); }

 private:
  std::vector<Proposal> leaders_;
};

}  // namespace

std::vector<Proposal> anneal(const Setting& setting, const ProfitEstimate& estimate, const Schedule& start,
                             unsigned seed, const Deadline& deadline) {
  Annealer annealer(setting, estimate, seed);
  std::vector<Run> runs;
  Blocks current = annealer.blocks_of(start), trial;
  if (!annealer.fit(current, 0, runs)) current.clear();
  int spare = annealer.lay_out(current, runs).value();
  double value = estimate(runs);
  Leaders leaders;
  leaders.offer(runs, value);

  constexpr int coolings = 4;
  const double choices = setting.products() + std::min(count_of(setting.due_steps()), 20) / 2.0;
  const int moves = static_cast<int>(
      std::min(400000.0, 2500 * std::pow(choices, 1.5) * std::max(1.0, setting.steps() / 200.0)));
  const double hottest = 0.015 * setting.step_money() * std::max(setting.steps(), 50),
               coldest = 0.005 * setting.step_money();
  for (int cooling = 0; cooling < coolings && !deadline.passed(); ++cooling) {
    for (int move = 0; move < moves; ++move) {
      trial = current;
      int trial_spare = spare;
      annealer.mutate(trial, trial_spare);
      if (!annealer.fit(trial, trial_spare, runs)) continue;
      const double trial_value = estimate(runs);
      leaders.offer(runs, trial_value);
      if (!annealer.accepts(trial_value - value,
                            hottest * std::pow(coldest / hottest, static_cast<double>(move) / moves)))
        continue;
      current.swap(trial);
      spare = annealer.lay_out(current, runs).value();
      value = trial_value;
    }
  }
  auto proposals = leaders.take();
  for (Proposal& proposal : proposals) proposal.schedule = setting.made_lawful(proposal.schedule);
  return proposals;
}

}  // namespace schedctl
