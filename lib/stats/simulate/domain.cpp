#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "germgrain/error.hpp"
#include "image/channel.hpp"
#include "io/polygons.hpp"
#include "io/text.hpp"
#include "stats/simulate/domain_shape.hpp"

namespace germgrain {
namespace detail {
namespace {

constexpr std::size_t polygon_rows = 2048;  // a distance to the edge is then right to 0.03 % of the height
constexpr std::size_t depth_lattice = 64;

std::size_t slot_of(double offset, double step, std::size_t count) {
  return static_cast<std::size_t>(std::clamp(offset / step, 0.0, static_cast<double>(count - 1)));
}

/// The first run that ends after x, or null.
const Range* run_after(const std::vector<Range>& runs, double x) {
  const auto run = std::ranges::upper_bound(runs, x, {}, &Range::max);
  return run == runs.end() ? nullptr : &*run;
}

Point lattice_node(const Box& bounds, std::size_t column, std::size_t row) {
  return {bounds.x0 + (static_cast<double>(column) + 0.5) * bounds.width() / depth_lattice,
          bounds.y0 + (static_cast<double>(row) + 0.5) * bounds.height() / depth_lattice};
}

Domain with_depths(DomainShape shape) {
  std::vector<double> depths;
  for (std::size_t row = 0; row < depth_lattice; ++row)
    for (std::size_t column = 0; column < depth_lattice; ++column)
      depths.push_back(shape.depth(lattice_node(shape.bounds, column, row), shape.bounds.width()));
  shape.depths = std::move(depths);
  return Domain(std::make_shared<const DomainShape>(std::move(shape)));
}

DomainShape shape_of_polygons(std::span<const Polygon> polygons) {
  DomainShape shape;
  const PolygonUnion& outline = shape.outline.emplace(polygons, polygon_rows);
  shape.bounds = outline.bounds();
  shape.area = outline.area();
  shape.row_height = shape.bounds.height() / polygon_rows;
  for (std::size_t row = 0; shape.area > 0 && row < polygon_rows; ++row)
    shape.rows.push_back(
        outline.runs_at(shape.bounds.y0 + (static_cast<double>(row) + 0.5) * shape.row_height));
  return shape;
}

DomainShape shape_of_pixels(const Image& image, const Domain* part) {
  constexpr int strip = 256;
  const ImageInfo& info = image.info();
  DomainShape shape;
  shape.image = info;
  shape.bounds = {1.0 * info.width, 1.0 * info.height, -1, -1};
  for (int top = 0; top < info.height; top += strip) {
    const Raster pixels = read_channel(image, {0, top, info.width, std::min(strip, info.height - top)}, {});
    for (int row = 0; row < pixels.height(); ++row) {
      const double y = top + row;
      std::vector<Range> runs;
      for (int x = 0; x < info.width; ++x) {
        if (std::isnan(pixels(x, row)) || (part != nullptr && !part->contains({1.0 * x, y}))) continue;
        if (runs.empty() || runs.back().max < x - 0.5) runs.push_back({x - 0.5, x - 0.5});
        ++runs.back().max;
        ++shape.area;
      }
      Box& bounds = shape.bounds;
      if (!runs.empty())
        bounds = {std::min(bounds.x0, runs.front().min), std::min(bounds.y0, y - 0.5),
                  std::max(bounds.x1, runs.back().max), y + 0.5};
      if (shape.area > 0) shape.rows.push_back(std::move(runs));
    }
  }
  while (!shape.rows.empty() && shape.rows.back().empty()) shape.rows.pop_back();
  return shape;
}

Domain read_mask_domain(const std::filesystem::path& path, const ImageInfo* image) {
  OpenOptions options;
  options.mask = path;  // its own zeros become invalid
  options.data_bar_rows = 0;
  const std::unique_ptr<Image> mask = open_image(path, options);
  const ImageInfo& info = mask->info();
  if (image != nullptr && (info.width != image->width || info.height != image->height))
    throw InputError(
        fmt::format("{}: the mask has {} x {} pixels but {} has {} x {}; give one of the same size",
                    info.name, info.width, info.height, image->name, image->width, image->height));
  DomainShape shape = shape_of_pixels(*mask, nullptr);
  if (shape.area == 0)
    throw InputError(fmt::format("{}: every pixel is zero; the window is where the mask is not", info.name));
  if (image != nullptr) shape.image = *image;
  return with_depths(std::move(shape));
}

}  // namespace

bool DomainShape::contains(const Point& point) const {
  if (rows.empty())
    return point.x >= bounds.x0 && point.x <= bounds.x1 && point.y >= bounds.y0 && point.y <= bounds.y1;
  if (!bounds.contains(point.x, point.y)) return false;
  if (outline) return outline->contains(point);
  const Range* run = run_after(rows[slot_of(point.y - bounds.y0, row_height, rows.size())], point.x);
  return run != nullptr && run->min <= point.x;
}

bool DomainShape::touches(const Point& point) const {
  if (contains(point)) return true;
  const double slack = 1e-9 * (bounds.width() + bounds.height());
  for (const double dx : {-slack, 0.0, slack})
    for (const double dy : {-slack, 0.0, slack})
      if (contains({point.x + dx, point.y + dy})) return true;
  return false;
}

bool DomainShape::may_meet(const Box& box) const {
  if (rows.empty()) return true;
  if (outline) return outline->contains({box.x0, box.y0}) || outline->has_edge_in(box);
  const std::size_t last = slot_of(box.y1 - bounds.y0, row_height, rows.size());
  for (std::size_t row = slot_of(box.y0 - bounds.y0, row_height, rows.size()); row <= last; ++row)
    if (const Range* run = run_after(rows[row], box.x0); run != nullptr && run->min <= box.x1) return true;
  return false;
}

double DomainShape::depth(const Point& point, double limit) const {
  const Point offset{point.x - bounds.x0, point.y - bounds.y0};
  double least =
      std::max(0.0, std::min({limit, offset.x, offset.y, bounds.x1 - point.x, bounds.y1 - point.y}));
  if (rows.empty()) return least;
  if (!depths.empty()) {
    // A step changes the depth by at most its length.
    const std::size_t column = slot_of(offset.x, bounds.width() / depth_lattice, depth_lattice),
                      row = slot_of(offset.y, bounds.height() / depth_lattice, depth_lattice);
    const double spare = depths[row * depth_lattice + column] - least;
    if (spare > 0 && spare * spare >= squared_distance(point, lattice_node(bounds, column, row)))
      return least;
  }
  const auto nearer_in = [&](std::size_t row, double down) {
    if (down >= least) return false;
    const Range* run = run_after(rows[row], point.x);
    const double across =
        run == nullptr ? 0 : std::max(0.0, std::min(point.x - run->min, run->max - point.x));
    if (across < least) least = std::min(least, std::sqrt(across * across + down * down));
    return true;
  };
  const auto top_of = [&](std::size_t row) { return static_cast<double>(row) * row_height; };
  const std::size_t own = slot_of(offset.y, row_height, rows.size());
  for (std::size_t row = own; row < rows.size() && nearer_in(row, std::max(0.0, top_of(row) - offset.y));)
    ++row;
  for (std::size_t row = own; row > 0 && nearer_in(row - 1, offset.y - top_of(row));) --row;
  return least;
}

}  // namespace detail

Domain::Domain(const Box& rectangle) {
  if (!(rectangle.width() > 0 && rectangle.height() > 0 && std::isnormal(rectangle.area())))
    throw OptionError(fmt::format("the window is {} x {}; give it a positive, finite width and height",
                                  rectangle.width(), rectangle.height()));
  detail::DomainShape shape;
  shape.bounds = rectangle;
  shape.area = rectangle.area();
  shape_ = std::make_shared<const detail::DomainShape>(std::move(shape));
}

const Box& Domain::bounds() const { return shape_->bounds; }
double Domain::area() const { return shape_->area; }
bool Domain::is_rectangle() const { return shape_->rows.empty(); }
bool Domain::contains(const Point& point) const { return shape_->contains(point); }
const ImageInfo* Domain::image() const { return shape_->image ? &*shape_->image : nullptr; }

Domain polygon_domain(const std::vector<std::vector<Point>>& rings) {
  for (const std::vector<Point>& ring : rings)
    for (const Point& vertex : ring)
      if (!std::isfinite(vertex.x + vertex.y))
        throw OptionError(fmt::format("({}, {}) is no vertex of a window; correct it", vertex.x, vertex.y));
  detail::DomainShape shape = detail::shape_of_polygons(std::vector{detail::Polygon{rings}});
  if (!std::isnormal(shape.area)) throw OptionError("the window's rings enclose no area; give a polygon");
  return detail::with_depths(std::move(shape));
}

Domain image_domain(const Image& image, const Domain* part) {
  const ImageInfo& info = image.info();
  detail::DomainShape shape = detail::shape_of_pixels(image, nullptr);
  const bool whole = shape.area == shape.bounds.area();
  if (part != nullptr) {
    const Box &inner = part->bounds(), &outer = shape.bounds;
    const bool within =
        whole && inner.x0 >= outer.x0 && inner.y0 >= outer.y0 && inner.x1 <= outer.x1 && inner.y1 <= outer.y1;
    shape = within ? part->shape() : detail::shape_of_pixels(image, part);
    shape.image = info;
  } else if (whole) {
    shape.rows.clear();
  }
  if (shape.area == 0)
    throw InputError(
        fmt::format("{}: no valid pixel lies in the window; check the image and the mask", info.name));
  return detail::with_depths(std::move(shape));
}

Domain read_domain(const std::filesystem::path& path, const ImageInfo* image) {
  const std::string extension = detail::lower_case(path.extension().string());
  for (const char* raster : {".tif", ".tiff", ".btf", ".png", ".jpg", ".jpeg"})
    if (extension == raster) return detail::read_mask_domain(path, image);
  const std::vector<detail::NamedPolygon> named = detail::read_polygons(path, image);
  detail::DomainShape shape =
      detail::shape_of_polygons(std::vector<detail::Polygon>(named.begin(), named.end()));
  if (!std::isnormal(shape.area))
    throw InputError(fmt::format("{}: the polygons enclose no area; draw the window again", path.string()));
  if (image != nullptr) shape.image = *image;
  return detail::with_depths(std::move(shape));
}

Domain open_domain(const DomainFiles& files) {
  if (files.window && !files.mask.empty())
    throw OptionError("--window and --mask both give the window; keep one");
  if (!files.window && files.mask.empty() && files.image.empty())
    throw OptionError("the window is missing; give --window WxH, --mask FILE or --image FILE");
  const std::unique_ptr<Image> image = files.image.empty() ? nullptr : open_image(files.image);
  std::optional<Domain> part;
  if (files.window) part.emplace(*files.window);
  if (!files.mask.empty()) part = read_domain(files.mask, image ? &image->info() : nullptr);
  return image ? image_domain(*image, part ? &*part : nullptr) : *part;
}

}  // namespace germgrain
