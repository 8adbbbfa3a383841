#include "market/accounts.hpp"

#include <algorithm>
#include <numeric>

namespace schedctl {
namespace {

void add_weighted(Vector& sum, const Vector& part, double weight) {
  sum.resize(std::max(sum.size(), part.size()));
  for (const int i : indices(part)) sum[i] += weight * part[i];
}

}  // namespace

std::string_view name_of(Account account) {
  constexpr std::array<std::string_view, account_count> names{
      "holding", "shortage", "changeovers", "late", "off_grade", "end_stock", "starts", "violations"};
  return names.at(static_cast<int>(account));
}

std::vector<Account> accounts_in_use(const Problem& input) {
  const auto any_product = [&](auto key) {
    return std::ranges::any_of(input.products,
                               [&](const Product& product) { return (product.*key).has_value(); });
  };
  const auto pays_for_starts = [](const Input& moved) {
    return moved.switching && moved.switching->start_cost;
  };
  std::vector<Account> used{Account::holding, Account::shortage};
  if (input.changeovers.exist()) used.push_back(Account::changeovers);
  if (any_product(&Product::late_cost)) used.push_back(Account::late);
  if (input.off_grade_price) used.push_back(Account::off_grade);
  if (any_product(&Product::end_stock)) used.push_back(Account::end_stock);
  if (std::ranges::any_of(input.plant.inputs, pays_for_starts)) used.push_back(Account::starts);
  const auto is_soft = [](const auto& variable) { return variable.soft.has_value(); };
  if (std::ranges::any_of(input.plant.states, is_soft) || std::ranges::any_of(input.plant.outputs, is_soft))
    used.push_back(Account::violations);
  return used;
}

double Accounts::profit() const {
  return sales - std::accumulate(costs.begin(), costs.end(), 0.0) -
         std::accumulate(charges.begin(), charges.end(), 0.0);
}

void Accounts::add(const Accounts& other, double weight) {
  sales += weight * other.sales;
  for (const int a : indices(charges)) charges[a] += weight * other.charges[a];
  add_weighted(costs, other.costs, weight);
  add_weighted(produced, other.produced, weight);
  stocks.resize(std::max(stocks.size(), other.stocks.size()));
  for (const int p : indices(other.stocks)) {
    for (const auto series :
         {&StockHistory::stock, &StockHistory::owed, &StockHistory::delivered, &StockHistory::shortage})
      add_weighted(stocks[p].*series, other.stocks[p].*series, weight);
  }
}

}  // namespace schedctl
