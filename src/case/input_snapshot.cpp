#include "case/input_snapshot.hpp"

#include <utility>

#include "base/fingerprint.hpp"
#include "base/parallel.hpp"

namespace schedctl {
namespace {

InputSnapshot* snapshot_in_use = nullptr;

}  // namespace

InputSnapshot::Use::Use(InputSnapshot* snapshot) : before_(std::exchange(snapshot_in_use, snapshot)) {}

InputSnapshot::Use::~Use() { snapshot_in_use = before_; }

InputSnapshot::InputSnapshot(std::string bytes)
    : entries_(unpack<decltype(entries_)>(std::move(bytes))), is_sealed_(true) {}

std::string InputSnapshot::saved() const { return pack(entries_); }

std::string InputSnapshot::take_fingerprint() { return fingerprint(std::exchange(fingerprints_read_, "")); }

FileContent InputSnapshot::content(const std::string& name, const std::function<FileContent()>& read) {
  if (snapshot_in_use == nullptr) return read();
  InputSnapshot& snapshot = *snapshot_in_use;
  if (!snapshot.entries_.contains(name)) {
    if (snapshot.is_sealed_) return {.error = "it is not among the files that the study read when it began"};
    Entry entry{read()};
    entry.fingerprint = fingerprint(entry.bytes) + entry.error;
    snapshot.entries_.emplace(name, std::move(entry));
  }
  const Entry& entry = snapshot.entries_.at(name);
  snapshot.fingerprints_read_ += entry.fingerprint;
  return {entry.bytes, entry.error};
}

}  // namespace schedctl
