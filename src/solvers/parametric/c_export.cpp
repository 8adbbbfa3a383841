#include "solvers/parametric/c_export.hpp"

#include <cctype>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "solvers/parametric/lookup.hpp"

namespace schedctl::parametric {
namespace {

constexpr const char* c_types = R"(
/* Rows and costs are places in `numbers`. A row multiplies s = [1; the parameters scaled to -1..1]. */
typedef struct { long first, count; } span;
typedef struct { span facets; long neighbours, law; span cost; } region;
typedef struct { long outputs; span cost; } choice;
typedef struct { span limits, regions, choices; } partition;
typedef struct { double cost; const region *where; const choice *how; } answer;
)";

constexpr const char* c_functions = R"(
/* Adds in the order that schedctl does, so that a point on a facet falls in the same region. */
static double dot(const double *a, const double *b, long size) {
  double sums[4] = {0};
  for (long j = 0; j < size; ++j) sums[j < size - size % 4 ? j % 4 : 0] += a[j] * b[j];
  return (sums[0] + sums[2]) + (sums[1] + sums[3]);
}

static double clip(double value, const double range[2]) {
  return value > range[1] ? range[1] : value >= range[0] ? value : range[0];
}

static double row_at(long first, long row, const double *s) { return dot(numbers + first + row * WIDTH, s, WIDTH); }

static double cost_at(span cost, const double *s) {
  double sum = 0;
  for (long i = 0, at = 0; at < cost.count; at += WIDTH - i, ++i)
    sum += s[i] * dot(numbers + cost.first + at, s + i, WIDTH - i);
  return sum;
}

static long first_crossed(span rows, const double *s) {
  long i = 0;
  while (i < rows.count && row_at(rows.first, i, s) <= FACET_TOLERANCE) ++i;
  return i;
}

/* The distance to the partition's nearest region. */
static double scan(const partition *part, const double *s, const region **nearest) {
  double least = HUGE_COST;
  *nearest = regions + part->regions.first;
  for (long r = 0; r < part->regions.count; ++r) {
    const region *each = regions + part->regions.first + r;
    double distance = 0;
    for (long i = 0; i < each->facets.count && distance < least; ++i) {
      const double beyond = row_at(each->facets.first, i, s);
      if (beyond > distance) distance = beyond;
    }
    if (distance < least) least = distance, *nearest = each;
  }
  return least;
}

static const region *locate(const partition *part, const double *s) {
  const region *here;
  if (first_crossed(part->limits, s) < part->limits.count) return 0;
  for (long r = 0, steps = 0; r >= 0 && steps < LONGEST_WALK; ++steps) {
    here = regions + part->regions.first + r;
    const long facet = first_crossed(here->facets, s);
    if (facet == here->facets.count) return here;
    r = neighbours[here->neighbours + facet];
  }
  return scan(part, s, &here) <= GAP_TOLERANCE ? here : 0;
}

static void consider(const partition *part, const region *where, const double *s, answer *best) {
  const double shared = cost_at(where->cost, s);
  for (long c = 0; c < part->choices.count; ++c) {
    const choice *how = choices + part->choices.first + c;
    const double cost = shared + cost_at(how->cost, s);
    if (!best->where || cost < best->cost) best->cost = cost, best->where = where, best->how = how;
  }
}

static void fall_back(const double *s, answer *best) {
  const region *nearest;
  double least = HUGE_COST;
  for (long p = 0; p < PARTITIONS; ++p) {
    const double distance = scan(partitions + p, s, &nearest);
    if (distance < least) least = distance;
  }
  for (long p = 0; p < PARTITIONS; ++p) {
    if (scan(partitions + p, s, &nearest) <= least + FACET_TOLERANCE) consider(partitions + p, nearest, s, best);
  }
}

int FUNCTION(const double parameters[], double outputs[], double *cost) {
  double s[WIDTH] = {1};
  answer best = {0, 0, 0};
  int status = 0;
  for (long j = 0; j + 1 < WIDTH; ++j) {
    const double low = parameter_ranges[j][0], high = parameter_ranges[j][1];
    const double value = clip(parameters[j], parameter_ranges[j]), slack = FACET_TOLERANCE * (high - low);
    if (!(value - parameters[j] <= slack && parameters[j] - value <= slack)) status = 1;
    s[j + 1] = high > low ? (2 * value - low - high) / (high - low) : 0;
  }
  for (long p = 0; p < PARTITIONS; ++p) {
    const region *where = locate(partitions + p, s);
    if (where) consider(partitions + p, where, s, &best);
  }
  if (!best.where) status = 2, fall_back(s, &best);
  for (long i = 0; i < OUTPUTS; ++i)
    outputs[i] = clip(row_at(best.where->law, i, s) + numbers[best.how->outputs + i], output_ranges[i]);
  if (cost) *cost = best.cost;
  return status;
}
)";

