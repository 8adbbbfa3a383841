#include "cli/request.hpp"

#include <algorithm>
#include <filesystem>

#include <CLI/CLI.hpp>

#include "base/process.hpp"
#include "output/csv.hpp"
#include "study/failure.hpp"

namespace schedctl {
namespace {

constexpr const char* general_help = R"(Examples:
  schedctl new demo && schedctl solve demo.yaml
  schedctl simulate demo.yaml --set simulation.true_parameters.k_ref=0.97
  schedctl solve demo.yaml --set products.premium.price=20 --out results/dear

Exit codes:
  0    done; for solve, a checked plan was written
  1    internal, solver or output failure, or a result that failed its check
  2    bad command line or case
  3    no feasible plan
  4    a limit passed before any plan was found
  130  interrupted; the best checked plan so far is written

Run 'schedctl COMMAND --help' for the options of a command.)";

std::string unless_positive(const std::string& text) {
  return exact_number(text).value_or(0) > 0 ? "" : "must be a positive number, but is '" + text + "'";
}

// CLI11 would read 010 as octal and let -1 wrap around.
CLI::Validator whole_number(std::uint64_t least, std::uint64_t most) {
  const auto normalise = [=](std::string& text) {
    const bool is_digits =
        !text.empty() && text.size() < 20 && text.find_first_not_of("0123456789") == std::string::npos;
    if (!is_digits || std::stoull(text) < least || std::stoull(text) > most) {
      return "must be a whole number from " + std::to_string(least) + " to " + std::to_string(most) +
             ", but is '" + text + "'";
    }
    text = std::to_string(std::stoull(text));
    return std::string();
  };
  return {normalise, ""};
}

class CommandLine {
 public:
  explicit CommandLine(Request& request) : request_(request) {
    app_.set_version_flag("--version", "schedctl " SCHEDCTL_VERSION);
    app_.option_defaults()->multi_option_policy(CLI::MultiOptionPolicy::TakeLast);
    app_.require_subcommand(0, 1)->footer(general_help);
    app_.get_formatter()->label("SUBCOMMAND", "COMMAND");
    add_new();
    add_check();
    add_solve();
    add_evaluate();
    add_simulate();
    add_verify();
    add_sweep();
    add_gather();
    add_export();
    add_lookup();
  }

  // False if there is nothing left to do.
  bool parse(int count, const char* const* words) {
    try {
      refuse_unknown_command(count > 1 ? words[1] : "");
      app_.parse(count, words);
      if (app_.get_subcommands().empty()) throw CLI::RequiredError("a command");
    } catch (const CLI::Success& asked) {
      app_.exit(asked);
      return false;
    } catch (const CLI::ParseError& error) {
      const auto chosen = app_.get_subcommands();
      const std::string command = chosen.empty() ? "" : chosen[0]->get_name() + " ";
      throw Failure(ExitCode::bad_input, std::string("error: ") + error.what() + "\nRun 'schedctl " +
                                             command + "--help' for the usage.");
    }
    const CLI::App& command = *app_.get_subcommands()[0];
    request_.command = command.get_name();
    const CLI::Option* jobs = command.get_option_no_throw("--jobs");
    request_.has_jobs = jobs != nullptr && jobs->count() > 0;
    return true;
  }

 private:
  void refuse_unknown_command(const std::string& word) {
    if (word.starts_with('-')) return;
    std::string names;
    for (const CLI::App* command : app_.get_subcommands({})) {
      if (command->get_name() == word) return;
      names += (names.empty() ? "" : ", ") + command->get_name();
    }
    throw CLI::ValidationError(
        (word.empty() ? "no command was given" : "there is no command '" + word + "'") +
        "; the commands are " + names);
  }

  CLI::App& add_command(const std::string& name, const std::string& purpose, const std::string& subject,
                        const std::string& subject_help, const std::string& examples) {
    CLI::App& command =
        *app_.add_subcommand(name, purpose)->group("Commands")->footer("Examples:\n" + examples);
    command.add_option(subject, request_.subject, subject_help)
        ->required()
        ->type_name("")
        ->multi_option_policy(CLI::MultiOptionPolicy::Throw);
    command.add_flag("--json", request_.json, "Print the summary as JSON, and nothing else");
    CLI::Option* quiet = command.add_flag("-q,--quiet", request_.quiet, "Print only errors");
    command.add_flag("-v,--verbose", request_.verbose, "Show all progress and the solvers' logs")
        ->excludes(quiet);
    return command;
  }

