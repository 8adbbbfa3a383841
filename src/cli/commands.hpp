// The commands. Each returns what to show, or throws.
#pragma once

#include "base/warning.hpp"
#include "case/case.hpp"
#include "cli/request.hpp"
#include "methods/policy.hpp"
#include "study/failure.hpp"

namespace schedctl {

struct Reply {
  std::string text;  // For people.
  std::string json;  // In its place, with --json.
  Warnings warnings;
  std::optional<Failure> failure;  // Of a command that has something to show all the same.
};

Reply solve_command(const Request& request);
Reply evaluate_command(const Request& request);
Reply simulate_command(const Request& request);
Reply check_command(const Request& request);
Reply verify_command(const Request& request);
Reply sweep_command(const Request& request);
Reply gather_command(const Request& request);
Reply export_command(const Request& request);
Reply new_command(const Request& request);
Reply lookup_command(const Request& request);
Reply export_map(const Request& request);  // export --format c

// `solve` and `simulate` on a case that is already loaded. The second takes no part in shards or Slurm.
Reply solve_case(const Request& request, const Case& loaded);
Reply simulate_case(const Request& request, const Case& loaded);

// Throws InputError if the request asks for dates, and the case has no calendar.
void require_calendar(const Request& request, const Case& input);

// For a command that writes one file, once it has read its own.
void refuse_to_replace_input(const std::string& out);

// Saves offline work in `folder`; `simulate` first looks for it in the result folder. A sweep saves none, as
// it is large and each point has its own.
Workshop workshop_for(const Request& request, const std::filesystem::path& folder);

// At once, on standard error.
void show_warnings(const Request& request, const Warnings& warnings);

}  // namespace schedctl
