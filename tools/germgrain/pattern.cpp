#include "germgrain/pattern.hpp"

#include "commands.hpp"
#include "reports.hpp"
#include "simulate.hpp"

namespace germgrain::tool {
namespace {

struct PatternCall : PatternFiles {
  PatternOptions options;
  std::optional<GibbsFamily> model;
  std::optional<double> saturation;
  Console console;
};

int run(PatternCall& call) {
  OutputPaths outputs{{"output", call.output}};
  if (!call.report.empty()) outputs["report"] = call.report;
  check_distinct({call.table, call.domain.mask, call.domain.image}, {outputs});
  if (call.saturation && !call.model) throw OptionError("--saturation belongs to a model; add --fit geyer");
  if (call.model) call.options.fit = {.model = *call.model, .saturation = call.saturation};
  call.console.start(call.options);
  call.command = report_options(call.options).command;
  for (const std::string& warning : analyse_pattern_files(call, call.options).warnings)
    print_error("warning: " + warning);
  return 0;
}

}  // namespace

void add_pattern(const Command& program) {
  const Command command =
      program.subcommand("pattern", "Test whether points are clustered or regular, and fit a model",
                         "germgrain pattern nuclei.csv --image nuclei.tif --report pattern.html");
  const auto call = std::make_shared<PatternCall>();
  const auto distance = [&](const char* name, const char* help, std::optional<SizeRange>& target) {
    command.custom(name, "R", help, [&target](const std::string& text) { target = parse_size_range(text); });
  };
  command.option("TABLE", "PATH", "Points: x, y and maybe radius", call->table, Command::Need::required);
  add_domain_options(command, call->domain);
  distance("--r-max", "The longest distance, such as 40 or 25um (default: a quarter of the shorter side)",
           call->r_max);
  command.option("--draws", "N", "Patterns drawn for the test (default 199; 0 for no test)",
                 call->options.draws);
  command.choice<GibbsFamily>("--fit", "Fit this model, and test the pattern against it", call->model,
                              {{"poisson", GibbsFamily::poisson},
                               {"strauss", GibbsFamily::strauss},
                               {"hardcore", GibbsFamily::hardcore},
                               {"strauss-hard", GibbsFamily::strauss_hard},
                               {"geyer", GibbsFamily::geyer},
                               {"area-interaction", GibbsFamily::area_interaction}});
  distance("--range", "The model's range, as in simulate (default: found)", call->range);
  distance("--hardcore", "The hard core of strauss-hard (default: found)", call->hardcore);
  command.option("--saturation", "X", "That of geyer (default: found)", call->saturation);
  command.option("--only", "N", "The draw or plane to take, of a table with several", call->only);
  command.flag("--drop-outside", "Leave out the points outside the window", call->drop_outside);
  command.flag("--drop-duplicates", "Keep one of the points that coincide", call->drop_duplicates);
  command.flag("--ignore-sizes", "Test the centres as points without a size", call->ignore_sizes);
  command.flag("--json", "JSON, with the curves and the envelope", call->json);
  command.option("-o,--output", "FILE", "The result; .csv holds the curves (default: standard output)",
                 call->output);
  command.option("--report", "FILE.html", "A web page with the points and the curves", call->report);
  call->console.add_options(command);
  command.action([call] { return run(*call); });
}

}  // namespace germgrain::tool