  void add_limits(CLI::App& command) {
    command.add_option("--time-limit", request_.time_limit, "Wall-clock limit on the whole command")
        ->type_name("SECONDS")
        ->check(unless_positive);
    command.add_option("-j,--jobs", request_.jobs, "Processes at once (default: all cores)")
        ->type_name("N")
        ->transform(whole_number(1, 4096));
  }

  static void make_repeatable(CLI::Option* option) {
    option->allow_extra_args(false)->multi_option_policy(CLI::MultiOptionPolicy::TakeAll);
  }

  CLI::App& add_case_command(const std::string& name, const std::string& purpose,
                             const std::string& examples) {
    CLI::App& command = add_command(name, purpose, "CASE", "The case file (YAML)", examples);
    make_repeatable(
        command.add_option("--set", request_.overrides, "Change one value of the case; repeatable")
            ->type_name("KEY=VALUE"));
    add_limits(command);
    return command;
  }

  void add_out(CLI::App& command) {
    command
        .add_option("-o,--out", request_.out, "The result folder (default: results/<name of the case file>)")
        ->type_name("DIR");
    command.add_flag("--dates", request_.dates, "Add columns of dates to the CSV files; needs time.start");
  }

  // An empty value, as from a shell variable that is not set, would pass for an option that was not given.
  static CLI::Option* add_text(CLI::App& command, const std::string& name, std::string& value,
                               const char* type, const char* help) {
    return command.add_option(name, value, help)->type_name(type)->check([](const std::string& text) {
      return std::string(text.empty() ? "must not be empty" : "");
    });
  }

  void add_solve() {
    CLI::App& command = add_case_command(
        "solve", "Make one plan, check it and write the results",
        "  schedctl solve demo.yaml\n"
        "  schedctl solve demo.yaml --set time.horizon=24 --time-limit 60 --out results/day\n"
        "  schedctl solve demo.yaml --continue results/day --at 6 --measured T=331.5 --out results/noon");
    add_out(command);
    add_text(command, "--baseline", request_.baseline, "DIR",
             "A result to start from, and to show the gain over");
    CLI::Option* continued = add_text(command, "--continue", request_.continued, "DIR",
                                      "A result to go on from, in its situation at --at");
    continued->needs(
        add_text(command, "--at", request_.at, "TIME", "A grid time or a date")->needs(continued));
    add_text(command, "--measured", request_.measured, "NAME=VALUE,...|FILE",
             "States, and stocks as stock.PRODUCT, in place of the result's")
        ->multi_option_policy(CLI::MultiOptionPolicy::Throw)
        ->needs(continued);
  }

  void add_evaluate() {
    CLI::App& command = add_case_command(
        "evaluate", "Work out what given moves or a given schedule earn",
        "  schedctl evaluate demo.yaml --schedule runs.csv --out results/present\n"
        "  schedctl evaluate demo.yaml --moves results/demo/trajectory.csv --out results/again");
    add_out(command);
    add_text(command, "--moves", request_.moves, "FILE", "A CSV file with time, and each input or set point");
    add_text(command, "--schedule", request_.schedule, "FILE",
             "A CSV file with product, start, end and, with several lines, line");
  }

  void add_check() {
    add_case_command("check", "Validate a case; show each product's steady state, stability and reachability",
                     "  schedctl check demo.yaml")
        .add_option("-o,--out", request_.out,
                    "Accepted so that solve's command line works; nothing is written")
        ->type_name("DIR");
  }

  void add_verify() {
    add_limits(add_command("verify", "Check a result folder again, from its files alone", "DIR",
                           "The result folder", "  schedctl verify results/demo"));
  }

  void add_new() {
    add_command("new", "Write a commented, working case", "NAME", "The case is written to NAME.yaml",
                "  schedctl new demo\n  schedctl new tanks --from three-tanks")
        .add_option("--from", request_.example, "The example to copy (default: starter); '?' lists them")
        ->type_name("EXAMPLE");
  }

