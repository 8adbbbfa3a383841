#include <algorithm>
#include <cmath>
#include <set>

#include "solvers/staged/staged.hpp"
#include "solvers/staged/tree.hpp"

namespace schedctl {
namespace {

constexpr double effort_for_a_first_look = 0.1;

class ShapeTree : public Tree {
 public:
  ShapeTree(const SparseMilp& milp, TreeGoal goal, Effort& effort)
      : Tree(milp, effort), propagator_(milp), unguided_(milp) {
    goal_ = goal;
    std::erase_if(unguided_.rows, [](const auto& row) { return row.is_guide; });
    const auto rows_of = unguided_.rows_by_column();
    for (const int c : indices(milp.columns)) {
      const auto& column = milp.columns[c];
      if (column.rank && column.rank < StagedModel::detail && (!rows_of[c].empty() || column.cost != 0))
        shape_.push_back(c);
    }
  }

  // Taking turns keeps a shape whose detail is hard from using up the whole search.
  TreeResult run() {
    postpone({});
    double on_new_shapes = 0, on_old_shapes = 0;
    while (!must_stop()) {
      const double before = effort_.spent;
      if (!unfinished_.empty() && (!has_open_nodes() || (on_old_shapes < on_new_shapes &&
                                                         unfinished_.begin()->first < open_bound()))) {
        const auto entry = unfinished_.extract(unfinished_.begin());
        if (is_promising(entry.key())) fill_in(entry.mapped().values, entry.key(), 4 * entry.mapped().effort);
        on_old_shapes += effort_.spent - before;
      } else if (has_open_nodes()) {
        plunge();
        on_new_shapes += effort_.spent - before;
      } else {
        break;
      }
    }
    TreeResult all = result();
    if (!unfinished_.empty()) all.bound = std::min(all.bound, unfinished_.begin()->first);
    return all;
  }

 private:
  struct Unfinished {
    Vector values;
    double effort;
  };

  std::optional<Dichotomy> choose(const Node& node) override {
    if (!node.branches) root_cost_ = node.cost;
    const std::vector<Dichotomy> open = relaxation_.open_shape();
    if (open.empty()) {
      take_whole_shape(node);
      return std::nullopt;
    }
    return pseudo_costs_.best_of(open);
  }

  void take_whole_shape(const Node& node) {
    Vector values;
    for (const int c : shape_) values.push_back(std::round(relaxation_.value(c)));
    if (seen_.insert(values).second) fill_in(values, root_cost_, effort_for_a_first_look);
    if (is_promising(node.cost)) postpone_other_shapes(node, values);
  }

  void fill_in(const Vector& values, double bound, double effort) {
    const double before = effort_.spent;
    std::vector<Interval> bounds = milp_.bounds();
    for (const int s : indices(shape_)) bounds[shape_[s]] = {values[s], values[s]};
    const std::optional<SparseMilp> detail = presolve(unguided_, std::move(bounds));
    effort_.spent += 40 * Effort::of_a_pivot(count_of(milp_.rows));
    if (!detail) return;
    TreeResult inner = search_detail(*detail, {goal_.cutoff, goal_.gap / 4}, effort, effort_);
    if (!inner.found.empty()) accept(std::move(inner.found.back()));
    bound = std::max(bound, inner.bound);
    if (!is_promising(bound)) return;
    if (effort_.spent - before >= effort) {
      unfinished_.emplace(bound, Unfinished{values, effort});
    } else {
      result_.bound = std::min(result_.bound, bound);  // More effort would not help, or there is none.
    }
  }

  // The places in shape_ that are open, those whose values imply most others first.
  std::vector<int> by_implications(const std::vector<Interval>& bounds, const Vector& values) const {
    std::vector<std::pair<int, int>> counts;
    std::vector<bool> implied(shape_.size());
    for (const int s : indices(shape_)) {
      if (bounds[shape_[s]].low == bounds[shape_[s]].high) continue;
      int& count = counts.emplace_back(0, s).first;
      if (implied[s]) continue;
      std::vector<Interval> after = bounds;
      after[shape_[s]] = {values[s], values[s]};
      propagator_.propagate(after, shape_[s]);
      for (const int other : indices(shape_)) {
        const Interval was = bounds[shape_[other]], is = after[shape_[other]];
        if (was.high - was.low == is.high - is.low) continue;
        ++count;
        implied[other] = is.low == is.high;
      }
    }
    std::ranges::stable_sort(counts, std::greater(), &std::pair<int, int>::first);
    const auto places = std::views::values(counts);
    return {places.begin(), places.end()};
  }

  // Any other shape below the node differs from this one in some first place.
  void postpone_other_shapes(Node node, const Vector& values) {
    std::vector<Interval> bounds = relaxation_.bounds();
    propagator_.propagate(bounds);
    effort_.spent += 80 * Effort::of_a_pivot(count_of(milp_.rows));
    for (const int s : by_implications(bounds, values)) {
      const int c = shape_[s];
      if (bounds[c].low == values[s] && bounds[c].high == values[s]) continue;
      for (const double step : {-1.0, 1.0}) {
        if (values[s] + step < bounds[c].low || values[s] + step > bounds[c].high) continue;
        Node other =
            node.with({c, step < 0 ? Interval{-infinity, values[s] - 1} : Interval{values[s] + 1, infinity}});
        other.cost = relaxation_.cost() + std::max(0.0, step * relaxation_.reduced_cost(c));
        postpone(std::move(other));
      }
      bounds[c] = {values[s], values[s]};
      node = node.with({c, bounds[c]});
      if (!propagator_.propagate(bounds, c)) return;
    }
  }

  Propagator propagator_;
  SparseMilp unguided_;
  std::vector<int> shape_;  // The integers of the shape that are in more than guides.
  std::set<Vector> seen_;
  double root_cost_ = -infinity;
  std::multimap<double, Unfinished> unfinished_;  // By bound.
};

}  // namespace

TreeResult search_shapes(const SparseMilp& milp, TreeGoal goal, Effort& effort) {
  return ShapeTree(milp, goal, effort).run();
}

}  // namespace schedctl
