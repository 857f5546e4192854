#include "image_command.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <array>

#include "batch.hpp"
#include "files.hpp"
#include "germgrain/units.hpp"
#include "run_log.hpp"
#include "shard.hpp"

namespace germgrain::tool {
namespace {

namespace fs = std::filesystem;

constexpr std::array<std::string_view, 10> options_without_effect{
    "threads", "memory", "quiet", "resume", "overwrite", "shard", "config", "list", "output", "format"};

std::size_t parse_memory(const std::string& text) {
  const std::string lower = lower_case(text);
  const std::size_t digits = std::min(lower.find_first_not_of("0123456789."), lower.size());
  const std::size_t letter = std::min(lower.find_first_not_of(' ', digits), lower.size());
  const std::string unit = lower.substr(letter), rest = unit.empty() ? "" : unit.substr(1);
  const std::size_t power = unit.empty() ? std::string::npos : std::string_view("kmgt").find(unit[0]);
  if (digits == 0 || power == std::string::npos || !(rest.empty() || rest == "b" || rest == "ib"))
    throw OptionError(fmt::format("'{}' is not a size such as 256M or 2G", text));
  double number = 0;
  parse(lower.substr(0, digits), number);
  return static_cast<std::size_t>(
      std::min(0x1p60, number * static_cast<double>(std::size_t{1} << (10 * power + 10))));
}

fs::path hidden_beside(const fs::path& output, std::string_view ending) {
  // A hash, not the name: that may be as long as a name can be.
  return output.parent_path() / fmt::format(".germgrain-{}.{}", hash_of(output.filename().native()), ending);
}

std::string alternatives(const std::vector<std::string>& words) {
  std::string text;
  for (const std::string& word : words) text += (text.empty() ? "" : "|") + word;
  return text;
}

/// The log of a run on one image. It outlives the run only beside saved blocks.
class SingleRunLog {
 public:
  SingleRunLog(const ImageJob& job, bool resume)
      : path_(hidden_beside(job.outputs.at("output"), "run")), blocks_(job.checkpoint.file) {
    RunLog log;
    log.identity = job.identity;
    log.identity.push_back("image of " + change_stamp(job.input));
    log.shard = job.shard.value_or(Shard{});
    log.process = std::to_string(getpid());
    if (const std::optional<RunLog> earlier = resume ? read_run_log(path_) : read_run_log_if_sound(path_)) {
      if (resume) check_resumable(*earlier, log.identity, job.outputs.at("output"));
      remove_unfinished(earlier->process, {job.outputs});
    }
    std::error_code ignored;
    if (resume && fs::exists(blocks_, ignored)) job.note("resuming from the blocks that were saved");
    if (!resume && fs::remove(blocks_, ignored)) job.note("starting again, as --resume was not given");
    write_run_log(path_, log);
  }
  SingleRunLog(const SingleRunLog&) = delete;
  SingleRunLog& operator=(const SingleRunLog&) = delete;

  ~SingleRunLog() {
    std::error_code ignored;
    if (!fs::exists(blocks_, ignored)) fs::remove(path_, ignored);
  }

