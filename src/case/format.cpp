// Every key of a case file. To add one: list it here, read it in the read_*.cpp of its section,
// describe it in docs/case-format.md and run scripts/update-schema.
#include "case/limits.hpp"
#include "case/shape.hpp"

namespace schedctl {
namespace case_keys {
namespace {

using Type = Shape::Type;

Shape text() { return {Type::text}; }
Shape flag() { return {Type::flag}; }
Shape number(Interval range = {}) { return {Type::number, range}; }
Shape not_negative() { return number({0, infinity}); }
Shape positive() { return {Type::number, {0, infinity}, true}; }
Shape whole(double least, double most) { return {Type::whole, {least, most}}; }
Shape varying(Interval range = {}) { return {Type::varying, range}; }
Shape expression() { return {Type::expression}; }
Shape choice(std::vector<std::string> words) { return {.type = Type::choice, .words = std::move(words)}; }
Shape list(const Shape& item, Interval size = {}) {
  return {.type = Type::list, .range = size, .parts = {item}};
}
Shape record(std::vector<Key> keys) { return {.type = Type::map, .keys = std::move(keys)}; }
Shape named(const Shape& entry, Interval size = {}, std::vector<Key> keys = {}) {
  return {.type = Type::map, .range = size, .keys = std::move(keys), .parts = {entry}};
}
Shape either(std::vector<Shape> forms) { return {.type = Type::either, .parts = std::move(forms)}; }

Key must(const char* name, Shape shape, const char* description) {
  return {name, std::move(shape), description, true};
}
Key may(const char* name, Shape shape, const char* description, const char* fallback = "") {
  return {name, std::move(shape), description, false, fallback};
}

Key unit() { return may("unit", text(), "A label for results; nothing is converted."); }
Key nominal() { return may("nominal", positive(), "A typical magnitude, for scaling."); }
Key lower_limit() { return may("min", varying(), "The lower limit; may use signals."); }
Key upper_limit() { return may("max", varying(), "The upper limit; may use signals."); }
Key violation_cost() {
  return may("violation_cost", not_negative(),
             "The limits may be broken, at this cost per unit beyond them and time unit.");
}
Shape range() {
  return record({must("min", number(), "The lowest value."), must("max", number(), "The highest value.")});
}

Shape time_grid() {
  return record({
      must("unit", choice({"s", "min", "h", "d"}), "The unit of every time in the case: s, min, h or d."),
      must("step", positive(), "The length of one step."),
      must("horizon", positive(), "The length of a plan, a whole number of steps."),
      may("start", text(), "The date and time of time 0, such as 2024-03-29 06:00."),
      may("timezone", text(), "The IANA name of the clock's time zone, such as Europe/Berlin. Default UTC."),
  });
}

Shape steady_point() {
  return record({
      may("product", text(), "The product whose steady state is meant."),
      may("inputs", named(number()), "Inputs held at these values."),
  });
}

Key sample_time() { return may("sample_time", positive(), "Of a discrete model; must equal time.step."); }

Shape transfer_function() {
  const Shape numbers = list(expression(), {1, max_model_order});
  const Key gain = may("gain", expression(), "A factor on the whole transfer function.");
  const Key dead_time = may("dead_time", not_negative(), "The delay, a whole number of steps.");
  const Shape ratio = record({
      gain,
      may("time_constants", numbers, "First-order lags in series."),
      may("numerator", numbers, "Coefficients, from the highest power down."),
      may("denominator", numbers, "Coefficients, from the highest power down."),
      may("variable", choice({"s", "z", "z^-1"}),
          "Of the polynomials. Default s. For z^-1, the coefficients are those of 1, z^-1, z^-2, ..."),
      sample_time(),
      dead_time,
      may("time_scale", expression(),
          "A factor on the path's time constants, such as nominal flow / flow. The gain is kept."),
  });
  return either({ratio, record({must("step_response", numbers,
                                     "The output 1, 2, ... steps after a unit step; the last value holds."),
                                sample_time(), gain, dead_time})});
}

Shape state_space() {
  const Shape names = list(text(), {1, max_states}), matrix = list(list(expression()));
  const Shape model = record({
      must("states", names, "The names of the states."),
      must("inputs", names, "The inputs, signals or other states that drive the model."),
      may("outputs", names, "The names of the outputs."),
      must("A", matrix, "A row for each state, with an entry for each state."),
      must("B", matrix, "A row for each state, with an entry for each input."),
      may("C", matrix, "A row for each output, with an entry for each state."),
      may("D", matrix, "A row for each output, with an entry for each input. Default: zeros."),
      may("dead_time", named(not_negative()), "The delay of each input, a whole number of steps."),
      sample_time(),
  });
  return either({model, list(model)});
}

Shape lookup_table() {
  const Shape numbers = list(expression());
  const Key between = may("between", choice({"linear", "smooth"}),
                          "How values between the points are found. Default: linear.");
  return either({
      record({must("x", numbers, "The points of the first argument, rising."),
              may("x2", numbers, "The points of a second argument, rising."),
              must("y", list(either({expression(), numbers})),
                   "The value at each x; with x2, a row for each x."),
              between}),
      record({must("csv", text(), "The file, relative to the one that names it."),
              must("x", text(), "The column of the first argument."),
              may("x2", text(), "The column of a second argument."),
              must("y", text(), "The column of values."), between,
              may("where", named(text()), "Only rows that hold these texts in these columns."),
              may("decimal", choice({"point", "comma"}), "For numbers such as 1,234.")}),
  });
}

Shape plant() {
  const Shape state = record({
      may("initial", number(), "The value at time 0. Needed unless plant.start_at is given."),
      lower_limit(),
      upper_limit(),
      violation_cost(),
      unit(),
      nominal(),
  });
  const Shape algebraic = record({
      must("residual", expression(), "An expression that is 0 at all times."),
      must("initial", number(), "A first guess, which also chooses among several solutions."),
      lower_limit(),
      upper_limit(),
      violation_cost(),
      unit(),
      nominal(),
  });
  const Shape input = record({
      may("initial", number(), "The value before time 0. Needed unless plant.start_at is given."),
      may("min", varying(), "The lower limit; may use signals. Needed unless there are levels."),
      may("max", varying(), "The upper limit; may use signals. Needed unless there are levels."),
      may("levels", list(number(), {1, max_levels}), "In place of min and max: the only values it can take."),
      may("idle", number(), "A value that it can also take. At any other it is running."),
      may("start_cost", not_negative(),
          "Paid in each step in which it runs and was idle in the step before."),
      may("min_on_steps", whole(1, max_steps), "The shortest spell of running."),
      may("min_off_steps", whole(1, max_steps), "The shortest idle spell."),
      may("initial_steps", whole(1, 1e9),
          "How long it has been running or idle at time 0. Default: long enough."),
      may("max_rate", positive(), "The largest change per time unit."),
      unit(),
      nominal(),
  });
  const Shape output =
      record({may("value", expression(), "The expression that gives the output, unless a linear model does."),
              lower_limit(), upper_limit(), violation_cost(), unit()});
  return record({
      may("parameters", named(number()), "Named constants."),
      may("states", named(state, {0, max_states}), "The variables that the equations advance.", "{}"),
      may("algebraics", named(algebraic, {0, max_algebraics}),
          "Variables that their residuals fix, given the states and inputs."),
      may("inputs", named(input), "What the plan or the controllers set, constant over each step.", "{}"),
      may("tables", named(lookup_table(), {0, max_lookup_tables}),
          "Data that expressions call as name(a) or name(a, b)."),
      may("define", named(expression()), "Named expressions, in any order."),
      may("equations", named(expression()), "The time derivative of each state.", "{}"),
      may("next", named(expression()), "In place of an equation: the state's value at the next grid time."),
      may("outputs", named(output), "Expressions that appear in the results and may have limits and bands."),
      may("transfer_functions", named(named(transfer_function(), {1, infinity})),
          "For each output, the transfer function from each input that moves it."),
      may("state_space", state_space(), "A linear model as matrices, or a list of such models."),
      may("operating_point", named(expression()),
          "The values from which the variables of linear models deviate. Default 0."),
      may("throughput", expression(), "The amount made per time unit."),
      may("start_at", steady_point(), "Start at this steady state, overriding the initial values."),
  });
}

// An entry that reads a CSV file: its own keys, then those that all such entries have.
Shape csv_entry(std::vector<Key> keys) {
  keys.insert(keys.end(),
              {
                  may("where", named(text()), "Only rows that hold these texts in these columns."),
                  may("timezone", text(), "The zone of the file's clock times. Default: time.timezone."),
                  may("date_order", choice({"day-first", "month-first"}), "For dates such as 01/02/2024."),
                  may("decimal", choice({"point", "comma"}), "For numbers such as 1,234."),
              });
  return record(keys);
}

Shape csv_signal() {
  return csv_entry({
      must("csv", either({text(), list(text(), {1, infinity})}),
           "The file, relative to the one that names it; or a pattern with *, or a list of those."),
      must("time", either({text(), list(text(), {1, 3})}),
           "The column of times, by header or by number from 1; or the columns of a date, an hour and a "
           "period."),
      must("value", text(), "The column of values, by header or by number from 1."),
      may("period_minutes", number({1, 1440}),
          "The numbers after the date count periods of this length from 1."),
      may("periods", choice({"across"}),
          "Each row is a day, with its periods in the columns from `value` on."),
      may("stamp", choice({"start", "end"}), "Which end of its interval each time marks. Default: start."),
      may("scale", number(), "A factor on every value."),
      may("gaps", choice({"refuse", "hold"}),
          "Whether a neighbouring value stands in for a missing one. Default: refuse."),
      may("hour_25", choice({"last", "repeated"}), "Which hour of a day of 25 has that number."),
  });
}

Shape signal() {
  const Shape sine = record({
      must("mean", number(), "The average value."),
      must("amplitude", number(), "The height of the peak above the mean."),
      must("period", positive(), "The length of one cycle."),
      may("peak_at", number(), "The time of a peak.", "0"),
  });
  const Shape steps = record({
      must("steps", list(list(number(), {2, 2}), {1, infinity}),
           "Pairs [time or date, value]; each value holds until the next time."),
      may("repeat_every", positive(), "The period after which the steps start again."),
      may("until", number(), "The time or date at which the last value ends. Default: never."),
  });
  const Shape random = record({
      must("min", number(), "The lowest value."),
      must("max", number(), "The highest value."),
      must("every", positive(), "The time for which each value holds."),
      must("seed", whole(0, 2e9), "Picks the values. Signals with the same seed move together."),
  });
  return either({number(), record({must("sine", sine, "A cosine wave.")}),
                 record({must("random", random,
                              "Values drawn evenly from a range; `simulate` draws them anew in each run.")}),
                 steps, csv_signal()});
}

Shape product() {
  const Shape band = either({
      record({must("target", number(), "The middle of the band."),
              must("tolerance", positive(), "Half the width of the band.")}),
      record({may("min", number(), "The lowest value on specification."),
              may("max", number(), "The highest value on specification.")}),
  });
  return record({
      must("spec", named(band), "The band of each state or output that defines the product; {} for none."),
      may("price", varying(), "Money per amount; may use signals.", "0"),
      may("throughput", expression(),
          "The amount made per time unit, in place of the line's or the plant's."),
      may("demand_rate", varying({0, infinity}),
          "A continuous draw on stock, per time unit; may use signals."),
      may("min_amount", not_negative(), "The least amount to make."),
      may("max_amount", not_negative(), "The largest amount to make."),
      may("initial_stock", not_negative(), "The stock at time 0."),
      may("holding_cost", not_negative(), "Money per amount in stock and time unit."),
      may("max_stock", not_negative(),
          "The most that can be in stock, for a product with orders or a demand rate."),
      may("shortage_cost", not_negative(), "Money per amount that is short."),
      may("late_cost", not_negative(), "What is short stays owed, at this cost per amount and time unit."),
      may("end_stock",
          record({must("value", not_negative(), "Money per amount."),
                  may("up_to", not_negative(), "The most that is valued.")}),
          "What the stock at the end is worth."),
  });
}

Shape changeover() {
  const Shape products = either({text(), list(text(), {1, infinity})});
  return record({
      may("from", products, "The product of the line's last run, or a list. Default: any."),
      may("to", products, "The product of the new run, or a list. Default: any."),
      may("cost", not_negative(), "Money for each such changeover."),
      may("forbidden", flag(), "True rules it out."),
  });
}

Shape line_history() {
  return record({
      must("product", text(), "The product of the line's last run before time 0."),
      may("steps", whole(0, 1e9), "How long that run has lasted, if it is still going."),
  });
}

Shape line() {
  return record({
      may("qualities", named(text()), "The state or output that each quality of a spec means on this line."),
      may("throughput", expression(), "The amount made per time unit, in place of the plant's."),
  });
}

Key probabilities() {
  return may("probabilities", list(number({0, 1})), "One for each level, summing to 1. Default: all equal.");
}
Key normal() {
  return must(
      "normal",
      record({must("mean", number(), "The mean."), must("sd", not_negative(), "The standard deviation.")}),
      "A normal distribution, planned for as three levels.");
}
Key spread() {
  return may("spread", positive(), "The distance between the levels, in standard deviations.", "1");
}

Shape orders() {
  const Shape amount = either({
      varying({0, infinity}),
      record({must("levels", list(varying({0, infinity}), {1, max_levels}), "The possible amounts."),
              probabilities()}),
      record({normal(), spread()}),
  });
  const Shape order = record({
      must("product", text(), "The product ordered."),
      must("due", not_negative(), "The time of delivery, or its date as year-month-day."),
      must("amount", amount,
           "A number, an expression over uncertain factors, levels or a normal distribution."),
      may("firm", flag(), "True forbids a shortage."),
  });
  const Shape file = csv_entry({
      must("csv", text(), "The file, relative to the one that names it."),
      may("product", text(), "The column of products.", "product"),
      may("due", text(), "The column of times or dates.", "due"),
      may("amount", text(), "The column of amounts.", "amount"),
      may("firm", text(), "The column that marks firm orders. Default: firm, if there is one."),
      may("past", choice({"refuse", "skip"}), "What to do with orders due before time 0. Default: refuse."),
  });
  return either({list(either({order, file}), {0, max_orders}), file});
}

Shape uncertain() {
  const Key known_at =
      may("known_at", not_negative(), "The time from which the value is known. Default: never.");
  const Key known_after =
      may("known_after", positive(), "Each plan counts on knowing the value this long after it starts.");
  const Shape factor = either({
      record({known_at, known_after}),
      record({must("levels", list(number(), {1, max_levels}), "The possible values."), probabilities(),
              known_at, known_after}),
      record(
          {must("uniform", range(), "A uniform distribution."),
           may("points", whole(1, max_levels), "Planned for as the middles of this many equal parts.", "3"),
           known_at, known_after}),
      record({normal(), spread(), known_at, known_after}),
  });
  const Shape scenario = record({
      may("probability", number({0, 1}),
          "Given for all scenarios or for none, which makes them equally likely."),
      must("values", named(number(), {1, infinity}), "The value of every factor."),
  });
  return named(factor, {},
               {may("scenarios", list(scenario, {1, max_listed_scenarios}),
                    "Joint scenarios, in place of independent levels.")});
}

Shape controller() {
  const Shape setpoint = either({range(), number()});
  const Shape tracked = record({
      may("weight", not_negative(), "On the squared distance from the set point.", "1"),
      must("setpoint", setpoint,
           "The range {min, max} within which the plan chooses the set point, or a fixed value."),
  });
  const Shape moved = record({
      may("move_weight", not_negative(), "On the squared move.", "0"),
      may("weight", not_negative(), "On the squared distance from the set point."),
      may("setpoint", setpoint, "The range of the input's own set point, or a fixed value."),
  });
  const Shape predictive = record({
      must("type", choice({"mpc", "nmpc"}), "The kind of controller: mpc, nmpc or pi."),
      must("prediction_steps", whole(1, max_controller_steps),
           "The steps over which the controller predicts."),
      must("control_steps", whole(1, max_controller_steps), "The steps in which it may move."),
      must("outputs", named(tracked, {1, infinity}), "The states or outputs that it controls."),
      must("inputs", named(moved, {1, infinity}), "The inputs that it moves."),
      may("states", list(text(), {1, infinity}), "Its part of the plant's model. Default: the whole."),
      may("setpoint_window", choice({"constant", "moving"}),
          "Whether it sees the present set point or the planned ones.", "constant"),
      may("keep_limits", flag(), "Whether an nmpc also keeps the limits of states and outputs."),
      may("linearize_at", steady_point(),
          "The steady state of an mpc's linear model. Default: the initial state."),
  });
  const Shape pi = record({
      must("type", choice({"pi"}), "The kind of controller: mpc, nmpc or pi."),
      must("output", text(), "The state or output that it controls."),
      must("input", text(), "The input that it moves."),
      must("gain", number(), "The change of the input per unit of error."),
      must("integral_time", positive(), "The integral time."),
      must("setpoint", setpoint,
           "The range {min, max} within which the plan chooses the set point, or a fixed value."),
      may("anti_windup", flag(), "Whether each move starts from the limited input.", "true"),
  });
  return either({predictive, pi});
}

Shape rules() {
  return record({
      may("on_spec", choice({"throughout", "at-step-end"}), "When bands and state limits must hold.",
          "throughout"),
      may("min_run_steps", whole(1, max_steps), "The shortest run.", "1"),
      may("max_runs", whole(1, max_steps), "The most runs of one product on one line in one plan."),
      may("settling_steps", whole(0, max_steps),
          "The steps on specification, storing nothing, before each run. Default: 0."),
      may("no_changeover", list(list(number(), {2, 2})),
          "Pairs of times, from and to, between which the product may not be changed."),
      may("exclusive", list(list(text(), {2, infinity})),
          "Lists of inputs, of which at most one may leave its idle value in a step."),
      may("finish", choice({"free", "on-spec", "periodic"}), "Where the plan must end.", "free"),
  });
}

Shape simulation() {
  return record({
      may("duration", positive(), "The length of a run. Default: the horizon."),
      may("replan_every", positive(), "The time between plans. Default: one step."),
      may("horizon", choice({"rolling", "shrinking"}),
          "Whether each plan keeps the horizon's length or its end."),
      may("true_parameters", named(number()),
          "Parameters in which the simulated plant differs from its model."),
      may("disturbances", named(signal()),
          "Signals added to the time derivatives of states, unknown to the planner."),
      may("measured", list(text(), {1, infinity}),
          "The states and outputs that have sensors; an estimator supplies the rest. Default: every state."),
      may("noise", named(not_negative()), "The standard deviation of the error in each measurement."),
  });
}

Shape whole_case() {
  const Key type = may("type", text(), "The method that makes the plan.", "discrete-nlp");
  return record({
      may("version", whole(1, 1), "The version of the case format.", "1"),
      may("name", text(), "Free text."),
      may("description", text(), "Free text."),
      may("include", either({list(text()), text()}), "Files merged in order, then this file on top."),
      must("time", time_grid(), "The grid of steps: unit, step and horizon."),
      must("plant", plant(), "The model of the plant."),
      may("lines", named(line(), {0, max_lines}), "Parallel lines. Default: one line, main."),
      may("signals", named(signal()), "Named curves over time, usable in expressions."),
      may("products", named(product(), {0, max_products}), "What can be made."),
      may("orders", orders(), "What must be delivered, and when."),
      may("changeovers", list(changeover()), "Costs and bans by pair of products; later entries override."),
      may("history", named(line_history()), "By line: its last run before time 0."),
      may("off_grade", record({must("price", varying(), "Money per amount; may use signals.")}),
          "What a line makes and does not store sells at this price."),
      may("uncertain", uncertain(), "Named uncertain factors, usable in expressions."),
      may("costs", named(expression()), "Named expressions, each money per time unit."),
      may("controllers", named(controller()),
          "Controllers on the plant; the plan then acts through their set points."),
      may("rules", rules(), "Rules for runs and for the end of a plan.", "{}"),
      may("method", named({Type::anything}, {}, {type}), "The method and its options.", "{}"),
      may("simulation", simulation(), "How `simulate` runs the plant."),
  });
}

}  // namespace
}  // namespace case_keys

const Shape& case_format() {
  static const Shape shape = case_keys::whole_case();
  return shape;
}

}  // namespace schedctl
