#include "base/startup.hpp"

#include <dlfcn.h>
#include <malloc.h>

#include <csignal>

#include "base/deadline.hpp"

namespace schedctl {
namespace {

// The system picks the BLAS as the program loads. A pool of OpenMP threads does not survive a fork, and the
// child then waits for it for ever. The environment variables have been read by now, so only a call helps.
void use_one_blas_thread() {
  for (const char* name : {"openblas_set_num_threads", "omp_set_num_threads"}) {
    if (void* set_threads = dlsym(RTLD_DEFAULT, name)) reinterpret_cast<void (*)(int)>(set_threads)(1);
  }
}

// One solve after another needs the same large arrays. Memory that goes back to the system is zeroed each
// time.
void keep_freed_memory() {
#ifdef __GLIBC__
  constexpr int megabyte = 1 << 20;
  mallopt(M_MMAP_THRESHOLD, 32 * megabyte);
  mallopt(M_TRIM_THRESHOLD, 256 * megabyte);
#endif
}

}  // namespace

void prepare_process() {
  // A closed pipe or a file size limit becomes an error to handle, not a sudden end.
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
  // If this is inherited as ignored, the system discards how each child ended.
  std::signal(SIGCHLD, SIG_DFL);
  catch_interrupts();
  use_one_blas_thread();
  keep_freed_memory();
}

}  // namespace schedctl
