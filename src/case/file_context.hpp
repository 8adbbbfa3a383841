// What the readers of data files share with the command that they read for.
#pragma once

#include "base/deadline.hpp"
#include "base/errors.hpp"
#include "base/warning.hpp"

namespace schedctl {

struct FileContext {
  Deadline deadline;
  Warnings* warnings = nullptr;  // Takes what may have been misread.
  std::string key;               // Of the case's entry that names the file, if one does.

  // For loops over a file's rows, which pass their count. Throws LimitError.
  void keep_deadline(std::size_t count, const std::string& file) const;
  void warn(const Location& at, const std::string& message) const;
};

}  // namespace schedctl
