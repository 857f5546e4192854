#include <fmt/core.h>

#include "boolean_result.hpp"
#include "commands.hpp"
#include "files.hpp"
#include "grains.hpp"
#include "image_options.hpp"
#include "reports.hpp"
#include "simulate.hpp"

namespace germgrain::tool {
namespace {

const std::vector<std::pair<std::string, BooleanMethod>> methods{
    {"mle", BooleanMethod::mle},
    {"stem", BooleanMethod::stem},
    {"mcem", BooleanMethod::mcem},
    {"saem", BooleanMethod::saem},
    {"perfect-stem", BooleanMethod::perfect_stem}};

struct BooleanCall {
  std::filesystem::path mask, germs, output, saved_draws, map, report;
  std::optional<SizeRange> radius;
  std::optional<Box> window;
  std::optional<int> pixels;
  OpenOptions open;
  BooleanOptions options;
  int draws = 100;
  bool json = false;
  Console console;

  [[nodiscard]] const std::string& method() const {
    return std::find_if(methods.begin(), methods.end(),
                        [&](const auto& entry) { return entry.second == options.method; })
        ->first;
  }
};

void check(const BooleanCall& call) {
  if (call.mask.empty() == call.germs.empty())
    throw OptionError("give either a mask, or --germs FILE.csv --window WxH");
  if (!call.radius)
    throw OptionError("--radius is required: the discs' radius R, or MIN:MAX for uniform radii");
  if (call.germs.empty() == call.window.has_value())
    throw OptionError("--germs and --window go together; a mask needs neither");
  if (call.germs.empty() && call.pixels)
    throw OptionError("--pixels is for --germs; a mask has its own pixels");
  if (!call.germs.empty() &&
      (call.options.threshold || call.options.invert || call.options.tolerance || !call.open.mask.empty()))
    throw OptionError(
        "--threshold, --invert, --tolerance and --mask are for images; leave them out with --germs");
  if (call.draws < 1) throw OptionError("--draws is under 1; ask for at least one");
  if (!call.map.empty() && !names_tiff(call.map))
    throw OptionError(fmt::format("{}: the map is a TIFF; end its name with .tif", call.map.string()));
  OutputPaths outputs{{"save-draws", call.saved_draws}, {"map", call.map}, {"report", call.report}};
  std::erase_if(outputs, [](const auto& output) { return output.second.empty(); });
  outputs["output"] = call.output;
  check_distinct({call.mask, call.germs, call.open.mask}, {outputs});
  if (!call.map.empty()) check_writable(call.map);
}

BooleanEstimate estimate_discs(const BooleanCall& call, std::span<const Disc> grains) {
  try {
    return estimate_boolean(grains, *call.window, call.options);
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}: {}", call.germs.string(), error.what()));
  }
}

int run(BooleanCall& call) {
  check(call);
  call.console.start(call.options);
  OutputFile output(call.output);
  std::optional<OutputFile> saved;
  if (!call.saved_draws.empty()) saved.emplace(call.saved_draws).write("draw,x,y,radius,exposed\n");

  const std::unique_ptr<Image> mask = call.germs.empty() ? open_image(call.mask, call.open) : nullptr;
  ImageInfo info = mask ? mask->info() : ImageInfo{};
  if (!mask) {
    info.name = call.germs.string();
    info.pixel_size = call.open.pixel_size;
  }
  for (const std::string& note : info.notes) call.console.say(fmt::format("{}: {}", info.name, note));
  call.options.radius = to_pixels(*call.radius, info);
  const std::vector<Disc> grains = mask ? std::vector<Disc>() : read_grains(call.germs, call.options.radius);
  GrainLattice lattice{info, 1};
  if (!mask && !(call.map.empty() && call.report.empty())) {
    lattice = lattice_for(*call.window, call.options.radius, call.pixels);
    lattice.info.name = info.name;
    if (info.pixel_size)
      lattice.info.pixel_size = {info.pixel_size->size * lattice.step, info.pixel_size->unit};
  }
  std::optional<GrainMap> map, shown;
  if (!call.map.empty()) map.emplace(lattice.info, lattice.step);
  std::optional<Report> report;
  if (!call.report.empty()) {
    if (!mask) shown.emplace(lattice.info, lattice.step, true).add(grains);
    report.emplace(call.report, mask ? *mask : *shown, report_options(call.options));
  }

  std::uint64_t draw = 0;
  call.options.draws = saved || map ? call.draws : 0;
  call.options.receive = [&](std::span<const Disc> exposed, std::span<const Disc> hidden) {
    ++draw;
    if (saved) write_grains(*saved, draw, exposed, ",1\n");
    if (saved) write_grains(*saved, draw, hidden, ",0\n");
    if (map && draw == 1) map->add(exposed);
    if (map) map->add(hidden, 1.0 / call.draws);
  };
  const BooleanEstimate estimate =
      mask ? estimate_boolean(*mask, call.options) : estimate_discs(call, grains);

  if (estimate.radius.min != call.options.radius.min)
    call.console.say(fmt::format("{}: its arcs have a radius of {:.4g} px, which is used in place of {:.4g}",
                                 info.name, estimate.radius.min, call.options.radius.min));
  if (report) report->commit(estimate, lattice.step);
  if (map) write_tiff(call.map, *map);
  if (saved) saved->commit();
  const bool json = call.json || lower_case(call.output.extension().string()) == ".json";
  const BooleanContext context{call.method(), call.options.seed, mask != nullptr, central_scale(info)};
  output.write(json ? boolean_json(estimate, context) : boolean_text(estimate, context));
  output.commit();
  return 0;
}

}  // namespace

void add_boolean(const Command& program) {
  const Command command =
      program.subcommand("boolean", "Estimate how many discs make up a union, hidden ones included",
                         "germgrain boolean mask.tif --radius 50 --json");
  const auto call = std::make_shared<BooleanCall>();
  BooleanOptions& options = call->options;
  command.option("MASK", "PATH", "A binary image of the union", call->mask);
  add_size_option(command, "--radius", "One radius, or a range of uniform radii (required)", call->radius);
  command.choice("--method", "Monte Carlo maximum likelihood, or a kind of EM", options.method, methods);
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
  command.flag("--json", "JSON, with the likelihood curve", call->json);
  command.option("-o,--output", "FILE", "The result (default: standard output)", call->output);
  command.option("--report", "FILE.html", report_help, call->report);
  command.option("--save-draws", "FILE.csv", "Draws of all grains, given the union", call->saved_draws);
  command.option("--map", "FILE.tif", "The expected number of grains over each pixel", call->map);
  command.option("--draws", "N", "Draws to save, and to average in the map (default 100)", call->draws);
  add_pixels_option(command, call->pixels);
  add_open_options(command, call->open);
  call->console.add_options(command);
  command.action([call] { return run(*call); });
}

}  // namespace germgrain::tool
