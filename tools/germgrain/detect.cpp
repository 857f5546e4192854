#include "germgrain/detect.hpp"

#include <fmt/core.h>

#include <memory>

#include "commands.hpp"
#include "detect_outputs.hpp"
#include "detect_summary.hpp"
#include "germgrain/units.hpp"
#include "image_command.hpp"
#include "image_options.hpp"

namespace germgrain::tool {
namespace {

/// "length=16,width=16,angle=32"
std::vector<MapBins> parse_map_bins(const std::string& text) {
  using Mark = MapBins::Mark;
  const std::map<std::string, Mark> marks{
      {"radius", Mark::radius}, {"length", Mark::length}, {"width", Mark::width}, {"angle", Mark::angle}};
  std::string rest = lower_case(text) + ",";
  std::erase(rest, ' ');
  std::vector<MapBins> all;
  for (; !rest.empty(); rest.erase(0, rest.find(',') + 1)) {
    const std::string item = rest.substr(0, rest.find(','));
    const std::size_t equals = item.find('=');
    const auto mark = marks.find(item.substr(0, equals));
    if (equals == std::string::npos || mark == marks.end())
      throw OptionError(
          fmt::format("'{}' is not MARK=BINS; write radius=16, or length=16,width=16,angle=32", item));
    all.push_back({mark->second, 0});
    parse(item.substr(equals + 1), all.back().bins);
  }
  return all;
}

class DetectCommand {
 public:
  explicit DetectCommand(const Command& command)
      : images_(command, {{"csv", "geojson", "zip"},
                          summary_columns(),
                          {{"polarity", "auto"}, {"sampler", "birth-death"}},
                          true}) {
    add_object_options(command);
    add_method_options(command);
    for (const DetectOutput& output : detect_outputs())
      images_.add_output(output.name, output.extension, output.help, output.batch_index);
  }

  int run() {
    // A wrong call is refused before a batch starts, unless its sizes wait for each image's scale.
    const auto in_pixels = [](const std::optional<SizeRange>& sizes) {
      return !sizes || sizes->unit.empty();
    };
    if (in_pixels(radius_) && in_pixels(length_) && in_pixels(width_)) check_options(options_for({}));
    return images_.run([this](const ImageJob& job) { return detect_in(job); });
  }

 private:
  void add_object_options(const Command& command) {
    const auto add_size = [&](const std::string& name, const std::string& help,
                              std::optional<SizeRange>& sizes) {
      command.custom(name, "MIN:MAX", help,
                     [&sizes](const std::string& text) { sizes = parse_size_range(text); });
    };
    add_size("--radius", "In pixels, or with a unit as in 2um:8um (default: estimated)", radius_);
    add_size("--length", "The long axis or side, with --width in place of --radius", length_);
    add_size("--width", "The short axis or side", width_);
    command.choice<ObjectShape>("--shape", "Of the objects (default ellipse)", options_.shape,
                                {{"ellipse", ObjectShape::ellipse},
                                 {"disc", ObjectShape::disc},
                                 {"rectangle", ObjectShape::rectangle}});
    add_polarity_option(command, options_.polarity);
    command.custom("--channel", "N|exg|ndvi", "A band from 1, or a vegetation index (default: the mean)",
                   [this](const std::string& text) { options_.channel = parse_channel(text); });
    command.option("--min-score", "P", "Keep the objects that are at least this likely to be real",
                   options_.min_score);
  }

  void add_method_options(const Command& command) {
    images_.add_input("model", "A model that fit wrote", options_.model);
    images_.add_input("maps", "A network's logits, as a float TIFF of the image's size", options_.maps);
    command.custom("--map-bins", "MARK=N,...", "The bands of --maps after the first, as in radius=16",
                   [this](const std::string& text) { options_.map_bins = parse_map_bins(text); });
    command.choice<Sampler>("--sampler", "The optimiser (default birth-death)", options_.sampler,
                            {{"birth-death", Sampler::birth_death},
                             {"rjmcmc", Sampler::rjmcmc},
                             {"continuous", Sampler::continuous}});
    command.choice<Preset>("--preset", "A paper's own model", options_.preset,
                           {{"descombes", Preset::descombes}, {"coiffard", Preset::coiffard}});
    PresetOptions& preset = options_.preset_options;
    command.option("--threshold", "D", "Preset: the contrast at which an object pays off", preset.threshold);
    command.option("--data-weight", "W", "Preset: the weight of the contrast term", preset.data_weight);
    command.option("--overlap-weight", "W", "Preset: the weight of the overlap prior", preset.overlap_weight);
    command.option("--ring", "PIXELS", "Preset: the width of the background ring", preset.ring);
    command.option("--temperature", "T", "Preset: the first temperature", preset.temperature);
    command.option("--cooling", "FACTOR", "Preset: the factor on the temperature per sweep", preset.cooling);
    command.option("--hough-share", "SHARE", "Preset coiffard: the share of births from the Hough transform",
                   preset.hough_share);
  }

  [[nodiscard]] DetectOptions options_for(const ImageInfo& image) const {
    DetectOptions options = options_;
    if (radius_) options.radius = to_pixels(*radius_, image);
    if (length_) options.length = to_pixels(*length_, image);
    if (width_) options.width = to_pixels(*width_, image);
    return options;
  }

  [[nodiscard]] std::vector<std::string> detect_in(const ImageJob& job) const {
    DetectOptions options = options_for(job.image->info());
    static_cast<RunOptions&>(options) = job.run;
    options.memory = job.memory;
    options.shard = job.shard.value_or(Shard{});
    options.checkpoint = job.checkpoint;
    DetectOutputs outputs(job, options.channel);
    const DetectSummary summary =
        detect(*job.image, options, [&](std::span<const Object> objects) { outputs.write(objects); });
    outputs.commit(summary);
    job.result(summary_line(summary));
    if (const std::filesystem::path& table = job.outputs.at("output"); job.shard && names_file(table)) {
      write_part(job, options.channel, summary);
      job.result(fmt::format("shard {}/{} is in {}; join the parts with merge", job.shard->number,
                             job.shard->count, table.string()));
    }
    return summary_cells(summary);
  }

  ImageCommand images_;
  DetectOptions options_;
  std::optional<SizeRange> radius_, length_, width_;
};

}  // namespace

void add_detect(const Command& program) {
  const Command command =
      program.subcommand("detect", "Find, count and measure the objects in images",
                         "germgrain detect nuclei.tif --radius 4:14 -o nuclei.csv --overlay nuclei.png");
  command.action([detect = std::make_shared<DetectCommand>(command)] { return detect->run(); });
}

}  // namespace germgrain::tool
