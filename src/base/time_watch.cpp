#include "base/time_watch.hpp"

#include <sys/mman.h>

#include <new>

namespace schedctl {
namespace {

using SharedFlag = std::atomic<bool>;

SharedFlag* watched_flag = nullptr;

SharedFlag* new_shared_flag() {
  void* memory = mmap(nullptr, sizeof(SharedFlag), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  if (memory == MAP_FAILED) throw std::bad_alloc();
  return new (memory) SharedFlag(false);
}

}  // namespace

TimeWatch::TimeWatch() : ran_short_(new_shared_flag()) { watched_flag = ran_short_; }

TimeWatch::~TimeWatch() {
  watched_flag = nullptr;
  munmap(ran_short_, sizeof(SharedFlag));
}

void note_lack_of_time() {
  if (watched_flag != nullptr) *watched_flag = true;
}

}  // namespace schedctl
