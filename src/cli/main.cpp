#include <cerrno>
#include <cstdio>
#include <map>

#include "base/progress.hpp"
#include "base/startup.hpp"
#include "cli/commands.hpp"
#include "output/files.hpp"

namespace schedctl {
namespace {

const std::map<std::string, Reply (*)(const Request&)> commands{
    {"solve", solve_command},       {"check", check_command}, {"verify", verify_command},
    {"simulate", simulate_command}, {"sweep", sweep_command}, {"gather", gather_command},
    {"export", export_command},     {"new", new_command},     {"lookup", lookup_command},
    {"evaluate", evaluate_command},
};

void show(const Request& request, const Reply& reply) {
  if (request.json || !request.quiet) {
    const bool shown =
        std::fputs((request.json ? reply.json : reply.text).c_str(), stdout) >= 0 && std::fflush(stdout) == 0;
    if (!shown && errno != EPIPE) fail_to("write to", "standard output", errno);
  }
  show_warnings(request, reply.warnings);
}

ExitCode run_command_line(int count, const char* const* words) {
  const std::optional<Request> request = parse_command_line(count, words);
  if (!request) return ExitCode::success;
  set_verbosity(request->quiet     ? Verbosity::quiet
                : request->verbose ? Verbosity::verbose
                                   : Verbosity::normal);
  const Reply reply = commands.at(request->command)(*request);
  show(*request, reply);
  if (reply.failure) throw Failure(*reply.failure);
  return interrupted() ? ExitCode::interrupted : ExitCode::success;
}

}  // namespace

}  // namespace schedctl

int main(int count, char** words) {
  schedctl::prepare_process();
  try {
    return static_cast<int>(schedctl::run_command_line(count, words));
  } catch (...) {
    const schedctl::Failure failure = schedctl::current_failure();
    std::fprintf(stderr, "%s\n", failure.what());
    return static_cast<int>(failure.code());
  }
}
