#include "io/regions.hpp"

#include <fmt/core.h>

#include <bit>
#include <map>
#include <numbers>

#include "image/channel.hpp"
#include "io/drawn_areas.hpp"
#include "io/object_writers.hpp"
#include "io/table.hpp"
#include "measure/footprint.hpp"
#include "measure/objects.hpp"
#include "support/parallel.hpp"

namespace germgrain::detail {
namespace {

constexpr double largest_region_id = 0x1p24;  // the last whole number that a sample holds exactly

/// Of the pixel that holds a coordinate.
int pixel_holding(double place, int side) {
  return static_cast<int>(std::clamp(std::floor(place + 0.5), 0.0, side - 1.0));
}

class LabelRegions final : public Regions {
 public:
  LabelRegions(const DetectOptions& options, const ImageInfo& image, bool all_planes)
      : cache_bytes_(cache_share(options.memory) / 4) {
    OpenOptions plain;
    plain.data_bar_rows = 0;
    plain.use = ImageUse::mask;
    stack_ = open_stack(options.regions, plain);
    if (stack_->planes() != 1 && stack_->planes() != image.storage.planes)
      throw InputError(fmt::format("{}: the regions have {} planes but {} has {}; give one, or as many",
                                   options.regions.string(), stack_->planes(), image.name,
                                   image.storage.planes));
    const int first = all_planes ? 1 : image.storage.plane, last = all_planes ? stack_->planes() : first;
    std::map<std::uint64_t, double> areas;
    for (int plane = first; plane <= last; ++plane) {
      check_lies_on(labels_of(plane).info(), image);
      add_areas(labels_of(plane), Reporter(options), areas);
    }
    for (const auto& [id, area] : areas) list.push_back({id, "", area});
    if (list.empty())
      warnings.push_back(options.regions.string() + " holds no region: all its pixels are 0.");
  }

  [[nodiscard]] std::uint64_t id_at(const Point& point, int plane) override {
    const Image& labels = labels_of(plane);
    float id = 0;
    labels.read(
        {pixel_holding(point.x, labels.info().width), pixel_holding(point.y, labels.info().height), 1, 1}, 0,
        {&id, 1});
    return id > 0 && id <= largest_region_id ? static_cast<std::uint64_t>(id) : 0;
  }

 private:
  const Image& labels_of(int plane) {
    plane = std::min(plane, stack_->planes());
    if (!open_ || open_->info().storage.plane != plane) open_ = stack_->open(plane, cache_bytes_);
    return *open_;
  }

  static void check_lies_on(const ImageInfo& labels, const ImageInfo& image) {
    if (labels.width != image.width || labels.height != image.height)
      throw InputError(fmt::format(
          "{}: the regions have {} x {} pixels but {} has {} x {}; give an image of the same size",
          labels.name, labels.width, labels.height, image.name, image.width, image.height));
    if (labels.bands != 1)
      throw InputError(
          fmt::format("{}: a label image has one band, not {}; save it as integers with 0 for the background",
                      labels.name, labels.bands));
    if (!labels.georeference || !image.georeference) return;
    const Georeference &own = *labels.georeference, &other = *image.georeference;
    bool same = own.epsg == other.epsg || own.epsg == 0 || other.epsg == 0;
    for (const auto& [x, y] : {std::pair(0, 0), {image.width, 0}, {0, image.height}}) {
      const std::array<double, 2> a = own.to_map(x, y), b = other.to_map(x, y);
      same =
          same && std::hypot(a[0] - b[0], a[1] - b[1]) < std::hypot(other.transform[1], other.transform[4]);
    }
    if (!same)
      throw InputError(fmt::format(
          "{}: the regions lie on another map, or at another place on it, than {}; warp them to its grid",
          labels.name, image.name));
  }

  static void add_areas(const Image& labels, const Reporter& report, std::map<std::uint64_t, double>& areas) {
    constexpr int across = 4096, down = 256;
    const ImageInfo& info = labels.info();
    for (int y = 0; y < info.height; y += down)
      for (int x = 0; x < info.width; x += across) {
        report("reading the regions", 1.0 * y / info.height);
        const Raster part = read_channel(labels, widened({x, y, across, down}, 0, info), {});
        for (auto run = part.values().begin(), end = run; run != part.values().end(); run = end) {
          const float id = *run;
          end = std::find_if(run + 1, part.values().end(), [id](float next) { return next != id; });
          if (!(id > 0)) continue;
          if (id > largest_region_id || id != std::floor(id))
            throw InputError(
                fmt::format("{}: {} is no region's number; a label image holds whole numbers up to 16777216",
                            info.name, id));
          areas[static_cast<std::uint64_t>(id)] += static_cast<double>(end - run);
        }
      }
  }

