// Cuts that make the relaxation take the time, and pay the penalties, of its transitions. They are a flow
// network in extra variables: arc[p, q, k, d] is 1 if a run of p ends before step k, and the next run, of q,
// starts d steps later. Only the pauses d that probing has found possible have arcs.
//
//   sum_q,d arc[p, q, k, d] <= ends[p][k]                      at most 1 leaves the plan's start
//   starts[q][k] = arcs that arrive in k + flow that has waited since an earlier step
//   penalties from step k on >= sum of the penalties of the arcs from k on
//   the line's changeover costs >= sum of the changeover costs of the arcs; a forbidden pair has none
//
// Any plan meets these rows with a flow of 1 from each of its runs to the next, so none is cut off.
#include <algorithm>

#include <fmt/format.h>

#include "methods/drto_milp/cuts/quality_sums.hpp"

namespace schedctl {
namespace {

class TransitionNetwork {
 public:
  TransitionNetwork(BoundedModel& milp, const DrtoTask& task, const LineInScenario& where,
                    const DrtoPath& path, const LineFacts& facts)
      : milp_(milp),
        where_(where),
        path_(path),
        facts_(facts),
        runs_(path.lines[where.line]),
        ends_(where.input.rules),
        steps_(where.now.steps),
        under_way_(where.now.lines[where.line].product),
        amount_scale_(task.amount_scale()),
        quality_sums_(milp, task, where, path, facts),
        owed_(steps_) {
    for (const int p : std::views::keys(facts.products)) arrivals_[p].resize(steps_);
  }

  void add(const std::vector<int>& longest_runs, double money_scale) {
    Linear first_runs = under_way_ == no_product ? 0 : runs_.stored[under_way_][0];
    for (const auto& [to, own] : facts_.products) first_runs += add_arcs({no_product, to, 0}, own.from_start);
    milp_.require(where_.own("one_first_run", "", 0), first_runs <= 1);
    for (const int from : std::views::keys(facts_.products)) {
      for (int k = 1; k < steps_; ++k) add_departures(from, k);
    }
    for (const auto& [to, arriving] : arrivals_) add_waiting(to, arriving);
    add_brief_runs(longest_runs);
    add_first_visits();
    add_penalties(money_scale);
    milp_.require(where_.own("changeover_costs", "", -1),
                  path_.changeover_costs[where_.line] >= changeover_costs_, money_scale);
    quality_sums_.add_to(milp_);
  }

 private:
  // After a run whose last step is k - 1. The arcs of an opening run hold however long that is.
  struct Departure {
    int from, to, k;
    bool opening = false;
  };

  struct Arrival {
    Linear starting, waiting;  // What starts a run in this very step, and what may do so from it on.
    Linear from_others;        // The part of both that does not come from the same product.
  };

  std::string name_of(int p) const { return p == no_product ? "" : where_.input.products[p].name; }
  int earliest(int p) const { return facts_.products.at(p).from_start.least_pause(); }

  // A phase speaks only for transitions that lie wholly inside it.
  std::vector<TransitionArc> arcs_at(Departure leaving, std::vector<TransitionArc> TransitionArcs::*kind,
                                     int end_steps) const {
    const auto [from, to, k, opening] = leaving;
    const int least = std::max(where_.input.rules.settling_steps, from == to ? 1 : 0);
    for (const int n : indices(from == to ? 0 : count_of(facts_.phases))) {
      const auto [first, end] = facts_.phases[n];
      if (k < first + end_steps || k >= end) continue;
      std::vector<TransitionArc> inside = facts_.products.at(from).to.at(to)[n].*kind;
      const int crossing = std::max(least, end - k - end_steps + 1);
      if (end < steps_ &&
          std::erase_if(inside, [&](const TransitionArc& arc) { return arc.pause >= crossing; }) > 0)
        inside.push_back({crossing, 0});
      return inside;
    }
    return {{least, 0}};
  }

  static double penalty_at(const std::vector<TransitionArc>& arcs, int pause) {
    if (!arcs.empty() && pause >= arcs.back().pause) return 0;
    const auto found = std::ranges::find(arcs, pause, &TransitionArc::pause);
    return found == arcs.end() ? infinity : found->penalty;
  }

