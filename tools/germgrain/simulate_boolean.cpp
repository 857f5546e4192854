#include "germgrain/boolean_files.hpp"
#include "simulate.hpp"

namespace germgrain::tool {
namespace {

struct BooleanModelCall : SimulateCall {
  double intensity = 0;
  Range radius;
  Box window;
  std::filesystem::path mask;
  std::optional<int> pixels;
};

int run(BooleanModelCall& call) {
  OutputPaths outputs{{"summary", call.summary}, {"mask", call.mask}};
  std::erase_if(outputs, [](const auto& output) { return output.second.empty(); });
  outputs["output"] = call.output;
  check_distinct({}, {outputs});
  call.console.start(call.options);
  simulate_boolean({call.options, call.intensity, call.radius, call.window, call.options.draws, call.output,
                    call.mask, call.summary, call.pixels,
                    [&call](std::string_view note) { call.console.say(note); }});
  return 0;
}

}  // namespace

void add_boolean_model(const Command& simulate) {
  const Command command =
      simulate.subcommand("boolean", "Independent discs: all that touch the window, and their union",
                          "germgrain simulate boolean --intensity 3e-4 --radius 50 --window 500x500 -o "
                          "germs.csv --mask mask.tif");
  const auto call = std::make_shared<BooleanModelCall>();
  command.option("--intensity", "X", "Germs per unit area", call->intensity, Command::Need::required);
  command.option("--radius", "R|MIN:MAX", "One radius, or a range of uniform radii", call->radius,
                 Command::Need::required);
  command.option("--mask", "FILE.tif", "The union; several draws give FILE_1.tif and so on", call->mask);
  command.option(
      "--pixels", "N",
      "Pixels across an image of the window (default: its width, or 50 to a radius for radii under 3)",
      call->pixels);
  command.custom(
      "--window", "WxH", "The rectangle in which the discs are seen",
      [call](std::string_view text) { call->window = parse_window(text); }, Command::Need::required);
  call->add_options(command);
  command.action([call] { return run(*call); });
}

}  // namespace germgrain::tool
