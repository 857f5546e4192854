#include <fmt/core.h>

#include <algorithm>
#include <fstream>
#include <memory>
#include <set>

#include "commands.hpp"
#include "detect_outputs.hpp"
#include "detect_summary.hpp"
#include "merge_batch.hpp"

namespace germgrain::tool {
namespace {

namespace fs = std::filesystem;

/// Stands in for an image whose size and place are all that the outputs need.
class ImageFrame final : public Image {
 public:
  explicit ImageFrame(ImageInfo info) : info_(std::move(info)) {}
  [[nodiscard]] const ImageInfo& info() const override { return info_; }
  void read(const Window&, int, std::span<float>) const override {
    throw Error(info_.name + ": merge has not opened this image");
  }

 private:
  ImageInfo info_;
};

/// A part is named by its table, by the file beside that, by its folder, or by the -o of --shard auto.
std::vector<fs::path> tables_named_by(const fs::path& argument) {
  std::error_code ignored;
  if (argument.extension() == part_extension) return {fs::path(argument).replace_extension()};
  if (fs::exists(argument.native() + std::string(part_extension), ignored)) return {argument};
  const bool is_folder = fs::is_directory(argument, ignored);
  std::vector<fs::path> tables;
  for (fs::path file : files_in(is_folder ? argument : argument.parent_path())) {
    if (file.extension() != part_extension) continue;
    file.replace_extension();
    const bool tagged = file.stem().stem() == argument.stem() &&
                        file.stem().extension().native().find("-of-") != std::string::npos;
    if (is_folder || tagged) tables.push_back(file);
  }
  if (!tables.empty()) return tables;
  const std::string name = argument.string();
  if (!fs::exists(argument, ignored))
    throw InputError(name + ": this part is missing; run its shard, or check the path");
  throw InputError(
      is_folder
          ? name + ": the folder holds no parts; give what detect --shard wrote"
          : fmt::format("{0}: {0}{1} is not beside it; give what detect --shard wrote, and copy both files",
                        name, part_extension));
}

/// The columns after the id, which every table starts with.
Object parse_row(std::string_view row) {
  Object object;
  double border = 0;
  for (double* value : {&object.x, &object.y, &object.radius, &object.length, &object.width, &object.angle,
                        &object.area, &object.score, &border}) {
    row.remove_prefix(row.find(',') + 1);
    parse(row.substr(0, row.find(',')), *value);
  }
  object.border = border != 0;
  return object;
}

void copy_objects(const DetectPart& part, DetectOutputs& outputs,
                  const std::function<void(std::size_t)>& on_rows) {
  constexpr std::size_t rows_at_once = 4096;
  std::ifstream table(part.path);
  std::string row;
  std::getline(table, row);
  std::size_t count = 0;
  for (std::vector<Object> objects; table; objects.clear()) {
    try {
      while (objects.size() < rows_at_once && std::getline(table, row)) objects.push_back(parse_row(row));
    } catch (const OptionError& error) {
      throw InputError(fmt::format("{}: line {}: {}; run that shard again", part.path.string(),
                                   count + objects.size() + 2, error.what()));
    }
    outputs.write(objects);
    count += objects.size();
    on_rows(objects.size());
  }
  if (count != part.summary.count)
    throw InputError(fmt::format("{}: {} rows could be read, but its shard wrote {}; copy it again",
                                 part.path.string(), count, part.summary.count));
}

class MergeCommand {
 public:
  explicit MergeCommand(const Command& command) {
    command.paths("parts", "The shards' tables, or their folders", arguments_);
    command.option("--output,-o", "PATH",
                   "As for detect: a .csv, .geojson or .zip file, or a folder for a batch",
                   outputs_["output"]);
    for (const DetectOutput& output : detect_outputs())
      command.option("--" + output.name, "FILE" + output.extension, output.help, outputs_[output.name]);
    command.option("--image", "FILE", "The image, for pictures of it, if it has moved", image_);
    console_.add_options(command);
  }

  int run() {
    console_.start(run_);
    std::erase_if(outputs_,
                  [](const auto& output) { return output.first != "output" && output.second.empty(); });
    if (const std::vector<fs::path> logs = batch_logs_named_by(arguments_); !logs.empty()) {
      if (outputs_.size() > 1)
        throw OptionError("a batch is merged with -o FOLDER alone; ask detect for its other outputs");
      return merge_batch(logs, outputs_["output"], console_);
    }
    merge_tables(read_parts());
    return 0;
  }

 private:
  [[nodiscard]] std::vector<DetectPart> read_parts() const {
    std::vector<DetectPart> parts;
    std::set<fs::path> seen;
    for (const fs::path& argument : arguments_)
      for (const fs::path& table : tables_named_by(argument))
        if (seen.insert(resolved(table)).second) parts.push_back(read_part(table));
    check_complete({parts.begin(), parts.end()});
    std::sort(parts.begin(), parts.end(),
              [](const DetectPart& a, const DetectPart& b) { return a.shard.number < b.shard.number; });
    return parts;
  }

  [[nodiscard]] std::unique_ptr<Image> image_for(const DetectPart& part, const fs::path& input) const {
    const auto wants_pixels = [&](const DetectOutput& output) {
      return output.needs_pixels && outputs_.contains(output.name);
    };
    if (std::ranges::none_of(detect_outputs(), wants_pixels)) return std::make_unique<ImageFrame>(part.image);
    if (content_stamp(input) != part.input_stamp)
      throw InputError(input.string() +
                       ": the image of these shards is not there any more; say where it is with --image");
    return open_image(input, part.open);
  }

  void merge_tables(const std::vector<DetectPart>& parts) const {
    ImageJob job;
    job.input = image_.empty() ? parts[0].input : image_;
    job.run = run_;
    job.outputs = outputs_;
    job.identity = parts[0].options;
    std::vector<fs::path> inputs{job.input, parts[0].open.mask};
    std::vector<DetectSummary> summaries;
    for (const DetectPart& part : parts) {
      inputs.push_back(part.path);
      summaries.push_back(part.summary);
    }
    check_distinct(inputs, {outputs_});
    const std::unique_ptr<Image> image = image_for(parts[0], job.input);
    job.image = image.get();
    const DetectSummary summary = combine(summaries);

    DetectOutputs outputs(job, parts[0].channel);
    double done = 0;
    for (const DetectPart& part : parts)
      copy_objects(part, outputs, [&](std::size_t rows) {
        done += static_cast<double>(rows);
        if (!run_.progress("merging", done / static_cast<double>(summary.count + 1))) throw Cancelled();
      });
    outputs.commit(summary);
    console_.say(fmt::format("{} parts: {}", parts.size(), summary_line(summary)));
  }

  Console console_;
  RunOptions run_;
  std::vector<fs::path> arguments_;
  OutputPaths outputs_;
  fs::path image_;
};

}  // namespace

void add_merge(const Command& program) {
  const Command command = program.subcommand("merge", "Join the parts that --shard wrote",
                                             "germgrain merge slide.*-of-8.csv -o slide.csv");
  command.action([merge = std::make_shared<MergeCommand>(command)] { return merge->run(); });
}

}  // namespace germgrain::tool
