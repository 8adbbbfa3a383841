#include "search/forward/move_sampler.hpp"

#include <cmath>

namespace schedctl {

MoveSampler::MoveSampler(const Setting& setting, std::span<const Groundwork> groundwork,
                         const Options& options)
    : setting_(setting),
      groundwork_(groundwork),
      options_(options),
      dice_(options.seed),
      states_(count_of(setting.now.state)),
      modes_(setting.now.inputs.size()) {
  for (const Input& moved : setting.input.plant.inputs)
    idle_modes_.push_back(moved.switching ? moved.switching->idle_mode() : -1);
}

void MoveSampler::begin_step(int k) {
  constexpr double farthest = 4;  // In scales from its present value: where an input's range is cut off.
  k_ = k;
  neighbours_.clear();
  ranges_.clear();
  for (const int j : indices(modes_)) {
    const Input& moved = setting_.input.plant.inputs[j];
    auto& ranges = ranges_.emplace_back();
    for (const int mode : indices(moved.switching ? moved.switching->mode_count() : 1)) {
      const Interval range = moved.switching ? moved.switching->mode_range(mode, setting_.point(k))
                                             : moved.limits.at(setting_.point(k));
      const double centre = std::max(range.low, std::min(setting_.now.inputs[j], range.high)),
                   radius = farthest * setting_.scales.inputs[j];
      ranges.push_back(overlap(range, {centre - radius, centre + radius}));
    }
  }
  steady_inputs_.clear();
  for (const int l : indices(groundwork_)) {
    for (const Operation& operation : groundwork_[l].operations.by_product) {
      if (!operation.exists()) continue;
      Vector& inputs = steady_inputs_.emplace_back(operation.points[operation.point_at[k]].inputs);
      for (const int j : indices(inputs)) {
        if (!setting_.line(l).acts_on_line(states_ + j)) inputs[j] = std::numeric_limits<double>::quiet_NaN();
      }
    }
  }
  lay_lattice();
}

std::vector<MoveSampler::Level> MoveSampler::levels_of(int j, int in_a_range) const {
  std::vector<Level> levels;
  for (const int mode : indices(ranges_[j])) {
    const auto [low, high] = ranges_[j][mode];
    for (const int level : indices(low < high ? in_a_range : low == high ? 1 : 0))
      levels.push_back({mode, level / (in_a_range - 1.0)});
  }
  return levels;
}

// The finest lattice that fits in the moves that are not spent near a guide; or, if none does, a coarse one
// to draw from.
void MoveSampler::lay_lattice() {
  const auto size_with = [&](int in_a_range) {
    double size = 1;
    for (const int j : indices(modes_)) size *= count_of(levels_of(j, in_a_range));
    return size;
  };
  has_ranges_ = size_with(3) > size_with(2);
  const int room = options_.guide != nullptr ? options_.count / 2 : options_.count;
  int in_a_range = options_.ends_only ? 2 : 3;
  while (has_ranges_ && !options_.ends_only && size_with(in_a_range + 1) <= room) ++in_a_range;
  lattice_.clear();
  for (const int j : indices(modes_)) lattice_.push_back(levels_of(j, in_a_range));
  lattice_size_ = size_with(in_a_range);
  spacing_ = 1 / (in_a_range - 1.0);
}

int MoveSampler::mode_of(int j, double value) const {
  return std::ranges::min(indices(ranges_[j]), {}, [&](int mode) {
    const auto [low, high] = ranges_[j][mode];
    return low > high ? infinity : std::max({low - value, value - high, 0.0});
  });
}

bool MoveSampler::have_same_modes(std::span<const double> one, std::span<const double> other) const {
  return std::ranges::all_of(indices(modes_), [&](int j) {
    return ranges_[j].size() == 1 || mode_of(j, one[states_ + j]) == mode_of(j, other[states_ + j]);
  });
}

// A start or a stop is free of the input's max_rate.
Interval MoveSampler::reach(int j, int mode) const {
  const Input& moved = setting_.input.plant.inputs[j];
  if (mode == idle_modes_[j] || (moved.switching && moved.switching->is_idle(before_[j])))
    return ranges_[j][mode];
  const double most = moved.max_rate * setting_.input.time.step * (1 + 1e-9);
  return overlap(ranges_[j][mode], {before_[j] - most, before_[j] + most});
}

void MoveSampler::set(int j, Level level) {
  const auto [low, high] = reach(j, modes_[j] = level.mode);
  move_[states_ + j] = low + level.share * (high - low);
}

void MoveSampler::sample(std::span<const double> start, std::span<const double> spell_steps, Matrix& moves) {
  move_.assign(start.begin(), start.end());
  before_ = start.subspan(states_);
  spell_steps_ = spell_steps;
  const Trajectory* guide = options_.guide;
  const bool is_lattice_whole = lattice_size_ <= 2 * options_.count;
  if (guide != nullptr) add_near(guide->inputs[k_], 0, moves);
  const int first = moves.rows();
  if (is_lattice_whole) add_lattice(moves);
  const int first_off_the_lattice = moves.rows();
  for (int drawn = 0; drawn < options_.count / 2 && !is_lattice_whole; ++drawn) {
    for (const int j : indices(modes_)) set_near(j, lattice_[j][dice_.below(count_of(lattice_[j]))]);
    add_if_allowed(moves);
  }
  if (is_lattice_whole && (!has_ranges_ || options_.ends_only)) return;

  const int steady_count = count_of(steady_inputs_), offset = dice_.below(steady_count);
  add_near(before_, 0, moves);
  for (const int s : indices(std::min(steady_count, options_.count / 4)))
    add_near(steady_inputs_[(offset + s) % steady_count], 0, moves);
  const int mutations = options_.count - (moves.rows() - first);
  for (int mutation = 0; mutation < mutations; ++mutation) {
    const int near = std::clamp(k_ + (dice_.below(2) == 0 ? dice_.below(5) - 2 : 0), 0, setting_.steps() - 1);
    const bool is_guided = guide != nullptr && dice_.below(4) > 0;
    add_near(is_guided ? guide->inputs[near] : before_, 1 + dice_.below(3) / 2, moves);
  }
  for (int m = std::max(first + 1, first_off_the_lattice); m < moves.rows(); ++m) {
    if (have_same_modes(moves.row(m - 1), moves.row(m))) neighbours_.emplace_back(m - 1, m);
  }
}

// Each node sees the inner levels a little shifted, so that together they try a continuum.
void MoveSampler::set_near(int j, Level level) {
  if (level.share > 0 && level.share < 1) level.share += spacing_ * (dice_.uniform() - 0.5);
  set(j, level);
}

// A point's neighbour along an input has the level before its own, in the same mode.
void MoveSampler::add_lattice(Matrix& moves) {
  lattice_rows_.clear();
  for (const int point : indices(static_cast<int>(lattice_size_))) {
    const auto for_each_input = [&](auto visit) {
      for (int j = 0, stride = 1; j < count_of(modes_); stride *= count_of(lattice_[j++]))
        visit(j, lattice_[j][point / stride % count_of(lattice_[j])], point - stride);
    };
    for_each_input([&](int j, Level level, int /*neighbour*/) { set_near(j, level); });
    lattice_rows_.push_back(add_if_allowed(moves) ? moves.rows() - 1 : -1);
    for_each_input([&](int /*j*/, Level level, int neighbour) {
      if (level.share > 0 && std::min(lattice_rows_[neighbour], lattice_rows_[point]) >= 0)
        neighbours_.emplace_back(lattice_rows_[neighbour], lattice_rows_[point]);
    });
  }
}

// The given inputs, with some changed: to any level, or by a step of any order of magnitude.
void MoveSampler::add_near(std::span<const double> inputs, int changes, Matrix& moves) {
  for (const int j : indices(modes_)) {
    move_[states_ + j] = std::isnan(inputs[j]) ? before_[j] : inputs[j];
    modes_[j] = mode_of(j, move_[states_ + j]);
  }
  for (int change = 0; change < changes && lattice_size_ > 0; ++change) {
    const int j = dice_.below(count_of(modes_));
    const auto [low, high] = ranges_[j][modes_[j]];
    if (low < high && !options_.ends_only && dice_.below(4) > 0) {
      move_[states_ + j] += std::ldexp((high - low) * (dice_.uniform() - 0.5), -dice_.below(6));
      continue;
    }
    set(j, lattice_[j][dice_.below(count_of(lattice_[j]))]);
    for (const auto& rivals : setting_.input.rules.exclusive) {
      if (modes_[j] == idle_modes_[j] || std::ranges::count(rivals, j) == 0) continue;
      for (const int rival : rivals) modes_[rival] = rival == j ? modes_[j] : idle_modes_[rival];
    }
  }
  add_if_allowed(moves);
}

bool MoveSampler::add_if_allowed(Matrix& moves) {
  const auto is_running = [&](int j) { return modes_[j] != idle_modes_[j]; };
  for (const int j : indices(modes_)) {
    const auto [low, high] = reach(j, modes_[j]);
    if (low > high) return false;
    if (spell_steps_[j] > 0 && is_running(j) == setting_.input.plant.inputs[j].switching->is_idle(before_[j]))
      return false;
    move_[states_ + j] = std::clamp(move_[states_ + j], low, high);
  }
  for (const auto& rivals : setting_.input.rules.exclusive) {
    if (std::ranges::count_if(rivals, is_running) > 1) return false;
  }
  moves.add_row(move_);
  return true;
}

}  // namespace schedctl
