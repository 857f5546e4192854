#include <fmt/core.h>

#include <chrono>
#include <nlohmann/json.hpp>

#include "files.hpp"
#include "grains.hpp"
#include "simulate.hpp"

namespace germgrain::tool {
namespace {

struct BooleanSimulation : SimulateCall {
  double intensity = 0;
  Range radius;
  std::filesystem::path mask;
  std::optional<int> pixels;

  [[nodiscard]] std::filesystem::path mask_of(std::uint64_t draw) const {
    if (options.draws == 1) return mask;
    return mask.parent_path() / fmt::format("{}_{}{}", mask.stem().string(), draw, mask.extension().string());
  }
};

int run(BooleanSimulation& call) {
  const bool only_mask = call.mask.empty() && names_tiff(call.output);
  if (only_mask) call.mask = std::exchange(call.output, {});
  if (!call.mask.empty() && !names_tiff(call.mask))
    throw OptionError(fmt::format("{}: the mask is a TIFF; end its name with .tif", call.mask.string()));
  if (call.options.draws < 1) throw OptionError("--draws is under 1; ask for at least one");
  OutputPaths outputs{{"summary", call.summary}, {"mask", call.mask}};
  std::erase_if(outputs, [](const auto& output) { return output.second.empty(); });
  if (!only_mask) outputs["output"] = call.output;
  check_distinct({}, {outputs});
  call.console.start(call.options);
  std::optional<OutputFile> table, summary;
  if (!only_mask) table.emplace(call.output);
  if (!call.summary.empty()) summary.emplace(call.summary);

  const auto start = std::chrono::steady_clock::now();
  const Box window{0, 0, call.options.width, call.options.height};
  const auto draws = static_cast<std::uint64_t>(call.options.draws);
  std::size_t total = 0;
  for (std::uint64_t draw = 1; draw <= draws; ++draw) {
    if (!call.options.progress("drawing", static_cast<double>(draw) / static_cast<double>(draws)))
      throw Cancelled();
    const std::vector<Disc> grains =
        simulate_boolean(call.intensity, call.radius, window, call.options.seed, draw - 1);
    total += grains.size();
    if (!call.mask.empty()) {
      const GrainLattice lattice = lattice_for(window, call.radius, call.pixels);
      GrainMap mask(lattice.info, lattice.step, true);
      mask.add(grains);
      write_tiff(call.mask_of(draw), mask, SampleType::uint8);
      if (draw == 1 && lattice.step != 1)
        call.console.say(fmt::format("the mask has {} x {} pixels, in which the radius is {:.6g}:{:.6g}",
                                     lattice.info.width, lattice.info.height, call.radius.min / lattice.step,
                                     call.radius.max / lattice.step));
    }
    if (table && draw == 1) table->write("draw,x,y,radius\n");
    if (table) write_grains(*table, draw, grains, "\n");
  }
  const double mean = static_cast<double>(total) / static_cast<double>(draws);
  if (summary) {
    const nlohmann::ordered_json json{
        {"format", 1},
        {"version", version()},
        {"model", "boolean"},
        {"parameters", {{"intensity", call.intensity}, {"radius", {call.radius.min, call.radius.max}}}},
        {"window", {window.width(), window.height()}},
        {"seed", call.options.seed},
        {"draws", draws},
        {"proposals", 0},
        {"seconds", std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count()},
        {"acceptance", nlohmann::ordered_json::object()},
        {"mean_count", mean}};
    summary->write(json.dump(2) + "\n");
    summary->commit();
  }
  if (table) table->commit();
  call.console.say(fmt::format("{} exact draw{}; {:.1f} grains touch the window on average", draws,
                               draws == 1 ? "" : "s", mean));
  return 0;
}

}  // namespace

void add_boolean_model(const Command& simulate) {
  const Command command =
      simulate.subcommand("boolean", "Independent discs: all that touch the window, and their union",
                          "germgrain simulate boolean --intensity 3e-4 --radius 50 --window 500x500 -o "
                          "germs.csv --mask mask.tif");
  const auto call = std::make_shared<BooleanSimulation>();
  command.option("--intensity", "X", "Germs per unit area", call->intensity, Command::Need::required);
  command.option("--radius", "R|MIN:MAX", "One radius, or a range of uniform radii", call->radius,
                 Command::Need::required);
  command.option("--mask", "FILE.tif", "The union; several draws give FILE_1.tif and so on", call->mask);
  add_pixels_option(command, call->pixels);
  call->add_options(command);
  command.action([call] { return run(*call); });
}

}  // namespace germgrain::tool