std::string c_word(std::string name) {
  for (char& letter : name) {
    if (std::isalnum(static_cast<unsigned char>(letter)) == 0) letter = '_';
  }
  return name;
}

std::string c_legend(const char* array, const std::vector<Quantity>& quantities) {
  std::string text;
  for (const int i : indices(quantities)) {
    const auto& [name, range] = quantities[i];
    text += fmt::format(" *   {}[{}]  {}, {:g} to {:g}\n", array, i, c_word(name), range.low, range.high);
  }
  return text;
}

std::string c_ranges(const char* array, const std::vector<Quantity>& quantities) {
  std::string text = fmt::format("static const double {}[][2] = {{\n", array);
  for (const auto& [name, range] : quantities)
    text += fmt::format("{{{:.17g},{:.17g}}},\n", range.low, range.high);
  return text + "};\n";
}

// The map as flat arrays.
class CTables {
 public:
  explicit CTables(const Map& map) {
    for (const Partition& partition : map.partitions) {
      partitions_ += fmt::format("{{{},{{{},{}}},{{{},{}}}}},\n", rows(partition.limits), region_count_,
                                 partition.regions.size(), choice_count_, partition.choices.size());
      for (const Region& region : partition.regions) add(region);
      for (const Choice& choice : partition.choices) add(choice);
    }
  }

  // An array may not be empty, so the neighbours end with a spare entry.
  std::string text() const {
    return fmt::format(
        "static const double numbers[] = {{\n{}}};\nstatic const long neighbours[] = {{\n{}-1}};\n"
        "static const region regions[] = {{\n{}}};\nstatic const choice choices[] = {{\n{}}};\n"
        "static const partition partitions[] = {{\n{}}};\n",
        numbers_, neighbours_, regions_, choices_, partitions_);
  }

 private:
  int store(const Vector& values) {
    for (const int i : indices(values))
      numbers_ += fmt::format("{}{}", values[i] == 0 ? 0 : values[i],
                              i % 16 == 15 || i + 1 == count_of(values) ? ",\n" : ",");
    return (number_count_ += count_of(values)) - count_of(values);
  }
  std::string rows(const Matrix& matrix) {
    return fmt::format("{{{},{}}}", store(matrix.entries()), matrix.rows());
  }
  std::string cost(const Vector& terms) { return fmt::format("{{{},{}}}", store(terms), terms.size()); }

  void add(const Region& region) {
    const std::string facets = rows(region.facets);
    const int law = store(region.law.entries());
    regions_ += fmt::format("{{{},{},{},{}}},\n", facets, neighbour_count_, law, cost(region.cost));
    if (!region.neighbours.empty()) neighbours_ += fmt::format("{},\n", fmt::join(region.neighbours, ","));
    neighbour_count_ += count_of(region.neighbours);
    ++region_count_;
  }

  void add(const Choice& choice) {
    const int outputs = store(choice.outputs);
    choices_ += fmt::format("{{{},{}}},\n", outputs, cost(choice.cost));
    ++choice_count_;
  }

  std::string numbers_, neighbours_, regions_, choices_, partitions_;
  int number_count_ = 0, neighbour_count_ = 0, region_count_ = 0, choice_count_ = 0;
};

}  // namespace

std::string c_function_name(const Map& map) { return "schedctl_" + c_word(map.name); }

std::string to_c(const Map& map) {
  const std::string head = fmt::format(
      R"(/* A map of {regions} regions, written by schedctl. C99, with no headers, heap or state.
 *
{parameters} *
{outputs} *
 * `cost` may be null. The result is
 *   0  the point is in the map;
 *   1  a parameter is out of range or not a number; the outputs are those of the nearest point in range;
 *   2  the problem has no solution there; the outputs are those of the nearest region, clipped.
 */
int {function}(const double parameters[], double outputs[], double *cost);

#define FUNCTION {function}
#define FACET_TOLERANCE {facet}
#define GAP_TOLERANCE {gap}
#define HUGE_COST 1e300
enum {{ WIDTH = {width}, OUTPUTS = {count}, PARTITIONS = {partitions}, LONGEST_WALK = {walk} }};
)",
      fmt::arg("regions", map.region_count()), fmt::arg("parameters", c_legend("parameters", map.parameters)),
      fmt::arg("outputs", c_legend("outputs", map.outputs)), fmt::arg("function", c_function_name(map)),
      fmt::arg("facet", facet_tolerance), fmt::arg("gap", gap_tolerance),
      fmt::arg("width", map.parameters.size() + 1), fmt::arg("count", map.outputs.size()),
      fmt::arg("partitions", map.partitions.size()), fmt::arg("walk", longest_walk));
  return head + c_types + "\n" + c_ranges("parameter_ranges", map.parameters) +
         c_ranges("output_ranges", map.outputs) + CTables(map).text() + c_functions;
}

}  // namespace schedctl::parametric
