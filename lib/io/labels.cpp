#include <fmt/core.h>

#include <cmath>

#include "germgrain/error.hpp"
#include "io/label_formats.hpp"
#include "io/text.hpp"

namespace germgrain {
namespace detail {
namespace {

constexpr double max_coordinate = 1e10;

[[noreturn]] void reject(const Labels& labels, const Label& label, const std::string& cause) {
  const std::string place = label.line > 0 ? fmt::format("line {}", label.line)
                                           : fmt::format("label {}", &label - labels.objects.data() + 1);
  throw InputError(fmt::format("{}: {}: {}", labels.name, place, cause));
}

Labels read_by_extension(const std::filesystem::path& path, const ImageInfo* image) {
  const std::string extension = lower_case(path.extension().string());
  if (extension == ".geojson" || extension == ".json") return read_label_geojson(path, image);
  if (extension == ".zip" || extension == ".roi") return read_label_regions(path, image);
  if (extension == ".tif" || extension == ".tiff" || extension == ".png")
    return read_label_image(path, image);
  return read_label_table(path, image);
}

}  // namespace

void check_labels(const Labels& labels, const ImageInfo* image) {
  for (const Label& label : labels.objects) {
    for (const double value : {label.x, label.y, label.radius, label.length, label.width, label.angle})
      if (!(std::abs(value) < max_coordinate))
        reject(labels, label,
               fmt::format("{} is no position or size in pixels; correct or remove it", value));
    if (image == nullptr) continue;
    // An object that the edge cuts may have its centre beyond it.
    const double slack = 1.5 + std::max(label.radius, label.length / 2);
    if (label.x < -slack || label.y < -slack || label.x > image->width - 1 + slack ||
        label.y > image->height - 1 + slack)
      reject(labels, label,
             fmt::format("({:.6g}, {:.6g}) lies outside {}, which is {} x {} pixels; check the units, and "
                         "that x is the column",
                         label.x, label.y, image->name, image->width, image->height));
    if (label.radius > std::max(image->width, image->height))
      reject(labels, label,
             fmt::format("a radius of {:.6g} is larger than {}; give sizes in pixels", label.radius,
                         image->name));
  }
}

}  // namespace detail

Labels read_labels(const std::filesystem::path& path, const ImageInfo* image) {
  Labels labels = detail::read_by_extension(path, image);
  labels.name = path.string();
  detail::check_labels(labels, image);
  for (std::string& note : labels.notes) note = fmt::format("{}: {}", labels.name, note);
  return labels;
}

Labels read_labels(const std::filesystem::path& path, const Image& image) {
  Labels labels = read_labels(path, &image.info());
  if (const std::optional<std::string> doubt = detail::doubt_contrast(labels, image))
    labels.notes.push_back(fmt::format("{}: {}", labels.name, *doubt));
  return labels;
}

std::filesystem::path labels_beside(const std::filesystem::path& image) {
  for (const char* ending :
       {".csv", ".geojson", ".zip", ".labels.tif", ".CSV", ".tsv", ".roi", ".labels.png"}) {
    std::filesystem::path candidate = std::filesystem::path(image).replace_extension(ending);
    if (std::error_code ignored; std::filesystem::exists(candidate, ignored)) return candidate;
  }
  throw InputError(fmt::format(
      "{0}: there are no labels beside it; save them as {1}.csv, {1}.geojson, {1}.zip or {1}.labels.tif",
      image.string(), image.stem().string()));
}

}  // namespace germgrain
