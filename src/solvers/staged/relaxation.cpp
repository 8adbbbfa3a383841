#include "solvers/staged/relaxation.hpp"

#include <algorithm>
#include <cmath>

#include <ClpSimplex.hpp>

#include "base/matrix.hpp"
#include "solvers/staged/staged.hpp"

namespace schedctl {
namespace {

constexpr double row_holds_within = 1e-7;
constexpr int pivots_for_a_start = 12;  // What Clp's setting up costs.
constexpr unsigned skip_matrix_checks = 128;
constexpr double dual_tolerance = 1e-7;  // Clp's own: a smaller reduced cost is noise.
// A pair's distances are shares of big-Ms, so they must be nearer to 0 than a fraction must.
constexpr double complementary_within = integer_within / 100;
constexpr double least_pivots =
    1e3;  // Allowed to one LP however little effort is left, since half an LP shows nothing.
constexpr int always_perturb = 50, automatic_scaling = 3;  // Clp's codes. These LPs are highly degenerate.

double for_clp(double limit) { return std::clamp(limit, -COIN_DBL_MAX, COIN_DBL_MAX); }

void load(ClpSimplex& lp, const SparseMilp& milp, const std::vector<Interval>& bounds,
          const std::vector<SparseMilp::Row>& rows) {
  Vector low, high, costs, row_low, row_high, elements;
  std::vector<int> starts, lengths, positions;
  for (const int c : indices(bounds)) {
    low.push_back(for_clp(bounds[c].low));
    high.push_back(for_clp(bounds[c].high));
    costs.push_back(milp.columns[c].cost);
  }
  for (const auto& row : rows) {
    starts.push_back(count_of(elements));
    lengths.push_back(count_of(row.terms));
    for (const auto& [column, coefficient] : row.terms) {
      positions.push_back(column);
      elements.push_back(coefficient);
    }
    row_low.push_back(for_clp(row.limits.low));
    row_high.push_back(for_clp(row.limits.high));
  }
  starts.push_back(count_of(elements));
  lp.loadProblem(CoinPackedMatrix(false, count_of(bounds), count_of(rows), count_of(elements),
                                  elements.data(), positions.data(), starts.data(), lengths.data()),
                 low.data(), high.data(), costs.data(), row_low.data(), row_high.data());
}

// Where a function of one column is at most the limit.
Restriction where_at_most(const Linear& function, double limit) {
  const auto [column, slope] = function.terms[0];
  const double edge = (limit - function.constant) / slope;
  return {column, slope > 0 ? Interval{-infinity, edge} : Interval{edge, infinity}};
}

// Rounding may put a side a hair outside the bounds.
Interval narrowed_to(Interval bounds, Interval range) {
  const Interval both{std::max(bounds.low, range.low), std::min(bounds.high, range.high)};
  return both.low > both.high && both.low < both.high + row_holds_within ? Interval{both.high, both.high}
                                                                         : both;
}

}  // namespace

// The pair whose binary is the column, if it has no cost and is only in two rows, each with one other
// variable.
std::optional<Relaxation::ComplementarityPair> Relaxation::as_pair(int column,
                                                                   const std::vector<int>& rows) const {
  const auto& own = milp_.columns[column];
  if (own.cost != 0 || own.bounds.low != 0 || own.bounds.high != 1 || rows.size() != 2) return std::nullopt;
  ComplementarityPair found{column};
  for (const int r : rows) {
    const auto& [terms, limits, is_cut, origin] = milp_.rows[r];
    if (terms.size() != 2 || std::isfinite(limits.low) == std::isfinite(limits.high)) return std::nullopt;
    const auto& [binary, other] =
        terms[0].variable == column ? std::tie(terms[0], terms[1]) : std::tie(terms[1], terms[0]);
    if (milp_.columns[other.variable].rank) return std::nullopt;
    const double sign = std::isfinite(limits.high) ? 1 : -1, limit = sign > 0 ? limits.high : limits.low;
    const int hard_value = sign * binary.coefficient > 0 ? 1 : 0;
    found.distances[hard_value] =
        sign / std::abs(binary.coefficient) *
        (other.coefficient * Var{other.variable} + (binary.coefficient * hard_value - limit));
    found.sides[hard_value] = where_at_most(found.distances[hard_value], 0);
  }
  if (found.distances[0].terms.empty() || found.distances[1].terms.empty() ||
      found.sides[0].column == found.sides[1].column)
    return std::nullopt;
  return found;
}

Relaxation::Relaxation(const SparseMilp& milp, Effort& effort)
    : milp_(milp), effort_(effort), root_bounds_(milp.bounds()), lp_(std::make_unique<ClpSimplex>()) {
  const auto rows_of = milp.rows_by_column();
  std::vector<SparseMilp::Row> rows;
  std::vector<bool> merged(milp.rows.size());
  for (const int c : indices(milp.columns)) {
    if (!milp.columns[c].rank) continue;
    const bool is_saturation = milp.columns[c].rank >= StagedModel::saturation_rank;
    const std::optional<ComplementarityPair> found = is_saturation ? as_pair(c, rows_of[c]) : std::nullopt;
    if (!found) {
      (is_saturation ? saturation_columns_ : schedule_columns_).push_back(c);
      continue;
    }
    for (const int r : rows_of[c]) merged[r] = true;
    for (const Linear& distance : found->distances) {
      const auto [column, range] = where_at_most(distance, 1);
      root_bounds_[column] = narrowed_to(root_bounds_[column], range);
    }
    const Linear sum = found->distances[0] + found->distances[1];
    rows.push_back({sum.terms, {-infinity, 1 - sum.constant}, false, milp.rows[rows_of[c][0]].origin});
    root_bounds_[c] = {0, 0};
    pairs_.push_back(*found);
  }
  for (const int r : indices(merged)) {
    if (!merged[r]) rows.push_back(milp.rows[r]);
  }
  for (const auto& row : rows) row_origins_.push_back(row.origin);
  lp_->setLogLevel(0);
  load(*lp_, milp, root_bounds_, rows);
  lp_->scaling(0);  // The model has scales of its own, and Clp would work them out anew for each node.
  lp_->setPerturbation(always_perturb);
  lp_->setSpecialOptions(lp_->specialOptions() | skip_matrix_checks);
  if (std::isfinite(effort.deadline.seconds_left()))
    lp_->setMaximumWallSeconds(std::max(effort.deadline.seconds_left(), 0.0) + 0.1);
}

Relaxation::~Relaxation() = default;

Relaxation::End Relaxation::run_simplex(double cutoff, bool from_feasible_point) {
  lp_->setDualObjectiveLimit(for_clp(cutoff - milp_.constant));
  const double pivot = work_of_a_pivot(effort_.pivots, lp_->numberRows(), lp_->getNumElements());
  const double work = std::max(effort_.deadline.work_left(), effort_.nodes == 1 ? effort_.for_the_root : 0);
  lp_->setMaximumIterations(static_cast<int>(std::clamp(work / pivot, least_pivots, 1e9)));
  from_feasible_point ? lp_->primal() : lp_->dual();
  count_work(pivot * (lp_->numberIterations() + pivots_for_a_start));
  values_.resize(milp_.columns.size());
  for (const int c : indices(values_))
    values_[c] = std::clamp(lp_->getColSolution()[c], lp_->columnLower()[c], lp_->columnUpper()[c]);
  if (lp_->isProvenOptimal()) return cost() < cutoff ? End::solved : End::pruned;
  if (lp_->isProvenPrimalInfeasible()) return End::pruned;
  return lp_->isProvenDualInfeasible() ? End::unbounded : End::failed;
}

bool Relaxation::restrict_to(const std::vector<Restriction>& restrictions) {
  const auto set_bounds = [&](int column, Interval range) {
    lp_->setColumnBounds(column, for_clp(range.low), for_clp(range.high));
  };
  for (const int column : restricted_) set_bounds(column, root_bounds_[column]);
  restricted_.clear();
  for (const auto& [column, range] : restrictions) {
    const Interval left = narrowed_to({lp_->columnLower()[column], lp_->columnUpper()[column]}, range);
    if (left.low > left.high) return false;
    restricted_.push_back(column);
    set_bounds(column, left);
  }
  return true;
}

Relaxation::End Relaxation::solve(const std::vector<Restriction>& restrictions, const Basis& basis,
                                  double cutoff) {
  ++effort_.nodes;
  if (!restrict_to(restrictions)) return End::pruned;
  if (milp_.columns.empty()) return milp_.constant < cutoff ? End::solved : End::pruned;
  if (!basis.empty()) lp_->copyinStatus(basis.data());
  End end = run_simplex(cutoff);
  if ((end == End::failed || end == End::unbounded) && !effort_.deadline.passed()) {
    lp_->allSlackBasis(true);
    lp_->scaling(automatic_scaling);
    end = run_simplex(cutoff);
    lp_->scaling(0);
  }
  return end;
}

double Relaxation::gain_beyond(const Restriction& side) const {
  const double gain = std::isfinite(side.range.high) ? -reduced_cost(side.column) : reduced_cost(side.column);
  return gain > dual_tolerance ? gain : 0;
}

std::vector<BindingSide> Relaxation::binding_sides(const Sides& sides) const {
  std::vector<BindingSide> all;
  for (const int s : indices(pairs_)) {
    const Restriction& side = pairs_[s].sides[sides[s]];
    if (const double gain = gain_beyond(side); gain > 0) all.push_back({pairs_[s].column, side, gain});
  }
  return all;
}

bool Relaxation::cross_where_it_pays(Sides& sides) const {
  bool any = false;
  for (const int s : indices(pairs_)) {
    if (gain_beyond(pairs_[s].sides[sides[s]]) == 0 ||
        std::ranges::max(distances_of(pairs_[s])) > integer_within)
      continue;
    sides[s] = !sides[s];
    any = true;
  }
  return any;
}

Relaxation::End Relaxation::descend(const std::vector<Restriction>& restrictions, Sides& sides,
                                    const Basis& basis) {
  const auto held = [&] {
    std::vector<Restriction> all = restrictions;
    for (const int s : indices(pairs_)) all.push_back(pairs_[s].sides[sides[s]]);
    return all;
  };
  End end = solve(held(), basis, infinity);
  // A change of sides at a degenerate point may gain nothing at once, and yet open the way for the next.
  constexpr int most_rounds = 20, patience = 2;
  constexpr double least_gain = 1e-5;  // Of the cost.
  for (int round = 0, stalls = 0; end == End::solved && round < most_rounds && stalls < patience; ++round) {
    const double before = cost();
    const Sides kept = sides;
    if (!cross_where_it_pays(sides)) break;
    // A column that is let go must start from the bound where it was held.
    for (const int s : indices(pairs_)) {
      const auto [column, range] = pairs_[s].sides[kept[s]];
      if (sides[s] != kept[s])
        lp_->setColumnStatus(column,
                             std::isfinite(range.high) ? ClpSimplex::atLowerBound : ClpSimplex::atUpperBound);
    }
    if (!restrict_to(held()) || run_simplex(infinity, true) != End::solved) {
      sides = kept;
      return solve(held(), {}, infinity);
    }
    stalls = cost() < before - least_gain * std::abs(before) ? 0 : stalls + 1;
  }
  return end;
}

void Relaxation::reach_for(std::vector<Restriction> restrictions, Sides& sides, const Basis& basis) {
  constexpr double reward = 1e5;  // Far above any scaled cost.
  const auto [column, range] = restrictions.front();
  const bool upwards = std::isfinite(range.low);
  restrictions.front().range = upwards ? Interval{-infinity, range.low} : Interval{range.high, infinity};
  lp_->setObjectiveCoefficient(column, milp_.columns[column].cost + (upwards ? -reward : reward));
  descend(restrictions, sides, basis);
  lp_->setObjectiveCoefficient(column, milp_.columns[column].cost);
}

Relaxation::Sides Relaxation::sides_at_start() const {
  Sides sides;
  for (const ComplementarityPair& choice : pairs_) sides.push_back(milp_.columns[choice.column].start > 0.5);
  return sides;
}

// What lies strictly inside its limits is basic. Clp fills up a basis that is too small with slacks.
void Relaxation::move_to_start() {
  const auto status_at = [](double value, double low, double high) {
    if (value <= low + row_holds_within) return ClpSimplex::atLowerBound;
    return value >= high - row_holds_within ? ClpSimplex::atUpperBound : ClpSimplex::basic;
  };
  lp_->createStatus();
  Vector point, bodies(lp_->numberRows());
  for (const int c : indices(root_bounds_)) {
    const auto [low, high] = root_bounds_[c];
    point.push_back(std::clamp(milp_.columns[c].start, low, std::max(low, high)));
    lp_->setColumnStatus(c, status_at(point[c], low, high));
  }
  lp_->clpMatrix()->times(1, point.data(), bodies.data());
  for (const int r : indices(bodies))
    lp_->setRowStatus(r, status_at(bodies[r], lp_->rowLower()[r], lp_->rowUpper()[r]));
}

double Relaxation::least(const Linear& function) {
  for (const int c : indices(milp_.columns)) lp_->setObjectiveCoefficient(c, 0);
  for (const auto& [c, slope] : function.terms) lp_->setObjectiveCoefficient(c, lp_->objective()[c] + slope);
  lp_->primal();
  return lp_->isProvenOptimal() ? function.constant + lp_->objectiveValue() : -infinity;
}

double Relaxation::cost() const {
  return milp_.constant + (milp_.columns.empty() ? 0 : lp_->objectiveValue());
}
double Relaxation::value(int column) const { return values_[column]; }
double Relaxation::reduced_cost(int column) const { return lp_->getReducedCost()[column]; }

Relaxation::Basis Relaxation::basis() const {
  if (!lp_->statusExists()) return {};
  return {lp_->statusArray(), lp_->statusArray() + lp_->numberColumns() + lp_->numberRows()};
}

Relaxation::NamedBasis Relaxation::named_basis() const {
  NamedBasis named;
  for (const int c : indices(milp_.columns)) named.columns[milp_.columns[c].origin] = lp_->getColumnStatus(c);
  for (const int r : indices(row_origins_)) named.rows[row_origins_[r]] = lp_->getRowStatus(r);
  return named;
}

// Clp mends a basis of the wrong size.
Relaxation::Basis Relaxation::basis_like(const NamedBasis& other) const {
  if (other.columns.empty()) return {};
  Basis basis;
  for (const auto& column : milp_.columns) basis.push_back(other.columns.at(column.origin));
  const unsigned char slack = ClpSimplex::basic;
  for (const int row : row_origins_) basis.push_back(other.rows.contains(row) ? other.rows.at(row) : slack);
  return basis;
}

std::vector<Interval> Relaxation::bounds() const {
  std::vector<Interval> all = milp_.bounds();
  for (const int c : schedule_columns_) all[c] = {lp_->columnLower()[c], lp_->columnUpper()[c]};
  return all;
}

std::optional<Disjunction> Relaxation::fractional(int column) const {
  const double below = std::floor(values_[column]), share = values_[column] - below;
  if (std::min(share, 1 - share) <= integer_within) return std::nullopt;
  return Disjunction{
      column, {{{column, {-infinity, below}}, {column, {below + 1, infinity}}}}, {share, 1 - share}};
}

std::vector<Disjunction> Relaxation::open_schedule() const {
  std::vector<Disjunction> open;
  for (const int column : schedule_columns_) {
    if (const auto found = fractional(column)) open.push_back(*found);
  }
  return open;
}

// Moves an integer to a whole value that keeps all its rows, if there is one. An on/off variable is often
// fractional where what it guards already holds.
bool Relaxation::round_in_place(int column, Vector& bodies) {
  if (milp_.columns[column].cost != 0) return false;
  const CoinShallowPackedVector entries = lp_->matrix()->getVector(column);
  for (const double whole : {std::floor(values_[column]), std::ceil(values_[column])}) {
    const double shift = whole - values_[column];
    const bool holds = std::ranges::all_of(indices(entries.getNumElements()), [&](int e) {
      const int row = entries.getIndices()[e];
      const double change = shift * entries.getElements()[e];
      return change > 0 ? bodies[row] + change <= lp_->rowUpper()[row] + row_holds_within
                        : bodies[row] + change >= lp_->rowLower()[row] - row_holds_within;
    });
    if (!holds) continue;
    for (const int e : indices(entries.getNumElements()))
      bodies[entries.getIndices()[e]] += shift * entries.getElements()[e];
    values_[column] = whole;
    return true;
  }
  return false;
}

std::array<double, 2> Relaxation::distances_of(const ComplementarityPair& choice) const {
  return {choice.distances[0].at(values_), choice.distances[1].at(values_)};
}

std::vector<Disjunction> Relaxation::open_saturation() {
  std::vector<Disjunction> open;
  Vector bodies(lp_->getRowActivity(), lp_->getRowActivity() + lp_->numberRows());
  for (const int column : saturation_columns_) {
    const auto found = fractional(column);
    if (found && !round_in_place(column, bodies)) open.push_back(*found);
  }
  for (const ComplementarityPair& choice : pairs_) {
    const auto distances = distances_of(choice);
    if (std::ranges::min(distances) > complementary_within)
      open.push_back({choice.column, choice.sides, distances});
  }
  return open;
}

Relaxation::Sides Relaxation::sides_by_slack() const {
  Sides sides;
  for (const ComplementarityPair& choice : pairs_) sides.push_back(distances_of(choice)[1] <= integer_within);
  return sides;
}

PlacedValues Relaxation::solution() const {
  Vector point = values_;
  for (const int column : stacked(schedule_columns_, saturation_columns_))
    point[column] = std::round(point[column]);
  for (const ComplementarityPair& choice : pairs_) {
    const auto [off, on] = distances_of(choice);
    point[choice.column] = on < off ? 1 : 0;
  }
  PlacedValues all = milp_.removed;
  for (const int c : indices(point)) all.emplace_back(milp_.columns[c].origin, point[c]);
  return all;
}

}  // namespace schedctl
