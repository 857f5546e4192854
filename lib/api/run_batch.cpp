#include <fmt/format.h>

#include <algorithm>

#include "api/detection.hpp"
#include "image/channel.hpp"
#include "nn/floats.hpp"
#include "pipeline/batch/part_outlines.hpp"
#include "pipeline/batch/summary.hpp"

namespace germgrain {
namespace {

using namespace detail;

template <class Batch>
Workload workload_of(Batch batch, std::vector<std::string> formats, Row blank_row) {
  Workload workload{{}, batch.other_inputs, std::move(formats), std::move(blank_row), false, {}};
  ImageJob& job = workload.job;
  job.open = batch.open;
  job.open.use = ImageUse::search;
  job.run = batch.options;
  job.memory = batch.options.memory;
  job.command = batch.command;
  std::vector<TextOption> options = text_options(batch);
  std::ranges::sort(options, {}, &TextOption::name);
  for (const TextOption& option : options) {
    const std::string value = option.get();
    if (!value.empty()) job.identity.push_back(fmt::format("--{} {}", option.name, value));
    if (value.empty() || !option.is_file) continue;
    job.identity.push_back(fmt::format("{} of {}", option.name, content_stamp(value)));
    workload.files.emplace_back(value);
  }
  return workload;
}

BatchResult run_workload(const BatchOptions& batch, const Workload& workload) {
  if (batch.inputs.empty()) throw OptionError("no image is given; name an image, a folder or a --list");
  if (!batch.format.empty() && std::ranges::count(workload.formats, batch.format) == 0)
    throw OptionError(fmt::format("--format: '{}' is not known; choose from {}", batch.format,
                                  fmt::join(workload.formats, "|")));
  if (const auto& shard = batch.shard)
    static_cast<void>(parse_shard(fmt::format("{}/{}", shard->number, shard->count)));
  const bool several = batch.inputs.size() > 1 || is_collection(batch.inputs[0]);
  if (several || (names_folder(batch.output) && !(batch.shard && workload.shards_one_image)))
    return run_many(batch, workload);
  run_one(batch, workload);
  return {1, 0};
}

template <class Options>
Options options_for(Options options, const ImageJob& job, const std::optional<SizeRange>& width) {
  static_cast<RunOptions&>(options) = job.run;
  options.memory = job.memory;
  options.checkpoint = job.checkpoint;
  options.channel = resolve_channel(job.image->info(), parse_channel(channel_in(job.identity)));
  if (width) options.width = to_pixels(*width, job.image->info());
  return options;
}

DetectOptions options_for(const DetectBatch& batch, const ImageJob& job) {
  DetectOptions options = options_for(batch.options, job, batch.width);
  if (batch.radius) options.radius = to_pixels(*batch.radius, job.image->info());
  if (batch.length) options.length = to_pixels(*batch.length, job.image->info());
  options.shard = job.shard.value_or(Shard{});
  return options;
}

/// What one survey chose for all the images of a batch.
struct CommonChoices {
  DetectOptions options;
  std::optional<PixelSize> scale;  ///< Of the images that it saw.

