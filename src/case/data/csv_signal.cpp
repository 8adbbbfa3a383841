#include "case/data/csv_signal.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include <fmt/format.h>

#include "case/data/signal_cells.hpp"
#include "case/text.hpp"

namespace schedctl {
namespace {

struct Sample {
  double time, value;  // The value is NaN where the file has none.
  int cell;            // Among those selected.
  TimeColumn::Entry::Doubt doubt;
};

// For each interval between samples, the regular spacing of the series there; 0 if it has none.
// A spacing counts once it has held three times running, as when hours give way to quarter hours.
Vector regular_spacing(const std::vector<Sample>& samples) {
  std::vector<double> lengths;
  std::map<double, int> counts;
  for (std::size_t i = 1; i < samples.size(); ++i) {
    ++counts[lengths.emplace_back(static_cast<float>(samples[i].time - samples[i - 1].time))];
  }
  const int count = count_of(lengths);
  const auto in_run = [&](int i) {
    const auto same = [&](int j) {
      return j >= 0 && j < count && std::abs(lengths[j] - lengths[i]) <= 1e-3 * lengths[i];
    };
    return (same(i - 2) && same(i - 1)) || (same(i - 1) && same(i + 1)) || (same(i + 1) && same(i + 2));
  };
  const auto commonest =
      *std::ranges::max_element(counts, {}, [](const auto& entry) { return entry.second; });
  const auto all = indices(count);
  Vector spacing(count);
  if (2 * std::max<int>(commonest.second, std::ranges::count_if(all, in_run)) <= count) return spacing;
  const auto first_run = std::ranges::find_if(all, in_run);
  double current = first_run == all.end() ? commonest.first : lengths[*first_run];
  for (const int i : all) spacing[i] = current = in_run(i) ? lengths[i] : current;
  return spacing;
}

class SignalFile {
 public:
  SignalFile(const Field& entry, const Clock& clock, SignalWindow window, const FileContext& context)
      : entry_(entry), clock_(clock), cells_(entry, clock, context), table_(cells_.table()) {
    read_samples(window);
    if (times_.may_not_be_hours && !cells_.header_names_hours()) {
      table_.warn_of_column(
          cells_.time_column,
          "the numbers after the date are read as hours; set period_minutes to 60 if they are, "
          "and otherwise to their length");
    }
  }

  Signal::Steps steps(SignalWindow window) const {
    const int count = count_of(samples_);
    const Vector spacing = times_.by_clock && !holds_ ? regular_spacing(samples_) : Vector(count - 1);
    const double rounding = 1e-9 * window.needed_until;
    Signal::Steps steps{.end = 0};
    for (int i = 0; i < count && edge(i) < window.kept_until; ++i) {
      // Two rows of one time make an interval of no length, which is a flaw at time 0 too.
      if (edge(i + 1) <= rounding && edge(i) < -rounding) continue;
      if (steps.times.empty() && edge(i) > rounding) break;
      if (const auto flaw = flaw_of(i, spacing)) {
        if (flaw->from < window.needed_until - rounding) throw InputError({flaw->diagnostic});
        if (flaw->from <= std::max(edge(i), 0.0)) break;
        add(steps, i, flaw->from);
        break;
      }
      add(steps, i, edge(i + 1));
    }
    if (steps.end < window.needed_until - rounding) refuse_span(window);
    return steps;
  }

 private:
  struct Flaw {
    double from;
    Diagnostic diagnostic;
  };

  void read_samples(SignalWindow window) {
    times_ = read_time_column(table_, cells_.times, cells_.time_column, entry_, clock_,
                              {RowOrder::held, window.needed_until, window.step, &cells_.series});
    const Vector values = table_.numbers(cells_.values, cells_.value_column, decimal_mark_of(entry_));
    const double scale = entry_.number_or("scale", 1);
    holds_ = entry_.text_or("gaps") == "hold";
    for (const int i : indices(values)) {
      const auto [time, doubt] = times_.entries[i];
      if (std::isinf(scale * values[i]))
        table_.fail(cells_.values[i], cells_.value_column, "times 'scale', this is too large to be a number");
      if (doubt != TimeColumn::Entry::Doubt::skipped || !std::isnan(values[i]))
        samples_.push_back({time, scale * values[i], i, doubt});
    }
    std::ranges::stable_sort(samples_, {}, &Sample::time);
    const auto content = [&](const Sample& sample) {
      return std::pair(sample.time, cells_.series.contents[sample.cell]);
    };
    samples_.erase(std::ranges::unique(samples_, {}, content).begin(), samples_.end());
    if (samples_.size() < 2)
      entry_["csv"].fail(
          fmt::format("{} needs at least two rows, to show how long a value holds", cells_.file_names()));
    // Rows that are not filled in yet end the signal; only holes in it are held over.
    const auto last = std::find_if(samples_.rbegin(), samples_.rend(),
                                   [](const Sample& sample) { return !std::isnan(sample.value); });
    for (int i = 1; holds_ && i < samples_.rend() - last; ++i) {
      if (std::isnan(samples_[i].value)) samples_[i].value = samples_[i - 1].value;
    }
  }

  // Sample i holds from edge(i) to edge(i + 1). The outermost interval is as long as its neighbour.
  double edge(int i) const {
    const int at = times_.marks_ends ? i - 1 : i, last = count_of(samples_) - 1;
    if (at < 0) return 2 * samples_[0].time - samples_[1].time;
    return at > last ? 2 * samples_[last].time - samples_[last - 1].time : samples_[at].time;
  }

