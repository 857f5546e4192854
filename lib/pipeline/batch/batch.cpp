#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <mutex>

#include "io/object_writers.hpp"
#include "io/text.hpp"
#include "pipeline/batch/summary.hpp"
#include "support/parallel.hpp"

namespace germgrain::detail {
namespace {

/// An image of so many pixels for each thread has blocks enough to keep them all busy.
constexpr std::size_t pixels_to_fill_a_thread = 8'000'000;

/// Small images run side by side, in one arena and each with a share of the memory. Large ones follow one at
/// a time, with all of it.
class Batch {
 public:
  Batch(const BatchOptions& options, const Workload& workload)
      : options_(options), workload_(workload), folder_(options.output), memory_(workload.job.memory) {
    listener_.say = [this](MessageKind kind, const std::string& text) {
      const std::lock_guard lock(mutex_);
      tell(options_, text, kind);
    };
  }

  BatchResult run() {
    plan();
    take_up_earlier_run();
    make_folders();
    OutputFile summary(tagged(folder_ / "summary.csv"));
    for (const auto& index : indexes_) check_writable(index.second);
    if (workload_.survey) workload_.survey(images_);
    start_log();
    try {
      run_side_by_side();
      for (const std::size_t index : alone_) run_image(index, memory_);
    } catch (const Cancelled&) {
      tell(options_,
           fmt::format("{} of {} images are done; add --resume to go on", log_.images.size(), mine_.size()));
      throw;
    }
    write_indexes();
    summary.write(summary_table(log_));
    log_.ended = true;
    write_run_log(log_path(), log_);
    summary.commit();
    const auto failed = static_cast<std::size_t>(
        std::ranges::count_if(log_.images, [](const auto& image) { return !image.second.error.empty(); }));
    tell(options_,
         fmt::format("{} images, {} failed; see {}", mine_.size(), failed, summary.path().string()));
    return {mine_.size(), failed};
  }

 private:
  [[nodiscard]] fs::path tagged(const fs::path& path) const {
    return options_.shard ? with_shard_tag(path, *options_.shard) : path;
  }
  [[nodiscard]] fs::path log_path() const { return tagged(folder_ / batch_log_name); }

  /// `--overlay look.png` gives each image NAME.look.png in the output folder, and `--overlay looks/` gives
  /// it looks/NAME.overlay.png.
  [[nodiscard]] OutputPaths named_files() const {
    const OutputPaths usual{{"labels", "labels.tif"},
                            {"overlay", "overlay.png"},
                            {"report", "report.html"},
                            {"summary", "summary.json"}};
    OutputPaths files = side_outputs(options_);
    for (auto& [option, path] : files)
      if (names_folder(path)) path /= usual.at(option);
    return files;
  }

  [[nodiscard]] OutputPaths outputs_for(const std::string& name) const {
    OutputPaths paths{{"output", folder_ / (name + "." + format_)}};
    for (const auto& [option, file] : named_)
      paths[option] =
          (file.has_parent_path() ? file.parent_path() : folder_) / (name + "." + file.filename().string());
    return paths;
  }

  void check_folder() const {
    const std::string extension = extension_of(folder_);
    const bool like_a_table =
        !extension.empty() && std::ranges::count(workload_.formats, extension.substr(1)) > 0;
    std::error_code ignored;
    if (!names_folder(folder_) && (!names_file(folder_) || like_a_table || fs::exists(folder_, ignored)))
      throw OptionError("several images need a folder for their tables; give -o FOLDER");
  }