  std::size_t cache_bytes_;
  std::unique_ptr<ImageStack> stack_;
  std::unique_ptr<Image> open_;
};

/// A polygon, or an object of an earlier run.
struct Patch {
  RegionCount region;
  int plane = 0;
  Box bounds;
  Polygon polygon = {};
  Rectangle axes = {};                        ///< Of an ellipse, if there is no polygon.
  std::unique_ptr<PolygonUnion> banded = {};  ///< In place of a polygon with many vertices.

  [[nodiscard]] bool contains(const Point& point) const {
    if (point.x < bounds.x0 || point.x > bounds.x1 || point.y < bounds.y0 || point.y > bounds.y1)
      return false;
    if (banded) return banded->contains(point);
    if (!polygon.rings.empty()) return PolygonUnion({&polygon, 1}, 1).contains(point);
    const Point local = Frame(axes).to_local(point);
    return std::hypot(local.x / axes.length, local.y / axes.width) <= 0.5;
  }
};

std::vector<Patch> patches_of_polygons(const std::filesystem::path& path, const ImageInfo& image) {
  constexpr std::size_t many_vertices = 256;
  std::vector<NamedPolygon> polygons = read_polygons(path, &image);
  const bool by_plane = differ_by_plane(polygons);
  std::vector<Patch> patches;
  patches.reserve(polygons.size());
  for (NamedPolygon& drawn : polygons) {
    Polygon polygon{std::move(drawn.rings)};
    Patch patch{{patches.size() + 1, std::move(drawn.name), area_inside(polygon, image)},
                by_plane ? drawn.plane : 0,
                bounds_of(polygon)};
    std::size_t vertices = 0;
    for (const std::vector<Point>& ring : polygon.rings) vertices += ring.size();
    if (vertices > many_vertices)
      patch.banded =
          std::make_unique<PolygonUnion>(std::span(&polygon, 1), std::min<std::size_t>(vertices / 16, 256));
    else
      patch.polygon = std::move(polygon);
    patches.push_back(std::move(patch));
  }
  return patches;
}

Patch patch_of_object(const Table& table, std::size_t row, const ImageInfo& image) {
  const auto cell = [&](std::string_view name, double absent) {
    return table.optional_number(row, table.column({name})).value_or(absent);
  };
  const double radius = cell("radius", 0), id = cell("id", static_cast<double>(row + 1));
  Object object{table.number(row, *table.column({"x"})),
                table.number(row, *table.column({"y"})),
                radius,
                cell("length", 2 * radius),
                cell("width", 2 * radius),
                cell("angle", 0),
                cell("area", 0)};
  if (!(id >= 1 && id < 0x1p53 && id == std::floor(id)))
    table.fail(row, "the id is not a whole number from 1; correct it");
  if (!(std::min(object.length, object.width) > 0 && object.length + object.width < 1e7))
    table.fail(row, "the region has no size; give it a radius");
  // The centre of a cut object may lie outside, but its body does not.
  const double reach = std::max(object.length, object.width) / 2;
  if (std::min(object.x, object.y) < -reach || object.x > image.width + reach ||
      object.y > image.height + reach)
    table.fail(row,
               fmt::format("the region lies outside the {} x {} pixels of {}; give a table of that image",
                           image.width, image.height, image.name));
  if (table.column({"perimeter"}) &&
      object.area > 0) {  // a table lacks the outline: the ellipse takes its area
    const double growth = std::sqrt(object.area / (std::numbers::pi / 4 * object.length * object.width));
    object.length *= growth;
    object.width *= growth;
  }
  Polygon polygon{{outline(object)}};
  const std::optional<std::size_t> name = table.column({"name"});
  Patch patch{{static_cast<std::uint64_t>(id), name ? std::string(table.text(row, *name)) : "",
               area_inside(polygon, image)},
              image.storage.planes > 1 ? static_cast<int>(std::clamp(cell("plane", 0), 0.0, 1e9)) : 0,
              bounds_of(polygon)};
  if (is_rectangle(object))
    patch.polygon = std::move(polygon);
  else
    patch.axes = to_shape<Rectangle>(object);
  return patch;
}

/// Nothing for a table of vertices.
std::optional<std::vector<Patch>> patches_of_objects(const std::filesystem::path& path,
                                                     const ImageInfo& image) {
  const std::string type = extension_of(path);
  if (type == ".geojson" || type == ".json" || type == ".zip" || type == ".roi") return {};
  const Table table(path, {{"x", "axis-1"}, {"y", "axis-0"}});
  const std::optional<std::size_t> size = table.column({"radius", "length"});
  if (!size || !table.column({"x"}) || !table.column({"y"})) return {};
  for (const std::size_t column : {*size, *table.column({"x"}), *table.column({"y"})})
    if (const std::string& unit = table.unit(column);
        !unit.empty() && unit != "px" && !unit.starts_with("pixel"))
      throw InputError(fmt::format("{}: its {} is in {}; give regions in pixels, as detect writes them",
                                   path.string(), table.heading(column), unit));
  std::vector<Patch> patches;
  patches.reserve(table.rows());
  for (std::size_t row = 0; row < table.rows(); ++row) patches.push_back(patch_of_object(table, row, image));
  return patches;
}

/// Each patch is listed in a grid whose cells are about its own size, so a few large ones cost no more than
/// many small ones.
class DrawnRegions final : public Regions {
 public:
  DrawnRegions(const std::filesystem::path& path, const ImageInfo& image, bool all_planes)
      : width_(image.width), height_(image.height) {
    std::optional<std::vector<Patch>> objects = patches_of_objects(path, image);
    patches_ = objects ? std::move(*objects) : patches_of_polygons(path, image);
    if (!all_planes)
      std::erase_if(patches_,
                    [&](const Patch& one) { return one.plane != 0 && one.plane != image.storage.plane; });
    std::ranges::sort(patches_, {}, [](const Patch& one) { return one.region.id; });
    for (std::size_t i = 0; i < patches_.size(); ++i) {
      if (i > 0 && patches_[i].region.id == list.back().id)
        throw InputError(
            fmt::format("{}: two regions have the id {}; give each its own", path.string(), list.back().id));
      list.push_back(std::move(patches_[i].region));
      if (list.back().area > 0) enter(i);
    }
    std::ranges::sort(cells_);
    if (list.empty()) warnings.push_back(path.filename().string() + " holds no region for this image.");
    const auto outside = std::ranges::count(list, 0.0, &RegionCount::area);
    if (outside > 0 && outside == std::ssize(list))
      throw InputError(
          fmt::format("{}: none of its regions lies in the {} x {} pixels of {}; draw them on that image",
                      path.string(), width_, height_, image.name));
    if (outside > 0)
      warnings.push_back(
          fmt::format("{} of the {} regions lie outside the image; check that {} was drawn on it.", outside,
                      list.size(), path.filename().string()));
  }

