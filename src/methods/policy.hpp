// For methods that do their work once, offline, and then run the plant without planning.
#pragma once

#include <filesystem>
#include <functional>

#include "plan/plan.hpp"

namespace schedctl {

// Where offline work is found again, and where it is kept. Either may be empty.
struct Workshop {
  std::filesystem::path earlier;  // A result folder.
  std::function<void(const std::string& file_name, std::string_view text)> save;
};

// Decides each step of one run as it comes.
class Policy {
 public:
  virtual ~Policy() = default;

  // A plan of one step. Calls come step by step, in order.
  virtual Scenario next_step(const Situation& now) = 0;
  // Adds the warnings, details and tables of the steps so far.
  virtual void describe_in(Plan& plan) const = 0;
};

}  // namespace schedctl
