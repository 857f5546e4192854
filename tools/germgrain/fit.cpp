#include "germgrain/fit.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <cmath>
#include <memory>

#include "commands.hpp"
#include "console.hpp"
#include "files.hpp"
#include "germgrain/output_file.hpp"
#include "image_options.hpp"

namespace germgrain::tool {
namespace {

class FitCommand {
 public:
  explicit FitCommand(const Command& command) {
    command.paths("images",
                  "Images, or their folder. Beside each NAME.tif lies NAME.csv, NAME.geojson, NAME.zip or "
                  "NAME.labels.tif",
                  arguments_);
    command.option("--output,-o", "FILE", "The model, for detect --model", output_, Command::Need::required);
    command.choice<ObjectShape>("--shape", "Of the objects (default: as the labels show, or ellipses)",
                                options_.shape,
                                {{"ellipse", ObjectShape::ellipse},
                                 {"disc", ObjectShape::disc},
                                 {"rectangle", ObjectShape::rectangle}});
    command.custom("--channel", "N|NAME|haematoxylin|dab|exg|ndvi",
                   "A band, a stain or an index (default: every band)",
                   [this](const std::string& text) { options_.channel = parse_channel(text); });
    add_size_option(command, "--radius",
                    "For labels that are points: the objects' radius (default: from their spacing)", radius_);
    command.option("--steps", "N", "Of the training (default: 1000 to 9000, by the number of labels)",
                   options_.steps);
    command.flag("--partial", "The labels are only some objects and rejects, as the report saves them",
                 options_.partial);
    add_open_options(command, open_);
    add_memory_option(command, options_.memory);
    console_.add_options(command);
  }

  int run() {
    console_.start(options_);
    if (isatty(STDERR_FILENO) == 0) log_progress();
    const std::vector<LabelledImage> labelled = open_inputs();
    OutputFile output(output_);
    if (radius_) {
      const Range pixels = to_pixels(*radius_, labelled.front().image->info());
      options_.radius = std::sqrt(pixels.min * pixels.max);
    }
    const Fit result = fit(labelled, options_);
    output.write(result.model);
    output.commit();
    report(result);
    return 0;
  }

 private:
  std::vector<LabelledImage> open_inputs() {
    const FoundImages found = find_images(arguments_, {".labels.tif", ".labels.png", ".overlay.png"});
    std::vector<std::filesystem::path> inputs = found.lists;
    std::vector<LabelledImage> labelled;
    open_.cache_bytes = cache_share(options_.memory) / std::max<std::size_t>(4, found.images.size());
    for (const std::filesystem::path& path : found.images) {
      if (path.stem().extension() == ".labels" && found.images.size() > 1)
        continue;  // *.tif brings them along
      const Image* const image = images_.emplace_back(open_image(path, open_)).get();
      inputs.push_back(path);
      inputs.push_back(labels_beside(path));
      labelled.push_back({image, read_labels(inputs.back(), *image)});
      for (const std::string& note : labelled.back().labels.notes) console_.say("note: " + note);
    }
    if (labelled.empty())
      throw OptionError("only label images are named; give the images that they belong to");
    check_distinct(inputs, {{{"output", output_}}});
    return labelled;
  }

  /// A log gets a line for each fifth of a stage, in place of the bar.
  void log_progress() {
    options_.progress = [this, bar = options_.progress, last = std::string()](std::string_view stage,
                                                                              double done) mutable {
      std::string line = fmt::format("{}: {:.0f} %", stage, 20 * std::floor(5 * done));
      if (line != last) console_.say(last = std::move(line));
      return bar(stage, done);
    };
  }

  void report(const Fit& result) const {
    for (const std::string& note : result.notes) console_.say("note: " + note);
    const bool sized = result.radius.min < result.radius.max;
    const char* const shapes = result.shape == ObjectShape::rectangle ? "rectangles"
                               : result.shape == ObjectShape::disc    ? "discs"
                                                                      : "ellipses";
    console_.say(fmt::format("{}: {} of radius {:.1f}{} px, from {} label(s) in {} image(s)",
                             output_.string(), shapes, result.radius.min,
                             sized ? fmt::format(":{:.1f}", result.radius.max) : "", result.labels,
                             images_.size()));
    if (!options_.partial)
      console_.say(result.learner == Learner::new_network ? "a new network did best"
                   : result.learner == Learner::tuned_default
                       ? "the default model, tuned to the labels, did best"
                       : "nothing did better than the default model, so the file holds that");
    const HeldOutAccuracy& held = result.held_out;
    if (held.centres.labelled() == 0) return;
    console_.say(
        fmt::format("accuracy on {} held-out labels ({}), before the last steps trained on them too:",
                    held.centres.labelled(),
                    held.images > 0 ? fmt::format("with {} whole image(s)", held.images)
                                    : "a strip of each image; new images may do worse"));
    const auto say_row = [&](std::string_view name, const Accuracy& centres, const Accuracy& outlines) {
      console_.say(fmt::format("  {:<14} F1 {:.3f} (precision {:.3f}, recall {:.3f}){}", name, centres.f1(),
                               centres.precision(), centres.recall(),
                               sized ? fmt::format(", F1 at IoU 0.5 {:.3f}", outlines.f1()) : ""));
    };
    say_row("this model", held.centres, held.outlines);
    if (result.learner == Learner::new_network) say_row("peaks alone", held.peak_centres, held.peak_outlines);
    say_row("the default", held.default_centres, held.default_outlines);
  }

  Console console_;
  FitOptions options_;
  OpenOptions open_;
  std::optional<SizeRange> radius_;
  std::vector<std::filesystem::path> arguments_;
  std::filesystem::path output_;
  std::vector<std::unique_ptr<Image>> images_;
};

}  // namespace

void add_fit(const Command& program) {
  const Command command = program.subcommand(
      "fit", "Learn a detector from labelled images",
      "germgrain fit labelled/*.tif -o model.json\n  germgrain detect new.tif --model model.json -o new.csv");
  command.action([fit = std::make_shared<FitCommand>(command)] { return fit->run(); });
}

}  // namespace germgrain::tool
