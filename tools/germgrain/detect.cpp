// The commands detect, fibres and merge. The options that results depend on are listed by the library.
#include <fmt/core.h>

#include <algorithm>
#include <memory>

#include "commands.hpp"
#include "console.hpp"
#include "image_options.hpp"
#include "reports.hpp"

namespace germgrain::tool {
namespace {

void add_outputs(const Command& command, ResultFiles& files, bool objects) {
  if (objects)
    command.option("--labels", "FILE.tif", "An image whose pixels hold the objects' ids", files.labels);
  command.option("--overlay", "FILE.png",
                 objects ? "The image with the objects' outlines" : "The image with both edges of each fibre",
                 files.overlay);
  command.option("--report", "FILE.html", report_help, files.report);
  command.option("--summary", "FILE.json",
                 objects ? "The count with its interval, the energy, the time and the options"
                         : "The count, the widths, the orientations and the options",
                 files.summary);
}

template <class Batch>
void add_batch(const Command& command, const std::string& formats) {
  struct Call : Batch {
    std::filesystem::path list, config;
    Console console;
  };
  const auto shared = std::make_shared<Call>();
  Call& call = *shared;
  command.paths("images", "Images, folders of them, or lists (NAME.txt)", call.inputs,
                Command::Need::optional);
  command.option("--list", "FILE", "A text file with one image a line", call.list);
  command.option("--output,-o", "PATH",
                 "A file, whose extension picks the format (" + formats +
                     "), or for several images a folder (default: CSV on standard output)",
                 call.output);
  command.custom("--format", formats, "The format of the tables in a folder",
                 [&call](const std::string& text) { call.format = lower_case(text); });
  command.options(text_options(call));
  add_outputs(command, call, std::is_same_v<Batch, DetectBatch>);
  add_memory_option(command, call.options.memory);
  command.custom("--shard", "K/N|auto", "Do one share of the work, for merge; auto asks mpirun or Slurm",
                 [&call](const std::string& text) {
                   call.shard = parse_shard(text);
                   call.tag_outputs = text == "auto";
                 });
  command.flag("--resume", "Go on with a run that was stopped", call.resume);
  command.flag("--overwrite", "Let a batch replace files beside its images that it did not write",
               call.overwrite);
  command.config_option(call.config);
  call.console.add_options(command, false);
  command.action([shared, &call] {
    call.console.start(call.options, call);
    if (!call.list.empty()) call.inputs.emplace_back("@" + call.list.native());
    if (!call.config.empty()) call.other_inputs = {call.config};
    return run_batch(call).failed > 0 ? 1 : 0;
  });
}

}  // namespace

void add_detect(const Command& program) {
  add_batch<DetectBatch>(
      program.subcommand("detect", "Find, count and measure the objects in images",
                         "germgrain detect nuclei.tif --radius 4:14 -o nuclei.csv --overlay nuclei.png"),
      "csv|geojson|zip");
}

void add_fibres(const Command& program) {
  add_batch<FibreBatch>(
      program.subcommand(
          "fibres", "Measure the widths and directions of fibres in micrographs",
          "germgrain fibres mat.tif --width 5:16 -o mat.csv --overlay mat.png --summary mat.json"),
      "csv");
}

void add_merge(const Command& program) {
  const Command command = program.subcommand("merge", "Join the parts that --shard wrote",
                                             "germgrain merge slide.*-of-8.csv -o slide.csv");
  const auto call = std::make_shared<MergeOptions>();
  const auto console = std::make_shared<Console>();
  command.paths("parts", "The shards' tables, or their folders", call->parts);
  command.option("--output,-o", "PATH",
                 "As for detect: a .csv, .geojson or .zip file, or a folder for a batch", call->output);
  add_outputs(command, *call, true);
  command.option("--image", "FILE", "The image, for pictures of it, if it has moved", call->image);
  console->add_options(command);
  command.action([call, console] {
    console->start(*call, *call);
    return merge_shards(*call).failed > 0 ? 1 : 0;
  });
}

}  // namespace germgrain::tool
