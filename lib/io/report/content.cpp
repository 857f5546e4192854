#include "io/report/content.hpp"

#include <fmt/core.h>

#include <cmath>
#include <utility>

#include "io/boolean_result.hpp"
#include "io/numbers.hpp"
#include "io/report/measures.hpp"
#include "io/report/scale.hpp"

namespace germgrain::detail {
namespace {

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
Extent add_histogram(ReportContent& content, std::string title, std::string x_label, std::string y_label,
                     const ForEach& for_each) {
  Extent extent;
  for_each([&](double value, double /*score*/, double weight) { extent.add(value, weight); });
  if (extent.weight == 0) return extent;
  ScoredHistogram histogram(extent);
  for_each([&](double value, double score, double weight) { histogram.add(value, score, weight); });
  content.histograms.push_back(
      {std::move(title), std::move(x_label), std::move(y_label), std::move(histogram)});
  return extent;
}

/// The values of one member of the objects, each counted once or by its length.
auto values_of(const ObjectIndex& found, double Object::*member, double factor, double length_factor = 0) {
  return [&found, member, factor, length_factor](const auto& add) {
    found.for_each([&](std::uint64_t, const Object& object) {
      add(object.*member * factor, object.score, length_factor > 0 ? object.length * length_factor : 1);
    });
  };
}

/// The same for the objects that are whole: a cut one is smaller than it should be.
auto sizes_of(const ObjectIndex& found, double Object::*member, double factor) {
  return [&found, member, factor](const auto& add) {
    found.for_each([&](std::uint64_t, const Object& object) {
      if (!object.border) add(object.*member * factor, object.score, 1);
    });
  };
}

/// A round object has no direction, so it is left out.
void add_orientations(ReportContent& content, const ObjectIndex& found, std::string unit,
                      double length_factor) {
  ScoredHistogram histogram(0, 10, 18);
  bool any = false;
  found.for_each([&](std::uint64_t, const Object& object) {
    if (length_factor == 0 && object.length <= object.width) return;
    histogram.add(object.angle, object.score, length_factor > 0 ? object.length * length_factor : 1);
    any = true;
  });
  if (any)
    content.histograms.push_back({"Orientation", "degrees", std::move(unit), std::move(histogram), true});
}

void add_traces(ReportContent& content, std::span<const TracePoint> trace, const std::string& noun) {
  if (trace.empty()) return;
  LineChart::Series counts, energies;
  for (const TracePoint& point : trace) {
    const auto sweep = static_cast<double>(counts.points.size() + 1);
    counts.points.push_back({sweep, point.count});
    energies.points.push_back({sweep, point.energy});
  }
  content.lines.push_back({"Trace of the count", "sweep", noun, {counts}, {}});
  content.lines.push_back({"Trace of the energy", "sweep", "energy", {energies}, {}});
}

void add_polarity(ReportContent& content, Polarity polarity) {
  if (polarity != Polarity::automatic)
    content.facts.emplace_back("Polarity", polarity == Polarity::bright ? "bright"
                                           : polarity == Polarity::dark ? "dark"
                                                                        : "both");
}

/// Byar's approximation to the 95 % interval for the mean of a Poisson count.
Range poisson_interval(double count) {
  const auto end = [](double n, double z) {
    return std::round(n * std::pow(1 - 1 / (9 * n) + z / (3 * std::sqrt(n)), 3));
  };
  return {end(count, -1.96), end(count + 1, 1.96)};
}

void add_estimator_charts(ReportContent& content, const BooleanEstimate& estimate, double factor,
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
  content.lines.push_back({"Likelihood, with the 95 % interval",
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
  content.lines.push_back(std::move(steps));
}

void add_tested_curve(ReportContent& content, const std::string& title, const std::string& label,
                      std::span<const EnvelopePoint> points, const Scale& scale, double step) {
  if (points.empty()) return;
  LineChart chart{
      title + ", with the 95 % envelope", scale.label("distance"), label, {{"mask", {}}, {"model", {}}}, {}};
  for (const EnvelopePoint& point : points) {
    const double distance = point.distance / step * scale.size;
    chart.series[0].points.push_back({distance, point.observed});
    chart.series[1].points.push_back({distance, point.expected});
    chart.envelope.push_back(point.envelope);
  }
  content.lines.push_back(std::move(chart));
}

}  // namespace

ReportContent detect_content(const DetectSummary& summary, const ObjectIndex& found, const ImageInfo& image) {
  const Scale scale(image);
  ReportContent content;
  content.warnings = summary.warnings;
  content.headline = counted(summary.count, "object");
  content.interval =
      interval_text({std::round(summary.count_interval.min), std::round(summary.count_interval.max)});
  const Extent radius = add_histogram(content, "Size", scale.label("radius"), "whole objects",
                                      sizes_of(found, &Object::radius, scale.size));
  const Extent width = add_histogram(content, "Width", scale.label("width"), "whole objects",
                                     sizes_of(found, &Object::width, scale.size));
  add_orientations(content, found, "objects", 0);
  const Extent score = add_histogram(content, "Score", "probability of being real", "objects",
                                     values_of(found, &Object::score, 1));
  add_traces(content, summary.trace, "objects");
  if (found.count() > 0) {
    std::size_t border = 0;
    found.for_each([&](std::uint64_t, const Object& object) { border += object.border ? 1 : 0; });
    if (border < found.count())
      content.facts = {{"Mean radius", scale.text(radius.mean() / scale.size)},
                       {"Mean width", scale.text(width.mean() / scale.size)}};
    content.facts.emplace_back("Mean score", fmt::format("{:.2f}", score.mean()));
    content.facts.emplace_back("Cut by an edge", number_text(static_cast<double>(border)) +
                                                     (border > 0 ? ", left out of the sizes" : ""));
  }
  add_measures(content, summary, found, image);
  content.facts.emplace_back("Radii sought", scale.text(summary.radius));
  add_polarity(content, summary.polarity);
  content.facts.emplace_back("Energy", number_text(summary.energy));
  const auto count = static_cast<double>(summary.count);
  const double searched =
      megapixels(image) * static_cast<double>(std::max<std::size_t>(1, summary.plane_counts.size()));
  content.digest = {"objects",
                    count,
                    {{"objects per megapixel", count / searched, count_noise(summary.count)},
                     {"mean radius (px)", radius.mean() / scale.size, 0.05},
                     {"mean score", score.mean(), 0.04}},
                    {}};
  return content;
}

ReportContent fibre_content(const FibreSummary& summary, const ObjectIndex& found, const ImageInfo& image) {
  const Scale scale(image);
  ReportContent content;
  content.outline = Outline::segment;
  content.warnings = summary.warnings;
  content.headline = counted(summary.count, "fibre");
  if (summary.count > 0)
    content.interval =
        interval_text(poisson_interval(static_cast<double>(summary.count))) + " for the mean of such fields";
  add_histogram(content, "Width", scale.label("width"), scale.label("length"),
                values_of(found, &Object::width, scale.size, scale.size));
  Extent score;
  found.for_each([&](std::uint64_t, const Object& segment) { score.add(segment.score, segment.length); });
  add_histogram(content, "Length", scale.label("length of a fibre"), "fibres", [&](const auto& add) {
    Extent fibre;
    std::uint64_t current = 0;
    found.for_each([&](std::uint64_t id, const Object& segment) {
      if (std::exchange(current, id) != id && fibre.weight > 0) {
        add(fibre.weight * scale.size, fibre.mean(), 1);
        fibre = {};
      }
      fibre.add(segment.score, segment.length);
    });
    if (fibre.weight > 0) add(fibre.weight * scale.size, fibre.mean(), 1);
  });
  add_orientations(content, found, scale.unit + " of fibre", scale.size);
  add_traces(content, summary.trace, summary.shape == FibreShape::line ? "lines" : "segments");
  if (summary.count > 0)
    content.facts = {
        {"Mean width", scale.text(summary.width_mean)},
        {"Median width", scale.text(summary.width_median)},
        {"Width SD", scale.text(summary.width_sd)},
        {"Total length", fmt::format("{} {}", number_text(summary.total_length * scale.size), scale.unit)},
        {"Porosity", fmt::format("{:.0f} %", 100 * summary.porosity)},
        {"Edges explained", fmt::format("{:.0f} %", 100 * summary.explained_edges)},
        {"Alignment", fmt::format("{:.2f}, along {:.0f}\u00b0", summary.alignment, summary.direction)}};
  content.facts.emplace_back("Widths sought", scale.text(summary.width_range));
  add_polarity(content, summary.polarity);
  content.facts.emplace_back("Energy", number_text(summary.energy));
  content.digest = {
      "fibres",
      static_cast<double>(summary.count),
      {{"length per megapixel (px)", summary.total_length / megapixels(image), count_noise(summary.count)},
       {"mean width (px)", summary.width_mean, 0.05},
       {"mean score", score.mean(), 0.04}},
      {}};
  return content;
}

ReportContent boolean_content(const BooleanEstimate& estimate, double step, const ObjectIndex& found,
                              const ImageInfo& image) {
  Scale scale(image);
  if (!scale.physical && step != 1) {
    scale.size = step;
    scale.unit = "unit";
  }
  // Per square pixel, the figures would be mostly zeros.
  const bool in_pixels = !scale.physical && step == 1;
  const double factor = in_pixels ? 1e6 : step * step / (scale.size * scale.size);
  const std::string per = in_pixels ? "per megapixel" : fmt::format("per {}\u00b2", scale.unit);
  const double area = estimate.intensity > 0 ? estimate.grains / estimate.intensity
                                             : step * step * image.width * image.height;
  const auto intensity = [&](double value, int digits = 4) { return number_text(value * factor, digits); };
  const auto tenths = [](double value) { return round_to(value, 1); };
  ReportContent content;
  content.outline = Outline::grain;
  content.headline = fmt::format("{} grains expected in the window", number_text(tenths(estimate.grains)));
  content.interval =
      interval_text({tenths(estimate.interval.min * area), tenths(estimate.interval.max * area)});
  content.warnings = estimate.warnings;
  add_tested_curve(content, "Contact distribution", "vacant share this near a grain", estimate.contact, scale,
                   step);
  add_tested_curve(content, "Covariance", "chance that both points are grain", estimate.covariance, scale,
                   step);
  const std::optional<GrainLaw>& law = estimate.law;
  if (!law) add_estimator_charts(content, estimate, factor, fmt::format("intensity ({})", per));
  if (!law && estimate.radius.min < estimate.radius.max)
    add_histogram(content, "Exposed radii, which favour large grains", scale.label("radius"), "grains",
                  values_of(found, &Object::radius, scale.size));
  content.facts = {
      {"Intensity", intensity(estimate.intensity) + " " + per},
      {"95 % interval", intensity(estimate.interval.min) + " to " + intensity(estimate.interval.max)},
      {"Standard error", intensity(estimate.standard_error, 3)},
      {"Estimator", estimator_text(estimate)},
      {"Boolean model", verdict_text(estimate)},
      {"By area fraction", intensity(estimate.area_fraction_intensity)},
      {"Cover", fmt::format("{:.1f} %", 100 * estimate.covered_share)}};
  const std::string radii = scale.text({estimate.radius.min / step, estimate.radius.max / step});
  if (law)
    content.facts.insert(content.facts.end(), {{"Mean radius", scale.text(estimate.mean_radius)},
                                               {"95 % of the radii", radii},
                                               {"Elongation", fmt::format("{:.2f}", law->elongation)}});
  else
    content.facts.insert(
        content.facts.end(),
        {{"Monte Carlo error", intensity(estimate.monte_carlo_error, 2)},
         {"Radius", radii + (estimate.radius.min < estimate.radius.max ? ", taken as uniform" : "")},
         {"Touching the window", fmt::format("{} exposed, about\u00a0{}\u00a0hidden",
                                             number_text(static_cast<double>(estimate.exposed.size())),
                                             number_text(std::round(estimate.hidden)))}});
  if (estimate.tolerance > 0)
    content.facts.emplace_back("Outline", fmt::format("{:.1f} % within {:.3g}\u00a0px of the discs",
                                                      100 * (1 - estimate.unexplained), estimate.tolerance));
  content.digest = {"grains",
                    tenths(estimate.grains),
                    {{"grains per megapixel", estimate.grains / megapixels(image),
                      count_noise(law ? static_cast<std::size_t>(law->exposed) : estimate.exposed.size())},
                     {"cover", estimate.covered_share, 0.05}},
                    {}};
  return content;
}

}  // namespace germgrain::detail
