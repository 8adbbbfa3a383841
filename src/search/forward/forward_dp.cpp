#include "search/forward/forward_dp.hpp"

#include <cmath>
#include <utility>

#include "base/least_squares.hpp"
#include "search/forward/stage.hpp"
#include "search/forward/thinning.hpp"

namespace schedctl {
namespace {

constexpr double work_of_a_column = 3e-9;  // For each move and each child.
constexpr double most_values = 4e6;        // In the children of a step, and in the whole trail: 32 MB each.

class ForwardSearch {
 public:
  ForwardSearch(const Setting& setting, std::span<const Groundwork> groundwork, const ForwardOptions& options)
      : setting_(setting),
        options_(options),
        stage_(setting, options.runs, options.band_margin, options.tolerance),
        at_(stage_.columns()),
        sampler_(setting, groundwork, options.moves),
        thinning_(stage_.coordinates()),
        nodes_(0, at_.count),
        moves_(0, at_.stocks),
        results_(0, stage_.integrator().columns()),
        children_(0, at_.count) {
    nodes_.add_row(stage_.first_node());
  }

  std::vector<ForwardPath> run(const Deadline& deadline) {
    const WorkMeter meter;
    double work_of_a_node = 0;
    for (int k = 0;; ++k) {
      const double before = meter.units();
      expand(k);
      if (children_.rows() == 0 || deadline.passed()) return {};
      if (k + 1 == setting_.steps()) return best_paths();
      // Thinning takes about a fifth as long again.
      work_of_a_node =
          std::lerp(work_of_a_node, 1.2 * (meter.units() - before) / nodes_.rows(), k == 0 ? 1 : 0.5);
      const double allowance =
          std::min(options_.work - meter.units(), 2 * options_.work * (1 - (k + 1.0) / setting_.steps()));
      const double width = std::min({allowance / (setting_.steps() - k - 1) / work_of_a_node,
                                     most_values * nodes_.rows() / count_of(children_.entries()),
                                     most_values / setting_.steps() / (at_.stocks + setting_.lines() + 1)});
      if (is_guided() && width < 1 && meter.units() > options_.work / 4) return {};
      thin_out(k, static_cast<int>(std::max(width, 1.0)));
    }
  }

 private:
  bool is_guided() const { return options_.moves.guide != nullptr && options_.is_guide_a_path; }

  void expand(int k) {
    sampler_.begin_step(k);
    stage_.begin_step(k);
    for (Matrix* matrix : {&moves_, &results_, &children_}) matrix->resize_rows(0);
    std::vector<int> node_of_move;
    for (const int n : indices(nodes_.rows())) {
      sampler_.sample(nodes_.row(n).first(at_.stocks), nodes_.row(n).subspan(at_.spell_steps), moves_);
      node_of_move.resize(moves_.rows(), n);
    }
    stage_.integrator().advance(k, moves_, results_);
    aim_at_thresholds(node_of_move);
    stage_.integrator().advance(k, moves_, results_);
    parents_.clear();
    for (const int m : indices(moves_.rows())) {
      stage_.branch(nodes_.row(node_of_move[m]), moves_.row(m), results_.row(m), children_);
      parents_.resize(children_.rows(), node_of_move[m]);
      if (m == 0) children_of_guide_ = children_.rows();
    }
    count_work(work_of_a_column * (moves_.rows() + children_.rows()) * (at_.count + 10));
  }

  // The best moves often ride a limit, and few that are drawn hit a narrow band. So where two neighbouring
  // moves of a node end on either side of a threshold, the secant between them gives another. A node with too
  // many of those keeps a random sample.
  void aim_at_thresholds(std::vector<int>& node_of_move) {
    const auto& thresholds = stage_.thresholds();
    for (int node = -1, first = 0, found = 0; const auto& [from, to] : sampler_.neighbours()) {
      if (std::exchange(node, node_of_move[from]) != node_of_move[from]) first = moves_.rows(), found = 0;
      for (const auto& [column, value] : thresholds) {
        const double one = results_(from, column) - value, other = results_(to, column) - value;
        if (!(one * other < 0)) continue;
        const int place = ++found <= options_.moves.count ? found - 1 : dice_.below(found);
        if (place >= options_.moves.count) continue;
        moves_.resize_rows(std::max(moves_.rows(), first + place + 1));
        node_of_move.resize(moves_.rows(), node);
        for (const int v : indices(moves_.columns()))
          moves_(first + place, v) =
              moves_(from, v) + one / (one - other) * (moves_(to, v) - moves_(from, v));
      }
    }
    count_work(1e-9 * count_of(sampler_.neighbours()) * count_of(thresholds));
  }

  double merit(int child, double breach_price) const {
    return children_(child, at_.profit) + options_.optimism * stage_.prospects(children_.row(child)) -
           breach_price * setting_.step_money() * children_(child, at_.breach);
  }