 private:
  fs::path path_, blocks_;
};

}  // namespace

fs::path blocks_path(const fs::path& output) { return hidden_beside(output, "blocks"); }

std::vector<std::string> work_on(ImageJob job, const Image& image, const ImageWork& work) {
  job.image = &image;
  for (const std::string& line : job.identity) job.checkpoint.identity += line + "\n";
  job.checkpoint.identity += "image of " + change_stamp(job.input);
  for (const std::string& note : image.info().notes) job.note(note);
  std::error_code ignored;
  try {
    std::vector<std::string> cells = work(job);
    fs::remove(job.checkpoint.file, ignored);
    return cells;
  } catch (const InputError&) {
    fs::remove(job.checkpoint.file, ignored);  // the repaired image will be another input
    throw;
  }
}

ImageCommand::ImageCommand(const Command& command, ImageCommandKind kind)
    : command_(command), kind_(std::move(kind)) {
  kind_.defaults.insert({{"seed", "0"}, {"plane", "1"}});
  command.paths("images", "Images, folders of them, or lists (NAME.txt)", arguments_,
                Command::Need::optional);
  command.option("--list", "FILE", "A text file with one image a line", list_);
  command.option("--output,-o", "PATH",
                 fmt::format("A file, whose extension picks the format ({}), or for several images a folder "
                             "(default: CSV on standard output)",
                             alternatives(kind_.formats)),
                 output_);
  std::vector<std::pair<std::string, std::string>> formats;
  for (const std::string& format : kind_.formats) formats.emplace_back(format, format);
  command.choice<std::string>("--format", "The format of the tables in a folder", format_, formats);
  command.option("--plane", "N", "The page, slice or time of a stack (default 1)", open_.plane);
  add_input("mask", "An image of the same size; its zero pixels are left out", open_.mask);
  command.custom("--pixel-size", "SIZE", "The side of a pixel, such as 0.65um, in place of the file's",
                 [this](const std::string& text) { open_.pixel_size = parse_pixel_size(text); });
  command.option("--data-bar", "ROWS", "Rows at the bottom to leave out (default: a microscope's caption)",
                 open_.data_bar_rows);
  command.custom("--memory", "SIZE", "The most memory to use, such as 256M (default 1G)",
                 [this](const std::string& text) { memory_ = parse_memory(text); });
  command.custom("--shard", "K/N|auto", "Do one share of the work, for merge; auto asks mpirun or Slurm",
                 [this](const std::string& text) {
                   shard_ = parse_shard(text);
                   shard_from_launcher_ = text == "auto";
                 });
  command.flag("--resume", "Go on with a run that was stopped", resume_);
  command.flag("--overwrite", "Let a batch replace files beside its images that it did not write",
               overwrite_);
  command.config_option(config_);
  console_.add_options(command);
}

void ImageCommand::add_output(const std::string& name, const std::string& extension, const std::string& help,
                              BatchIndex index) {
  SideOutput& output = side_outputs_[name] = {name, extension, std::move(index), {}};
  command_.option("--" + name, "FILE" + extension, help, output.path);
}

void ImageCommand::add_input(const std::string& name, const std::string& help, fs::path& target) {
  input_files_[name] = &target;
  command_.option("--" + name, "FILE", help, target);
}

int ImageCommand::run(const ImageWork& work) {
  console_.start(run_);
  std::erase_if(side_outputs_, [](const auto& output) { return output.second.path.empty(); });
  if (!list_.empty()) arguments_.emplace_back("@" + list_.native());
  if (arguments_.empty()) throw OptionError("no image is given; name an image, a folder or a --list");
  const bool several = arguments_.size() > 1 || is_collection(arguments_[0]);
  if (several || (names_folder(output_) && !(shard_ && kind_.shards_one_image)))
    return run_batch(*this, work);
  run_one(arguments_[0], work);
  return 0;
}

std::vector<std::string> ImageCommand::identity() const {
  std::map<std::string, std::string> values = command_.given();
  values.insert(kind_.defaults.begin(), kind_.defaults.end());
  std::vector<std::string> lines;
  for (const auto& [name, value] : values) {
    if (side_outputs_.contains(name) || std::ranges::count(options_without_effect, name) > 0) continue;
    lines.push_back(fmt::format("--{} {}", name, value));
    if (input_files_.contains(name)) lines.push_back(fmt::format("{} of {}", name, content_stamp(value)));
  }
  return lines;
}

std::string ImageCommand::table_extension() const {
  return "." + (format_.empty() ? kind_.formats.at(0) : format_);
}

ImageJob ImageCommand::make_job(const fs::path& input, std::size_t memory) const {
  ImageJob job;
  job.input = input;
  job.open = open_;
  job.open.cache_bytes = cache_share(memory);
  job.run = run_;
  job.memory = memory;
  job.note = [this, input](const std::string& text) { console_.say(input.string() + ": " + text); };
  job.result = job.note;
  return job;
}

void ImageCommand::check_outputs(std::vector<fs::path> inputs,
                                 const std::vector<OutputPaths>& outputs) const {
  inputs.push_back(config_);
  for (const auto& file : input_files_) inputs.push_back(*file.second);
  check_distinct(inputs, outputs);
}

OutputPaths ImageCommand::outputs_of_one(const fs::path& input) const {
  OutputPaths outputs{{"output", output_}};
  for (const auto& [name, output] : side_outputs_) outputs[name] = output.path;
  const bool in_folder = names_folder(output_);
  if (in_folder) outputs["output"] = output_ / (input.stem().string() + table_extension());
  const std::string extension =
      names_file(outputs["output"]) ? lower_case(outputs["output"].extension()) : ".csv";
  if (!format_.empty() && extension != table_extension())
    throw OptionError(fmt::format("--format is for a folder; for one file give -o NAME.{}", format_));
  if (!shard_) return outputs;

  if (!kind_.shards_one_image)
    throw OptionError("--shard shares out several images here; give more, or leave it out");
  for (const auto& output : side_outputs_)
    if (output.first != "summary")
      throw OptionError(
          fmt::format("--{} needs the whole image, not a shard; give it to merge", output.first));
  if (extension != ".csv")
    throw OptionError("a shard writes a CSV table; give -o NAME.csv, and choose the format in merge");
  if (shard_from_launcher_ && !names_file(outputs["output"]))
    throw OptionError("under --shard auto the tables would mix on standard output; give -o NAME.csv");
  // A launcher starts every shard with the same arguments.
  for (auto& [name, path] : outputs)
    if ((shard_from_launcher_ || (in_folder && name == "output")) && names_file(path))
      path = with_shard_tag(path, *shard_);
  return outputs;
}

void ImageCommand::run_one(const fs::path& input, const ImageWork& work) const {
  ImageJob job = make_job(input, memory_);
  job.shard = shard_;
  job.outputs = outputs_of_one(input);
  job.identity = identity();
  check_outputs({input}, {job.outputs});
  const fs::path output = job.outputs.at("output");
  if (resume_ && !names_file(output)) throw OptionError("--resume needs a file to go on with; give -o FILE");

  const std::unique_ptr<Image> image = open_image(input, job.open);
  if (names_folder(output_)) make_folder(output_);
  std::optional<SingleRunLog> log;
  if (names_file(output)) {
    check_writable(output);  // so that an error names the output, not the log beside it
    job.checkpoint.file = blocks_path(output);
    log.emplace(job, resume_);
  }
  try {
    work_on(job, *image, work);
  } catch (const Cancelled&) {
    std::error_code ignored;
    if (fs::exists(job.checkpoint.file, ignored))
      job.note("the finished blocks are saved; add --resume to go on");
    throw;
  }
}

}  // namespace germgrain::tool
