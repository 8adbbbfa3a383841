// Something that the user should know about a result. Code goes by its kind, key and time, and never by its
// text.
#pragma once

#include <optional>
#include <string>
#include <vector>

namespace schedctl {

struct Warning {
  enum class Kind {
    data,        // A file or a value may have been read otherwise than it was meant.
    no_effect,   // A key, an order or a product cannot play the part that it seems to.
    plant,       // The plant's equations, sensors or steady states are in doubt.
    breach,      // A hard limit or a rule is broken.
    ending,      // The plan ends off specification, or outside a soft limit.
    recovery,    // The plan starts outside a limit, and returns to it.
    model,       // The plan rests on an approximation that misses the plant.
    search,      // A better plan may have been missed.
    fallback,    // A better schedule was found, but could not be made into a plan.
    accounts,    // The optimiser and the books disagree on the profit.
    comparison,  // About the earlier plan of --baseline or --continue.
    study,       // About the runs of a simulation, or the points of a sweep.
  };

  Kind kind = Kind::data;
  std::string message;
  std::string key;             // The dotted path of the key that it concerns, if one does.
  std::optional<double> time;  // On the case's clock.

  // The message, after the time if there is one, as in "t = 4.8: ...".
  std::string text() const;

  template <class Archive>
  void serialize(Archive& archive) {
    archive(kind, message, key, time);
  }
};

using Warnings = std::vector<Warning>;

std::vector<std::string> texts_of(const Warnings& warnings);

// For warnings of which only the text was saved.
Warnings warnings_of_kind(Warning::Kind kind, const std::vector<std::string>& texts);

std::string at_time(double time, const std::string& text);

}  // namespace schedctl
