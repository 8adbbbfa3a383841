#include "solvers/ldl/sparse_ldl.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace schedctl {
namespace {

template <class T>
void make_room(std::vector<T>& space, std::size_t size) {
  if (space.size() < size) space.resize(size + size / 2);
}

std::size_t triangle_size(int size) { return static_cast<std::size_t>(size) * (size + 1) / 2; }

// On a long horizon a front's data are in no cache, and waiting for them would take a fifth of the time. So
// the lists of the front after next are fetched ahead, and the values that the next one lists. GCC would drop
// a call that only prefetches.
[[gnu::always_inline]] inline void prefetch(std::span<const Front> coming, std::span<const double> values) {
  constexpr int entries_in_a_line = 5;
  if (coming.size() < 2) return;
  for (const Front::Entry& entry : coming[0].entries) __builtin_prefetch(&values[entry.source]);
  __builtin_prefetch(coming[1].variables.data());
  __builtin_prefetch(&coming[1].variables.back());
  for (int e = 0; e < count_of(coming[1].entries); e += entries_in_a_line)
    __builtin_prefetch(&coming[1].entries[e]);
}

}  // namespace

SparseLdl::SparseLdl(int size, std::span<const int> rows, std::span<const int> columns,
                     const DenseKernels& kernels)
    : rows_(rows.begin(), rows.end()),
      entry_columns_(columns.begin(), columns.end()),
      kernels_(&kernels),
      place_of_(size) {}

std::optional<int> SparseLdl::factor(std::span<const double> values, double threshold) {
  if (fronts_.empty())
    fronts_ = build_assembly_tree(count_of(place_of_), std::exchange(rows_, {}),
                                  std::exchange(entry_columns_, {}), values);
  columns_.clear();
  remainders_.clear();
  stacked_variables_.clear();
  stack_top_ = 0;
  negative_ = 0;
  for (const int f : indices(fronts_)) {
    const Front& front = fronts_[f];
    assemble(front, values);
    prefetch(std::span(fronts_).subspan(f + 1), values);
    // Each elimination changes the others' entries, so a candidate that failed gets another turn.
    for (bool found = true; found;) {
      found = false;
      for (int a = 0; a < count_of(alive_);) {
        if (try_pivot(alive_[a], threshold)) {
          found = true;
        } else {
          ++a;
        }
      }
    }
    const bool is_root = front.pivots == count_of(front.variables);
    if (is_root && !alive_.empty()) return std::nullopt;
    if (!is_root) pass_on();
  }
  return negative_;
}

void SparseLdl::assemble(const Front& front, std::span<const double> values) {
  const auto children = std::span(remainders_).last(front.children);
  variables_.clear();
  auto stacked = stacked_variables_.end();
  for (const Remainder& child : std::views::reverse(children)) {
    stacked -= child.size;
    variables_.insert(variables_.end(), stacked, stacked + child.delayed);
  }
  const int delayed = count_of(variables_);
  variables_.insert(variables_.end(), front.variables.begin(), front.variables.end());
  const int size = count_of(variables_);
  for (int place = 0; place < size; ++place) place_of_[variables_[place]] = place;
  candidates_ = delayed + front.pivots;
  stride_ = (size + front_padding - 1) / front_padding * front_padding;
  alive_.resize(candidates_);
  std::iota(alive_.begin(), alive_.end(), 0);
  eliminated_ = 0;
  live_.assign(stride_, 1);
  pivots_taken_.assign(candidates_, 0);
  const auto area = [&](int rows) { return static_cast<std::size_t>(rows) * stride_; };
  make_room(dense_, area(stride_));
  make_room(pivot_rows_, area(candidates_));
  make_room(pivot_multipliers_, area(candidates_));
  const std::size_t used = columns_.empty() ? 0 : columns_.back().end;
  make_room(multipliers_, used + area(candidates_));
  make_room(multiplied_, used + area(candidates_));
  std::fill_n(dense_.begin(), area(stride_), 0);

  for (const auto& [source, later, earlier] : front.entries)
    row(delayed + earlier)[delayed + later] += values[source];
  for (int child = 0; child < front.children; ++child) add_remainder();
  for (int i = 1; i < candidates_; ++i) {
    for (int j = 0; j < i; ++j) row(i)[j] = row(j)[i];
  }
}

// A child's variables keep their order in its parent, so its upper triangle falls into the parent's.
void SparseLdl::add_remainder() {
  const int count = remainders_.back().size;
  int* const places = std::span(stacked_variables_).last(count).data();
  for (int i = 0; i < count; ++i) places[i] = place_of_[places[i]];
  stack_top_ -= triangle_size(count);
  const double* value = stacked_values_.data() + stack_top_;
  for (int i = 0; i < count; ++i) {
    double* const line = row(places[i]);
    for (int j = i; j < count; ++j) line[places[j]] += *value++;
  }
  remainders_.pop_back();
  stacked_variables_.resize(stacked_variables_.size() - count);
}

PivotRows SparseLdl::pivots_from(int first) const {
  const std::ptrdiff_t offset = static_cast<std::ptrdiff_t>(first) * stride_;
  return {pivot_rows_.data() + offset, pivot_multipliers_.data() + offset, eliminated_ - first, stride_};
}

