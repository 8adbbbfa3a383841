#include "search/sequencing/annealing.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "base/dice.hpp"
#include "market/rows.hpp"

namespace schedctl {
namespace {

// A run, and the idle steps before the transition into it. Any list of these leaves room for every
// transition.
struct Block {
  int product, length, idle;
};

struct LineBlocks {
  std::vector<Block> blocks;
  int spare = 0;  // The steps left over after the last run.
};

// The moves on one line.
class LineMoves {
 public:
  LineMoves(const Setting& setting, const ProfitEstimate& estimate, int line, Dice& dice)
      : setting_(setting.line(line)), estimate_(estimate), line_(line), dice_(dice) {
    for (const int p : indices(setting.products())) {
      if (setting_.can_make(p) && p != setting_.filler()) makes_.push_back(p);
    }
  }

  LineBlocks blocks_of(const Schedule& schedule) const {
    LineBlocks line;
    double time = 0;
    for (const Run& run : schedule.runs) {
      const int least =
          gap(line.blocks.empty() ? setting_.products() : line.blocks.back().product, run.product);
      line.blocks.push_back({run.product, static_cast<int>(run.length()),
                             std::max(0, static_cast<int>(run.start - time) - least)});
      time = run.end;
    }
    return line;
  }

  // Gives or takes steps, first around block `near`, until the spare ones are left over. Then tests the
  // rules.
  bool fit(LineBlocks& line, int near, std::vector<Run>& runs) {
    auto& blocks = line.blocks;
    auto left = steps_left(blocks);
    if (!left) return false;
    for (int tries = 0; *left != line.spare && !blocks.empty() && tries < 4; ++tries) {
      const int count = count_of(blocks);
      Block& block = blocks[dice_.below(3) > 0 ? std::clamp(near + dice_.below(3) - 1, 0, count - 1)
                                               : dice_.below(count)];
      const int surplus = *left - line.spare;
      const bool moves_idle = surplus < 0 ? block.idle > 0 : dice_.below(3) == 0;
      int& steps = moves_idle ? block.idle : block.length;
      const int changed =
          std::max(moves_idle ? 0 : std::min(steps, setting_.input.rules.min_run_steps), steps + surplus);
      *left -= changed - steps;
      steps = changed;
    }
    line.spare = *left;
    if (*left < 0) return false;
    runs.resize(blocks.size());
    int time = 0, last = setting_.products();
    for (auto run = runs.begin(); const auto& [product, length, idle] : blocks) {
      time += idle + gap(std::exchange(last, product), product) + length;
      *run++ = {product, static_cast<double>(time - length), static_cast<double>(time)};
    }
    return !takes_a_short_cut(runs) && setting_.rules.allow(runs);
  }

  // Returns the block around which it changed the line.
  int mutate(LineBlocks& line) {
    auto& blocks = line.blocks;
    if (makes_.empty()) return 0;
    const int kind = blocks.empty() ? 0 : dice_.below(20);
    if (kind >= 10) return trade_steps(line);
    if (kind <= 2)
      return insert(line, any_product(),
                    setting_.input.rules.min_run_steps - 1 + dice_.any_size(setting_.steps() / 2));
    const int at = dice_.below(count_of(blocks));
    const auto one = blocks.begin() + at, other = blocks.begin() + dice_.below(count_of(blocks));
    const auto first = std::min(one, other), last = std::max(one, other);
    switch (kind) {
      case 3:
        blocks.erase(one);
        break;
      case 4:
        one->product = any_product();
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
      case 8:
        std::rotate(first, dice_.below(2) == 0 ? first + 1 : last, last + 1);
        break;
      default:
        break;
    }
    if (kind == 9 || dice_.below(2) == 0) merge_neighbours(blocks);
    return at;
  }

