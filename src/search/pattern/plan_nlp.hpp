// What every NLP of a plan is made of: the plant's path, what it stores, its finish, and its money.
//
//   maximise  the market's profit on the lots  -  the integral of the costs  -  the cost of moves
//
// Each kind of NLP lays its own elements on the path, says what each may store, and then closes the plan.
#pragma once

#include "formulation/transcription.hpp"
#include "search/pattern/lots.hpp"

namespace schedctl {

class PlanNlp {
 public:
  const Model& model() const { return model_; }

 protected:
  // The setting and the guess must outlive the building of the model.
  PlanNlp(const Setting& setting, const Profile& guess, Resolution resolution, bool exact_jumps = true);

  // Grid step k as one element.
  Transcription::Stretch whole_step(int k) const;
  // rules.finish. `products` has, by line, the bands that the end must still be held in, or no_product.
  void add_finish(const std::vector<int>& products, double band_margin);
  // After the last element.
  void add_money();

  const Setting& setting_;
  Scales scales_;
  Model model_;
  Collocation collocation_;
  Transcription path_;
  Lots lots_;
  MarketRows market_;
};

}  // namespace schedctl
