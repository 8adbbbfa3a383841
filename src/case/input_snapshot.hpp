// The files that a study reads, as they were when it first read them. An edit made later, or a pipe that can
// be read only once, then changes nothing.
#pragma once

#include <functional>
#include <map>
#include <string>

namespace schedctl {

struct FileContent {
  std::string bytes;
  std::string error;  // Why there are none, if the file cannot be read.
};

class InputSnapshot {
 public:
  InputSnapshot() = default;
  // From the bytes of `saved`. It is sealed.
  explicit InputSnapshot(std::string bytes);

  // Runs the task. Each input file that it reads comes from here, and is added if it is not here yet.
  template <class Task>
  auto reading(const Task& task) {
    const Use use(this);
    return task();
  }
  // From now on, a file that is not here cannot be read.
  void seal() { is_sealed_ = true; }

  // A fingerprint of the contents that were read since the last call, whatever their names.
  std::string take_fingerprint();
  std::string saved() const;

  // For the code that reads input: `read()`, unless a snapshot is in use and has that name.
  static FileContent content(const std::string& name, const std::function<FileContent()>& read);

 private:
  struct Entry : FileContent {
    std::string fingerprint;

    template <class Archive>
    void serialize(Archive& archive) {
      archive(bytes, error, fingerprint);
    }
  };

  class Use {
   public:
    explicit Use(InputSnapshot* snapshot);
    Use(const Use&) = delete;
    Use& operator=(const Use&) = delete;
    ~Use();

   private:
    InputSnapshot* before_;
  };

  std::map<std::string, Entry> entries_;
  std::string fingerprints_read_;
  bool is_sealed_ = false;
};

}  // namespace schedctl
