#include "search/improve/rounding.hpp"

#include <algorithm>
#include <cmath>

namespace schedctl {
namespace {

class RoundedInput {
 public:
  RoundedInput(const Setting& setting, int j)
      : switching_(setting.input.plant.inputs[j].switching.value()),
        largest_move_(setting.input.plant.inputs[j].max_rate * setting.input.time.step),
        value_(setting.now.inputs[j]),
        steps_to_go_(setting.now.spell_steps_to_go(setting.input, j)) {}

  bool is_running() const { return !switching_.is_idle(value_); }
  bool must_run() const { return is_running() && steps_to_go_ > 0; }

  int next_mode(double relaxed, const Vector& point, bool may_run) {
    const double wanted = relaxed + lag_;
    const auto value_in = [&](int mode) {
      const auto [low, high] = switching_.mode_range(mode, point);
      return std::max(low, std::min(wanted, high));
    };
    const int mode = std::ranges::min(indices(switching_.mode_count()), {}, [&](int tried) {
      const bool runs = tried != switching_.idle_mode();
      const auto [low, high] = switching_.mode_range(tried, point);
      const bool is_too_far =
          runs && is_running() && low == high && std::abs(low - value_) > largest_move_ * (1 + 1e-9);
      const bool is_barred =
          low > high || is_too_far || (runs && !may_run) || (steps_to_go_ > 0 && runs != is_running());
      return std::pair(is_barred, std::abs(value_in(tried) - wanted));
    });
    const bool was_running = is_running();
    value_ = value_in(mode);
    lag_ = wanted - value_;
    if (is_running() != was_running)
      steps_to_go_ = was_running ? switching_.min_off_steps : switching_.min_on_steps;
    --steps_to_go_;
    return is_running() ? mode : switching_.idle_mode();
  }

 private:
  const Switching& switching_;
  double largest_move_, value_;
  int steps_to_go_;
  double lag_ = 0;  // The relaxed input's sum so far, less the rounded one's.
};

}  // namespace

std::vector<std::vector<int>> round_modes(const Setting& setting, const Profile& relaxed) {
  std::map<int, RoundedInput> rounded;
  for (const int j : indices(setting.now.inputs)) {
    if (setting.input.plant.inputs[j].switching) rounded.try_emplace(j, setting, j);
  }
  std::vector<std::vector<int>> modes(setting.now.inputs.size());
  for (const int k : indices(setting.steps())) {
    for (auto& entry : rounded) {
      const int j = entry.first;
      const auto is_rival = [&](int other) {
        return other < j ? rounded.at(other).is_running() : other > j && rounded.at(other).must_run();
      };
      const bool may_run = std::ranges::none_of(setting.input.rules.exclusive, [&](const auto& members) {
        return std::ranges::count(members, j) > 0 && std::ranges::any_of(members, is_rival);
      });
      modes[j].push_back(entry.second.next_mode(relaxed.inputs_at(k + 0.5)[j], setting.point(k), may_run));
    }
  }
  return modes;
}

}  // namespace schedctl