  // The guide's own child stays the first node, so that it is the centre of every step.
  void thin_out(int k, int width) {
    constexpr double breach_price = 1e3, breach_leeway = 1.5;
    const std::optional<int> guide = child_of_guide(k);
    if (guide) put_back_on_guide(k, children_.row(*guide));
    double least_breach = infinity;
    for (const int c : indices(children_.rows()))
      least_breach = std::min(least_breach, children_(c, at_.breach));
    contenders_.clear();
    for (const int c : indices(children_.rows())) {
      if (children_(c, at_.breach) <= breach_leeway * least_breach)
        contenders_.push_back({c, merit(c, breach_price), stage_.discrete_state(children_.row(c))});
    }
    if (options_.costates.empty()) {
      remove_trend();
    } else {
      for (Contender& contender : contenders_) {
        for (const int i : indices(at_.inputs))
          contender.merit += options_.costates[k][i] * children_(contender.row, i);
      }
    }
    Vector centre;
    if (options_.moves.guide != nullptr) {
      const auto row =
          children_.row(guide ? *guide : std::ranges::max(contenders_, {}, &Contender::merit).row);
      centre.assign(row.begin(), row.end());
      if (!guide) put_back_on_guide(k, centre);
    }
    std::vector<int> kept = thinning_.survivors(children_, contenders_, width, centre);
    if (guide) kept.insert(kept.begin(), *guide);
    keep(kept);
  }

  // Profit so far is often bought with something that has a worth, such as a catalyst's activity. The richest
  // node of a cell is then only the one at its poorest corner. So merit is counted from the plane that fits
  // the merits of the last step's nodes.
  void remove_trend() {
    constexpr int most_samples = 64;
    const std::vector<int>& axes = stage_.coordinates();
    if (options_.detrending == 0 || nodes_.rows() < 3 * count_of(axes) + 3) return;
    Matrix places(0, count_of(axes) + 1);
    Vector merits, place(places.columns(), 1);
    for (int n = 0; n < nodes_.rows(); n += 1 + nodes_.rows() / (most_samples + 3 * count_of(axes))) {
      for (const int a : indices(axes)) place[a] = nodes_(n, axes[a]) - nodes_(0, axes[a]);
      places.add_row(place);
      merits.push_back(nodes_(n, at_.profit) + options_.optimism * stage_.prospects(nodes_.row(n)));
    }
    const Vector slopes = least_squares(places, merits);
    for (Contender& contender : contenders_) {
      for (const int a : indices(axes))
        contender.merit -= options_.detrending * slopes[a] * children_(contender.row, axes[a]);
    }
  }

  std::optional<int> child_of_guide(int k) const {
    if (!is_guided() || children_of_guide_ == 0) return std::nullopt;
    return std::ranges::max(indices(children_of_guide_), {}, [&](int c) {
      return std::ranges::count_if(indices(setting_.lines()), [&](int l) {
        return stage_.product_of(children_.row(c), l) == options_.moves.guide->stored[k][l].product;
      });
    });
  }

  // An unstable plant would soon take the integrator's small errors far from the guide.
  void put_back_on_guide(int k, std::span<double> child) {
    for (const int i : indices(at_.inputs)) {
      if (stage_.integrator().follows(i)) child[i] = options_.moves.guide->states[k + 1][i];
    }
  }

  // A row of the trail holds a node's states, inputs and products, and last its parent.
  void keep(const std::vector<int>& children) {
    nodes_.resize_rows(0);
    Matrix& trail = trail_.emplace_back(count_of(children), at_.stocks + setting_.lines() + 1);
    for (const int n : indices(children)) {
      const auto child = children_.row(children[n]);
      nodes_.add_row(child);
      auto next = std::ranges::copy(child.first(at_.stocks), trail.row(n).begin()).out;
      for (const int l : indices(setting_.lines())) *next++ = stage_.product_of(child, l);
      *next = parents_[children[n]];
    }
  }

  std::vector<ForwardPath> best_paths() {
    const auto all = indices(children_.rows());
    const int safest = std::ranges::max(
        all, {}, [&](int c) { return std::pair(-children_(c, at_.breach), children_(c, at_.profit)); });
    const int boldest = std::ranges::max(all, {}, [&](int c) { return merit(c, setting_.steps()); });
    keep(safest == boldest ? std::vector{safest} : std::vector{safest, boldest});
    std::vector<ForwardPath> paths;
    for (const int last : indices(nodes_.rows())) {
      Trajectory& path =
          paths
              .emplace_back(
                  ForwardPath{{setting_.now.first_step}, nodes_(last, at_.profit), nodes_(last, at_.breach)})
              .trajectory;
      for (int n = last; const Matrix& trail : trail_ | std::views::reverse) {
        const auto row = trail.row(n);
        path.states.emplace_back(row.begin(), row.begin() + at_.inputs);
        path.inputs.emplace_back(row.begin() + at_.inputs, row.begin() + at_.stocks);
        auto& stored = path.stored.emplace_back();
        for (const double product : row.subspan(at_.stocks, setting_.lines()))
          stored.push_back({static_cast<int>(product)});
        n = static_cast<int>(row.back());
      }
      path.states.push_back(setting_.now.state);
      std::ranges::reverse(path.states);
      std::ranges::reverse(path.inputs);
      std::ranges::reverse(path.stored);
    }
    return paths;
  }

  const Setting& setting_;
  const ForwardOptions& options_;
  Stage stage_;
  const Stage::Columns& at_;
  MoveSampler sampler_;
  Thinning thinning_;
  Matrix nodes_, moves_, results_, children_;
  std::vector<int> parents_;  // By child.
  std::vector<Contender> contenders_;
  int children_of_guide_ = 0;
  Dice dice_{options_.moves.seed};
  std::vector<Matrix> trail_;  // By step.
};

}  // namespace

std::vector<ForwardPath> search_forward(const Setting& setting, std::span<const Groundwork> groundwork,
                                        const ForwardOptions& options, const Deadline& deadline) {
  return ForwardSearch(setting, groundwork, options).run(deadline);
}

}  // namespace schedctl