  void plan() {
    check_folder();
    std::vector<std::string> not_images{".labels.tif", ".labels.tiff", ".overlay.png"};
    log_.identity = workload_.job.identity;
    log_.identity.push_back("--format " + format_);
    for (const auto& [name, file] : named_) {
      not_images.push_back("." + lower_case(file.filename().native()));
      log_.identity.push_back(fmt::format("--{} {}", name, file.filename().string()));
      if (name == "report" || name == "summary") indexes_[name] = tagged(file);
    }
    FoundImages found = find_images(options_.inputs, not_images);
    images_ = std::move(found.images);
    for (const std::string& note : found.notes) tell(options_, note);
    for (const fs::path& file : workload_.files)
      std::erase_if(images_,
                    [other = resolved(file)](const fs::path& image) { return resolved(image) == other; });

    std::string listing;
    for (const fs::path& image : images_) listing += image.native() + '\0';
    log_.identity.push_back(fmt::format("a list of {} images, hash {}", images_.size(), hash_of(listing)));
    log_.shard = options_.shard.value_or(Shard{});
    log_.process = std::to_string(getpid());
    for (const auto& cell : workload_.blank_row) log_.columns.push_back(cell.first);
    log_.columns.emplace_back(warnings_column);
    for (const std::string& name : output_names(images_)) outputs_.push_back(outputs_for(name));
    for (auto i = static_cast<std::size_t>(log_.shard.number - 1); i < images_.size();
         i += static_cast<std::size_t>(log_.shard.count))
      mine_.push_back(i);

    std::vector<OutputPaths> all = outputs_;
    all.push_back(indexes_);
    all.push_back({{"output", tagged(folder_ / "summary.csv")}});
    found.lists.insert(found.lists.end(), images_.begin(), images_.end());
    found.lists.insert(found.lists.end(), workload_.files.begin(), workload_.files.end());
    check_distinct(found.lists, all);
  }

  [[nodiscard]] std::string logged_name(const fs::path& output) const {
    return output.parent_path() == (folder_ / "x").parent_path() ? output.filename() : resolved(output);
  }

  /// Labels that a user keeps beside an image have the very names that its outputs would have.
  void check_labels_are_kept(const std::optional<RunLog>& earlier) const {
    std::map<std::string, std::string> ours;
    if (earlier)
      for (const auto& image : earlier->images)
        ours.insert(image.second.outputs.begin(), image.second.outputs.end());
    std::error_code ignored;
    for (const std::size_t index : mine_)
      for (const auto& output : outputs_[index]) {
        const fs::path& path = output.second;
        if (!fs::exists(path, ignored) ||
            !fs::equivalent(path.parent_path() / ".", images_[index].parent_path() / ".", ignored))
          continue;
        if (ours[logged_name(path)] != content_stamp(path))
          throw OptionError(
              fmt::format("{}: a batch would replace this file beside its image, which may hold your labels; "
                          "choose another "
                          "folder, or add --overwrite",
                          path.string()));
      }
  }

  [[nodiscard]] bool is_intact(std::size_t index, const ImageRecord& record) const {
    return std::ranges::all_of(outputs_[index], [&](const auto& output) {
      std::error_code ignored;
      return record.outputs.contains(logged_name(output.second)) && fs::exists(output.second, ignored) &&
             !fs::is_empty(output.second, ignored);
    });
  }

  void take_up_earlier_run() {
    const std::optional<RunLog> earlier = read_run_log(log_path(), options_.resume);
    const bool resuming = options_.resume && earlier;
    if (!resuming && !options_.overwrite) check_labels_are_kept(earlier);
    if (resuming) {
      check_resumable(*earlier, log_.identity, folder_);
      log_.identity = earlier->identity;  // saved blocks bear these very words
      for (const auto& [index, record] : earlier->images) {
        if (!record.error.empty() || index >= images_.size()) continue;
        if (record.input_stamp != change_stamp(images_[index]))
          throw OptionError(fmt::format("{}: cannot resume, as this input has changed; run without --resume",
                                        record.input));
        if (is_intact(index, record)) log_.images[index] = record;
      }
      tell(options_, fmt::format("resuming: {} of {} images are done", log_.images.size(), mine_.size()));
    }
    if (!earlier) return;
    remove_unfinished(earlier->process, outputs_);
    std::error_code ignored;
    fs::remove(tagged(folder_ / "summary.csv"), ignored);  // it would make a stopped run look finished
  }

  void make_folders() const {
    make_folder(folder_);
    for (const auto& output : named_) make_folder(output.second.parent_path());
  }

  void start_log() {
    write_run_log(log_path(), log_);
    for (const std::size_t index : mine_)
      if (!log_.images.contains(index)) pending_.push_back(index);
  }

