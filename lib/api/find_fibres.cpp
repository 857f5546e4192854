#include <fmt/core.h>

#include <chrono>
#include <limits>

#include "germgrain/error.hpp"
#include "germgrain/fibres.hpp"
#include "image/channel.hpp"
#include "models/fibre/coverage.hpp"
#include "models/fibre/line_solver.hpp"
#include "models/fibre/segment_solver.hpp"
#include "models/fibre/statistics.hpp"
#include "models/fibre/survey.hpp"
#include "pipeline/block_stream.hpp"

namespace germgrain {
namespace {

using namespace detail;
using namespace detail::fibres;

constexpr double widest_fibre = 1000, most_width_ratio = 100;
constexpr int longest_line_side = 8192;

FibreShape shape_of(const FibreOptions& options) {
  return options.shape.value_or(options.preset == Preset::coiffard ? FibreShape::line : FibreShape::segment);
}

/// `prefix` names the image, if there is one.
void check_width(const Range& width, const std::string& prefix, double image_side) {
  const auto refuse = [&](const std::string& why) {
    throw OptionError(fmt::format("{}the width range {:g}:{:g} px {}", prefix, width.min, width.max, why));
  };
  if (!(width.min > 0 && width.min <= width.max))
    refuse("is not MIN:MAX with 0 < MIN <= MAX; give it so, as in 5:16");
  if (width.max <= thinnest_fibre)
    refuse(fmt::format(
        "is too thin to measure; fibres must be more than {} px wide, so use a higher magnification",
        thinnest_fibre));
  if (width.max > image_side)
    refuse(fmt::format("is wider than the image, whose shorter side has {} px; lower it", image_side));
}

void check_against(const ImageInfo& info, const Window& picture, const FibreOptions& options) {
  if (picture.width < 1 || picture.height < 1)
    throw InputError(fmt::format("{}: there are no pixels to look at; give a larger image", info.name));
  if (const std::optional<Range>& width = options.width) {
    check_width(*width, info.name + ": ", std::min(picture.width, picture.height));
    if (width->max > std::min(widest_fibre, most_width_ratio * std::max(width->min, thinnest_fibre)))
      throw OptionError(
          fmt::format("{}: widths may reach {} px and span a factor of {}, but the range is {:g}:{:g} px; "
                      "narrow it, or shrink the image",
                      info.name, widest_fibre, most_width_ratio, width->min, width->max));
  }
  if (shape_of(options) == FibreShape::line && std::max(picture.width, picture.height) > longest_line_side)
    throw OptionError(fmt::format(
        "{}: lines cross images of at most {} px a side, and this is {} x {}; choose the shape segment",
        info.name, longest_line_side, picture.width, picture.height));
}

/// Numbers the fibres, counts them and hands them on.
class Delivery {
 public:
  explicit Delivery(const std::function<void(std::span<const FibreSegment>)>& receive) : receive_(receive) {}

  void operator()(std::vector<Fibre> fibres) {
    for (Fibre& fibre : fibres) {
      statistics.add(fibre);
      if (coverage) coverage->add(fibre);
      for (FibreSegment& segment : fibre) segment.fibre = statistics.count();
      if (receive_) receive_(fibre);
    }
  }

  FibreStatistics statistics;
  std::optional<Coverage> coverage;

 private:
  const std::function<void(std::span<const FibreSegment>)>& receive_;
};

}  // namespace

void check_options(const FibreOptions& options) {
  if (options.preset == Preset::descombes)
    throw OptionError("the preset descombes has no model of fibres; choose coiffard or none");
  if (options.preset == Preset::coiffard && shape_of(options) != FibreShape::line)
    throw OptionError("the preset coiffard is a model of lines; choose the shape line, or no preset");
  if (options.polarity == Polarity::both)
    throw OptionError("fibres are sought as bright or as dark, not both; choose one, and run twice for both");
  if (!std::isfinite(options.dark_level))
    throw OptionError("the dark level is not a number; give a grey level");
  if (options.width) check_width(*options.width, "", std::numeric_limits<double>::infinity());
}

FibreSummary find_fibres(const Image& image, const FibreOptions& given,
                         const std::function<void(std::span<const FibreSegment>)>& receive) {
  const auto start = std::chrono::steady_clock::now();
  const ImageInfo& info = image.info();
  const Window picture{0, 0, info.width, info.height - info.data_bar_rows};
  FibreOptions options = given;
  options.channel = resolve_channel(info, given.channel);
  check_against(info, picture, options);
  check_options(options);
  if (const std::optional<StoredChoices> stored = choices_in_first_format(options.checkpoint)) {
    if (!options.width) options.width = stored->sizes;
    if (options.polarity == Polarity::automatic) options.polarity = stored->polarity;
  }

  const Reporter report(options);
  Delivery deliver(receive);
  std::optional<FibreSearch> search;
  std::vector<TracePoint> trace;
  run_in_arena(options.threads, [&] {
    FibreOptions measurable = options;
    if (options.width) measurable.width->min = std::max(options.width->min, thinnest_fibre);
    search = survey_fibres(image, picture, measurable, report);
    if (!search) return;
    deliver.coverage.emplace(image, picture, *search);
    if (shape_of(options) == FibreShape::segment) {
      trace = solve_segments(image, picture, *search, options, report, std::ref(deliver));
      return;
    }
    // Lines take the picture as one block; this throws if it does not fit.
    static_cast<void>(
        blocks_in_memory(info.name, options.memory, line_bytes(*search, picture, options.preset)));
    FoundLines lines = solve_lines(image, picture, *search, options, report);
    deliver(std::move(lines.fibres));
    trace = std::move(lines.trace);
  });

  FibreSummary summary = deliver.statistics.summary();
  if (search && deliver.coverage) {
    summary.warnings = search->warnings;
    summary.explained_edges = deliver.coverage->explained_edges();
    summary.porosity = deliver.coverage->porosity();
  }
  summary.shape = shape_of(options);
  summary.width_range = search ? search->width : Range{};
  const bool dark = (search ? search->polarity : options.polarity) == Polarity::dark;
  summary.polarity = dark ? Polarity::dark : Polarity::bright;
  summary.energy = trace.empty() ? 0 : trace.back().energy;
  summary.trace = std::move(trace);
  add_warnings(summary);
  summary.seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  return summary;
}

Fibres find_fibres(const Image& image, const FibreOptions& options) {
  std::vector<FibreSegment> segments;
  FibreSummary summary = find_fibres(image, options, [&](std::span<const FibreSegment> fibre) {
    segments.insert(segments.end(), fibre.begin(), fibre.end());
  });
  return {std::move(summary), std::move(segments)};
}

Fibres find_fibres(const std::filesystem::path& file, const FibreOptions& options) {
  OpenOptions open;
  open.cache_bytes = cache_share(options.memory);
  return find_fibres(*open_image(file, open), options);
}

}  // namespace germgrain
