#include "base/deadline.hpp"

#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <csignal>
#include <ctime>

#include "base/errors.hpp"
#include "base/time_watch.hpp"

namespace schedctl {
namespace {

std::atomic<long> interrupted_at_ms{0};

// A terminal signals the whole process group and the parent passes the signal on as well, so two
// signals close together are one request.
void on_interrupt(int /*signal*/) {
  timespec now{};
  clock_gettime(CLOCK_MONOTONIC, &now);
  const long now_ms = 1 + now.tv_sec * 1000 + now.tv_nsec / 1000000;
  long first_ms = 0;
  if (!interrupted_at_ms.compare_exchange_strong(first_ms, now_ms) && now_ms - first_ms >= 1000) _exit(130);
}

}  // namespace

void catch_interrupts() {
  struct sigaction action {};
  action.sa_handler = on_interrupt;
  action.sa_flags = SA_RESTART;
  sigaction(SIGINT, &action, nullptr);
  sigaction(SIGTERM, &action, nullptr);
}

bool interrupted() { return interrupted_at_ms != 0; }

double Deadline::seconds_left() const {
  const double left = interrupted() ? 0 : std::max(0.0, seconds_ - clock_.seconds());
  if (left == 0) note_lack_of_time();
  return left;
}

Deadline Deadline::within(double seconds) const {
  Deadline sooner = *this;
  sooner.seconds_ = std::min(seconds_, clock_.seconds() + seconds);
  return sooner;
}

Deadline Deadline::within_work(double units) const {
  Deadline sooner = *this;
  sooner.work_ = std::min(work_, meter_.units() + units);
  return sooner;
}

void Deadline::enforce() const {
  if (interrupted()) throw LimitError("interrupted before any plan was found");
  if (passed()) throw LimitError("the time limit passed before any plan was found");
}

}  // namespace schedctl
