// The offsets from UTC that a named time zone has, in any year.
#pragma once

#include <memory>

#include "case/field.hpp"

namespace schedctl {

class ZoneRules {
 public:
  // A stretch of time with one offset.
  struct Period {
    int offset = 0;  // Seconds ahead of UTC.
    double end = 0;
    std::string abbreviation;
  };

  // Throws InputError for a name that the system does not know.
  explicit ZoneRules(const Field& name);

  // The moment is in seconds since 1970.
  Period period_at(double moment) const;

 private:
  struct Tables;
  std::shared_ptr<const Tables> tables_;
};

}  // namespace schedctl
