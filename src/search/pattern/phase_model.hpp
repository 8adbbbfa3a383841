// One line's optimal operation for a given sequence of runs, on a mesh that follows the runs and the gaps
// between them. It tells where their boundaries should be.
#pragma once

#include "search/pattern/draft.hpp"
#include "search/pattern/mesh.hpp"
#include "search/pattern/plan_nlp.hpp"

namespace schedctl {

class PhaseModel : public PlanNlp {
 public:
  PhaseModel(const Setting& setting, const Schedule& schedule, const Profile& guess, MeshKind kind,
             PhaseOptions options);

  Draft draft(const Solution& solution) const;

 private:
  struct Piece {
    Linear start, end;  // In steps.
  };

  bool slides() const { return kind_ != MeshKind::coarse; }
  int in_stock_by(int s) const;
  void add_knots();
  void limit_sliding();
  void add_segment(int s);
  Site exogenous(const Piece& piece, double start, double end);

  Schedule schedule_;
  std::vector<int> is_filled_;  // By gap.
  MeshKind kind_;
  PhaseOptions options_;
  Mesh mesh_;
  std::vector<Linear> knot_times_, lateness_;
  std::vector<Expr> signal_curves_;
  std::vector<Piece> pieces_;      // By element.
  int last_product_ = no_product;  // Held in the last element.
};

}  // namespace schedctl
