#include "base/process.hpp"

#include <fcntl.h>
#include <poll.h>
#include <sched.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cerrno>
#include <csignal>
#include <cstdio>
#include <cstring>
#include <list>
#include <optional>
#include <system_error>
#include <utility>

#include <fmt/format.h>

namespace schedctl {
namespace {

constexpr int exit_after_exception = 70;

using WorkBytes = std::array<char, sizeof(double)>;  // A child's last bytes are the work that it has done.

[[noreturn]] void run_task(const std::function<std::string()>& task, int pipe, pid_t parent) {
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  if (getppid() != parent) _exit(1);
  dup2(STDERR_FILENO, STDOUT_FILENO);
  int status = exit_after_exception;
  std::string bytes = "unknown exception";
  const WorkMeter meter;
  try {
    bytes = task();
    status = 0;
  } catch (const std::exception& error) {
    bytes = error.what();
  } catch (...) {  // Nothing may unwind into the copy of the parent's stack.
  }
  const auto work = std::bit_cast<WorkBytes>(meter.units());
  bytes.append(work.begin(), work.end());
  for (std::size_t sent = 0; sent < bytes.size();) {
    const auto written = write(pipe, bytes.data() + sent, bytes.size() - sent);
    if (written < 0 && errno != EINTR) _exit(1);
    sent += std::max<ssize_t>(written, 0);
  }
  std::fflush(nullptr);
  _exit(status);
}

class Child {
 public:
  Child(int number, const std::function<std::string()>& task) : number_(number) {
    std::array<int, 2> ends{};
    if (pipe2(ends.data(), O_CLOEXEC) != 0) throw std::system_error(errno, std::generic_category(), "pipe");
    std::fflush(nullptr);
    const pid_t parent = getpid();
    pid_ = fork();
    if (pid_ == 0) {
      close(ends[0]);
      run_task(task, ends[1], parent);
    }
    const int cause = errno;
    close(ends[1]);
    pipe_ = ends[0];
    if (pid_ < 0) {
      close(pipe_);
      throw std::system_error(cause, std::generic_category(), "cannot start a process");
    }
  }
  Child(const Child&) = delete;
  Child& operator=(const Child&) = delete;
  ~Child() {
    if (pid_ > 0) {
      send(SIGKILL);
      reap();
    }
    close(pipe_);
  }

  int number() const { return number_; }
  int pipe() const { return pipe_; }

  void send(int signal) {
    killed_ = killed_ || signal == SIGKILL;
    kill(pid_, signal);
  }

  // Reads what is ready; false at the end of the child's output.
  bool read_more() {
    std::array<char, 1 << 16> buffer;
    const auto got = read(pipe_, buffer.data(), buffer.size());
    if (got > 0) bytes_.append(buffer.data(), got);
    return got > 0 || (got < 0 && errno == EINTR);
  }

  ChildResult finish() {
    using End = ChildResult::End;
    const int status = reap();
    const bool has_reported = WIFEXITED(status) && bytes_.size() >= sizeof(WorkBytes);
    if (has_reported && WEXITSTATUS(status) == 0) return {End::finished, take_report()};
    if (has_reported && WEXITSTATUS(status) == exit_after_exception) return {End::threw, take_report()};
    if (killed_) return {End::killed, "the process did not stop at the limit, and was killed"};
    if (WIFSIGNALED(status)) {
      return {End::crashed, fmt::format("the process crashed ({})", strsignal(WTERMSIG(status)))};
    }
    return {End::crashed, fmt::format("the process ended with status {}", WEXITSTATUS(status))};
  }

 private:
  std::string take_report() {
    WorkBytes work{};
    bytes_.copy(work.data(), work.size(), bytes_.size() - work.size());
    bytes_.resize(bytes_.size() - work.size());
    count_work(std::bit_cast<double>(work));
    return std::move(bytes_);
  }

  int reap() {
    int status = 0;
    while (waitpid(pid_, &status, 0) < 0 && errno == EINTR) {
    }
    pid_ = -1;
    return status;
  }

  int number_;
  pid_t pid_ = -1;
  int pipe_ = -1;
  bool killed_ = false;
  std::string bytes_;
};

void collect_ready(std::list<Child>& running, const std::function<void(int, ChildResult)>& collect) {
  constexpr int wake_every_ms = 50;
  std::vector<pollfd> pipes;
  for (const auto& child : running) pipes.push_back({child.pipe(), POLLIN, 0});
  if (poll(pipes.data(), pipes.size(), wake_every_ms) <= 0) return;
  auto child = running.begin();
  for (const auto& pipe : pipes) {
    if (pipe.revents == 0 || child->read_more()) {
      ++child;
      continue;
    }
    collect(child->number(), child->finish());
    child = running.erase(child);
  }
}

}  // namespace

void run_in_children(int count, const Budget& budget, const std::function<std::string(int)>& task,
                     const std::function<void(int, ChildResult)>& collect, double grace_seconds) {
  std::list<Child> running;
  std::optional<Stopwatch> since_stop;
  bool interrupt_passed_on = false;
  for (int next = 0;;) {
    if (!since_stop && budget.deadline.is_out_of_time()) since_stop.emplace();
    for (; next < count && !since_stop && count_of(running) < std::max(budget.jobs, 1); ++next) {
      running.emplace_back(next, [&] { return task(next); });
    }
    if (running.empty()) return;
    if (interrupted() && !std::exchange(interrupt_passed_on, true)) {
      for (auto& child : running) child.send(SIGINT);
    }
    if (since_stop && since_stop->seconds() > grace_seconds) {
      for (auto& child : running) child.send(SIGKILL);
    }
    collect_ready(running, collect);
  }
}

int available_cores() {
  cpu_set_t allowed;
  return sched_getaffinity(0, sizeof allowed, &allowed) == 0 ? std::max(1, CPU_COUNT(&allowed)) : 1;
}

}  // namespace schedctl