  // A new run, between two others or in the middle of one. Returns its place.
  int insert(LineBlocks& line, int product, int length) {
    auto& blocks = line.blocks;
    auto at = blocks.begin() + dice_.below(count_of(blocks) + 1);
    if (at != blocks.end() && at->length > 1 && dice_.below(2) == 0) {
      const Block head{at->product, 1 + dice_.below(at->length - 1), std::exchange(at->idle, 0)};
      at->length -= head.length;
      at = blocks.insert(at, head) + 1;
      // The new run and its transitions replace the middle of the old one.
      const int needed = length + gap(head.product, product) + gap(product, head.product);
      if (at->length > needed) at->length -= needed;
    }
    at = blocks.insert(at, {product, length, 0});
    if (dice_.below(2) == 0) line.spare = std::max(0, line.spare - 2 * length);
    return static_cast<int>(at - blocks.begin());
  }

 private:
  int gap(int from, int to) const { return estimate_.gap(line_, from, to); }
  int any_product() { return makes_[dice_.below(count_of(makes_))]; }

  // Negative if too many are used. Empty if a transition is impossible.
  std::optional<int> steps_left(const std::vector<Block>& blocks) const {
    int left = setting_.steps(), last = setting_.products();
    for (const auto& [product, length, idle] : blocks) {
      const int least = gap(std::exchange(last, product), product);
      if (least < 0) return std::nullopt;
      left -= idle + least + length;
    }
    return left - std::max(0, gap(last, setting_.products()));
  }

  // A product with wide bands is quick to reach from any other, and to leave. But the way through it is no
  // faster than the direct one.
  bool takes_a_short_cut(const std::vector<Run>& runs) const {
    for (int r = 1; r < count_of(runs); ++r) {
      const Run before = r > 1 ? runs[r - 2] : Run{setting_.products()};
      if (runs[r].start - before.end < gap(before.product, runs[r].product)) return true;
    }
    return false;
  }

  int trade_steps(LineBlocks& line) {
    const int count = count_of(line.blocks);
    const auto pick = [&](int near) -> int& {
      if (dice_.below(8) == 0) return line.spare;
      Block& block = line.blocks[std::clamp(near, 0, count - 1)];
      return dice_.below(4) == 0 ? block.idle : block.length;
    };
    const int at = dice_.below(count);
    int& giver = pick(at);
    int& taker = pick(dice_.below(2) == 0 ? at + dice_.below(3) - 1 : dice_.below(count));
    const int steps = std::min(giver, dice_.below(2) == 0 ? 1 : dice_.any_size(setting_.steps() / 2));
    giver -= steps;
    taker += steps;
    return at;
  }

  // Fills the pauses between runs of one product.
  static void merge_neighbours(std::vector<Block>& blocks) {
    for (int b = count_of(blocks) - 1; b > 0; --b) {
      if (blocks[b].product != blocks[b - 1].product) continue;
      blocks[b - 1].length += blocks[b].idle + 1 + blocks[b].length;
      blocks.erase(blocks.begin() + b);
    }
  }

  const Setting& setting_;
  const ProfitEstimate& estimate_;
  int line_;
  Dice& dice_;
  std::vector<int> makes_;
};

// The best schedule for each sequence; only the leading sequences are kept.
class Leaders {
 public:
  explicit Leaders(double tie) : tie_(tie) {}

  void offer(const LineRunLists& runs, Estimate estimate, double value) {
    constexpr int most = 8;
    if (count_of(leaders_) == most && value <= leaders_.back().value + tie_) return;
    const std::uint64_t sequence = sequence_of(runs);
    const auto same = std::ranges::find(leaders_, sequence, &Leader::sequence);
    if (same != leaders_.end() && value <= same->value + tie_) return;
    if (same != leaders_.end()) leaders_.erase(same);
    leaders_.insert(std::ranges::upper_bound(leaders_, value - tie_, std::greater(), &Leader::value),
                    {runs, estimate, value, sequence});
    if (count_of(leaders_) > most) leaders_.pop_back();
  }

  bool is_complete() const { return leaders_.front().estimate.missing == 0; }
  double best() const { return leaders_.front().value; }

  std::vector<Proposal> proposals(const Setting& setting) const {
    std::vector<Proposal> found;
    for (const Leader& leader : leaders_) {
      found.push_back({.estimate = leader.estimate});
      for (const int l : indices(leader.runs))
        found.back().lines.push_back(setting.line(l).made_lawful({leader.runs[l]}));
    }
    return found;
  }

