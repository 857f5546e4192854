#include "germgrain/boolean_files.hpp"

#include <fmt/core.h>

#include <chrono>
#include <nlohmann/json.hpp>

#include "germgrain/error.hpp"
#include "germgrain/in_memory.hpp"
#include "germgrain/output_file.hpp"
#include "germgrain/report.hpp"
#include "io/boolean_result.hpp"
#include "io/object_writers.hpp"
#include "support/parallel.hpp"

namespace germgrain {
namespace {

/// The pixels that show a window of exact discs.
struct GrainLattice {
  ImageInfo info;
  double step = 1;
};

/// By default a pixel is one unit, unless the radii are too small for that to be meant.
GrainLattice lattice_for(const Box& window, const Range& radius, std::optional<int> pixels) {
  constexpr double least_radius = 3, fine_radius = 50, most_side = 1 << 17;
  if (!(radius.min > 0)) throw OptionError("the radius is not positive; give R or MIN:MAX");
  GrainLattice lattice;
  if (pixels)
    lattice.step = window.width() / *pixels;
  else if (radius.max < least_radius)
    lattice.step = window.width() /
                   std::max(1.0, std::round(window.width() * 2 * fine_radius / (radius.min + radius.max)));
  const double width = std::round(window.width() / lattice.step),
               height = std::round(window.height() / lattice.step);
  if (!(width >= 1 && height >= 1 && width <= most_side && height <= most_side))
    throw OptionError(fmt::format("the window would be {} x {} pixels; choose --pixels for sides of 1 to {}",
                                  width, height, most_side));
  lattice.info.width = static_cast<int>(width);
  lattice.info.height = static_cast<int>(height);
  return lattice;
}

void write_grains(OutputFile& file, std::uint64_t draw, std::span<const Disc> grains,
                  std::string_view ending) {
  for (const Disc& grain : grains)
    file.write(fmt::format("{},{},{},{}{}", draw, grain.x, grain.y, grain.radius, ending));
}

bool names_tiff(const std::filesystem::path& path) {
  return detail::extension_of(path) == ".tif" || detail::extension_of(path) == ".tiff";
}

void check(const BooleanFiles& call, const BooleanOptions& options) {
  if (call.mask.empty() == call.germs.empty())
    throw OptionError("give either a mask, or --germs FILE.csv --window WxH");
  if (!call.germs.empty() && !call.radius)
    throw OptionError("--germs needs --radius: the discs' radius R, or MIN:MAX for uniform radii");
  if (call.radius && !(call.radius->range.min > 0))
    throw OptionError("the radius is not positive; give R or MIN:MAX, or leave it out");
  if (call.germs.empty() == call.window.has_value())
    throw OptionError("--germs and --window go together; a mask needs neither");
  if (call.germs.empty() && call.pixels)
    throw OptionError("--pixels is for --germs; a mask has its own pixels");
  if (!call.germs.empty() &&
      (options.threshold || options.invert || options.tolerance || !call.open.mask.empty()))
    throw OptionError(
        "--threshold, --invert, --tolerance and --mask are for images; leave them out with --germs");
  if (call.draws < 1) throw OptionError("--draws is under 1; ask for at least one");
  if (!call.map.empty() && !names_tiff(call.map))
    throw OptionError(fmt::format("{}: the map is a TIFF; end its name with .tif", call.map.string()));
}

BooleanEstimate estimate_discs(const BooleanFiles& call, std::span<const Disc> grains,
                               const BooleanOptions& options) {
  try {
    return estimate_boolean(grains, *call.window, options);
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}: {}", call.germs.string(), error.what()));
  }
}

/// Without a mask, from the call's germs.
BooleanEstimate estimate_to_files(const Image* mask, const BooleanFiles& call, BooleanOptions options) {
  OutputFile output(call.output);
  std::optional<OutputFile> saved;
  if (!call.saved_draws.empty()) saved.emplace(call.saved_draws).write("draw,x,y,radius,exposed\n");

  ImageInfo info = mask ? mask->info() : ImageInfo{};
  if (!mask) {
    info.name = call.germs.string();
    info.pixel_size = call.open.pixel_size;
  }
  for (const std::string& note : info.notes) call.note(fmt::format("{}: {}", info.name, note));
  if (call.radius) options.radius = to_pixels(*call.radius, info);
  const std::vector<Disc> grains = mask ? std::vector<Disc>() : read_grains(call.germs, options.radius);
  GrainLattice lattice{info, 1};
  if (!mask && !(call.map.empty() && call.report.empty())) {
    lattice = lattice_for(*call.window, options.radius, call.pixels);
    lattice.info.name = info.name;
    if (info.pixel_size)
      lattice.info.pixel_size = {info.pixel_size->size * lattice.step, info.pixel_size->unit};
  }
  std::optional<GrainMap> map, shown;
  if (!call.map.empty()) map.emplace(lattice.info, lattice.step);
  std::optional<Report> report;
  if (!call.report.empty()) {
    if (!mask) shown.emplace(lattice.info, lattice.step, true).add(grains);
    report.emplace(call.report, mask ? *mask : *shown, ReportOptions{options, call.command, {}});
  }

  std::uint64_t draw = 0;
  options.draws = saved || map ? call.draws : 0;
  options.receive = [&](std::span<const Disc> exposed, std::span<const Disc> hidden) {
    ++draw;
    if (saved) write_grains(*saved, draw, exposed, ",1\n");
    if (saved) write_grains(*saved, draw, hidden, ",0\n");
    if (map && draw == 1) map->add(exposed);
    if (map) map->add(hidden, 1.0 / call.draws);
  };
  BooleanEstimate estimate = mask ? estimate_boolean(*mask, options) : estimate_discs(call, grains, options);

  for (const std::string& warning : estimate.warnings)
    call.note(fmt::format("warning: {}: {}", info.name, warning));
  if (!estimate.law && estimate.radius.min != options.radius.min)
    call.note(fmt::format("{}: its arcs have a radius of {:.4g} px, which is used in place of {:.4g}",
                          info.name, estimate.radius.min, options.radius.min));
  if (report) report->commit(estimate, lattice.step);
  if (map) write_tiff(call.map, *map);
  if (saved) saved->commit();
  const bool json = call.json || detail::extension_of(call.output) == ".json";
  const detail::BooleanContext context{options.method, options.seed, mask != nullptr, central_scale(info)};
  output.write(json ? boolean_json(estimate, context) : boolean_text(estimate, context));
  output.commit();
  return estimate;
}

}  // namespace

