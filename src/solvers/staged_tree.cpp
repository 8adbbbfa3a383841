#include "solvers/staged_tree.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <memory>

#include <CoinWarmStart.hpp>

namespace schedctl {
namespace {

constexpr double whole_within = 1e-7;
constexpr double row_holds_within = 1e-7;

struct Branch {
  int column;
  double low, high;
  std::shared_ptr<const Branch> parent;
};

struct TreeNode {
  std::shared_ptr<const Branch> branches;
  std::shared_ptr<const CoinWarmStart> basis;
  double cost = -infinity;  // A bound on everything below it.
  bool solved = false;
  int column = -1;  // To branch on, once solved.
  double value = 0;
  bool in_detail = false;
};

class StagedTree {
 public:
  StagedTree(const ClpProblem& problem, const MilpOptions& options, double cutoff)
      : options_(options), lp_(problem.for_branching()), columns_(*lp_.getMatrixByCol()), cutoff_(cutoff) {
    for (const int column : indices(lp_.getNumCols())) {
      if (!lp_.isInteger(column)) continue;
      integers_.push_back(column);
      lp_.setContinuous(column);
    }
    std::ranges::stable_sort(integers_, {}, [&](int column) { return options.priorities[column]; });
    low_.assign(lp_.getColLower(), lp_.getColLower() + lp_.getNumCols());
    high_.assign(lp_.getColUpper(), lp_.getColUpper() + lp_.getNumCols());
  }

  TreeOutcome run() && {
    ClpSolve how;
    how.setSolveType(ClpSolve::useDual);
    how.setSpecialOption(2, 1);  // Leave SIGINT alone.
    lp_.setSolveOptions(how);
    if (std::isfinite(options_.deadline.seconds_left()))
      lp_.getModelPtr()->setMaximumWallSeconds(options_.deadline.seconds_left());
    lp_.initialSolve();
    if (lp_.isProvenDualInfeasible()) return {.termination = Termination::unbounded};
    open_[0].emplace(-infinity, TreeNode{.basis = basis()});
    // Taking turns keeps one shape whose detail is hard from using up the whole search.
    for (int turn = 0; !(open_[0].empty() && open_[1].empty()) && !must_stop(); ++turn) {
      auto& queue = open_[open_[turn % 2].empty() ? 1 - turn % 2 : turn % 2];
      plunge(std::move(queue.extract(queue.begin()).mapped()));
    }
    return conclude();
  }

 private:
  std::shared_ptr<const CoinWarmStart> basis() const {
    return std::shared_ptr<const CoinWarmStart>(lp_.getWarmStart());
  }
  bool out_of_nodes() const { return options_.max_nodes && outcome_.nodes >= *options_.max_nodes; }
  bool must_stop() const { return out_of_nodes() || options_.deadline.passed(); }

  TreeOutcome conclude() {
    double bound = std::min({discarded_, unsolved_, outcome_.cost});
    for (const auto& queue : open_) bound = queue.empty() ? bound : std::min(bound, queue.begin()->first);
    if (std::isfinite(bound)) outcome_.bound = bound;
    if (bound >= cutoff_) {
      outcome_.termination = outcome_.best ? Termination::optimal : Termination::infeasible;
    } else if (must_stop()) {
      outcome_.termination =
          options_.deadline.passed() ? Termination::time_limit : Termination::iteration_limit;
    }
    return std::move(outcome_);
  }

  void apply(const Branch* branch) {
    for (const int column : integers_) lp_.setColBounds(column, low_[column], high_[column]);
    for (; branch; branch = branch->parent.get()) {
      const int column = branch->column;
      lp_.setColBounds(column, std::max(branch->low, lp_.getColLower()[column]),
                       std::min(branch->high, lp_.getColUpper()[column]));
    }
  }

  // Moves an integer of the detail to a whole value that keeps all its rows, if there is one. An on/off
  // variable is often fractional where what it guards already holds.
  bool round_in_place(int column, Vector& values, Vector& bodies) const {
    const CoinShallowPackedVector entries = columns_.getVector(column);
    if (lp_.getObjCoefficients()[column] != 0) return false;
    for (const double whole : {std::floor(values[column]), std::ceil(values[column])}) {
      const double shift = whole - values[column];
      const bool holds = std::ranges::all_of(indices(entries.getNumElements()), [&](int e) {
        const int row = entries.getIndices()[e];
        const double change = shift * entries.getElements()[e];
        return change > 0 ? bodies[row] + change <= lp_.getRowUpper()[row] + row_holds_within
                          : bodies[row] + change >= lp_.getRowLower()[row] - row_holds_within;
      });
      if (!holds) continue;
      for (const int e : indices(entries.getNumElements()))
        bodies[entries.getIndices()[e]] += shift * entries.getElements()[e];
      values[column] = whole;
      return true;
    }
    return false;
  }

