#include <fmt/core.h>

#include <chrono>

#include "api/detection.hpp"
#include "pipeline/batch/summary.hpp"
#include "pipeline/block_journal.hpp"

namespace germgrain {
namespace detail {
namespace {

/// The objects of a plane up to this size wait in memory for their turn. Larger planes have blocks enough to
/// fill the threads, and stream.
constexpr std::size_t largest_small_plane = 5'000'000;
constexpr std::size_t most_plane_warnings = 10;

struct PlaneResult {
  std::vector<Object> objects;
  std::string summary;
};

void fields(Record& record, PlaneResult& result) { record(result.objects, result.summary); }

/// A plane with the scale and the place of the first, whose page alone may state them.
class ScaledAs final : public Image {
 public:
  ScaledAs(std::unique_ptr<Image> plane, const ImageInfo& first)
      : plane_(std::move(plane)), info_(plane_->info()) {
    info_.pixel_size = first.pixel_size;
    info_.georeference = first.georeference;
  }

  [[nodiscard]] const ImageInfo& info() const override { return info_; }
  void read(const Window& window, int band, std::span<float> out) const override {
    plane_->read(window, band, out);
  }

 private:
  std::unique_ptr<Image> plane_;
  ImageInfo info_;
};

class StackRun {
 public:
  StackRun(const ImageStack& stack, const DetectOptions& options, const Receiver& receive)
      : stack_(stack),
        options_(options),
        report_(options),
        first_(stack.open(1, 0)->info()),
        placer_(first_, options, stack.planes(), receive) {
    std::vector<std::unique_ptr<Image>> sample;
    const std::vector<std::size_t> chosen = spread_sample(stack.planes());
    for (const std::size_t index : chosen)
      sample.push_back(open(static_cast<int>(index) + 1, options.memory / chosen.size()));
    total_ = survey_together(sample, options_);
    survey_warnings_ = total_.warnings.size();
  }

  DetectSummary run() {
    const Shard shard = std::exchange(options_.shard, {});
    static_cast<void>(parse_shard(fmt::format("{}/{}", shard.number, shard.count)));
    const auto end_of = [&](long long number) {
      return static_cast<int>((stack_.planes() * number + shard.count - 1) / shard.count);
    };
    const int begin = end_of(shard.number - 1) + 1, end = end_of(shard.number) + 1;
    options_.threads = 0;
    options_.progress = [this](std::string_view, double) {
      try {
        report_("planes", done_);
        return true;
      } catch (const Cancelled&) {
        return false;
      }
    };
    if (Window{0, 0, first_.width, first_.height}.pixels() <= largest_small_plane)
      run_side_by_side(begin, end);
    else
      run_in_turn(begin, end);
    placer_.finish(total_);
    return total_;
  }

 private:
  [[nodiscard]] std::unique_ptr<Image> open(int plane, std::size_t memory) const {
    std::unique_ptr<Image> image = stack_.open(plane, cache_share(memory));
    const ImageInfo& own = image->info();
    const auto scale = [](const ImageInfo& info) { return info.pixel_size ? info.pixel_size->size : 0; };
    if (own.width != first_.width || own.height != first_.height || own.bands != first_.bands ||
        (own.pixel_size && scale(own) != scale(first_)))
      throw InputError(
          fmt::format("{}: plane {} ({} x {} pixels, {} band(s)) differs from the first in its size, bands "
                      "or scale; choose one with --plane",
                      own.name, plane, own.width, own.height, own.bands));
    return image;
  }

  [[nodiscard]] DetectSummary search(int plane, std::size_t memory, Checkpoint checkpoint,
                                     const Receiver& receive) const {
    DetectOptions options = options_;
    options.memory = memory;
    options.checkpoint = std::move(checkpoint);
    return detect_plane(ScaledAs(open(plane, memory), first_), std::move(options), receive);
  }

