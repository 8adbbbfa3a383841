#include "study/failure.hpp"

#include <optional>

#include "base/errors.hpp"

namespace schedctl {
namespace {

constexpr std::string_view error_prefix = "error: ";

Failure stopped_without_plan() { return stopped("before any plan was found"); }

}  // namespace

std::string Failure::reason() const {
  const std::string message = what();
  return message.substr(message.starts_with(error_prefix) ? error_prefix.size() : 0);
}

Failure stopped(const std::string& when) {
  if (interrupted()) return {ExitCode::interrupted, "error: interrupted " + when};
  return {ExitCode::limit, "error: the time limit passed " + when};
}

Failure current_failure() {
  const std::string prefix(error_prefix);
  try {
    throw;
  } catch (const Failure& failure) {
    return failure;
  } catch (const InputError& error) {
    return {ExitCode::bad_input, error.what()};
  } catch (const NoPlanError& error) {
    return interrupted() ? stopped_without_plan() : Failure(ExitCode::no_plan, prefix + error.what());
  } catch (const LimitError& error) {
    return {interrupted() ? ExitCode::interrupted : ExitCode::limit, prefix + error.what()};
  } catch (const std::bad_alloc&) {
    return {ExitCode::failure, prefix + "out of memory"};
  } catch (const std::exception& error) {
    return {ExitCode::failure, prefix + error.what()};
  } catch (...) {
    return {ExitCode::failure, prefix + "a solver failed without giving a reason"};
  }
}

// The last byte is the exit code.
std::string wrap_outcome(const std::function<std::string()>& task) {
  try {
    return task() + static_cast<char>(ExitCode::success);
  } catch (...) {
    const Failure failure = current_failure();
    return std::string(failure.what()) + static_cast<char>(failure.code());
  }
}

std::string unwrap_outcome(ChildResult child) {
  if (child.end == ChildResult::End::killed) throw stopped_without_plan();
  if (child.end != ChildResult::End::finished || child.bytes.empty()) {
    if (interrupted()) throw stopped_without_plan();
    throw Failure(ExitCode::failure, "error: the solver failed: " + child.bytes);
  }
  const auto code = static_cast<ExitCode>(static_cast<unsigned char>(child.bytes.back()));
  child.bytes.pop_back();
  if (code != ExitCode::success) throw Failure(code, child.bytes);
  return std::move(child.bytes);
}

std::string run_apart(const Deadline& deadline, const std::function<std::string()>& task,
                      double grace_seconds) {
  ChildResult result{ChildResult::End::killed};
  run_in_children(
      1, {deadline}, [&](int) { return wrap_outcome(task); },
      [&](int, ChildResult child) { result = std::move(child); }, grace_seconds);
  return unwrap_outcome(std::move(result));
}

}  // namespace schedctl
