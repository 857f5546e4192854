#include "germgrain/in_memory.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "io/fibre_columns.hpp"
#include "io/object_writers.hpp"
#include "measure/footprint.hpp"
#include "pipeline/batch/summary.hpp"

namespace germgrain {
namespace {

void append_row(NumberTable& table, const std::vector<double>& row) {
  for (std::size_t i = 0; i < row.size(); ++i)
    table.values.push_back(detail::as_written(row[i], table.columns[i]));
}

detail::ImageJob described_job(const Image& image, std::span<const TextOption> options) {
  detail::ImageJob job;
  job.input = image.info().name;
  job.image = &image;
  for (const TextOption& option : options)
    if (const std::string value = option.get(); !value.empty())
      job.identity.push_back(fmt::format("--{} {}", option.name, value));
  std::ranges::sort(job.identity);
  return job;
}

bool windows_meet(const Window& a, const Window& b) {
  return a.x <= b.x + b.width && b.x <= a.x + a.width && a.y <= b.y + b.height && b.y <= a.y + a.height;
}

}  // namespace

NumberTable table_of(std::span<const Object> objects, const ImageInfo& image,
                     const std::vector<TableColumn>& added) {
  const detail::ObjectColumns columns(image, added);
  NumberTable table{columns.list()};
  table.values.reserve(objects.size() * table.columns.size());
  for (std::size_t i = 0; i < objects.size(); ++i)
    append_row(table, columns.values(i + 1, detail::as_written(objects[i])));
  return table;
}

NumberTable table_of(std::span<const FibreSegment> segments, const ImageInfo& image) {
  const detail::FibreColumns columns(image);
  NumberTable table{columns.list()};
  table.values.reserve(segments.size() * table.columns.size());
  for (std::size_t i = 0; i < segments.size(); ++i) append_row(table, columns.values(i + 1, segments[i]));
  return table;
}

void draw_labels(std::span<const Object> objects, int plane, const Window& window,
                 std::span<std::uint32_t> ids) {
  if (window.width < 0 || window.height < 0 || ids.size() < window.pixels())
    throw OptionError(fmt::format("{} ids do not hold {} x {} pixels; give one for each", ids.size(),
                                  window.width, window.height));
  detail::LabelPatch patch(window);
  for (std::size_t i = 0; i < objects.size(); ++i) {
    if (objects[i].plane != plane || !windows_meet(detail::Footprint::bounds(objects[i]), window)) continue;
    const Object rounded = detail::as_written(objects[i]);
    patch.paint(static_cast<std::uint32_t>(i + 1), rounded, detail::Footprint(rounded));
  }
  std::ranges::copy(patch.ids(), ids.begin());
}

std::string summary_text(const DetectSummary& summary, const Image& image,
                         std::span<const TextOption> options) {
  return detail::summary_json(described_job(image, options), summary);
}

std::string summary_text(const FibreSummary& summary, const Image& image,
                         std::span<const TextOption> options) {
  return detail::summary_json(described_job(image, options), summary);
}

}  // namespace germgrain