  void apply(DetectOptions& own, const ImageInfo& image) const {
    own.polarity = options.polarity;
    if (channel_word(own.channel) == "auto" && options.channel.number <= image.bands)
      own.channel = options.channel;
    if (own.radius || own.length || !options.radius) return;
    const std::optional<PixelSize> pixel = central_scale(image);
    const double factor = scale && pixel && scale->unit == pixel->unit ? scale->size / pixel->size : 1;
    own.radius = {options.radius->min * factor, options.radius->max * factor};
  }
};

std::optional<CommonChoices> survey_batch(const DetectBatch& batch, const ImageJob& common,
                                          const std::vector<fs::path>& images) {
  std::vector<std::unique_ptr<Image>> sample;
  std::optional<CommonChoices> choices;
  const std::vector<std::size_t> chosen = spread_sample(images.size());
  for (const std::size_t index : chosen) {
    ImageJob job = common;
    job.input = images[index];
    job.open.cache_bytes = cache_share(job.memory) / chosen.size();
    try {
      std::unique_ptr<Image> image = open_input(job);
      job.image = image.get();
      const std::optional<PixelSize> scale = central_scale(image->info());
      if (!choices) choices = {options_for(batch, job), scale};
      if (!scale || !choices->scale || std::abs(scale->size / choices->scale->size - 1) < 0.1)
        sample.push_back(std::move(image));
    } catch (const Error&) {  // told when its turn comes
    }
  }
  if (choices) survey_together(sample, choices->options);
  return choices;
}

ImageResult detect_in(const DetectBatch& batch, const std::optional<CommonChoices>& common,
                      const ImageJob& job) {
  DetectOptions options = options_for(batch, job);
  if (common) common->apply(options, job.image->info());
  auto writers =
      open_object_writers(job, options.channel, table_columns(job.image->info(), options, job.all_planes));
  std::optional<PartOutlines> part;
  if (job.shard && names_file(job.outputs.at("output"))) part.emplace(job.outputs.at("output"));
  const Receiver receive = [&](std::span<const Object> objects) {
    if (part) part->write(objects);
    writers(objects);
  };
  const DetectSummary summary =
      job.stack ? detect(*job.stack, options, receive) : detect(*job.image, options, receive);
  writers.commit(summary, summary_json(job, summary));
  if (part) write_part(job, options.channel, summary, part->commit());
  return result_of(summary);
}

ImageResult find_fibres_in(const FibreBatch& batch, const ImageJob& job) {
  const Image& image = *job.image;
  const FibreOptions options = options_for(batch.options, job, batch.width);
  std::vector<std::unique_ptr<FibreWriter>> files;
  if (job.outputs.contains("overlay"))
    files.push_back(open_fibre_overlay_writer(job.outputs.at("overlay"), image, options.channel, job.run));
  files.push_back(open_fibre_writer(job.outputs.at("output"), image.info()));
  ResultWriters<FibreWriter> writers(job, options.channel, std::move(files));
  const FibreSummary summary = find_fibres(image, options, std::ref(writers));
  writers.commit(summary, summary_json(job, summary));
  return result_of(summary, central_scale(image.info()));
}

}  // namespace

BatchResult run_batch(const DetectBatch& batch) {
  const DetectOptions& options = batch.options;
  check_options(options);
  const ArrayReuse reuse;
  Workload workload = workload_of(batch, {"csv", "geojson", "zip"}, result_of(DetectSummary{}).row);
  Identity& identity = workload.job.identity;
  if (!options.model_text.empty()) identity.push_back("model of hash " + hash_of(options.model_text));
  if (const auto& term = options.data_term)
    identity.push_back(fmt::format("data term {}, overlap {}", term->name, term->max_overlap));
  for (const Measurement& measurement : options.measurements)
    for (const TableColumn& column : measurement.columns) identity.push_back("column " + column.name);
  workload.shards_one_image = true;
  workload.job.all_planes = batch.all_planes;
  std::optional<CommonChoices> common;
  if (batch.survey_once)
    workload.survey = [&](const std::vector<fs::path>& images) {
      common = survey_batch(batch, workload.job, images);
    };
  workload.work = [&](const ImageJob& job) { return detect_in(batch, common, job); };
  return run_workload(batch, workload);
}

BatchResult run_batch(const FibreBatch& batch) {
  check_options(batch.options);
  if (!batch.labels.empty()) throw OptionError("fibres have no label image; leave it out");
  Workload workload = workload_of(batch, {"csv"}, result_of(FibreSummary{}, {}).row);
  workload.work = std::bind_front(find_fibres_in, std::cref(batch));
  return run_workload(batch, workload);
}

}  // namespace germgrain
