#include <fmt/core.h>

#include <array>
#include <cmath>
#include <map>

#include "germgrain/error.hpp"
#include "image/channel.hpp"
#include "image/white_level.hpp"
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

/// The regions of a label image. Pixels with one value that do not touch are still one object, as masks of
/// partly hidden objects need, unless that is the only value: then the image is a plain mask.
class Regions {
 public:
  void add_row(std::span<const float> values, int y) {
    above_.swap(here_);
    here_.clear();
    auto candidate = above_.begin();
    for (int x = 0, width = static_cast<int>(values.size()); x < width;) {
      const int first = x;
      const float value = values[static_cast<std::size_t>(x++)];
      if (!(value > 0)) continue;
      while (x < width && values[static_cast<std::size_t>(x)] == value) ++x;
      Moments& moments = by_value_[value];
      for (int column = first; column < x; ++column) moments.add_pixel(column, y);
      if (by_value_.size() > 1) continue;
      const std::size_t index = runs_.size();
      runs_.push_back({first, x, y, index});
      here_.push_back(index);
      while (candidate != above_.end() && runs_[*candidate].end <= first) ++candidate;
      for (auto other = candidate; other != above_.end() && runs_[*other].first < x; ++other) {
        const std::size_t own = root(index);
        runs_[own].parent = root(*other);
      }
    }
  }

  [[nodiscard]] std::vector<Label> labels() {
    std::vector<Label> all;
    if (by_value_.size() > 1) {
      for (const auto& entry : by_value_) all.push_back(entry.second.ellipse());
      return all;
    }
    std::map<std::size_t, Moments> pieces;
    for (std::size_t i = 0; i < runs_.size(); ++i) {
      Moments& moments = pieces[root(i)];
      for (int x = runs_[i].first; x < runs_[i].end; ++x) moments.add_pixel(x, runs_[i].y);
    }
    for (const auto& entry : pieces) all.push_back(entry.second.ellipse());
    return all;
  }

 private:
  struct Run {
    int first, end, y;
    std::size_t parent;
  };

  std::size_t root(std::size_t run) {
    while (runs_[run].parent != run) run = runs_[run].parent = runs_[runs_[run].parent].parent;
    return run;
  }

  std::map<float, Moments> by_value_;
  std::vector<Run> runs_;
  std::vector<std::size_t> above_, here_;
};

Labels read_label_image(const std::filesystem::path& path, const ImageInfo* image) {
  OpenOptions options;
  options.data_bar_rows = 0;
  const std::unique_ptr<Image> file = open_image(path, options);
  const ImageInfo& info = file->info();
  if (image != nullptr && (info.width != image->width || info.height != image->height))
    throw InputError(
        fmt::format("{}: the labels are {} x {} pixels but {} is {} x {}; label the image at its own size",
                    info.name, info.width, info.height, image->name, image->width, image->height));
  if (info.bands != 1)
    throw InputError(
        fmt::format("{}: a label image has one band, not {}; save it as integers with 0 for the background",
                    info.name, info.bands));
  Regions regions;
  constexpr int strip = 256;
  for (int top = 0; top < info.height; top += strip) {
    Raster rows = read_channel(*file, {0, top, info.width, std::min(strip, info.height - top)}, {});
    restore_stored(*file, rows.values());
    for (const float value : rows.values())
      if (value > std::floor(value) || value > 0x1p24F)
        throw InputError(
            fmt::format("{}: {} is no object's number; a label image holds whole numbers up to 16777216",
                        info.name, value));
    for (int y = 0; y < rows.height(); ++y)
      regions.add_row({rows.row(y), static_cast<std::size_t>(info.width)}, top + y);
  }
  return {.objects = regions.labels(), .shape = ObjectShape::ellipse};
}

Labels read_by_extension(const std::filesystem::path& path, const ImageInfo* image) {
  const std::string extension = lower_case(path.extension().string());
  if (extension == ".geojson" || extension == ".json") return read_label_geojson(path, image);
  if (extension == ".zip" || extension == ".roi") return read_label_regions(path);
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
