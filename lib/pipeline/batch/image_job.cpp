#include "pipeline/batch/image_job.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include "io/object_writers.hpp"
#include "pipeline/batch/shard.hpp"

namespace germgrain::detail {
namespace {

OutputPaths outputs_of_one(const BatchOptions& batch, const Workload& workload) {
  const bool in_folder = names_folder(batch.output);
  const std::string wanted = "." + (batch.format.empty() ? workload.formats.at(0) : batch.format);
  OutputPaths outputs = side_outputs(batch);
  outputs["output"] = in_folder ? batch.output / (batch.inputs[0].stem().string() + wanted) : batch.output;
  const std::string extension = names_file(outputs["output"]) ? extension_of(outputs["output"]) : ".csv";
  if (!batch.format.empty() && extension != wanted)
    throw OptionError(fmt::format("--format is for a folder; for one file give -o NAME{}", wanted));
  if (!batch.shard) return outputs;

  if (!workload.shards_one_image)
    throw OptionError("--shard shares out several images here; give more, or leave it out");
  for (const auto& output : side_outputs(batch))
    if (output.first != "summary")
      throw OptionError(
          fmt::format("--{} needs the whole image, not a shard; give it to merge", output.first));
  if (extension != ".csv")
    throw OptionError("a shard writes a CSV table; give -o NAME.csv, and choose the format in merge");
  if (batch.tag_outputs && !names_file(outputs["output"]))
    throw OptionError("under --shard auto the tables would mix on standard output; give -o NAME.csv");
  // A launcher starts every shard with the same arguments.
  for (auto& [name, path] : outputs)
    if ((batch.tag_outputs || (in_folder && name == "output")) && names_file(path))
      path = with_shard_tag(path, *batch.shard);
  return outputs;
}

/// Returns the identity under which blocks are saved: a resumed run keeps the words of its first start.
Identity start_single_log(const fs::path& path, const ImageJob& job, const BatchOptions& batch) {
  RunLog log{job.identity, job.shard.value_or(Shard{}), std::to_string(getpid()), {}, {}};
  log.identity.push_back("image of " + change_stamp(job.input));
  if (const std::optional<RunLog> earlier = read_run_log(path, batch.resume)) {
    if (batch.resume) check_resumable(*earlier, log.identity, job.outputs.at("output"));
    if (batch.resume) log.identity = earlier->identity;
    remove_unfinished(earlier->process, {job.outputs});
  }
  std::error_code ignored;
  if (batch.resume ? fs::exists(job.checkpoint.file, ignored) : fs::remove(job.checkpoint.file, ignored))
    tell(batch, job.input.string() + (batch.resume ? ": resuming from the blocks that were saved"
                                                   : ": starting again, as --resume was not given"));
  write_run_log(path, log);
  return {log.identity.begin(), log.identity.end() - 1};
}

}  // namespace

OutputPaths side_outputs(const ResultFiles& files) {
  OutputPaths paths{{"labels", files.labels},
                    {"overlay", files.overlay},
                    {"report", files.report},
                    {"summary", files.summary}};
  std::erase_if(paths, [](const auto& output) { return output.second.empty(); });
  return paths;
}

std::unique_ptr<Image> open_input(ImageJob& job) {
  if (!job.all_planes) return open_image(job.input, job.open);
  job.stack = open_stack(job.input, job.open);
  return job.stack->open(1, job.open.cache_bytes / 4);
}

void tell(const ResultFiles& files, const std::string& text, MessageKind kind) {
  if (files.say) files.say(kind, text);
}

fs::path hidden_beside(const fs::path& output, std::string_view ending) {
  // A hash, not the name: that may be as long as a name can be.
  return output.parent_path() / fmt::format(".germgrain-{}.{}", hash_of(output.filename().native()), ending);
}

ImageResult work_on(ImageJob job, const Image& image, const Identity& identity, const Workload& workload,
                    const ResultFiles& listener) {
  job.image = &image;
  job.identity = with_stored_channel(job.identity, identity);
  job.checkpoint.identity =
      fmt::format("{}\nimage of {}", fmt::join(identity, "\n"), change_stamp(job.input));
  for (const std::string& note : image.info().notes) tell(listener, job.input.string() + ": " + note);
  std::error_code ignored;
  try {
    ImageResult result = workload.work(job);
    fs::remove(job.checkpoint.file, ignored);
    for (const std::string& warning : result.warnings)
      tell(listener, job.input.string() + ": " + warning, MessageKind::warning);
    return result;
  } catch (const InputError&) {
    fs::remove(job.checkpoint.file, ignored);  // the repaired image will be another input
    throw;
  }
}

void run_one(const BatchOptions& batch, const Workload& workload) {
  ImageJob job = workload.job;
  job.input = batch.inputs[0];
  job.open.cache_bytes = cache_share(job.memory);
  job.shard = batch.shard;
  job.outputs = outputs_of_one(batch, workload);
  std::vector<fs::path> inputs = workload.files;
  inputs.push_back(job.input);
  check_distinct(inputs, {job.outputs});
  const fs::path output = job.outputs.at("output");
  if (batch.resume && !names_file(output))
    throw OptionError("--resume needs a file to go on with; give -o FILE");

  const std::unique_ptr<Image> image = open_input(job);
  if (names_folder(batch.output)) make_folder(batch.output);
  Identity identity = job.identity;
  fs::path log;  // it outlives the run only beside saved blocks
  if (names_file(output)) {
    check_writable(output);  // so that an error names the output, not the log beside it
    job.checkpoint.file = hidden_beside(output, "blocks");
    identity = start_single_log(log = hidden_beside(output, "run"), job, batch);
  }
  const std::string name = job.input.string() + ": ";
  std::error_code ignored;
  try {
    tell(batch, name + work_on(job, *image, identity, workload, batch).line);
  } catch (const std::exception& error) {
    if (!fs::exists(job.checkpoint.file, ignored))
      fs::remove(log, ignored);
    else if (dynamic_cast<const Cancelled*>(&error) != nullptr)
      tell(batch, name + "the finished blocks are saved; add --resume to go on");
    throw;
  }
  fs::remove(log, ignored);
  if (job.shard && names_file(output))
    tell(batch, fmt::format("{}shard {}/{} is in {}; join the parts with merge", name, job.shard->number,
                            job.shard->count, output.string()));
}

ResultWriters<ObjectWriter> open_object_writers(const ImageJob& job, const Channel& channel,
                                                const std::vector<TableColumn>& columns) {
  const ImageInfo& info = job.image->info();
  std::vector<std::unique_ptr<ObjectWriter>> writers;
  for (const auto& [name, path] : job.outputs) {
    if (name == "labels")
      writers.push_back(open_label_writer(path, info, job.all_planes ? info.storage.planes : 1, job.run));
    if (name == "overlay")
      writers.push_back(job.stack ? open_overlay_writer(path, *job.stack, channel, job.run)
                                  : open_overlay_writer(path, *job.image, channel, job.run));
  }
  const fs::path& table = job.outputs.at("output");
  writers.push_back(job.all_planes && extension_of(table).starts_with(".tif")
                        ? open_label_writer(table, info, info.storage.planes, job.run)
                        : open_object_writer(table, info, columns));
  return {job, channel, std::move(writers)};
}

}  // namespace germgrain::detail
