#include "expr/vector_tape.hpp"

#include <cmath>

#include "base/work.hpp"
#include "expr/implicit.hpp"

// glibc has vector forms of these, but declares them only under -ffast-math, which would lose NaN.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#if __GLIBC_PREREQ(2, 35)
extern "C" {
[[gnu::simd("notinbranch")]] double exp(double) noexcept, log(double) noexcept, sin(double) noexcept,
    cos(double) noexcept, tanh(double) noexcept, pow(double, double) noexcept;
}
#endif
#endif

namespace schedctl {
namespace {

template <int lanes, Op op>
[[gnu::always_inline]] inline void each_lane(double* __restrict out, const double* a, const double* b) {
  // `compute` branches on the exponent, which would keep a power out of vector instructions.
#pragma GCC unroll 4
  for (int lane = 0; lane < lanes; ++lane)
    out[lane] = op == Op::power ? std::pow(a[lane], b[lane]) : compute(op, a[lane], b[lane]);
}

template <int lanes, Op... ops>
[[gnu::always_inline]] inline void dispatch(Op op, double* out, const double* a, const double* b) {
  static_cast<void>(((op == ops && (each_lane<lanes, ops>(out, a, b), true)) || ...));
}

// Runs instructions up to the next call, and returns where it stopped. The compiler turns each loop over the
// lanes into the instructions that the calling function may use.
template <int lanes, class Iterator>
[[gnu::always_inline]] inline Iterator run_arithmetic(Iterator next, Iterator end, VectorTape::Lanes* slots) {
  for (; next != end && next->op != Op::call; ++next) {
    double* __restrict out = slots[next->target].data();
    const double *a = slots[next->left].data(), *b = slots[next->right].data();
    using enum Op;
    dispatch<lanes, multiply, add, subtract, divide, negate, min, max, if_negative, unless_negative, running,
             exp, log, power, sqrt, sin, cos, tanh>(next->op, out, a, b);
  }
  return next;
}

#ifdef __x86_64__
template <int lanes, class Iterator>
[[gnu::target("avx2,fma")]] Iterator run_avx2(Iterator next, Iterator end, VectorTape::Lanes* slots) {
  return run_arithmetic<lanes>(next, end, slots);
}

template <int lanes, class Iterator>
[[gnu::target("avx512f,avx512dq")]] Iterator run_avx512(Iterator next, Iterator end,
                                                        VectorTape::Lanes* slots) {
  return run_arithmetic<lanes>(next, end, slots);
}
#endif

template <int lanes, class Iterator>
Iterator run_on(InstructionSet instructions, Iterator next, Iterator end, VectorTape::Lanes* slots) {
  if (instructions == InstructionSet::plain) return run_arithmetic<lanes>(next, end, slots);
#ifdef __x86_64__
  return instructions == InstructionSet::avx2 ? run_avx2<lanes>(next, end, slots)
                                              : run_avx512<lanes>(next, end, slots);
#else
  throw std::logic_error("this processor has no such instructions");
#endif
}

// Small whole powers are far cheaper as products.
std::vector<Expr> as_product(const Expr& node, std::span<const Expr> operands) {
  if (node.op() != Op::power) return {};
  const Expr &base = operands[0], &exponent = operands[1], square = base * base;
  if (exponent.is(2) || exponent.is(3)) return {exponent.is(2) ? square : square * base};
  return exponent.is(4) ? std::vector{square * square} : std::vector<Expr>();
}

}  // namespace

InstructionSet widest_instruction_set() {
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq")) return InstructionSet::avx512;
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) return InstructionSet::avx2;
#endif
  return InstructionSet::plain;
}

VectorTape::VectorTape(std::span<const Expr> outputs, int variable_count, InstructionSet instructions)
    : tape_(rewrite(outputs, as_product)),
      instructions_(instructions),
      slots_(tape_.slots_.size() + 1),
      variable_slots_(variable_count, count_of(tape_.slots_)) {
  // Fitted to the times with AVX2.
  constexpr double arithmetic = 8e-9, transcendental = 8e-8, table = 1e-7, unknown = 2e-6;
  for (const int slot : indices(tape_.slots_)) slots_[slot].fill(tape_.slots_[slot]);
  for (const auto& [variable, slot] : tape_.loads_) variable_slots_[variable] = slot;
  for (const auto& [op, target, left, right] : tape_.instructions_) {
    if (op == Op::call) {
      const Tape::Call& call = tape_.calls_[left];
      work_of_calls_ +=
          dynamic_cast<const ImplicitFunction*>(call.function.get()) ? unknown * call.results : table;
    } else {
      work_ += op == Op::power || op >= Op::exp ? transcendental : arithmetic;
    }
  }
}

void VectorTape::evaluate(int used) {
  count_work(work_ + used * work_of_calls_);
  const auto end = tape_.instructions_.cend();
  for (auto next = tape_.instructions_.cbegin();; ++next) {
    next = used <= lanes / 4   ? run_on<lanes / 4>(instructions_, next, end, slots_.data())
           : used <= lanes / 2 ? run_on<lanes / 2>(instructions_, next, end, slots_.data())
                               : run_on<lanes>(instructions_, next, end, slots_.data());
    if (next == end) return;
    const Tape::Call& call = tape_.calls_[next->left];
    for (const int lane : indices(used)) {
      for (const int slot : call.arguments) tape_.slots_[slot] = slots_[slot][lane];
      tape_.run(call, next->target);
      for (const int r : indices(call.results))
        slots_[next->target + r][lane] = tape_.slots_[next->target + r];
    }
  }
}

}  // namespace schedctl