 private:
  struct Leader {
    LineRunLists runs;
    Estimate estimate;
    double value;
    std::uint64_t sequence;
  };

  // A hash of the products in order, in which a pause does not count.
  static std::uint64_t sequence_of(const LineRunLists& runs) {
    std::uint64_t hash = 0;
    for (const auto& line : runs) {
      hash = hash * 1000003 + 1;
      for (int last = no_product; const Run& run : line) {
        if (std::exchange(last, run.product) != run.product) hash = hash * 1000003 + 2 + run.product;
      }
    }
    return hash;
  }

  double tie_;
  std::vector<Leader> leaders_;
};

class Annealer {
 public:
  Annealer(const Setting& setting, const ProfitEstimate& estimate, const std::vector<Schedule>& start,
           const AnnealingOptions& options)
      : setting_(setting), estimate_(estimate), dice_(options.seed), runs_(start.size()), tie_(options.tie) {
    for (const int l : indices(start)) {
      LineMoves& moves = moves_.emplace_back(setting, estimate, l, dice_);
      LineBlocks& line = lines_.emplace_back(moves.blocks_of(start[l]));
      if (moves.fit(line, 0, runs_[l])) continue;
      line = moves.blocks_of(setting.line(l).made_lawful({}));
      line.spare = setting.steps();
      if (!moves.fit(line, 0, runs_[l])) runs_[l].clear();
    }
    current_ = estimate(runs_);
    leaders_.offer(runs_, current_, merit(setting, current_));
  }

  // A high price on what is missing would bar the way between feasible schedules, so it rises only as the
  // temperature falls. Returns the best merit met.
  double cool(int moves, double noise, const Deadline& deadline) {
    // In a typical step's money. At first a loss of 1.5 % of the horizon's money is taken one time in e.
    const double hottest = 0.015 * std::max(setting_.steps(), 50), coldest = 0.002;
    const double first_price = 0.02 * shortfall_penalty(setting_.scales),
                 last_price = shortfall_penalty(setting_.scales);
    const double cooling = std::pow(coldest / hottest, 1.0 / moves),
                 rising = std::pow(last_price / first_price, 1.0 / moves);
    double temperature = hottest * setting_.step_money(), price = first_price;
    constexpr int moves_in_a_batch = 4096;
    constexpr double work_of_a_move = 1e-6;  // Fitted to the times on order books.
    const int noisy_moves = noise > 1 ? 2 * moves / 5 : 0;
    Vector weights(noise > 1 ? setting_.products() : 0);
    for (double& weight : weights) weight = std::pow(noise, 2 * dice_.uniform() - 1);
    current_ = estimate_(runs_, weights);
    double best = -infinity;
    for (int move = 0; move < moves; ++move, temperature *= cooling, price *= rising) {
      if (move % moves_in_a_batch == 0) {
        if (deadline.passed()) break;
        count_work(std::min(moves_in_a_batch, moves - move) * work_of_a_move);
      }
      if (move == noisy_moves) weights.clear(), current_ = estimate_(runs_);
      if (try_move()) {
        if (saved_count_ == 1 && saved_[0].runs == runs_[saved_[0].line] && best > -infinity) continue;
        const Estimate trial = estimate_(runs_, weights);
        const double gain = trial.profit - current_.profit - price * (trial.missing - current_.missing);
        if (weights.empty()) {
          leaders_.offer(runs_, trial, merit(setting_, trial));
          best = std::max(best, merit(setting_, trial));
        }
        constexpr double hopeless = -20;  // e to this power is no chance at all.
        if (gain >= -tie_ ||
            (gain > hopeless * temperature && dice_.uniform() < std::exp(gain / temperature))) {
          current_ = trial;
          continue;
        }
      }
      undo();
    }
    return best;
  }

  const Leaders& leaders() const { return leaders_; }

 private:
  struct Saved {
    int line = 0;
    LineBlocks blocks;
    std::vector<Run> runs;
  };

  void save(int line) {
    Saved& saved = saved_[saved_count_++];
    saved.line = line;
    saved.blocks = lines_[line];
    saved.runs.swap(runs_[line]);
  }