  [[nodiscard]] std::uint64_t id_at(const Point& point, int plane) override {
    const int x = pixel_holding(point.x, width_), y = pixel_holding(point.y, height_);
    const RegionCount* best = nullptr;
    const auto look_in = [&](const Cell& cell) {
      for (auto entry = std::ranges::lower_bound(cells_, Entry{cell, 0});
           entry != cells_.end() && entry->first == cell; ++entry)
        if (const std::size_t i = entry->second;
            (best == nullptr || list[i].area < best->area) && patches_[i].contains(point))
          best = &list[i];
    };
    for (int level = 0; levels_ >> level != 0; ++level)
      if ((levels_ >> level & 1) != 0)
        for (const int own_plane : {0, plane}) look_in({own_plane, level, y >> level, x >> level});
    return best != nullptr ? best->id : 0;
  }

 private:
  using Cell = std::array<int, 4>;  ///< The plane, the logarithm of the side, the row and the column.
  using Entry = std::pair<Cell, std::size_t>;

  void enter(std::size_t i) {
    const Box& box = patches_[i].bounds;
    const int left = pixel_holding(box.x0, width_), right = pixel_holding(box.x1, width_);
    const int top = pixel_holding(box.y0, height_), bottom = pixel_holding(box.y1, height_);
    const auto level =
        static_cast<int>(std::bit_width(static_cast<unsigned>(std::max(right - left, bottom - top))));
    levels_ |= std::uint64_t{1} << level;
    for (int row = top >> level; row <= bottom >> level; ++row)
      for (int column = left >> level; column <= right >> level; ++column)
        cells_.push_back({{patches_[i].plane, level, row, column}, i});
  }

  int width_, height_;
  std::vector<Patch> patches_;
  std::vector<Entry> cells_;
  std::uint64_t levels_ = 0;  ///< A bit for each that is used.
};

}  // namespace

std::unique_ptr<Regions> open_regions(const DetectOptions& options, const ImageInfo& image, bool all_planes) {
  if (is_image_file(options.regions)) return std::make_unique<LabelRegions>(options, image, all_planes);
  return std::make_unique<DrawnRegions>(options.regions, image, all_planes);
}

}  // namespace germgrain::detail
