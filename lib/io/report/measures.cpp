#include "io/report/measures.hpp"

#include <fmt/format.h>

#include <cmath>
#include <map>

#include "io/report/scale.hpp"

namespace germgrain::detail {
namespace {

/// In bins so fine that their middles have the digits which are shown, whatever the number of objects.
void add_diameters(ReportContent& content, const ObjectIndex& found, const Scale& scale) {
  constexpr double bins_per_e_fold = 20'000;
  std::map<long, std::array<double, 2>> bins;
  std::array<double, 2> totals{};
  found.for_each([&](std::uint64_t, const Object& object) {
    if (object.border || !(object.radius > 0)) return;
    std::array<double, 2>& bin = bins[std::lround(bins_per_e_fold * std::log(2 * object.radius))];
    for (std::array<double, 2>* sums : {&bin, &totals})
      *sums = {(*sums)[0] + 1, (*sums)[1] + std::pow(object.radius, 3)};
  });
  for (std::size_t by_volume = 0; by_volume < 2 && !bins.empty(); ++by_volume) {
    constexpr std::array shares{0.1, 0.5, 0.9};
    std::vector<std::string> diameters;
    double below = 0;
    for (const auto& [bin, sums] : bins)
      for (below += sums[by_volume];
           diameters.size() < shares.size() && below >= shares[diameters.size()] * totals[by_volume];)
        diameters.push_back(
            number_text(std::exp(static_cast<double>(bin) / bins_per_e_fold) * scale.size, 3));
    content.facts.emplace_back(by_volume != 0 ? "D10, D50, D90 by volume" : "D10, D50, D90 by number",
                               fmt::format("{} {}", fmt::join(diameters, ", "), scale.unit));
  }
}

void add_intensities(ReportContent& content, const DetectSummary& summary, const ObjectIndex& found,
                     const ImageInfo& image) {
  constexpr int most_charts = 100;
  std::vector<std::size_t> columns;
  for (std::size_t i = 0; i < summary.columns.size() && columns.size() < most_charts; ++i)
    if (summary.columns[i].name == fmt::format("mean_{}", columns.size() + 1)) columns.push_back(i);
  if (columns.empty()) return;
  const auto for_each_mean = [&](const auto& visit) {
    found.for_each([&](std::uint64_t, const Object& object) {
      for (std::size_t band = 0; band < columns.size(); ++band)
        if (const double mean = object.values.at(columns[band]); std::isfinite(mean))
          visit(band, mean, object.score);
    });
  };
  std::vector<Extent> extents(columns.size());
  for_each_mean([&](std::size_t band, double mean, double) { extents[band].add(mean); });
  std::vector<ScoredHistogram> histograms(extents.begin(), extents.end());
  for_each_mean([&](std::size_t band, double mean, double score) { histograms[band].add(mean, score); });
  for (std::size_t band = 0; band < columns.size(); ++band) {
    const bool named = band < image.band_names.size() && !image.band_names[band].empty();
    if (extents[band].count > 0)
      content.histograms.push_back(
          {fmt::format("Intensity in channel {}{}", band + 1, named ? ", " + image.band_names[band] : ""),
           "mean of an object", "objects", std::move(histograms[band])});
  }
}

void add_regions(ReportContent& content, const DetectSummary& summary, const Scale& scale) {
  constexpr std::size_t most_rows = 2000, longest_name = 200;
  if (summary.regions.empty()) return;
  std::size_t inside = 0;
  std::string rows;
  for (std::size_t i = 0; i < summary.regions.size(); ++i) {
    const RegionCount& region = summary.regions[i];
    inside += region.count;
    if (i < most_rows)
      rows += fmt::format("<tr><td>{}</td><td>{}</td><td>{}</td><td>{}</td></tr>\n", region.id,
                          html_text(region.name.substr(0, longest_name)),
                          number_text(region.area * scale.size * scale.size),
                          number_text(static_cast<double>(region.count)));
  }
  const auto regions = static_cast<double>(summary.regions.size());
  content.facts.emplace_back("Regions",
                             fmt::format("{}, with {} objects each on average", number_text(regions),
                                         number_text(static_cast<double>(inside) / regions, 3)));
  content.facts.emplace_back("In no region", number_text(static_cast<double>(summary.count - inside)));
  content.tables += fmt::format(
      "<section id=\"regions\"><table><caption>Objects per region{}</caption>\n"
      "<tr><th>Region</th><th>Name</th><th>Area ({}\u00b2)</th><th>Objects</th></tr>\n{}</table></section>\n",
      summary.regions.size() > most_rows
          ? fmt::format(": the first {}; --summary has all", number_text(most_rows))
          : "",
      html_text(scale.unit), rows);
}

void add_planes(ReportContent& content, const DetectSummary& summary) {
  if (summary.plane_counts.size() < 2) return;
  LineChart::Series counts;
  for (const std::size_t count : summary.plane_counts)
    counts.points.push_back({static_cast<double>(counts.points.size() + 1), static_cast<double>(count)});
  content.lines.insert(content.lines.begin(), {"Objects per plane", "plane", "objects", {counts}, {}});
  content.facts.emplace_back("Planes", fmt::format("{}; the picture is the first, and the figures are of all",
                                                   number_text(static_cast<double>(counts.points.size()))));
}

}  // namespace

void add_measures(ReportContent& content, const DetectSummary& summary, const ObjectIndex& found,
                  const ImageInfo& image) {
  const Scale scale(image);
  for (const TableColumn& column : summary.columns) content.columns.push_back(column.name);
  add_diameters(content, found, scale);
  add_intensities(content, summary, found, image);
  add_regions(content, summary, scale);
  add_planes(content, summary);
}

void append_measures(std::string& row, const Object& object) {
  if (object.values.empty() && object.outline.empty()) return;
  const auto out = std::back_inserter(row);
  fmt::format_to(out, ",{:.5g}", object.area);
  for (const double value : object.values)
    fmt::format_to(out, ",{:.{}g}", value, value == std::floor(value) ? 15 : 5);
  for (const Point& vertex : object.outline)
    fmt::format_to(out, ",{},{}", std::lround(10 * (vertex.x - object.x)),
                   std::lround(10 * (vertex.y - object.y)));
}

}  // namespace germgrain::detail
