#pragma once

namespace schedctl {

// Sets up signals and libraries for a process that forks its workers. Call it before any other work.
void prepare_process();

}  // namespace schedctl
