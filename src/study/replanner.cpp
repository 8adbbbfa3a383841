#include "study/replanner.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <fstream>

#include "base/parallel.hpp"
#include "base/progress.hpp"
#include "study/failure.hpp"

namespace schedctl {
namespace {

constexpr double instant_seconds = 1e-3;

std::size_t lineage_of(const Situation& now, std::size_t before) {
  std::ostringstream stream;
  cereal::BinaryOutputArchive archive(stream);
  archive(before, now);
  return std::hash<std::string>{}(stream.str());
}

// Whoever holds the lock makes the plan, and the others wait to read it. Sharing only saves time, so
// a file that cannot be used is passed over.
class SharedSolve {
 public:
  explicit SharedSolve(std::filesystem::path file)
      : file_(std::move(file)), lock_(open(file_.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666)) {
    flock(lock_, LOCK_EX);
  }
  SharedSolve(const SharedSolve&) = delete;
  SharedSolve& operator=(const SharedSolve&) = delete;
  ~SharedSolve() { close(lock_); }

  std::optional<Replan> read() const {
    std::ostringstream bytes;
    bytes << std::ifstream(file_, std::ios::binary).rdbuf();
    try {
      return unpack<Replan>(bytes.str());
    } catch (const cereal::Exception&) {
      return std::nullopt;
    }
  }

  void write(const Replan& made) const { std::ofstream(file_, std::ios::binary) << pack(made); }

 private:
  std::filesystem::path file_;
  int lock_;
};

}  // namespace

Replanner::Replanner(const Case& input, std::unique_ptr<Planner> planner, const Budget& budget,
                     const Workshop& workshop)
    : planner_(std::move(planner)) {
  const Stopwatch clock;
  planner_->prepare(workshop, budget);
  if (!policy(input)) first_.plan = planner_->plan(Situation::at_start(input), nullptr, budget);
  first_.seconds = clock.seconds();
  first_.cut_short = budget.deadline.passed();
}

void Replanner::share_through(const std::filesystem::path& folder) {
  std::filesystem::create_directories(folder);
  shared_ = folder;
}

Replan Replanner::next(const Situation& now, const Replan& running, const Budget& budget) {
  const std::size_t lineage = lineage_of(now, running.lineage);
  std::optional<SharedSolve> shared;
  if (!shared_.empty() && !is_instant_) {
    shared.emplace(shared_ / std::to_string(lineage));
    if (auto found = shared->read()) return std::move(*found);
  }
  Replan made = running.plan ? solve(now, *running.plan, budget) : Replan{};
  made.lineage = lineage;
  made.cut_short = budget.deadline.passed();
  is_instant_ = made.plan && made.seconds < instant_seconds;
  if (shared && !budget.deadline.passed()) shared->write(made);
  return made;
}

Replan Replanner::solve(const Situation& now, const Plan& running, const Budget& budget) {
  const auto timed_plan = [&] {
    const Stopwatch solving;
    Plan plan = planner_->plan(now, &running, budget);
    return Replan{.plan = std::move(plan), .seconds = solving.seconds()};
  };
  const Stopwatch clock;
  try {
    if (is_instant_) return timed_plan();
    return unpack<Replan>(run_apart(budget.deadline, [&] {
      if (verbosity() == Verbosity::normal) set_verbosity(Verbosity::quiet);
      return pack(timed_plan());
    }));
  } catch (...) {
    const Failure failure = current_failure();
    if (failure.code() == ExitCode::bad_input) throw;
    return {.failure = failure.reason(), .seconds = clock.seconds()};
  }
}

}  // namespace schedctl
