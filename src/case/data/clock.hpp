// Time zones, and the tie between a case's time and the calendar. Moments are seconds since 1970.
#pragma once

#include "case/data/stamp.hpp"
#include "case/data/zone_rules.hpp"

namespace schedctl {

class Zone {
 public:
  // The moments that one reading of a wall clock can mean.
  struct Moments {
    enum class Kind { unique, skipped, repeated };
    Kind kind = Kind::unique;
    double first = 0, second = 0;  // For a skipped reading, both are the moment of the change.
  };

  Zone() = default;  // UTC.
  // An IANA name, or a fixed offset such as UTC+10 or GMT+10.
  explicit Zone(const Field& name);
  // Seconds ahead of UTC.
  explicit Zone(int offset);

  const std::string& name() const { return name_; }
  Moments moments(double wall) const;
  // What the wall clock reads at a moment.
  double wall_at(double moment) const;
  // The offset that the stamp's own marks give; empty if it has none that this zone or UTC explains.
  std::optional<int> offset_of(const Stamp& stamp, double wall) const;
  // As 2024-03-29 06:00.
  std::string text_of(double moment) const;
  // As 2024-03-29T06:00:00+01:00.
  std::string iso_text_of(double moment) const;

 private:
  std::string name_ = "UTC";
  std::optional<ZoneRules> rules_;
  int fixed_offset_ = 0;
};

class Clock {
 public:
  // From the case's `time`.
  explicit Clock(const Field& time);

  const Zone& zone() const { return zone_; }
  const std::string& unit() const { return unit_; }
  double unit_seconds() const { return unit_seconds_; }
  const std::optional<double>& start() const { return start_; }
  // The wall clock's midnight on the day of time 0.
  double start_day() const { return start_day_; }
  double time_of(double moment) const { return (moment - start_.value_or(0)) / unit_seconds_; }
  double moment_of(double time) const { return start_.value_or(0) + time * unit_seconds_; }
  // As a date if there is a start, and otherwise as a number with its unit.
  std::string text_of(double time) const;
  // ISO 8601, in local time with its offset. There must be a start.
  std::string iso_text_of(double time) const {
    return zone_.iso_text_of(start_.value() + time * unit_seconds_);
  }
  // The time of a date written in the case file.
  double time_at(const Field& date) const;

 private:
  double moment_at(const Field& date, double& midnight) const;

  std::string unit_;
  double unit_seconds_ = 1;
  Zone zone_;
  std::optional<double> start_;
  double start_day_ = 0;
};

}  // namespace schedctl