  void add(Signal::Steps& steps, int i, double until) const {
    steps.times.push_back(steps.times.empty() ? 0 : edge(i));
    steps.values.push_back(samples_[i].value);
    steps.end = until;
  }

  Flaw flaw_at(double from, const Sample& sample, const std::string& message, bool in_value = false) const {
    return {
        from,
        {table_.location((in_value ? cells_.values : cells_.times)[sample.cell]), entry_.path(), message}};
  }

  std::optional<Flaw> flaw_of(int i, const Vector& spacing) const {
    using Doubt = TimeColumn::Entry::Doubt;
    const Sample& sample = samples_[i];
    const bool is_doubled = i + 1 < count_of(samples_) && samples_[i + 1].time == sample.time;
    const Sample& twin = is_doubled && samples_[i + 1].doubt == Doubt::skipped ? samples_[i + 1] : sample;
    if (twin.doubt == Doubt::skipped) {
      return flaw_at(edge(i), twin,
                     fmt::format("clocks in {} skip this time; set 'timezone' to the file's zone, which may "
                                 "be a fixed one such as UTC+1",
                                 times_.zone));
    }
    if (sample.doubt == Doubt::hour_25) {
      return flaw_at(edge(i), sample,
                     "this day has an hour 25; set hour_25 to 'last' if the hours are numbered as they come, "
                     "or to 'repeated' if 25 is the hour that clocks repeat");
    }
    if (is_doubled) return flaw_at(edge(i), samples_[i + 1], doubled_message(sample, samples_[i + 1]));
    if (sample.doubt == Doubt::order_unknown) {
      return flaw_at(edge(i), sample,
                     "clocks show this time twice, and the rows are not in order; sort them, or choose a "
                     "'time' column in UTC");
    }
    if (std::isnan(sample.value)) {
      return flaw_at(edge(i), sample,
                     "this row has no value; set 'timezone' if clocks skip this hour, or 'gaps: hold' to "
                     "keep the value before it",
                     true);
    }
    const int interval = times_.marks_ends ? i - 1 : i;
    if (interval < 0 || interval >= count_of(spacing) || spacing[interval] == 0 ||
        edge(i + 1) - edge(i) < 1.5 * spacing[interval])
      return std::nullopt;
    const double from = times_.marks_ends ? edge(i) : edge(i) + spacing[interval];
    const double to = times_.marks_ends ? edge(i + 1) - spacing[interval] : edge(i + 1);
    if (to <= 1e-6 * spacing[interval]) return std::nullopt;
    return flaw_at(from, samples_[interval + 1],
                   fmt::format("rows are missing before this one, from {} to {}; if clocks change here, set "
                               "'timezone' (now {}) to the file's zone; "
                               "otherwise add the rows, or set 'gaps: hold'",
                               clock_.text_of(from), clock_.text_of(to), times_.zone));
  }

  std::string doubled_message(const Sample& first, const Sample& second) const {
    const CsvCell& earlier = cells_.times[first.cell];
    std::string fact = fmt::format("this row has the same time as line {}", table_.location(earlier).line);
    if (earlier.table != cells_.times[second.cell].table)
      return fmt::format("{} of {}, but differs from it; remove one", fact, earlier.table->file_name());
    const auto one = earlier.table->row(cells_.rows[first.cell]),
               other = earlier.table->row(cells_.rows[second.cell]);
    for (const int j : indices(one)) {
      if (one[j].text == other[j].text || j == cells_.value_column || is_time_cell(one[j].text) ||
          means_no_value(one[j].text))
        continue;
      const std::string& header = earlier.table->headers()[j];
      return fmt::format(
          "{}, so the file mixes several series; choose one with 'where', such as where: {{{}: {}}}", fact,
          header.empty() ? std::to_string(j + 1) : in_quotes(header), in_quotes(one[j].text));
    }
    if (!times_.by_clock) return fact + "; remove one, or choose a series with 'where'";
    return fmt::format(
        "{}; if clocks go back here, set 'timezone' (now {}) to the file's zone; otherwise remove one, list "
        "a date and an hour column under 'time', or choose a series with 'where'",
        fact, times_.zone);
  }

  [[noreturn]] void refuse_span(SignalWindow window) const {
    const double first = edge(0), last = edge(count_of(samples_));
    const auto text = [&](double time) {
      return times_.by_clock ? clock_.text_of(time) : fmt::format("{:.9g}", time);
    };
    std::string advice = times_.by_clock
                             ? "check time.start, time.horizon and 'timezone'"
                             : "plain numbers count from time 0, in time.unit or the unit in their header";
    if (!times_.marks_ends && first > 0 && edge(1) >= 2 * first * (1 - 1e-6))
      advice = "if each time is the end of its interval, set 'stamp: end'";
    if (!times_.by_clock && first > 20000)
      advice += "; a spreadsheet's day numbers and Unix times need a time.start near them";
    entry_["csv"].fail(fmt::format("{} covers {} to {}, but the plan needs {} to {}; {}", cells_.file_names(),
                                   text(first), text(last), text(0), text(window.needed_until), advice));
  }

  const Field& entry_;
  const Clock& clock_;
  SignalCells cells_;
  const CsvTable& table_;
  TimeColumn times_;
  std::vector<Sample> samples_;
  bool holds_ = false;
};

}  // namespace

Signal::Steps read_csv_signal(const Field& entry, const Clock& clock, SignalWindow window,
                              const FileContext& context) {
  return SignalFile(entry, clock, window, context).steps(window);
}

}  // namespace schedctl
