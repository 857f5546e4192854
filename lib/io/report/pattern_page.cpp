#include <fmt/core.h>

#include <cmath>
#include <nlohmann/json.hpp>
#include <numbers>

#include "io/pattern_result.hpp"
#include "io/report/content.hpp"

namespace germgrain::detail {
namespace {

/// The window with its points, y downwards as in an image. Each covers its share of the pixels, so that a
/// million show as their density.
Picture picture_of(const Pattern& pattern) {
  const Box& bounds = pattern.domain.bounds();
  const auto count = static_cast<double>(pattern.points.size());
  const double side = std::clamp(12 * std::sqrt(count), 1000.0, 2000.0),
               zoom = side / std::max(bounds.width(), bounds.height());
  const auto pixels = [&](double length) { return static_cast<int>(std::ceil(length * zoom)); };
  Picture picture(pixels(bounds.width()), pixels(bounds.height()));
  constexpr Colour inside{244, 246, 249}, outside{170, 177, 186}, mark{30, 85, 150};
  for (int y = 0; y < picture.height; ++y)
    for (int x = 0; x < picture.width; ++x)
      picture(x, y) = pattern.domain.is_rectangle() || pattern.domain.contains({bounds.x0 + (x + 0.5) / zoom,
                                                                                bounds.y0 + (y + 0.5) / zoom})
                          ? inside
                          : outside;
  const double dot = std::min(5.0, zoom * std::sqrt(pattern.domain.area() / count) / 6);
  const auto paint = [&](const Point& point, double radius, double opacity) {
    const double cx = (point.x - bounds.x0) * zoom - 0.5, cy = (point.y - bounds.y0) * zoom - 0.5;
    const auto within = [](double place, int size) {
      return static_cast<int>(std::clamp(place, 0.0, size - 1.0));
    };
    for (int y = within(cy - radius, picture.height); y <= within(cy + radius + 1, picture.height); ++y) {
      for (int x = within(cx - radius, picture.width); x <= within(cx + radius + 1, picture.width); ++x) {
        const double share = opacity * std::clamp(radius + 0.5 - std::hypot(x - cx, y - cy), 0.0, 1.0);
        const auto mix = [share](double from, double to) {
          return static_cast<std::uint8_t>(std::lerp(from, to, share));
        };
        Colour& pixel = picture(x, y);
        pixel = {mix(pixel.red, mark.red), mix(pixel.green, mark.green), mix(pixel.blue, mark.blue)};
      }
    }
  };
  for (std::size_t i = 0; i < pattern.radii.size(); ++i)
    paint(pattern.points[i], pattern.radii[i] * zoom, 0.25);
  for (const Point& point : pattern.points) paint(point, pattern.radii.empty() ? dot : dot / 2, 1);
  return picture;
}

std::vector<LineChart> charts_of(const Pattern& pattern, const PatternAnalysis& analysis) {
  using std::numbers::pi;
  const double size = pattern.scale ? pattern.scale->size : 1;
  const std::string unit = pattern.scale                       ? pattern_unit(pattern)
                           : pattern.domain.image() != nullptr ? "px"
                                                               : "";
  const auto label = [&](const std::string& name, const char* power = "") {
    return unit.empty() ? name : fmt::format("{} ({}{})", name, unit, power);
  };
  const std::vector<double>& r = analysis.r;
  const auto series = [&](const char* name, const auto& value, std::size_t first = 0) {
    LineChart::Series line{name, {}};
    for (std::size_t i = first; i < r.size(); ++i) line.points.push_back({r[i] * size, value(i)});
    return line;
  };
  const auto chart = [&](std::string title, std::string y_label, const auto& own, const auto& poisson,
                         std::size_t first = 0) {
    return LineChart{std::move(title),
                     label("distance r"),
                     std::move(y_label),
                     {series("pattern", own, first), series("Poisson", poisson, first)},
                     {}};
  };
  LineChart l = chart(
      "L: above is clustered, below is regular", label("L(r) \u2212 r"),
      [&](std::size_t i) { return (analysis.L[i] - r[i]) * size; }, [](std::size_t) { return 0.0; });
  if (const std::optional<PatternTest>& test = analysis.test) {
    l.title = "L: clustered above the envelope, regular below";
    l.series[1] = series(analysis.fit ? "fitted model" : "random",
                         [&](std::size_t i) { return (test->mean[i] - r[i]) * size; });
    for (std::size_t i = 0; i < r.size(); ++i)
      l.envelope.push_back({(test->envelope[i].min - r[i]) * size, (test->envelope[i].max - r[i]) * size});
  }
  // Towards 0 the pair correlation divides by r, and would dwarf the rest.
  constexpr double blind_spacings = 0.05;
  const auto first =
      static_cast<std::size_t>(std::clamp(blind_spacings / std::sqrt(analysis.intensity) / r[1], 1.0, 64.0));
  return {
      l,
      chart(
          "Pair correlation", "g(r)", [&](std::size_t i) { return analysis.pcf[i]; },
          [](std::size_t) { return 1.0; }, first),
      chart(
          "G: the share with a neighbour this near", "G(r)", [&](std::size_t i) { return analysis.G[i]; },
          [&](std::size_t i) { return -std::expm1(-analysis.intensity * pi * r[i] * r[i]); }),
      chart(
          "Ripley's K", label("K(r)", "\u00b2"), [&](std::size_t i) { return analysis.K[i] * size * size; },
          [&](std::size_t i) { return pi * r[i] * r[i] * size * size; })};
}

}  // namespace

std::string pattern_page(const PatternResult& result, const std::string& command) {
  constexpr std::size_t picture_bytes = 5'000'000;
  ReportContent content;
  content.facts = result.facts();
  content.warnings = result.analysis.warnings;
  content.lines = charts_of(result.pattern, result.analysis);
  nlohmann::json data;
  add_charts(data, content);
  const std::string body = fmt::format(R"(<p id="finding">{}</p>
<main>
<img id="points" alt="The points in their window, with y downwards" src="{}">
{}</main>
<section id="charts" class="cards"></section>
)",
                                       html_text(result.analysis.sentence),
                                       picture_url(picture_of(result.pattern), picture_bytes, picture_bytes),
                                       aside_of(content, {}));
  return WebPage{
      result.pattern.name, command, body, data.dump(), {embedded::charts_js, embedded::pattern_js}, {}}
      .html();
}

}  // namespace germgrain::detail