  // One arc for each pause that is special in some way, and one for all longer pauses.
  Linear add_arcs(Departure leaving, const TransitionArcs& transition) {
    const int from = leaving.from, to = leaving.to, k = leaving.k;
    const int last = from == no_product ? where_.now.lines[where_.line].last_product : from;
    const double changeover_cost = last == to ? 0 : where_.input.changeovers.cost(last, to);
    if ((transition.settled.empty() && transition.brief.empty()) || changeover_cost == infinity) return 0;
    const int ordinary =
        std::max({(transition.settled.empty() ? transition.brief : transition.settled).back().pause,
                  from == no_product ? 0 : quality_sums_.span(from, to, k), earliest(to) - k});
    Linear sum;
    const auto add_arc = [&](int pause, double penalty, bool is_brief) {
      const std::string route =
          fmt::format("{}>{}+{}{}", name_of(from), name_of(to), pause, leaving.opening ? "^" : "");
      const Var arc =
          milp_.add_free(where_.own(is_brief ? "brief_transition" : "transition", route, k), {0, 1});
      Arrival& arrival = arrivals_[to][k + pause];
      (pause < ordinary ? arrival.starting : arrival.waiting) += arc;
      if (from != to) arrival.from_others += arc;
      if (penalty > 0) owed_[from == no_product ? pause : std::max(0, k - ends_.settled)] += penalty * arc;
      if (is_brief) brief_arcs_[{leaving.opening ? no_product : from, to}] += arc;
      if (from != no_product && pause < ordinary) quality_sums_.note_pause(from, to, k, pause, arc);
      sum += arc;
    };
    for (int pause = std::max(0, earliest(to) - k);
         pause <= ordinary && k + pause + where_.input.rules.min_run_steps <= steps_; ++pause) {
      if (pause < ordinary && milp_.range(runs_.stored[to][k + pause]).high == 0) continue;
      const double settled = penalty_at(transition.settled, pause),
                   brief = penalty_at(transition.brief, pause);
      if (settled < infinity) add_arc(pause, settled, false);
      if (brief < settled) add_arc(pause, brief, true);
    }
    if (changeover_cost != 0) changeover_costs_ += changeover_cost * sum;
    return sum;
  }

  void add_departures(int from, int k) {
    if (milp_.range(runs_.stored[from][k - 1]).high == 0) return;
    const auto& opening = facts_.products.at(from).opening;
    Linear leaving;
    for (const int to : std::views::keys(facts_.products)) {
      if (from == to && where_.input.rules.max_runs == 1 && from != under_way_) continue;
      TransitionArcs later;
      if (from == to || k > ends_.settled)
        later.settled = arcs_at({from, to, k}, &TransitionArcs::settled, ends_.settled);
      if (ends_.differ() && k > ends_.brief)
        later.brief = arcs_at({from, to, k}, &TransitionArcs::brief, ends_.brief);
      leaving += add_arcs({from, to, k}, later);
      if (opening.contains({to, k})) leaving += add_arcs({from, to, k, true}, opening.at({to, k}));
    }
    milp_.require(where_.own("run_ends", name_of(from), k), leaving <= runs_.ends(from, k));
  }

  // The last arc of a list stands for all longer pauses, so its flow may wait from step to step.
  void add_waiting(int to, const std::vector<Arrival>& arriving) {
    Linear waiting;
    for (const int k : indices(steps_)) {
      waiting += arriving[k].waiting;
      if (milp_.range(runs_.stored[to][k]).high == 0) continue;
      const Linear late_start = runs_.starts[to][k] - arriving[k].starting;
      if (!arriving[k].starting.terms.empty())
        milp_.require(where_.own("late_start", name_of(to), k), late_start >= 0);
      waiting = milp_.restart(where_.own("waiting", name_of(to), k), waiting - late_start, {0, 1}, 1);
    }
  }

