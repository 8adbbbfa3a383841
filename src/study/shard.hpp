// A share of a study's runs or points, for running it on several machines.
#pragma once

#include <string>
#include <vector>

namespace schedctl {

struct Shard {
  int index = 1, count = 1;

  // "I/N". Shard 0 is shard N, so a runner may count from either 0 or 1. Throws InputError.
  static Shard parse(const std::string& text);

  // Of the numbers 1 ... total, every count-th, so that hard stretches are spread over the shards.
  std::vector<int> numbers(int total) const;
};

}  // namespace schedctl
