// The ways a command can fail. Each class maps to one exit code; any other exception gives exit 1.
#pragma once

#include <memory>
#include <stdexcept>
#include <string>
#include <vector>

namespace schedctl {

// Text that a user wrote: a file, or the argument of an option such as --set.
struct Source {
  std::string name;
  std::string text;  // UTF-8.
};

struct Location {
  std::shared_ptr<const Source> source;  // Null if there is no place to point at.
  int line = 0;                          // From 1; 0 means the whole source.
  int column = 0;                        // From 1, in bytes; 0 means the whole line.
};

struct Diagnostic {
  Location location;
  std::string key;  // Dotted path; may be empty.
  std::string message;
};

// Exit 2. what() shows each mistake as "file:line:column: error: key: message", its line and a caret.
class InputError : public std::runtime_error {
 public:
  explicit InputError(std::vector<Diagnostic> diagnostics);
  InputError(Location location, std::string key, std::string message);

  const std::vector<Diagnostic>& diagnostics() const { return diagnostics_; }

 private:
  std::vector<Diagnostic> diagnostics_;
};

// Exit 3. `proven` separates "no plan exists" from "none was found".
class NoPlanError : public std::runtime_error {
 public:
  NoPlanError(bool proven, const std::vector<std::string>& reasons);

  bool proven() const { return proven_; }

 private:
  bool proven_;
};

// Exit 4, or 130 after an interrupt: the search was stopped before it had any plan.
class LimitError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace schedctl
