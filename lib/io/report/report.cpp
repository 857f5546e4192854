// What the report of each command says.
#include "germgrain/report.hpp"

#include <fmt/core.h>

#include <cmath>
#include <utility>

#include "germgrain/error.hpp"
#include "germgrain/output_file.hpp"
#include "image/raster.hpp"
#include "io/numbers.hpp"
#include "io/object_writers.hpp"
#include "io/report/sheet.hpp"
#include "support/parallel.hpp"

namespace germgrain {
namespace {

using detail::Census;
using detail::Extent;
using detail::LineChart;
using detail::number_text;
using detail::ScoredHistogram;
using detail::Sheet;

const std::filesystem::path& checked(const std::filesystem::path& path) {
  const std::string type = detail::extension_of(path);
  if (type != ".html" && type != ".htm" && !type.empty())
    throw OptionError(fmt::format("{}: a report is a web page; end its name with .html", path.string()));
  return path;
}

/// Lengths in the image's own unit, where it has one.
struct Scale {
  explicit Scale(const ImageInfo& image)
      : size(image.pixel_size ? image.pixel_size->size : 1),
        unit(image.pixel_size ? image.pixel_size->unit : "px") {}

  [[nodiscard]] std::string text(double pixels) const {
    return fmt::format("{:.3g} {}", pixels * size, unit);
  }
  [[nodiscard]] std::string text(const Range& pixels) const {
    return pixels.min == pixels.max ? text(pixels.min)
                                    : fmt::format("{:.3g} to {}", pixels.min * size, text(pixels.max));
  }
  [[nodiscard]] std::string label(std::string_view name) const { return fmt::format("{} ({})", name, unit); }

