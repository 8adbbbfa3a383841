// The money of a plan, account by account. Results loop over these, and name none.
#pragma once

#include <array>
#include <string_view>

#include "problem/problem.hpp"

namespace schedctl {

// Each is a cost, so income is negative.
enum class Account { holding, shortage, changeovers, late, off_grade, end_stock, starts, violations };
inline constexpr int account_count = static_cast<int>(Account::violations) + 1;

// Its field in the summary's `breakdown`.
std::string_view name_of(Account account);
// Holding and shortage, and those whose key the case uses.
std::vector<Account> accounts_in_use(const Problem& input);

// Expected values at each grid time; all are empty for a product that is sold as it is made.
struct StockHistory {
  Vector stock, owed;  // After that time's deliveries.
  Vector delivered, shortage;
};

struct Accounts {
  double sales = 0;
  std::array<double, account_count> charges{};
  Vector costs;                      // By entry of `costs`.
  Vector produced;                   // By product.
  std::vector<StockHistory> stocks;  // By product.

  double& operator[](Account account) { return charges[static_cast<int>(account)]; }
  double operator[](Account account) const { return charges[static_cast<int>(account)]; }
  double profit() const;
  void add(const Accounts& other, double weight);
};

}  // namespace schedctl
