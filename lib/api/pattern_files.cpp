#include <fmt/core.h>

#include "germgrain/error.hpp"
#include "germgrain/in_memory.hpp"
#include "germgrain/labels.hpp"
#include "germgrain/output_file.hpp"
#include "germgrain/pattern.hpp"
#include "io/object_writers.hpp"
#include "io/pattern_result.hpp"
#include "io/point_table.hpp"
#include "io/report/page.hpp"
#include "stats/pattern/checks.hpp"

namespace germgrain {
namespace {

detail::PointTable read_points(const PatternSource& source, const ImageInfo* image) {
  const std::string type = detail::extension_of(source.table);
  constexpr std::array drawn{".geojson", ".json", ".zip", ".roi", ".tif", ".tiff", ".png"};
  if (std::ranges::find(drawn, type) == drawn.end())
    return detail::read_point_table(source.table, image, source.only);
  if (image == nullptr || source.only)
    throw OptionError(
        fmt::format("{}: this is no table, so it needs --image and takes no --only", source.table.string()));
  detail::PointTable table;
  for (const Label& label : read_labels(source.table, image).objects)
    if (!label.reject) table.rows.push_back({{label.x, label.y, label.radius}});
  return table;
}

template <class T>
void erase_at(std::vector<T>& values, const std::vector<std::size_t>& places) {
  std::size_t kept = 0;
  auto next = places.begin();
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (next != places.end() && *next == i) {
      ++next;
    } else {
      values[kept++] = values[i];
    }
  }
  values.resize(kept);
}

std::optional<double> distance_in(const Pattern& pattern, const std::optional<SizeRange>& given,
                                  std::optional<double> otherwise) {
  if (!given) return otherwise;
  if (given->range.min != given->range.max) throw OptionError("a distance is one number, not MIN:MAX");
  if (!given->unit.empty() && !pattern.scale)
    throw OptionError(fmt::format("{}: a distance in {} needs a scale; give --image, or leave out the unit",
                                  pattern.name, given->unit));
  ImageInfo scaled;
  scaled.pixel_size = pattern.scale;
  return to_pixels(*given, scaled).max;
}

Pattern read_pattern_in(const Domain& domain, const PatternSource& source) {
  Pattern pattern{{}, domain};
  const ImageInfo* const image = pattern.domain.image();
  const detail::PointTable table = read_points(source, image);
  pattern.name = source.table.string();
  pattern.scale = table.scale;
  if (image != nullptr && (!source.domain.image.empty() || !table.scale))
    if (const std::optional<PixelSize> scale = central_scale(*image)) pattern.scale = scale;
  if (const std::optional<Box>& box = source.domain.window;
      box && table.in_pixels && image == nullptr && box->x0 == 0 && box->y0 == 0)
    pattern.domain = Domain({-0.5, -0.5, box->x1 - 0.5, box->y1 - 0.5});

  std::vector<int> lines;
  for (const detail::PointTable::Row& row : table.rows) {
    pattern.points.push_back({row.x, row.y});
    pattern.radii.push_back(row.radius);
    lines.push_back(row.line);
  }
  const auto drop = [&](const std::vector<std::size_t>& places) {
    erase_at(pattern.points, places);
    erase_at(pattern.radii, places);
    erase_at(lines, places);
  };
  if (source.drop_outside) drop(detail::points_outside(pattern));
  if (source.drop_duplicates) drop(detail::duplicate_points(pattern));
  if (source.ignore_sizes || std::ranges::all_of(pattern.radii, [](double radius) { return radius == 0; }))
    pattern.radii.clear();
  detail::check_pattern(pattern, lines);
  return pattern;
}

}  // namespace

Pattern read_pattern(const PatternSource& source) {
  return read_pattern_in(open_domain(source.domain), source);
}

PatternAnalysis analyse_pattern_files(const PatternFiles& files, PatternOptions options) {
  return analyse_pattern_in(open_domain(files.domain), files, std::move(options));
}

PatternAnalysis analyse_pattern_in(const Domain& domain, const PatternFiles& files, PatternOptions options) {
  if (!options.fit && (files.range || files.hardcore))
    throw OptionError("--range and --hardcore belong to a model; add --fit MODEL");
  OutputFile output(files.output);
  std::optional<OutputFile> report;
  if (!files.report.empty()) report.emplace(detail::checked_page_path(files.report));

  const Pattern pattern = read_pattern_in(domain, files);
  options.r_max = distance_in(pattern, files.r_max, options.r_max);
  if (options.fit) {
    options.fit->range = distance_in(pattern, files.range, options.fit->range);
    options.fit->hardcore = distance_in(pattern, files.hardcore, options.fit->hardcore);
  }
  PatternAnalysis analysis = analyse_pattern(pattern, options);
  if (const ImageInfo* image = pattern.domain.image(); image != nullptr && image->pixel_size &&
                                                       !image->georeference &&
                                                       std::abs(image->pixel_size->aspect - 1) > 0.01)
    analysis.warnings.emplace_back(
        "The pixels are not square, and distances are measured as if they were; give the positions in one "
        "unit, with --window.");

  const detail::PatternResult result{pattern, analysis, files.domain};
  const std::string type = detail::extension_of(files.output);
  output.write(files.json || type == ".json" ? result.json() : type == ".csv" ? result.csv() : result.text());
  if (report) report->write(detail::pattern_page(result, files.command));
  output.commit();
  if (report) report->commit();
  return analysis;
}

}  // namespace germgrain
