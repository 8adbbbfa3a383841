#include <algorithm>
#include <cmath>

#include "solvers/staged/detail_search.hpp"
#include "solvers/staged/staged.hpp"

namespace schedctl {
namespace {

constexpr double effort_for_a_turn = 0.15;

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
      Shape* paused = best_paused_shape();
      if (paused &&
          (!has_open_nodes() || (on_old_shapes < 3 * on_new_shapes && paused->bound() < open_bound()))) {
        fill_in(*paused);
        on_old_shapes += effort_.spent - before;
      } else if (has_open_nodes()) {
        plunge();
        on_new_shapes += effort_.spent - before;
      } else {
        break;
      }
    }
    TreeResult all = result();
    for (const Shape& shape : std::views::values(shapes_)) all.bound = std::min(all.bound, shape.bound());
    return all;
  }

 private:
  struct Shape {
    // Integers that are only in guides can lead several nodes to one shape.
    double least_node_cost = infinity, detail_bound = -infinity;
    std::unique_ptr<DetailSearch> search;  // While more effort could raise that.

    double bound() const { return std::max(least_node_cost, detail_bound); }
  };

  Shape* best_paused_shape() {
    std::erase_if(shapes_, [&](const auto& entry) {
      return entry.second.search && !is_promising(entry.second.bound());
    });
    Shape* best = nullptr;
    for (Shape& shape : std::views::values(shapes_)) {
      if (shape.search && (!best || shape.bound() < best->bound())) best = &shape;
    }
    return best;
  }

  std::optional<Dichotomy> choose(const Node& node) override {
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
    const auto [entry, is_new] = shapes_.try_emplace(values);
    Shape& shape = entry->second;
    shape.least_node_cost = std::min(shape.least_node_cost, node.cost);
    if (is_new) begin_detail(shape, values);
    if (is_promising(node.cost)) postpone_other_shapes(node, values);
  }

  void begin_detail(Shape& shape, const Vector& values) {
    std::vector<Interval> bounds = milp_.bounds();
    for (const int s : indices(shape_)) bounds[shape_[s]] = {values[s], values[s]};
    const std::optional<SparseMilp> detail = presolve(unguided_, std::move(bounds));
    effort_.spent += 40 * Effort::of_a_pivot(count_of(milp_.rows));
    shape.detail_bound = infinity;
    if (!detail) return;
    shape.search = std::make_unique<DetailSearch>(*detail, effort_, relaxation_.named_basis());
    fill_in(shape);
  }

  void fill_in(Shape& shape) {
    TreeResult inner = shape.search->run({goal_.cutoff, goal_.gap / 4}, effort_for_a_turn);
    if (!inner.found.empty()) accept(std::move(inner.found.back()));
    shape.detail_bound = inner.bound;
    if (!shape.search->is_paused()) shape.search.reset();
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
  std::map<Vector, Shape> shapes_;
};

}  // namespace

TreeResult search_shapes(const SparseMilp& milp, TreeGoal goal, Effort& effort) {
  return ShapeTree(milp, goal, effort).run();
}

}  // namespace schedctl