// The candidate's row after all eliminations so far.
double* SparseLdl::current_row(int p) {
  const int taken = std::exchange(pivots_taken_[p], eliminated_);
  if (taken < eliminated_) kernels_->update_row(row(p), p, alive_.front(), pivots_from(taken));
  return row(p);
}

// With C the pivot's columns:  L = C inverse(D),  and the rest of the front is to lose  L C'.
double SparseLdl::make_column(int turn, int p, int q, double own, double other) {
  const std::ptrdiff_t offset = static_cast<std::ptrdiff_t>(turn) * stride_;
  return kernels_->make_column({row(p), row(q), live_.data(), own, other, pivot_rows_.data() + offset,
                                pivot_multipliers_.data() + offset},
                               alive_.front(), stride_);
}

// Takes p alone if its multipliers are small enough; otherwise with the candidate it is most strongly tied
// to.
bool SparseLdl::try_pivot(int p, double threshold) {
  constexpr double negligible = 1e-40;
  constexpr double least_determinant = 1e-8;  // Of its larger term; below that it is lost in rounding.
  const double* const line = current_row(p);
  const double pp = line[p];
  live_[p] = 0;
  if (std::abs(pp) > negligible && threshold * threshold * make_column(eliminated_, p, p, 1 / pp, 0) < 1) {
    negative_ += pp < 0 ? 1 : 0;
    add_column(p, p, 1 / pp, 0);
    return true;
  }
  double strongest = 0;
  int q = p;
  for (const int place : alive_) {
    const double tie = place == p ? 0 : std::abs(line[place]);
    q = tie > strongest ? place : q;
    strongest = std::max(strongest, tie);
  }
  const double pq = line[q], qq = current_row(q)[q], determinant = pp * qq - pq * pq;
  live_[q] = 0;
  if (q == p || !(std::abs(determinant) > std::max(least_determinant * pq * pq, negligible)) ||
      threshold * threshold * make_column(eliminated_, p, q, qq / determinant, -pq / determinant) >= 1 ||
      threshold * threshold * make_column(eliminated_ + 1, q, p, pp / determinant, -pq / determinant) >= 1) {
    live_[p] = live_[q] = 1;
    return false;
  }
  negative_ += determinant < 0 ? 1 : pp < 0 ? 2 : 0;
  add_column(p, q, qq / determinant, -pq / determinant);
  add_column(q, p, pp / determinant, -pq / determinant);
  return true;
}

// L keeps only the nonzeros. They fall in no pattern that a processor could predict, so there is no branch.
void SparseLdl::add_column(int p, int q, double own, double other) {
  std::erase(alive_, p);
  const double* const multipliers = pivots_from(eliminated_++).multipliers;
  const int* const variables = variables_.data();
  int* const kept_variables = multiplied_.data();
  double* const kept = multipliers_.data();
  std::size_t end = columns_.empty() ? 0 : columns_.back().end;
  for (int place = alive_.empty() ? candidates_ : alive_.front(), size = count_of(variables_); place < size;
       ++place) {
    const double multiplier = multipliers[place];
    kept[end] = multiplier;
    kept_variables[end] = variables[place];
    end += std::abs(multiplier) > 0 ? 1 : 0;
  }
  columns_.push_back({variables[p], variables[q], own, other, end});
}

void SparseLdl::pass_on() {
  const int size = count_of(variables_), delayed = count_of(alive_), left = delayed + size - candidates_;
  remainders_.push_back({left, delayed});
  make_room(stacked_values_, stack_top_ + triangle_size(left));
  double* value = stacked_values_.data() + stack_top_;
  stack_top_ += triangle_size(left);
  for (int a = 0; a < delayed; ++a) {
    stacked_variables_.push_back(variables_[alive_[a]]);
    const double* const line = current_row(alive_[a]);
    for (int b = a; b < delayed; ++b) *value++ = line[alive_[b]];
    value = std::copy(line + candidates_, line + size, value);
  }
  kernels_->update_triangle(dense_.data(), candidates_, pivots_from(0));
  stacked_variables_.insert(stacked_variables_.end(), variables_.begin() + candidates_, variables_.end());
  for (int place = candidates_; place < size; ++place)
    value = std::copy(row(place) + place, row(place) + size, value);
}

void SparseLdl::solve(std::span<double> x) const {
  const int* const variables = multiplied_.data();
  const double* const multipliers = multipliers_.data();
  std::size_t entry = 0;
  for (const Column& column : columns_) {
    const double pivot = x[column.variable];
    for (; entry < column.end; ++entry) x[variables[entry]] -= multipliers[entry] * pivot;
  }
  const Vector forward(x.begin(), x.end());
  for (int c = count_of(columns_) - 1; c >= 0; --c) {
    const Column& column = columns_[c];
    double value = column.own * forward[column.variable] + column.other * forward[column.partner];
    for (entry = c == 0 ? 0 : columns_[c - 1].end; entry < column.end; ++entry)
      value -= multipliers[entry] * x[variables[entry]];
    x[column.variable] = value;
  }
}

}  // namespace schedctl
