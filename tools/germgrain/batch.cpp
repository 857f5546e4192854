#include "batch.hpp"

#include <fmt/core.h>
#include <tbb/info.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <future>

#include "germgrain/output_file.hpp"
#include "run_log.hpp"
#include "shard.hpp"

namespace germgrain::tool {
namespace {

namespace fs = std::filesystem;

/// Enough for radii up to 20 px. An image that needs more waits until it can run alone.
constexpr std::size_t least_memory_share = std::size_t{128} << 20;
/// An image of so many pixels for each thread has blocks enough to keep them all busy.
constexpr std::size_t pixels_to_fill_a_thread = 8'000'000;

}  // namespace

/// Small images run side by side, each with a share of the threads and the memory. Large ones follow one at a
/// time, with all of both.
class Batch {
 public:
  Batch(const ImageCommand& command, const ImageWork& work)
      : command_(command), work_(work), folder_(command.output_) {}

  int run() {
    plan();
    take_up_earlier_run();
    make_folders();
    OutputFile summary(tagged(folder_ / "summary.csv"));
    for (const auto& index : indexes_) check_writable(index.second);
    start_log();
    try {
      run_side_by_side();
      for (const std::size_t index : alone_) run_image(index, command_.run_.threads, command_.memory_);
    } catch (const Cancelled&) {
      command_.console_.say(
          fmt::format("{} of {} images are done; add --resume to go on", log_.images.size(), mine_.size()));
      throw;
    }
    write_indexes();
    summary.write(summary_table(log_));
    log_.ended = true;
    write_run_log(log_path(), log_);
    summary.commit();
    const auto failed =
        std::ranges::count_if(log_.images, [](const auto& image) { return !image.second.error.empty(); });
    command_.console_.say(
        fmt::format("{} images, {} failed; see {}", mine_.size(), failed, summary.path().string()));
    return failed > 0 ? 1 : 0;
  }

 private:
  [[nodiscard]] fs::path tagged(const fs::path& path) const {
    return command_.shard_ ? with_shard_tag(path, *command_.shard_) : path;
  }
  [[nodiscard]] fs::path log_path() const { return tagged(folder_ / batch_log_name); }

  /// `--overlay look.png` gives each image NAME.look.png in the output folder, and `--overlay looks/` gives
  /// it looks/NAME.overlay.png.
  [[nodiscard]] static fs::path named_file(const SideOutput& output) {
    return names_folder(output.path) ? output.path / (output.name + output.extension) : output.path;
  }

  [[nodiscard]] OutputPaths outputs_for(const std::string& name) const {
    OutputPaths paths{{"output", folder_ / (name + command_.table_extension())}};
    for (const auto& [option, output] : command_.side_outputs_) {
      const fs::path file = named_file(output);
      paths[option] =
          (file.has_parent_path() ? file.parent_path() : folder_) / (name + "." + file.filename().string());
    }
    return paths;
  }

  void check_folder() const {
    const std::string extension = lower_case(folder_.extension());
    const bool like_a_table =
        !extension.empty() && std::ranges::count(command_.kind_.formats, extension.substr(1)) > 0;
    std::error_code ignored;
    if (!names_folder(folder_) && (!names_file(folder_) || like_a_table || fs::exists(folder_, ignored)))
      throw OptionError("several images need a folder for their tables; give -o FOLDER");
  }

  void plan() {
    check_folder();
    std::vector<std::string> not_images{".labels.tif", ".labels.tiff", ".overlay.png"};
    log_.identity = identity_ = command_.identity();
    log_.identity.push_back("--format " + command_.table_extension().substr(1));
    for (const auto& [name, output] : command_.side_outputs_) {
      not_images.push_back("." + lower_case(named_file(output).filename()));
      log_.identity.push_back(fmt::format("--{} {}", name, named_file(output).filename().string()));
      if (output.index) indexes_[name] = tagged(named_file(output));
    }
    FoundImages found = find_images(command_.arguments_, not_images);
    images_ = std::move(found.images);
    for (const auto& file : command_.input_files_)
      if (!file.second->empty())
        std::erase_if(images_, [other = resolved(*file.second)](const fs::path& image) {
          return resolved(image) == other;
        });

    std::string listing;
    for (const fs::path& image : images_) listing += image.native() + '\0';
    log_.identity.push_back(fmt::format("a list of {} images, hash {}", images_.size(), hash_of(listing)));
    log_.shard = command_.shard_.value_or(Shard{});
    log_.process = std::to_string(getpid());
    log_.columns = command_.kind_.columns;
    for (const std::string& name : output_names(images_)) outputs_.push_back(outputs_for(name));
    for (auto i = static_cast<std::size_t>(log_.shard.number - 1); i < images_.size();
         i += static_cast<std::size_t>(log_.shard.count))
      mine_.push_back(i);

    std::vector<OutputPaths> all = outputs_;
    all.push_back(indexes_);
    all.push_back({{"output", tagged(folder_ / "summary.csv")}});
    found.lists.insert(found.lists.end(), images_.begin(), images_.end());
    command_.check_outputs(found.lists, all);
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
    const std::optional<RunLog> earlier =
        command_.resume_ ? read_run_log(log_path()) : read_run_log_if_sound(log_path());
    const bool resuming = command_.resume_ && earlier;
    if (!resuming && !command_.overwrite_) check_labels_are_kept(earlier);
    if (resuming) {
      check_resumable(*earlier, log_.identity, folder_);
      for (const auto& [index, record] : earlier->images) {
        if (!record.error.empty() || index >= images_.size()) continue;
        if (record.input_stamp != change_stamp(images_[index]))
          throw OptionError(fmt::format("{}: cannot resume, as this input has changed; run without --resume",
                                        record.input));
        if (is_intact(index, record)) log_.images[index] = record;
      }
      command_.console_.say(
          fmt::format("resuming: {} of {} images are done", log_.images.size(), mine_.size()));
    }
    if (!earlier) return;
    remove_unfinished(earlier->process, outputs_);
    std::error_code ignored;
    fs::remove(tagged(folder_ / "summary.csv"), ignored);  // it would make a stopped run look finished
  }

