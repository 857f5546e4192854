#include "api/detection.hpp"
#include "io/object_writers.hpp"

namespace germgrain {

std::vector<TableColumn> table_columns(const ImageInfo& image, const DetectOptions& options, bool stack) {
  std::vector<TableColumn> columns = detail::measured_columns(image, options);
  if (!options.regions.empty()) columns.push_back({"region"});
  if (stack) columns.push_back({"plane"});
  return columns;
}

namespace detail {

Placer::Placer(const ImageInfo& image, const DetectOptions& options, int planes, const Receiver& receive)
    : regions_(options.regions.empty() ? nullptr : open_regions(options, image, planes > 0)),
      plane_counts_(planes),
      columns_(table_columns(image, options, planes > 0)),
      receive_(receive) {}

void Placer::pass_on(std::span<const Object> objects, int plane) {
  if (objects.empty()) return;
  if (!regions_ && plane_counts_.empty()) return receive_(objects);
  std::vector<Object> placed;
  for (const Object& found : objects) {
    Object& object = placed.emplace_back(as_written(found));
    if (regions_) {
      const std::uint64_t id = regions_->id_at({object.x, object.y}, plane);
      object.values.push_back(static_cast<double>(id));
      const auto region = std::ranges::lower_bound(regions_->list, id, {}, &RegionCount::id);
      if (region != regions_->list.end() && region->id == id) ++region->count;
    }
    if (plane_counts_.empty()) continue;
    object.plane = plane;
    object.values.push_back(plane);
    ++plane_counts_[plane - 1];
  }
  receive_(placed);
}

void Placer::finish(DetectSummary& summary) {
  summary.columns = std::move(columns_);
  summary.plane_counts = std::move(plane_counts_);
  if (!regions_) return;
  summary.regions = std::move(regions_->list);
  summary.warnings.insert(summary.warnings.end(), regions_->warnings.begin(), regions_->warnings.end());
}

}  // namespace detail
}  // namespace germgrain