  void undo() {
    for (Saved& saved : std::span(saved_).first(saved_count_)) {
      std::swap(saved.blocks, lines_[saved.line]);
      saved.runs.swap(runs_[saved.line]);
    }
  }

  bool try_move() {
    saved_count_ = 0;
    const int count = count_of(lines_), one = dice_.below(count);
    save(one);
    if (count == 1 || dice_.below(4) > 0)
      return moves_[one].fit(lines_[one], moves_[one].mutate(lines_[one]), runs_[one]);
    const int other = (one + 1 + dice_.below(count - 1)) % count;
    save(other);
    const auto [near_one, near_other] = exchange_runs(one, other);
    return moves_[one].fit(lines_[one], near_one, runs_[one]) &&
           moves_[other].fit(lines_[other], near_other, runs_[other]);
  }

  // Between two lines. Returns the blocks around which it changed each.
  std::pair<int, int> exchange_runs(int one, int other) {
    auto &mine = lines_[one].blocks, &theirs = lines_[other].blocks;
    const int kind = dice_.below(5);
    if (kind == 0 || mine.empty() || theirs.empty()) {
      // From here on, each does what the other would have done.
      const int from = dice_.below(std::min(count_of(mine), count_of(theirs)) + 1);
      mine.swap(theirs);
      std::swap_ranges(mine.begin(), mine.begin() + from, theirs.begin());
      return {from, from};
    }
    const int a = dice_.below(count_of(mine)), b = dice_.below(count_of(theirs));
    if (kind == 1) return {moves_[one].mutate(lines_[one]), moves_[other].mutate(lines_[other])};
    if (kind == 2) std::swap(mine[a].product, theirs[b].product);
    if (kind == 3) std::swap(mine[a], theirs[b]);
    if (kind <= 3) return {a, b};
    const Block moved = mine[a];
    mine.erase(mine.begin() + a);
    return {a, moves_[other].insert(lines_[other], moved.product, moved.length)};
  }

  const Setting& setting_;
  const ProfitEstimate& estimate_;
  Dice dice_;
  std::vector<LineMoves> moves_;
  std::vector<LineBlocks> lines_;
  LineRunLists runs_;
  Estimate current_;
  std::array<Saved, 2> saved_;  // The lines that the trial move has changed, as they were.
  int saved_count_ = 0;
  double tie_;
  Leaders leaders_{tie_};
};

// A cooling's length grows with the choices: products, the due dates that make their order matter, and stops.
int moves_in_a_cooling(const Setting& setting, const ProfitEstimate& estimate) {
  constexpr double per_choice = 2000, most = 400000;
  const int stops = estimate.has_slow_restarts() ? setting.steps() / 4 : 0;
  const double choices = setting.products() + std::min(count_of(setting.due_steps()) + stops, 20) / 2.0;
  const double size = std::pow(choices, 1.5) * std::max(1.0, setting.steps() / 200.0) * setting.lines();
  return static_cast<int>(std::min(most, per_choice * size));
}

}  // namespace

double merit(const Setting& setting, const Estimate& estimate) {
  return estimate.profit - 1e4 * shortfall_penalty(setting.scales) * estimate.missing;
}

std::vector<Proposal> anneal(const Setting& setting, const ProfitEstimate& estimate,
                             const std::vector<Schedule>& start, AnnealingOptions options,
                             const Deadline& deadline) {
  Annealer annealer(setting, estimate, start, options);
  const WorkMeter meter;
  const double alike = 1e-4 * setting.step_money() * setting.steps();
  for (int cooling = 0, repeats = 0; cooling < options.coolings && repeats < options.repeats &&
                                     meter.units() < options.work && !deadline.passed();
       ++cooling) {
    const double before = annealer.leaders().best();
    const double reached =
        annealer.cool(moves_in_a_cooling(setting, estimate), cooling % 4 == 0 ? 1 : options.noise, deadline);
    if (reached > before + alike) repeats = 0;
    if (reached > before - alike && annealer.leaders().is_complete()) ++repeats;
  }
  return annealer.leaders().proposals(setting);
}

}  // namespace schedctl
