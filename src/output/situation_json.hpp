// The field `situation` of a summary: where a continued plan starts.
#pragma once

#include "case/case.hpp"
#include "output/json.hpp"
#include "problem/situation.hpp"

namespace schedctl {

Json situation_json(const Problem& input, const Situation& now);

// Throws std::exception if the field does not fit the case.
Situation situation_from(const Case& input, const Json& field);

}  // namespace schedctl
