#include "solvers/ldl/ipopt_hook.hpp"

#include <algorithm>
#include <deque>

#include "solvers/ldl/sparse_ldl.hpp"

namespace schedctl {
namespace {

// The routines carry no context, so the count of steps, which Ipopt only hands back, serves as an index here.
std::deque<SparseLdl> factorizations;

constexpr int info_size = 20, info_status = 0, info_reals_needed = 4, info_integers_needed = 5,
              info_negatives = 14;
constexpr int rank_deficient = 3;

void set_defaults(int* /*integer_controls*/, double* /*controls*/) {}

void analyse(const int* size, const int* entries, const int* rows, const int* columns, int*, int*, int*, int*,
             int* steps, int*, int*, double*, int* info, double*) {
  const auto from_zero = [&](const int* from_one) {
    std::vector<int> shifted(from_one, from_one + *entries);
    for (int& index : shifted) --index;
    return shifted;
  };
  *steps = count_of(factorizations);
  factorizations.emplace_back(*size, from_zero(rows), from_zero(columns));
  std::fill_n(info, info_size, 0);
  info[info_reals_needed] = info[info_integers_needed] = 1;
}

void factorize(int*, const int* entries, const int*, const int*, const double* values, int*, int*, int*, int*,
               const int* steps, int* largest_front, int*, int*, const double* controls, int* info) {
  const auto negatives = factorizations[*steps].factor({values, values + *entries}, controls[0]);
  *largest_front = 1;
  std::fill_n(info, info_size, 0);
  info[info_status] = negatives ? 0 : rank_deficient;
  info[info_negatives] = negatives.value_or(0);
}

void back_solve(const int* size, double*, int*, int*, int*, double*, int*, double* right_side, int*,
                const int* steps, int*, double*) {
  factorizations[*steps].solve({right_side, right_side + *size});
}

}  // namespace

// NOLINTNEXTLINE(readability-identifier-naming): Ipopt's name. Debian does not ship its header.
extern "C" [[gnu::weak]] void LSL_setMA27(void* analyse, void* factorize, void* back_solve,
                                          void* set_defaults);

bool LdlForIpopt::available() { return LSL_setMA27 != nullptr; }

LdlForIpopt::LdlForIpopt() {
  if (!available()) return;
  LSL_setMA27(reinterpret_cast<void*>(analyse), reinterpret_cast<void*>(factorize),
              reinterpret_cast<void*>(back_solve), reinterpret_cast<void*>(set_defaults));
}

LdlForIpopt::~LdlForIpopt() { factorizations.clear(); }

}  // namespace schedctl

// Ipopt 3.11 times each part of an iteration by two system calls, which on a small model cost a sixth of the
// solve. Nothing here reads its timers, so these take the place of its clocks.
namespace Ipopt {               // NOLINT(readability-identifier-naming)
double CpuTime() { return 0; }  // NOLINT(readability-identifier-naming)
double SysTime() { return 0; }  // NOLINT(readability-identifier-naming)
}  // namespace Ipopt