  // Of the first priority that has fractional values: the middle one of those that are about the most so.
  std::optional<int> choose_column(Vector& values) const {
    Vector bodies(lp_.getRowActivity(), lp_.getRowActivity() + lp_.getNumRows());
    const auto fraction = [&](int column) { return std::abs(values[column] - std::round(values[column])); };
    std::vector<int> candidates;
    for (const int column : integers_) {
      const int priority = options_.priorities[column];
      if (!candidates.empty() && priority > options_.priorities[candidates[0]]) break;
      values[column] = std::clamp(values[column], lp_.getColLower()[column], lp_.getColUpper()[column]);
      if (fraction(column) == 0 ||
          (priority >= options_.first_detail && round_in_place(column, values, bodies)))
        continue;
      if (fraction(column) > whole_within) candidates.push_back(column);
    }
    if (candidates.empty()) return std::nullopt;
    const double most = fraction(std::ranges::max(candidates, {}, fraction));
    std::erase_if(candidates, [&](int column) { return fraction(column) < 0.7 * most; });
    return candidates[candidates.size() / 2];
  }

  void accept(Vector values, double cost) {
    outcome_.best = std::move(values);
    outcome_.cost = cost;
    cutoff_ = cost - std::max(0.999 * options_.gap * std::abs(cost), 1e-7);
    for (auto& queue : open_) {
      const auto beaten = queue.lower_bound(cutoff_);
      if (beaten != queue.end()) discarded_ = std::min(discarded_, beaten->first);
      queue.erase(beaten, queue.end());
    }
  }

  // False if nothing below the node is left to search.
  bool solve(TreeNode& node) {
    ++outcome_.nodes;
    apply(node.branches.get());
    lp_.setWarmStart(node.basis.get());
    lp_.setDblParam(OsiDualObjectiveLimit, std::min(cutoff_, COIN_DBL_MAX));
    lp_.resolve();
    if (!lp_.isProvenOptimal()) {
      if (lp_.isProvenPrimalInfeasible() || lp_.isDualObjectiveLimitReached())
        discarded_ = std::min(discarded_, cutoff_);
      else
        unsolved_ = std::min(unsolved_, node.cost);
      return false;
    }
    node.cost = lp_.getObjValue();
    if (!is_promising(node)) return false;
    Vector values(lp_.getColSolution(), lp_.getColSolution() + lp_.getNumCols());
    const std::optional<int> column = choose_column(values);
    if (!column) {
      accept(std::move(values), node.cost);
      return false;
    }
    node = {node.branches,
            basis(),
            node.cost,
            true,
            *column,
            values[*column],
            options_.priorities[*column] >= options_.first_detail};
    return true;
  }

  bool is_promising(const TreeNode& node) {
    if (node.cost >= cutoff_) discarded_ = std::min(discarded_, node.cost);
    return node.cost < cutoff_;
  }

  void postpone(TreeNode node) {
    auto& queue = open_[node.in_detail ? 1 : 0];
    // Of equal nodes, the newest goes first.
    if (is_promising(node)) queue.emplace_hint(queue.lower_bound(node.cost), node.cost, std::move(node));
  }

  // The nearer whole value first.
  static std::array<TreeNode, 2> children_of(const TreeNode& node) {
    const auto child = [&](double low, double high) {
      return TreeNode{
          .branches = std::make_shared<const Branch>(Branch{node.column, low, high, node.branches}),
          .basis = node.basis,
          .cost = node.cost,
          .in_detail = node.in_detail};
    };
    const double below = std::floor(node.value);
    const TreeNode down = child(-infinity, below), up = child(below + 1, infinity);
    return node.value - below < 0.5 ? std::array{down, up} : std::array{up, down};
  }

  // Goes down through the better child each time. A child that costs no more than its parent is taken
  // without a look at the other.
  void plunge(TreeNode node) {
    if (!node.solved && !solve(node)) return;
    while (is_promising(node)) {
      if (must_stop()) return postpone(std::move(node));
      auto [first, second] = children_of(node);
      const bool first_lives = solve(first);
      const bool is_free = first_lives && first.cost - node.cost <= 1e-6 * std::abs(node.cost);
      const bool second_lives = is_free || (is_promising(second) && solve(second));
      if (!first_lives && !second_lives) return;
      const bool take_first = is_free || !second_lives || (first_lives && first.cost <= second.cost);
      if (first_lives && second_lives) postpone(take_first ? second : first);
      node = take_first ? first : second;
    }
  }

  const MilpOptions& options_;
  OsiClpSolverInterface lp_;
  CoinPackedMatrix columns_;
  std::vector<int> integers_;  // By priority.
  Vector low_, high_;
  std::array<std::multimap<double, TreeNode>, 2> open_;  // By cost: shapes, and detail.
  double cutoff_;
  double discarded_ = infinity,
         unsolved_ = infinity;  // The least costs of nodes cut off, and of those that Clp gave up on.
  TreeOutcome outcome_;
};

}  // namespace

TreeOutcome search_staged_tree(const ClpProblem& problem, const MilpOptions& options, double cutoff) {
  return StagedTree(problem, options, cutoff).run();
}

}  // namespace schedctl