  [[nodiscard]] BlockJournal open_journal() const {
    const Range& radius = total_.radius;
    return {options_.checkpoint,
            static_cast<std::size_t>(stack_.planes()) + 1,
            "parts, a plane each",
            {fmt::format("seed {}, radius {}:{}", options_.seed, radius.min, radius.max), ""}};
  }

  void run_side_by_side(int begin, int end) {
    BlockJournal journal = open_journal();
    auto at_once =
        static_cast<int>(std::clamp<std::size_t>(options_.memory / least_memory_share, 1, concurrency()));
    for (int first = begin; first < end;) {
      report_("planes", done_ = 1.0 * (first - begin) / (end - begin));
      std::vector<PlaneResult> results(std::min(at_once, end - first));
      try {
        parallel_for(results.size(), [&](std::size_t i) {
          results[i] = journal.load_or<PlaneResult>(first + i, [&] {
            PlaneResult result;
            result.summary = stored_summary(search(first + static_cast<int>(i), options_.memory / at_once, {},
                                                   [&](std::span<const Object> objects) {
                                                     result.objects.insert(result.objects.end(),
                                                                           objects.begin(), objects.end());
                                                   }));
            return result;
          });
        });
      } catch (const MemoryCapError&) {
        if (std::exchange(at_once, (at_once + 1) / 2) == 1) throw;
        continue;
      }
      for (const PlaneResult& result : results) {
        placer_.pass_on(result.objects, first);
        add(first++, read_stored_summary(result.summary));
      }
    }
  }

  /// Each plane saves its blocks in a file of its own. Those count only while the stack's file is there.
  void run_in_turn(int begin, int end) {
    const Checkpoint& whole = options_.checkpoint;
    const auto of_plane = [&](int plane) {
      return whole.file.empty()
                 ? Checkpoint{}
                 : Checkpoint{fmt::format("{}-{}", whole.file.string(), plane), whole.identity};
    };
    std::error_code ignored;
    const auto remove_all = [&] {
      for (int plane = 1; plane <= stack_.planes(); ++plane)
        std::filesystem::remove(of_plane(plane).file, ignored);
    };
    if (!std::filesystem::exists(whole.file, ignored)) remove_all();
    const BlockJournal journal = open_journal();
    for (int plane = begin; plane < end; ++plane) {
      done_ = 1.0 * (plane - begin) / (end - begin);
      add(plane, search(plane, options_.memory, of_plane(plane),
                        [&](std::span<const Object> objects) { placer_.pass_on(objects, plane); }));
    }
    remove_all();
  }

  void add(int plane, DetectSummary summary) {
    const auto of_survey = std::span(total_.warnings).first(survey_warnings_);
    std::erase_if(summary.warnings,
                  [&](const std::string& one) { return std::ranges::count(of_survey, one) > 0; });
    const bool enough = total_.warnings.size() >= survey_warnings_ + most_plane_warnings;
    for (std::string& warning : summary.warnings)
      warning = enough ? "Later planes have warnings too; run one with --plane to see them."
                       : fmt::format("Plane {}: {}", plane, warning);
    total_ = combine(std::array{std::move(total_), std::move(summary)});
  }

  const ImageStack& stack_;
  DetectOptions options_;
  Reporter report_;
  ImageInfo first_;
  Placer placer_;
  DetectSummary total_;
  std::size_t survey_warnings_ = 0;
  double done_ = 0;
};

}  // namespace
}  // namespace detail

DetectSummary detect(const ImageStack& stack, const DetectOptions& options, const detail::Receiver& receive) {
  const auto start = std::chrono::steady_clock::now();
  check_options(options);
  if (!options.maps.empty()) throw OptionError("--maps describes one plane; choose that with --plane");
  DetectSummary summary;
  detail::run_in_arena(options.threads, [&] { summary = detail::StackRun(stack, options, receive).run(); });
  summary.seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  return summary;
}

}  // namespace germgrain