  std::vector<CLI::Option*> add_run_options(CLI::App& command) {
    return {
        command.add_option("--runs", request_.runs, "Runs, each with its own orders and noise (default: 1)")
            ->type_name("N")
            ->transform(whole_number(1, 100'000)),
        command.add_option("--seed", request_.seed, "Decides the random numbers (default: 1)")
            ->type_name("S")
            ->transform(whole_number(0, INT64_MAX)),
        command.add_flag("--vss", request_.vss,
                         "Also plan each run on expected values, and report the gain")};
  }

  // Only the job scripts of --slurm give it, so the help leaves it out.
  void add_submission(CLI::App& command) {
    command.add_option("--submission", request_.submission)->group("");
  }

  void add_cluster_options(CLI::App& command) {
    add_submission(command);
    CLI::Option* slurm =
        command.add_flag("--slurm", request_.slurm, "Submit a Slurm job array, and a job that gathers it");
    make_repeatable(
        command.add_option("--sbatch", request_.sbatch_options, "As in --sbatch=--time=30; repeatable")
            ->type_name("OPTION")
            ->needs(slurm));
    command.add_option("--slurm-tasks", request_.slurm_tasks, "The most tasks in the job array")
        ->type_name("N")
        ->transform(whole_number(1, 100'000))
        ->needs(slurm);
    command.add_option("--shard", request_.shard, "Do share I of N; then use gather")
        ->type_name("I/N")
        ->excludes(slurm);
  }

  void add_simulate() {
    CLI::App& command = add_case_command("simulate", "Replan in closed loop while a simulated plant runs",
                                         "  schedctl simulate demo.yaml\n"
                                         "  schedctl simulate tanks.yaml --runs 100 --seed 7 --vss");
    add_out(command);
    add_run_options(command);
    add_cluster_options(command);
  }

  void add_sweep() {
    CLI::App& command =
        add_case_command("sweep", "Solve or simulate every combination of some values",
                         "  schedctl sweep demo.yaml --vary products.premium.price=12,16 --vary "
                         "plant.inputs.heat.max=300:500:5\n"
                         "  schedctl sweep demo.yaml --from points.csv --slurm --sbatch=--partition=short");
    add_out(command);
    make_repeatable(
        command.add_option("--vary", request_.vary, "Values as A,B,C or FROM:TO:COUNT; repeatable")
            ->type_name("KEY=VALUES"));
    command
        .add_option("--from", request_.combinations,
                    "A CSV file: keys in the header, a combination in each row")
        ->type_name("FILE");
    command.add_option("--point-time-limit", request_.point_time_limit, "Wall-clock limit on each point")
        ->type_name("SECONDS")
        ->check(unless_positive);
    CLI::Option* simulate =
        command.add_flag("--simulate", request_.simulate, "Simulate each point instead of solving it");
    for (CLI::Option* option : add_run_options(command)) option->needs(simulate);
    add_cluster_options(command);
  }

  void add_gather() {
    add_submission(
        add_command("gather", "Join the shards of a sweep or a simulation into its results", "DIR",
                    "The shards' --out folder",
                    "  for i in 1 2 3; do schedctl simulate tanks.yaml --runs 30 --shard $i/3; done\n"
                    "  schedctl gather results/tanks"));
  }

  void add_export() {
    CLI::App& command = add_case_command(
        "export", "Write the optimisation model for another solver, or a map as C",
        "  schedctl export tanks.yaml --format mps --out tanks.mps\n"
        "  schedctl export results/one-reactor --format c --map controller-P1 --out controller.c");
    command
        .add_option("--format", request_.format,
                    "Only nl holds nonlinear models; c is for a map of the explicit method, and takes a "
                    "result folder as CASE too")
        ->type_name("")
        ->required()
        ->check(CLI::IsMember({"mps", "lp", "nl", "c"}));
    command.add_option("--map", request_.map, "The map for --format c (default: scheduler)")
        ->type_name("NAME");
    command.add_option("-o,--out", request_.out, "The file to write")->type_name("FILE")->required();
  }

  void add_lookup() {
    CLI::App& command = add_command(
        "lookup", "List the maps of the explicit method, or evaluate one at a point", "MAPS",
        "A result folder, its maps.json, or a case file",
        "  schedctl lookup results/one-reactor\n"
        "  schedctl lookup results/one-reactor --map surrogate-P1 --at CP1=0.2,CP2=0,CP3=0,Q_scheduled=150");
    command.add_option("--map", request_.map, "The map; without --at, shows its parameters and outputs")
        ->type_name("NAME");
    make_repeatable(
        command.add_option("--at", request_.point, "Every parameter, by name or in order; repeatable")
            ->type_name("[NAME=]VALUE,...")
            ->delimiter(','));
    add_limits(command);
  }

  Request& request_;
  CLI::App app_{"Integrated scheduling and control: from one YAML file to a checked plan.", "schedctl"};
};

}  // namespace

Budget Request::budget() const {
  const double reserve = std::min(0.05 * time_limit, 1.0);
  return {Deadline(time_limit - reserve - clock.seconds()), jobs};
}

std::string default_result_folder(const std::string& case_file) {
  return "results" / std::filesystem::path(case_file).stem();
}

std::optional<Request> parse_command_line(int count, const char* const* words) {
  Request request{.jobs = available_cores()};
  if (!CommandLine(request).parse(count, words)) return std::nullopt;
  if (request.out.empty()) request.out = default_result_folder(request.subject);
  return request;
}

}  // namespace schedctl
