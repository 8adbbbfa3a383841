#pragma once

#include "case/data/clock.hpp"
#include "case/file_context.hpp"
#include "problem/signal.hpp"

namespace schedctl {

// The span from time 0 for which a signal is read.
struct SignalWindow {
  double needed_until = 0;  // A flaw in the file before this time is an error.
  double kept_until = 0;    // A later flaw only ends the signal; nothing after this time is kept.
  double step = 0;
};

// From an entry {csv: FILE, time: ..., value: ...}.
Signal::Steps read_csv_signal(const Field& entry, const Clock& clock, SignalWindow window,
                              const FileContext& context);

}  // namespace schedctl