  void run_side_by_side() {
    const std::size_t most = std::min({pending_.size(), threads(), memory_ / least_memory_share});
    if (most < 2) {
      alone_ = pending_;
      return;
    }
    std::atomic<std::size_t> next = 0;
    std::exception_ptr failure;
    parallel_for(most, [&](std::size_t) {
      try {
        for (std::size_t i = next++; i < pending_.size() && !stopped_; i = next++)
          run_image(pending_[i], memory_ / most);
      } catch (...) {
        if (!stopped_.exchange(true)) failure = std::current_exception();
      }
    });
    if (failure) std::rethrow_exception(failure);
    std::sort(alone_.begin(), alone_.end());
  }

  [[nodiscard]] static std::size_t threads() { return static_cast<std::size_t>(concurrency()); }

  bool report_progress() {
    const std::lock_guard lock(mutex_);
    const Progress& progress = workload_.job.run.progress;
    return !stopped_ && (!progress || progress("images", static_cast<double>(log_.images.size()) /
                                                             static_cast<double>(mine_.size())));
  }

  [[nodiscard]] ImageJob make_job(std::size_t index, std::size_t memory) {
    ImageJob job = workload_.job;
    job.input = images_[index];
    job.memory = memory;
    job.open.cache_bytes = cache_share(memory);
    job.run.threads = 0;
    job.run.progress = [this](std::string_view, double) { return report_progress(); };
    job.outputs = outputs_[index];
    job.checkpoint.file = hidden_beside(job.outputs.at("output"), "blocks");
    std::error_code ignored;
    if (!options_.resume) fs::remove(job.checkpoint.file, ignored);
    return job;
  }

  void run_image(std::size_t index, std::size_t memory) {
    if (!report_progress()) throw Cancelled();
    const bool sharing = memory < memory_;
    ImageJob job = make_job(index, memory);
    ImageRecord record{job.input, change_stamp(job.input), job.outputs.at("output").filename(), {}, {}, {}};
    try {
      const std::unique_ptr<Image> image = open_input(job);
      const Window whole{0, 0, image->info().width, image->info().height};
      if (sharing && whole.pixels() > threads() * pixels_to_fill_a_thread) return postpone(index);
      const Identity of_image(log_.identity.begin(), std::ranges::find(log_.identity, "--format " + format_));
      const ImageResult result = work_on(job, *image, of_image, workload_, listener_);
      record.cells.insert(result.row.begin(), result.row.end());
      record.cells[warnings_column] = fmt::to_string(fmt::join(result.warnings, "\n"));
      for (const auto& output : job.outputs)
        record.outputs[logged_name(output.second)] = content_stamp(output.second);
    } catch (const Cancelled&) {
      throw;
    } catch (const std::exception& error) {
      if (sharing && dynamic_cast<const MemoryCapError*>(&error) != nullptr) return postpone(index);
      record.error = error.what();
      if (record.error.find(record.input) == std::string::npos) record.error.insert(0, record.input + ": ");
      tell(listener_, record.error, MessageKind::error);
    }
    const std::lock_guard lock(mutex_);
    log_.images[index] = std::move(record);
    append_image(log_path(), log_, index);
  }

  void postpone(std::size_t index) {
    const std::lock_guard lock(mutex_);
    alone_.push_back(index);
  }

  void write_indexes() const {
    if (indexes_.contains("summary")) write_batch_summary(indexes_.at("summary"), log_, outputs_);
    if (!indexes_.contains("report")) return;
    std::vector<ReportIndexEntry> entries;
    for (const auto& [index, record] : log_.images)
      entries.push_back({record.input, outputs_[index].at("report"), record.error});
    write_report_index(indexes_.at("report"), entries, options_.command);
  }

  const BatchOptions& options_;
  const Workload& workload_;
  const fs::path folder_;
  const std::size_t memory_;
  const std::string format_ = options_.format.empty() ? workload_.formats.at(0) : options_.format;
  const OutputPaths named_ = named_files();
  ResultFiles listener_;          ///< Passes messages on, one at a time.
  std::vector<fs::path> images_;  ///< Of all shards.
  std::vector<OutputPaths> outputs_;
  OutputPaths indexes_;
  std::vector<std::size_t> mine_, pending_, alone_;
  RunLog log_;
  std::mutex mutex_;
  std::atomic<bool> stopped_ = false;
};

}  // namespace

BatchResult run_many(const BatchOptions& batch, const Workload& workload) {
  BatchResult result;
  run_in_arena(workload.job.run.threads, [&] { result = Batch(batch, workload).run(); });
  return result;
}

}  // namespace germgrain::detail
