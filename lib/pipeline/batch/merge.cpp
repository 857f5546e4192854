#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <fstream>
#include <memory>
#include <set>

#include "germgrain/settings.hpp"
#include "pipeline/batch/part_outlines.hpp"
#include "pipeline/batch/summary.hpp"

namespace germgrain::detail {
namespace {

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

/// Every table starts with the id and the same nine columns, and ends with the measurements.
Object parse_row(std::string_view row, const DetectSummary& summary) {
  Object object{.shape = summary.shape, .values = std::vector<double>(summary.columns.size(), std::nan(""))};
  for (std::size_t i = object.values.size(); i-- > 0; row = row.substr(0, row.rfind(',')))
    if (const std::string_view cell = row.substr(row.rfind(',') + 1); !cell.empty())
      from_text(cell, object.values[i]);
  if (!summary.plane_counts.empty())
    object.plane = static_cast<int>(object.values.at(object.values.size() - 1));
  double border = 0;
  for (double* value : {&object.x, &object.y, &object.radius, &object.length, &object.width, &object.angle,
                        &object.area, &object.score, &border}) {
    row.remove_prefix(row.find(',') + 1);
    from_text(row.substr(0, row.find(',')), *value);
  }
  object.border = border != 0;
  return object;
}

void copy_objects(const DetectPart& part, const std::function<void(std::span<const Object>)>& receive) {
  constexpr std::size_t rows_at_once = 4096;
  std::ifstream table(part.path);
  std::string row;
  std::getline(table, row);
  std::size_t count = 0;
  std::optional<PartOutlineReader> outlines;
  if (part.has_outlines) outlines.emplace(part.path);
  for (std::vector<Object> objects; table; objects.clear()) {
    try {
      while (objects.size() < rows_at_once && std::getline(table, row))
        objects.push_back(parse_row(row, part.summary));
    } catch (const OptionError& error) {
      throw InputError(fmt::format("{}: line {}: {}; run that shard again", part.path.string(),
                                   count + objects.size() + 2, error.what()));
    }
    if (outlines)
      for (Object& object : objects) object.outline = outlines->next();
    receive(objects);
    count += objects.size();
  }
  if (count != part.summary.count)
    throw InputError(fmt::format("{}: {} rows could be read, but its shard wrote {}; copy it again",
                                 part.path.string(), count, part.summary.count));
}

std::vector<DetectPart> read_parts(const std::vector<fs::path>& arguments) {
  std::vector<DetectPart> parts;
  std::set<fs::path> seen;
  for (const fs::path& argument : arguments)
    for (const fs::path& table : tables_named_by(argument))
      if (seen.insert(resolved(table)).second) parts.push_back(read_part(table));
  check_complete({parts.begin(), parts.end()});
  std::ranges::sort(parts, {}, [](const DetectPart& part) { return part.shard.number; });
  return parts;
}

std::unique_ptr<Image> image_for(const DetectPart& part, ImageJob& job) {
  if (!job.outputs.contains("overlay") && !job.outputs.contains("report"))
    return std::make_unique<ImageFrame>(part.image);
  if (content_stamp(job.input) != part.input_stamp)
    throw InputError(job.input.string() +
                     ": the image of these shards is not there any more; say where it is with --image");
  job.open = part.open;
  return open_input(job);
}

void merge_tables(const std::vector<DetectPart>& parts, const MergeOptions& options) {
  ImageJob job;
  job.input = options.image.empty() ? parts[0].input : options.image;
  job.run = options;
  job.outputs = side_outputs(options);
  job.outputs["output"] = options.output;
  job.identity = parts[0].options;
  job.command = options.command;
  job.all_planes = !parts[0].summary.plane_counts.empty();
  std::vector<fs::path> inputs{job.input, parts[0].open.mask};
  std::vector<DetectSummary> summaries;
  for (const DetectPart& part : parts) {
    inputs.push_back(part.path);
    summaries.push_back(part.summary);
  }
  check_distinct(inputs, {job.outputs});
  const std::unique_ptr<Image> image = image_for(parts[0], job);
  job.image = image.get();
  const DetectSummary summary = combine(summaries);

  auto writers = open_object_writers(job, parts[0].channel, summary.columns);
  double done = 0;
  for (const DetectPart& part : parts)
    copy_objects(part, [&](std::span<const Object> objects) {
      writers(objects);
      done += static_cast<double>(objects.size());
      if (options.progress && !options.progress("merging", done / static_cast<double>(summary.count + 1)))
        throw Cancelled();
    });
  writers.commit(summary, summary_json(job, summary));
  for (const std::string& warning : summary.warnings)
    tell(options, job.input.string() + ": " + warning, MessageKind::warning);
  tell(options, fmt::format("{} parts: {}", parts.size(), result_of(summary).line));
}

}  // namespace
}  // namespace germgrain::detail

germgrain::BatchResult germgrain::merge_shards(const MergeOptions& options) {
  if (options.parts.empty()) throw OptionError("no part is given; name the shards' tables, or their folder");
  if (const auto logs = detail::batch_logs_named_by(options.parts); !logs.empty())
    return detail::merge_batch(logs, options);
  detail::merge_tables(detail::read_parts(options.parts), options);
  return {1, 0};
}