  void make_folders() const {
    make_folder(folder_);
    for (const auto& output : command_.side_outputs_) make_folder(named_file(output.second).parent_path());
  }

  void start_log() {
    write_run_log(log_path(), log_);
    appender_.emplace(log_path());
    for (const std::size_t index : mine_)
      if (!log_.images.contains(index)) pending_.push_back(index);
  }

  void run_side_by_side() {
    const std::size_t most = std::min({pending_.size(), threads(), command_.memory_ / least_memory_share});
    if (most < 2) {
      alone_ = pending_;
      return;
    }
    std::atomic<std::size_t> next = 0;
    const auto work_through = [&](std::size_t worker) {
      const auto threads_each = static_cast<int>((threads() + worker) / most);
      try {
        for (std::size_t i = next++; i < pending_.size() && !stopped_; i = next++)
          run_image(pending_[i], threads_each, command_.memory_ / most);
      } catch (...) {
        const std::lock_guard lock(mutex_);
        if (!stopped_.exchange(true)) failure_ = std::current_exception();
      }
    };
    std::vector<std::future<void>> workers;
    for (std::size_t worker = 1; worker < most; ++worker)
      workers.push_back(std::async(std::launch::async, work_through, worker));
    work_through(0);
    for (std::future<void>& worker : workers) worker.get();
    if (failure_) std::rethrow_exception(failure_);
    std::sort(alone_.begin(), alone_.end());
  }

  [[nodiscard]] std::size_t threads() const {
    return static_cast<std::size_t>(command_.run_.threads > 0 ? command_.run_.threads
                                                              : tbb::info::default_concurrency());
  }

  bool report_progress() {
    const std::lock_guard lock(mutex_);
    return !stopped_ && command_.run_.progress("images", static_cast<double>(log_.images.size()) /
                                                             static_cast<double>(mine_.size()));
  }

  [[nodiscard]] ImageJob make_job(std::size_t index, int threads, std::size_t memory) {
    ImageJob job = command_.make_job(images_[index], memory);
    job.run.threads = threads;
    job.run.progress = [this](std::string_view, double) { return report_progress(); };
    job.result = [](const std::string&) {};
    job.outputs = outputs_[index];
    job.identity = identity_;
    job.checkpoint.file = blocks_path(job.outputs.at("output"));
    std::error_code ignored;
    if (!command_.resume_) fs::remove(job.checkpoint.file, ignored);
    return job;
  }

  void run_image(std::size_t index, int threads_each, std::size_t memory) {
    if (!report_progress()) throw Cancelled();
    const bool sharing = memory < command_.memory_;
    const ImageJob job = make_job(index, threads_each, memory);
    ImageRecord record{job.input, change_stamp(job.input), job.outputs.at("output").filename(), {}, {}, {}};
    try {
      const std::unique_ptr<Image> image = open_image(job.input, job.open);
      const Window whole{0, 0, image->info().width, image->info().height};
      if (sharing && whole.pixels() > threads() * pixels_to_fill_a_thread) return postpone(index);
      record.cells = work_on(job, *image, work_);
      for (const auto& output : job.outputs)
        record.outputs[logged_name(output.second)] = content_stamp(output.second);
    } catch (const Cancelled&) {
      throw;
    } catch (const std::exception& error) {
      if (sharing && dynamic_cast<const MemoryCapError*>(&error) != nullptr) return postpone(index);
      record.error = error.what();
      if (record.error.find(record.input) == std::string::npos) record.error.insert(0, record.input + ": ");
      print_error(record.error);
    }
    appender_->add(index, record);
    const std::lock_guard lock(mutex_);
    log_.images[index] = std::move(record);
  }

  void postpone(std::size_t index) {
    const std::lock_guard lock(mutex_);
    alone_.push_back(index);
  }

  void write_indexes() const {
    if (indexes_.empty()) return;
    std::vector<BatchImage> images;
    for (const auto& [index, record] : log_.images)
      images.push_back({images_[index], outputs_[index], record.cells, record.error});
    for (const auto& [name, path] : indexes_) command_.side_outputs_.at(name).index(path, images);
  }

  const ImageCommand& command_;
  const ImageWork& work_;
  const fs::path folder_;
  std::vector<std::string> identity_;
  std::vector<fs::path> images_;  ///< Of all shards.
  std::vector<OutputPaths> outputs_;
  OutputPaths indexes_;
  std::vector<std::size_t> mine_, pending_, alone_;
  RunLog log_;
  std::optional<RunLogAppender> appender_;
  std::mutex mutex_;
  std::atomic<bool> stopped_ = false;
  std::exception_ptr failure_;
};

int run_batch(const ImageCommand& command, const ImageWork& work) { return Batch(command, work).run(); }

}  // namespace germgrain::tool