BooleanEstimate estimate_boolean(const BooleanFiles& call, BooleanOptions options) {
  check(call, options);
  OpenOptions open = call.open;
  if (!options.threshold) open.use = ImageUse::mask;
  const std::unique_ptr<Image> mask = call.germs.empty() ? open_image(call.mask, open) : nullptr;
  return estimate_to_files(mask.get(), call, std::move(options));
}

BooleanEstimate estimate_boolean(const Image& mask, BooleanFiles call, BooleanOptions options) {
  call.mask = "the mask";
  check(call, options);
  return estimate_to_files(&mask, call, std::move(options));
}

void simulate_boolean(BooleanSimulation call) {
  const bool only_mask = call.mask.empty() && names_tiff(call.output);
  if (only_mask) call.mask = std::exchange(call.output, {});
  if (!call.mask.empty() && !names_tiff(call.mask))
    throw OptionError(fmt::format("{}: the mask is a TIFF; end its name with .tif", call.mask.string()));
  if (call.draws < 1) throw OptionError("--draws is under 1; ask for at least one");
  std::optional<OutputFile> table, summary;
  if (!only_mask) table.emplace(call.output);
  if (!call.summary.empty()) summary.emplace(call.summary);

  const auto start = std::chrono::steady_clock::now();
  const Box& window = call.window;
  const detail::Reporter report(call);
  const std::uint64_t draws = call.draws;
  std::size_t total = 0;
  for (std::uint64_t draw = 1; draw <= draws; ++draw) {
    report("drawing", static_cast<double>(draw) / static_cast<double>(draws));
    const std::vector<Disc> grains =
        simulate_boolean(call.intensity, call.radius, window, call.seed, draw - 1);
    total += grains.size();
    if (!call.mask.empty()) {
      const GrainLattice lattice = lattice_for(window, call.radius, call.pixels);
      GrainMap mask(lattice.info, lattice.step, true);
      mask.add(grains);
      const std::string numbered =
          fmt::format("{}_{}{}", call.mask.stem().string(), draw, call.mask.extension().string());
      write_tiff(draws == 1 ? call.mask : call.mask.parent_path() / numbered, mask, SampleType::uint8);
      if (draw == 1 && lattice.step != 1)
        call.note(fmt::format("the mask has {} x {} pixels, in which the radius is {:.6g}:{:.6g}",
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
        {"seed", call.seed},
        {"draws", draws},
        {"proposals", 0},
        {"seconds", std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count()},
        {"acceptance", nlohmann::ordered_json::object()},
        {"mean_count", mean}};
    summary->write(json.dump(2) + "\n");
    summary->commit();
  }
  if (table) table->commit();
  call.note(fmt::format("{} exact draw{}; {:.1f} grains touch the window on average", draws,
                        draws == 1 ? "" : "s", mean));
}

}  // namespace germgrain
