#pragma once

namespace schedctl {

// What a step of the search expects of more work from the same start: nothing; little, unless it has just
// gained; something; or more than its rival does.
enum class Prospect { none, poor, good, best };

}  // namespace schedctl