  // The lot-sizing cut  sent <= wanted * runs  lets half a unit of flow count as a whole run, by pausing and
  // going on with the same product. But a product's first run is entered from another product, or from the
  // plan's start, so
  //
  //   sent <= wanted * (the flow that has arrived from those).
  void add_first_visits() {
    if (where_.input.rules.max_runs == 1 || where_.input.lines.size() > 1) return;
    std::map<int, std::vector<Linear>> visits;  // By product, before each step.
    for (const auto& [p, name, sent, wanted] : path_.needs) {
      if (!arrivals_.contains(p)) continue;
      std::vector<Linear>& before = visits[p];
      if (before.empty()) before.push_back(p == under_way_ ? runs_.stored[p][0] : 0);
      for (int k = count_of(before) - 1; k < name.i; ++k) {
        const Linear& arriving = arrivals_[p][k].from_others;
        before.push_back(arriving.terms.empty() ? before[k]
                                                : milp_.restart(where_.own("visits", name_of(p), k),
                                                                before[k] + arriving, {0, infinity}, 1));
      }
      milp_.require(renamed(name, "_needs_visit"), sent <= wanted * before[name.i], amount_scale_);
    }
  }

  // A plant can rush through a band, so a brief run has shorter and cheaper arcs. With b[p] the brief runs of
  // p, each such arc is charged to the run at one of its ends, and a brief run stores few steps:
  //
  //   brief arcs charged on entering p <= b[p],   on leaving p <= b[p],
  //   stored steps of p <= (settled - 1) b[p] + longest * (the other runs of p).
  void add_brief_runs(const std::vector<int>& longest_runs) {
    std::map<int, Linear> entering, leaving;
    for (const auto& [pair, flow] : brief_arcs_) {
      const auto [from, to] = pair;
      entering[to] += flow;
      if (from == no_product) continue;
      const Name name = where_.own("brief_departure", name_of(from) + ">" + name_of(to), -1);
      const Var blamed_on_from = milp_.add_free(name, {0, 1.0 * steps_});
      milp_.require(name, blamed_on_from <= flow);
      entering[to] -= blamed_on_from;
      leaving[from] += blamed_on_from;
    }
    for (const int p : std::views::keys(facts_.products)) {
      if (!entering.contains(p) && !leaving.contains(p)) continue;
      const Name name = where_.own("brief_runs", name_of(p), -1);
      Linear begun, stored;
      for (const int k : indices(steps_)) {
        begun += runs_.starts[p][k];
        stored += runs_.stored[p][k];
      }
      const Var brief = milp_.choose(name, Choice::brief_runs, where_.input.rules.max_runs.value_or(steps_));
      milp_.require(renamed(name, "_entered"), entering[p] <= brief);
      milp_.require(renamed(name, "_left"), leaving[p] <= brief);
      milp_.require(renamed(name, "_begun"), brief <= begun);
      const Linear others = begun - brief + (p == under_way_ ? runs_.stored[p][0] : 0);
      milp_.require(renamed(name, "_store"),
                    stored <= (ends_.settled - 1.0) * brief + 1.0 * longest_runs[p] * others);
    }
  }

  // From each step on, the penalties paid cover those of the arcs taken. No two arcs count the same share of
  // a step.
  void add_penalties(double money_scale) {
    Linear surplus;
    for (int k = steps_ - 1; k >= 0; --k) {
      surplus += path_.penalties[where_.line][k];
      if (owed_[k].terms.empty()) continue;
      surplus =
          milp_.restart(where_.own("penalty_surplus", "", k), surplus - owed_[k], {0, infinity}, money_scale);
    }
  }

  BoundedModel& milp_;
  const LineInScenario& where_;
  const DrtoPath& path_;
  const LineFacts& facts_;
  const LineRuns& runs_;
  RunEnds ends_;
  int steps_, under_way_;
  double amount_scale_;
  QualitySums quality_sums_;
  std::map<int, std::vector<Arrival>> arrivals_;  // By product and step.
  std::vector<Linear> owed_;                      // By the first step that an arc's penalty covers.
  std::map<std::pair<int, int>, Linear> brief_arcs_;
  Linear changeover_costs_;
};

}  // namespace

void add_transition_network(BoundedModel& milp, const DrtoTask& task, const LineInScenario& where,
                            const DrtoPath& path, const LineFacts& facts,
                            const std::vector<int>& longest_runs) {
  TransitionNetwork(milp, task, where, path, facts).add(longest_runs, task.money_scale());
}

}  // namespace schedctl