  double size;
  std::string unit;
};

std::string counted(std::size_t count, std::string_view noun) {
  return fmt::format("{} {}{}", number_text(static_cast<double>(count)), noun, count == 1 ? "" : "s");
}

std::string interval_text(const Range& interval) {
  return fmt::format("95 % interval {} to {}", number_text(interval.min), number_text(interval.max));
}

double megapixels(const ImageInfo& image) { return 1e-6 * image.width * image.height; }

/// Counts differ by chance, and the more the fewer they are.
double count_noise(std::size_t count) {
  return std::hypot(0.08, 1 / std::sqrt(static_cast<double>(count) + 1));
}

/// `for_each(add)` calls `add(value, score, weight)` for each value. It runs twice, to find the bins and to
/// fill them.
template <class ForEach>
Extent add_histogram(Sheet& sheet, std::string title, std::string x_label, std::string y_label,
                     const ForEach& for_each) {
  Extent extent;
  for_each([&](double value, double /*score*/, double weight) { extent.add(value, weight); });
  if (extent.weight == 0) return extent;
  ScoredHistogram histogram(extent.range);
  for_each([&](double value, double score, double weight) { histogram.add(value, score, weight); });
  sheet.histograms.push_back(
      {std::move(title), std::move(x_label), std::move(y_label), std::move(histogram)});
  return extent;
}

/// The values of one member of the objects, each counted once or by its length.
auto values_of(const Census& census, double Object::*member, double factor, double length_factor = 0) {
  return [&census, member, factor, length_factor](const auto& add) {
    census.for_each([&](std::uint64_t, const Object& object) {
      add(object.*member * factor, object.score, length_factor > 0 ? object.length * length_factor : 1);
    });
  };
}

/// A round object has no direction, so it is left out.
void add_orientations(Sheet& sheet, const Census& census, std::string weight_name, double length_factor) {
  ScoredHistogram histogram(0, 10, 18);
  bool any = false;
  census.for_each([&](std::uint64_t, const Object& object) {
    if (length_factor == 0 && object.length <= object.width) return;
    histogram.add(object.angle, object.score, length_factor > 0 ? object.length * length_factor : 1);
    any = true;
  });
  if (any)
    sheet.histograms.push_back(
        {"Orientation", "degrees", std::move(weight_name), std::move(histogram), true});
}

void add_traces(Sheet& sheet, std::span<const TracePoint> trace, const std::string& noun) {
  if (trace.empty()) return;
  LineChart::Series counts, energies;
  for (const TracePoint& point : trace) {
    const auto sweep = static_cast<double>(counts.points.size() + 1);
    counts.points.push_back({sweep, point.count});
    energies.points.push_back({sweep, point.energy});
  }
  sheet.lines.push_back({"Trace of the count", "sweep", noun, {counts}, {}});
  sheet.lines.push_back({"Trace of the energy", "sweep", "energy", {energies}, {}});
}

void add_polarity(Sheet& sheet, Polarity polarity) {
  if (polarity != Polarity::automatic)
    sheet.facts.emplace_back("Polarity", polarity == Polarity::bright ? "bright" : "dark");
}

Sheet detect_sheet(const DetectSummary& summary, const Census& census, const ImageInfo& image) {
  const Scale scale(image);
  Sheet sheet;
  sheet.headline = counted(summary.count, "object");
  sheet.interval =
      interval_text({std::round(summary.count_interval.min), std::round(summary.count_interval.max)});
  const Extent radius = add_histogram(sheet, "Size", scale.label("radius"), "objects",
                                      values_of(census, &Object::radius, scale.size));
  const Extent width = add_histogram(sheet, "Width", scale.label("width"), "objects",
                                     values_of(census, &Object::width, scale.size));
  add_orientations(sheet, census, "objects", 0);
  const Extent score = add_histogram(sheet, "Score", "probability of being real", "objects",
                                     values_of(census, &Object::score, 1));
  add_traces(sheet, summary.trace, "objects");
  if (census.count() > 0) {
    std::size_t border = 0;
    census.for_each([&](std::uint64_t, const Object& object) { border += object.border ? 1 : 0; });
    sheet.facts = {{"Mean radius", scale.text(radius.mean() / scale.size)},
                   {"Mean width", scale.text(width.mean() / scale.size)},
                   {"Mean score", fmt::format("{:.2f}", score.mean())},
                   {"Cut by the edge", number_text(static_cast<double>(border))}};
  }
  sheet.facts.emplace_back("Radii sought", scale.text(summary.radius));
  add_polarity(sheet, summary.polarity);
  sheet.facts.emplace_back("Energy", number_text(summary.energy));
  const auto count = static_cast<double>(summary.count);
  sheet.digest = {"objects",
                  count,
                  {{"objects per megapixel", count / megapixels(image), count_noise(summary.count)},
                   {"mean radius (px)", radius.mean() / scale.size, 0.05},
                   {"mean score", score.mean(), 0.04}},
                  {}};
  return sheet;
}

Sheet fibre_sheet(const FibreSummary& summary, const Census& census, const ImageInfo& image) {
  const Scale scale(image);
  Sheet sheet;
  sheet.outline = detail::Outline::segment;
  sheet.headline = counted(summary.count, "fibre");
  if (summary.count > 0) sheet.interval = fmt::format("mean width {}", scale.text(summary.width_mean));
  add_histogram(sheet, "Width", scale.label("width"), scale.label("length"),
                values_of(census, &Object::width, scale.size, scale.size));
  Extent score;
  census.for_each([&](std::uint64_t, const Object& segment) { score.add(segment.score, segment.length); });
  add_histogram(sheet, "Size", scale.label("fibre length"), "fibres", [&](const auto& add) {
    Extent fibre;
    std::uint64_t current = 0;
    census.for_each([&](std::uint64_t id, const Object& segment) {
      if (std::exchange(current, id) != id && fibre.weight > 0) {
        add(fibre.weight * scale.size, fibre.mean(), 1);
        fibre = {};
      }
      fibre.add(segment.score, segment.length);
    });
    if (fibre.weight > 0) add(fibre.weight * scale.size, fibre.mean(), 1);
  });
  add_orientations(sheet, census, scale.label("length"), scale.size);
  add_traces(sheet, summary.trace, summary.shape == FibreShape::line ? "lines" : "segments");
  if (summary.count > 0)
    sheet.facts = {
        {"Median width", scale.text(summary.width_median)},
        {"Width SD", scale.text(summary.width_sd)},
        {"Total length", fmt::format("{} {}", number_text(summary.total_length * scale.size), scale.unit)},
        {"Alignment", fmt::format("{:.2f}, along {:.0f}\u00b0", summary.alignment, summary.direction)}};
  sheet.facts.emplace_back("Widths sought", scale.text(summary.width_range));
  add_polarity(sheet, summary.polarity);
  sheet.facts.emplace_back("Energy", number_text(summary.energy));
  sheet.digest = {
      "fibres",
      static_cast<double>(summary.count),
      {{"length per megapixel (px)", summary.total_length / megapixels(image), count_noise(summary.count)},
       {"mean width (px)", summary.width_mean, 0.05},
       {"mean score", score.mean(), 0.04}},
      {}};
  return sheet;
}

void add_estimator_charts(Sheet& sheet, const BooleanEstimate& estimate, double factor,
                          const std::string& label) {
  const auto series = [&](std::string name, std::size_t count, double start, const auto& value) {
    LineChart::Series line{std::move(name), {}};
    for (std::size_t i = 0; i < count; ++i)
      line.points.push_back({start + static_cast<double>(i), factor * value(i)});
    return line;
  };
  LineChart::Series curve;
  for (const LikelihoodPoint& point : estimate.curve)
    curve.points.push_back({factor * point.intensity, point.log_likelihood});
  sheet.lines.push_back({"Likelihood, with the 95 % interval",
                         label,
                         "log likelihood",
                         {curve},
                         Range{factor * estimate.interval.min, factor * estimate.interval.max}});
  if (estimate.iterates.empty()) return;
  LineChart steps{"Trace of the intensity", "EM step", label, {}, {}};
  const std::size_t past = estimate.bounds.size();
  steps.series.push_back(series(past > 0 ? "chain" : "", estimate.iterates.size(), 0,
                                [&](std::size_t i) { return estimate.iterates[i]; }));
  if (past > 0) {
    const double start = 1 - static_cast<double>(past);
    steps.series.push_back(
        series("upper", past, start, [&](std::size_t i) { return estimate.bounds[i].max; }));
    steps.series.push_back(
        series("lower", past, start, [&](std::size_t i) { return estimate.bounds[i].min; }));
  }
  sheet.lines.push_back(std::move(steps));
}

Sheet boolean_sheet(const BooleanEstimate& estimate, double step, const Census& census,
                    const ImageInfo& image) {
  Scale scale(image);
  if (!image.pixel_size && step != 1) {
    scale.size = step;
    scale.unit = "unit";
  }
  const double factor = step * step / (scale.size * scale.size);
  const double area = estimate.intensity > 0 ? estimate.grains / estimate.intensity
                                             : step * step * image.width * image.height;
  const auto intensity = [&](double value) {
    return fmt::format("{:.4g} per {}\u00b2", value * factor, scale.unit);
  };
  const auto tenths = [](double value) { return detail::round_to(value, 1); };
  Sheet sheet;
  sheet.outline = detail::Outline::grain;
  sheet.headline = fmt::format("{} grains in the window", number_text(tenths(estimate.grains)));
  sheet.interval =
      interval_text({tenths(estimate.interval.min * area), tenths(estimate.interval.max * area)});
  add_estimator_charts(sheet, estimate, factor, fmt::format("intensity (per {}\u00b2)", scale.unit));
  const Extent radius =
      add_histogram(sheet, "Size of the exposed grains, which favours large ones", scale.label("radius"),
                    "grains", values_of(census, &Object::radius, scale.size));
  if (radius.range.max - radius.range.min < 1e-6 * radius.range.max) sheet.histograms.clear();
  sheet.facts = {{"Intensity", intensity(estimate.intensity)},
                 {"95 % interval", fmt::format("{:.4g} to {:.4g}", estimate.interval.min * factor,
                                               estimate.interval.max * factor)},
                 {"Standard error", fmt::format("{:.3g}", estimate.standard_error * factor)},
                 {"Monte Carlo error", fmt::format("{:.2g}", estimate.monte_carlo_error * factor)},
                 {"By area fraction", intensity(estimate.area_fraction_intensity)},
                 {"Radius", scale.text({estimate.radius.min / step, estimate.radius.max / step})},
                 {"Cover", fmt::format("{:.1f} %", 100 * estimate.covered_share)},
                 {"Exposed grains", number_text(static_cast<double>(estimate.exposed.size()))},
                 {"Hidden grains", "about " + number_text(std::round(estimate.hidden))},
                 {"Draws", estimate.exact ? "exact"
                                          : fmt::format("not exact: a chain drew {} of {} groups",
                                                        estimate.chain_groups, estimate.groups)}};
  if (estimate.tolerance > 0)
    sheet.facts.emplace_back("Outline", fmt::format("{:.1f} % within {} px of the discs",
                                                    100 * (1 - estimate.unexplained), estimate.tolerance));
  sheet.digest = {
      "grains",
      tenths(estimate.grains),
      {{"grains per megapixel", estimate.grains / megapixels(image), count_noise(estimate.exposed.size())},
       {"cover", estimate.covered_share, 0.05}},
      {}};
  return sheet;
}

}  // namespace

struct Report::State {
  State(const std::filesystem::path& path, const Image& shown, ReportOptions chosen)
      : file(checked(path)), image(shown), options(std::move(chosen)), census(shown.info()) {}

