#include "solvers/staged/blocks.hpp"

#include <map>
#include <numeric>

namespace schedctl {
namespace {

constexpr int every_block = -1;

// Numbers the sets of items that have been joined, directly or through others.
class Groups {
 public:
  explicit Groups(int items) : parent_(items) { std::iota(parent_.begin(), parent_.end(), 0); }

  void join(int one, int other) { parent_[of(one)] = of(other); }
  int of(int item) {
    while (parent_[item] != item) item = parent_[item] = parent_[parent_[item]];
    return item;
  }

 private:
  std::vector<int> parent_;
};

struct Partition {
  std::vector<int> of_variable, of_row;
  int blocks = 0;
};

// Connected parts with no integer in them are not worth a search of their own, and join block 0.
Partition find_partition(const Model& model, const std::vector<bool>& linking) {
  Groups groups(count_of(linking));
  Partition partition;
  for (const auto& row : model.rows()) {
    int& first = partition.of_row.emplace_back(every_block);
    for (const auto& term : row.body.terms) {
      if (linking[term.variable]) continue;
      if (first == every_block) first = term.variable;
      groups.join(term.variable, first);
    }
  }
  std::map<int, int> numbers;
  for (const int v : indices(linking)) {
    if (!linking[v] && model.variables()[v].integer) numbers.emplace(groups.of(v), count_of(numbers));
  }
  partition.blocks = std::max(1, count_of(numbers));
  for (const int v : indices(linking))
    partition.of_variable.push_back(linking[v] ? every_block : numbers[groups.of(v)]);
  for (int& first : partition.of_row)
    first = first == every_block ? every_block : partition.of_variable[first];
  return partition;
}

}  // namespace

std::vector<Block> split_into_blocks(const StagedModel& staged, const std::vector<bool>& linking,
                                     const Solution& dual) {
  const Model& model = staged.model;
  const auto [of_variable, of_row, count] = find_partition(model, linking);
  Vector gains(linking.size());
  for (const auto& [v, gain] : model.objective().terms) gains[v] += gain;
  std::vector<Vector> shares(count, Vector(linking.size()));
  for (const int r : indices(of_row)) {
    for (const auto& [v, coefficient] : model.rows()[r].body.terms) {
      if (!linking[v] || of_row[r] == every_block) continue;
      shares[of_row[r]][v] += dual.row_prices[r] * coefficient;
      gains[v] -= dual.row_prices[r] * coefficient;
    }
  }
  std::vector<Block> blocks(count);
  double level = model.objective().constant;
  for (const int b : indices(blocks)) {
    auto& [own, variables] = blocks[b];
    Model& part = own.model;
    std::vector<Var> copies(linking.size());
    double worth = 0;
    for (const int v : indices(linking)) {
      if (!linking[v] && of_variable[v] != b) continue;
      const double gain = linking[v] ? shares[b][v] + gains[v] / count : gains[v];
      variables.push_back(v);
      own.ranks.push_back(staged.ranks[v]);
      copies[v] = part.add_variable(model.variables()[v].name, model.variables()[v]);
      part.add_to_objective(gain * copies[v]);
      worth += gain * dual.values[v];
    }
    const double constant = b + 1 < count ? dual.objective / count - worth : level;
    part.add_to_objective(constant);
    level -= constant;
    for (const int r : indices(of_row)) {
      if (of_row[r] != b && of_row[r] != every_block) continue;
      Model::NamedRow row = model.rows()[r];
      for (auto& term : row.body.terms) term.variable = copies[term.variable].index;
      part.require(row.name, row, row.scale);
      own.cuts.push_back(staged.cuts[r]);
    }
  }
  return blocks;
}

}  // namespace schedctl
