#include "commands.hpp"
#include "germgrain/boolean_files.hpp"
#include "image_options.hpp"
#include "reports.hpp"
#include "simulate.hpp"

namespace germgrain::tool {
namespace {

struct BooleanCall : BooleanFiles {
  BooleanOptions options;
  Console console;
};

int run(BooleanCall& call) {
  OutputPaths outputs{{"save-draws", call.saved_draws}, {"map", call.map}, {"report", call.report}};
  std::erase_if(outputs, [](const auto& output) { return output.second.empty(); });
  outputs["output"] = call.output;
  check_distinct({call.mask, call.germs, call.open.mask}, {outputs});
  if (!call.map.empty()) check_writable(call.map);
  call.console.start(call.options);
  call.command = report_options(call.options).command;
  call.note = [&call](std::string_view note) { call.console.say(note); };
  estimate_boolean(call, call.options);
  return 0;
}

}  // namespace

void add_boolean(const Command& program) {
  const Command command =
      program.subcommand("boolean", "Estimate how many grains make up a union, hidden ones included",
                         "germgrain boolean mask.tif --report mask.html");
  const auto call = std::make_shared<BooleanCall>();
  BooleanOptions& options = call->options;
  command.option("MASK", "PATH", "A binary image of the union", call->mask);
  add_size_option(command, "--radius", "One radius, or a range of uniform radii (default: estimated)",
                  call->radius);
  command.choice<BooleanMethod>("--method", "Monte Carlo maximum likelihood, or a kind of EM", options.method,
                                {{"mle", BooleanMethod::mle},
                                 {"stem", BooleanMethod::stem},
                                 {"mcem", BooleanMethod::mcem},
                                 {"saem", BooleanMethod::saem},
                                 {"perfect-stem", BooleanMethod::perfect_stem}});
  command.choice<HiddenSampler>(
      "--sampler", "How the hidden germs are drawn; rejection insists on exact draws", options.sampler,
      {{"auto", HiddenSampler::automatic},
       {"rejection", HiddenSampler::rejection},
       {"chain", HiddenSampler::chain},
       {"gibbs", HiddenSampler::gibbs}});
  command.option("--samples", "N", "Draws behind the likelihood (default 100)", options.samples);
  command.option("--threshold", "LEVEL", "Pixels above it are grains; a grey image needs it",
                 options.threshold);
  command.flag("--invert", "The grains are the dark pixels", options.invert);
  command.option("--tolerance", "PIXELS", "How far the outline may miss a disc (default: measured)",
                 options.tolerance);
  command.option("--germs", "FILE.csv", "Exact discs in place of a mask: x, y and maybe radius", call->germs);
  command.custom("--window", "WxH", "The rectangle in which --germs are seen",
                 [&window = call->window](const std::string& text) { window = parse_window(text); });
  command.flag("--json", "JSON, with the curves of the likelihood and the test", call->json);
  command.option("-o,--output", "FILE", "The result (default: standard output)", call->output);
  command.option("--report", "FILE.html", report_help, call->report);
  command.option("--save-draws", "FILE.csv", "Draws of all grains, given the union", call->saved_draws);
  command.option("--map", "FILE.tif", "The expected number of grains over each pixel", call->map);
  command.option("--draws", "N", "Draws to save, and to average in the map (default 100)", call->draws);
  command.option(
      "--pixels", "N",
      "Pixels across an image of the window (default: its width, or 50 to a radius for radii under 3)",
      call->pixels);
  add_open_options(command, call->open);
  call->console.add_options(command);
  command.action([call] { return run(*call); });
}

}  // namespace germgrain::tool