  void finish(Sheet sheet) {
    detail::run_in_arena(options.threads,
                         [&] { file.write(detail::render_sheet(std::move(sheet), image, census, options)); });
    file.commit();
  }

  OutputFile file;
  const Image& image;
  ReportOptions options;
  Census census;
};

Report::Report(const std::filesystem::path& path, const Image& image, ReportOptions options)
    : state_(std::make_unique<State>(path, image, std::move(options))) {
  detail::check_channel(image.info(), state_->options.channel);
}

Report::~Report() = default;

void Report::add(std::span<const Object> objects) {
  for (const Object& object : objects) state_->census.add(state_->census.count() + 1, object);
}

void Report::add(std::span<const FibreSegment> segments) {
  for (const FibreSegment& s : segments)
    state_->census.add(s.fibre, {(s.x0 + s.x1) / 2, (s.y0 + s.y1) / 2, 0, s.length, s.width, s.angle,
                                 s.length * s.width, s.score, s.hidden});
}

void Report::commit(const DetectSummary& summary) {
  state_->finish(detect_sheet(summary, state_->census, state_->image.info()));
}

void Report::commit(const FibreSummary& summary) {
  state_->finish(fibre_sheet(summary, state_->census, state_->image.info()));
}

void Report::commit(const BooleanEstimate& estimate, double step) {
  for (const Disc& grain : estimate.exposed) {
    const Disc disc{grain.x / step, grain.y / step, grain.radius / step};
    state_->census.add(state_->census.count() + 1, {disc.x, disc.y, disc.radius, 2 * disc.radius,
                                                    2 * disc.radius, 0, area(disc), 1, false});
  }
  state_->finish(boolean_sheet(estimate, step, state_->census, state_->image.info()));
}

}  // namespace germgrain
