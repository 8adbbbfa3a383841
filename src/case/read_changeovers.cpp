#include <algorithm>

#include "case/reading.hpp"

namespace schedctl {
namespace {

// A product, a list, or all of them where the key is absent.
std::vector<int> products_under(const Reading& reading, const Field& entry, const char* key) {
  const auto all = indices(reading.result.products);
  if (!entry.has(key)) return {all.begin(), all.end()};
  std::vector<int> products;
  for (const Field& name : entry[key].is_list() ? entry.items(key) : std::vector{entry[key]})
    products.push_back(reading.product_index(name));
  return products;
}

void read_changeover(const Reading& reading, const Field& entry) {
  const bool is_forbidden = entry.has("forbidden") && entry["forbidden"].flag();
  if (is_forbidden && entry.has("cost")) entry["cost"].fail_at_key("a forbidden changeover has no cost");
  if (!entry.has("forbidden") && !entry.has("cost")) entry.fail("give a cost, or forbidden: true");
  const std::vector<int> from = products_under(reading, entry, "from"),
                         to = products_under(reading, entry, "to");
  if (entry.has("from") && entry.has("to") && from.size() == 1 && from == to)
    entry["to"].fail("a changeover leads to another product; a run of the same one is none");
  for (const int p : from) {
    for (const int q : to) {
      if (p != q)
        reading.result.changeovers.costs[p][q] = is_forbidden ? infinity : entry.number_or("cost", 0);
    }
  }
}

void read_history(const Reading& reading, const Field& entry) {
  auto& lines = reading.result.lines;
  Line& line = lines[entry.key_index_in(names_of(lines), "line")];
  line.last_product = reading.product_index(entry["product"]);
  if (line.last_product < count_of(line.recipes) && !line.recipes[line.last_product] &&
      reading.mistakes.empty())
    entry["product"].fail("this line cannot make that product: it lacks one of its qualities");
  if (entry.has("steps")) line.last_run_steps = entry["steps"].integer();
}

}  // namespace

void read_changeovers(const Reading& reading) {
  const std::size_t products = reading.result.products.size();
  if (reading.root.has("changeovers")) reading.result.changeovers.costs.assign(products, Vector(products));
  reading.mistakes.for_each(reading.root, "changeovers",
                            [&](const Field& entry) { read_changeover(reading, entry); });
  reading.mistakes.for_each(reading.root, "history",
                            [&](const Field& entry) { read_history(reading, entry); });
}

}  // namespace schedctl
