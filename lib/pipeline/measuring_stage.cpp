#include "pipeline/measuring_stage.hpp"

#include <limits>
#include <numeric>

#include "geometry/polygon_sizes.hpp"
#include "image/scale.hpp"
#include "io/numbers.hpp"
#include "io/object_writers.hpp"
#include "measure/centre_tree.hpp"
#include "measure/footprint.hpp"
#include "measure/intensity.hpp"
#include "measure/objects.hpp"
#include "measure/trace.hpp"
#include "pipeline/block_stream.hpp"
#include "support/arithmetic.hpp"

namespace germgrain::detail {
namespace {

constexpr double no_neighbour = std::numeric_limits<double>::infinity();

std::optional<PixelSize> pixel_at(const ImageInfo& image, const Object& object) {
  return physical_pixel(image, object.x, object.y);
}

void add_outline_values(const ImageInfo& image, Object& object) {
  const double perimeter = ring_perimeter(object.outline);
  const Range feret = feret_diameters(object.outline);
  object.area = ring_area(object.outline);
  object.radius = std::sqrt(object.area / std::numbers::pi);
  object.values = {perimeter, feret.min, feret.max, 4 * std::numbers::pi * object.area / square(perimeter)};
  const std::optional<PixelSize> pixel = pixel_at(image, object);
  if (!pixel) return;
  std::vector<Point> scaled = object.outline;
  for (Point& vertex : scaled) vertex = {vertex.x * pixel->size, vertex.y * pixel->size * pixel->aspect};
  const Range physical = feret_diameters(scaled);
  object.values.insert(object.values.end(), {ring_perimeter(scaled), physical.min, physical.max});
}

double squared_distance_to(const Box& box, const Object& object) {
  return square(std::max({0.0, box.x0 - object.x, object.x - box.x1})) +
         square(std::max({0.0, box.y0 - object.y, object.y - box.y1}));
}

}  // namespace

std::vector<TableColumn> measured_columns(const ImageInfo& image, const DetectOptions& options) {
  const std::optional<PixelSize> pixel = physical_pixel(image, image.width / 2.0, image.height / 2.0);
  std::vector<TableColumn> columns;
  const auto add_physical = [&](const std::string& name) {
    if (pixel) columns.push_back({name + "_" + pixel->unit, decimals_for(pixel->size)});
  };
  if (options.outlines) {
    columns = {{"perimeter", 3}, {"feret_min", 3}, {"feret_max", 3}, {"circularity", 4}};
    for (const char* name : {"perimeter", "feret_min", "feret_max"}) add_physical(name);
  }
  if (options.measure) {
    for (TableColumn& column : intensity_columns(image.bands)) columns.push_back(std::move(column));
    columns.push_back({"nearest", 3});
    add_physical("nearest");
  }
  for (const Measurement& one : options.measurements)
    columns.insert(columns.end(), one.columns.begin(), one.columns.end());
  return columns;
}

MeasuringStage::MeasuringStage(const Image& image, const DetectOptions& options, Channel channel,
                               const BlockLattice& lattice)
    : image_(image),
      options_(options),
      channel_(std::move(channel)),
      lattice_(lattice),
      columns_(measured_columns(image.info(), options)) {
  for (const TableColumn& column : columns_) check_column(column);
}

// As the table has them, since that is what labels are drawn from.
void MeasuringStage::add(std::size_t block, std::span<const Object> objects) {
  for (const Object& object : objects) spool_.add(block, 0, as_written(object));
}

void MeasuringStage::run(const BlockRange& own, const Solve& solve, const Reporter& report,
                         const Receiver& receive) {
  if (own.begin == own.end) return;
  // The labels and their depths, the colours, and the objects of a dense crowd with their outlines.
  constexpr std::size_t bytes_per_pixel = 40;
  const std::size_t at_once = std::min<std::size_t>(
      concurrency(), blocks_in_memory(image_.info().name, options_.memory,
                                      bytes_per_pixel * lattice_.largest_area().pixels()));
  const auto widened_by = [this](const BlockRange& range, std::size_t blocks) {
    return BlockRange{range.begin - std::min(range.begin, blocks),
                      std::min(lattice_.size(), range.end + blocks)};
  };
  std::size_t margin = lattice_.columns() + 1;
  solve(solved_ = widened_by(own, margin));
  for (std::size_t first = own.begin; first < own.end; first += at_once) {
    report("measuring", static_cast<double>(first - own.begin) / static_cast<double>(own.end - own.begin));
    std::vector<std::optional<std::vector<Object>>> results(std::min(at_once, own.end - first));
    parallel_for(results.size(), [&](std::size_t i) { results[i] = measure(first + i); });
    for (std::size_t i = 0; i < results.size(); ++i) {
      for (; !results[i]; results[i] = measure(first + i)) {  // a shard's lonely object
        const BlockRange wider = widened_by(own, margin *= 2);
        solve({wider.begin, solved_.begin});
        solve({solved_.end, wider.end});
        solved_ = wider;
      }
      if (!results[i]->empty()) receive(*results[i]);
    }
  }
}

std::vector<std::size_t> MeasuringStage::ring_around(std::size_t block, std::size_t steps) const {
  const std::size_t columns = lattice_.columns(), rows = lattice_.size() / columns;
  const std::size_t column = block % columns, row = block / columns;
  std::vector<std::size_t> ring;
  for (std::size_t r = row - std::min(row, steps); r < std::min(rows, row + steps + 1); ++r)
    for (std::size_t c = column - std::min(column, steps); c < std::min(columns, column + steps + 1); ++c)
      if (r + steps == row || r == row + steps || c + steps == column || c == column + steps)
        ring.push_back(r * columns + c);
  return ring;
}

void MeasuringStage::load(std::size_t block, std::vector<Object>& objects) const {
  spool_.for_each(block, [&](std::uint64_t, const Object& object) { objects.push_back(object); });
}

std::optional<std::vector<Object>> MeasuringStage::measure(std::size_t block) const {
  std::vector<Object> all, mine;
  load(block, mine);
  if (mine.empty()) return mine;
  std::size_t first = 0;
  for (const std::size_t other : ring_around(block, 1)) {
    load(other, all);
    if (other < block) first = all.size();
  }
  all.insert(all.begin() + static_cast<std::ptrdiff_t>(first), mine.begin(), mine.end());
  const std::span<Object> own = std::span(all).subspan(first, mine.size());

  const auto neighbours = options_.measure ? nearest(block, all, own) : std::vector<Neighbour>();
  if (!neighbours) return {};
  if (options_.outlines) trace(all, own);
  if (options_.measure) measure_intensities(image_, all, own);
  for (std::size_t i = 0; i < neighbours->size(); ++i) {
    const Point& offset = (*neighbours)[i].offset;
    own[i].values.push_back(std::hypot(offset.x, offset.y));
    if (const std::optional<PixelSize> pixel = pixel_at(image_.info(), own[i]))
      own[i].values.push_back(pixel->size * std::hypot(offset.x, offset.y * pixel->aspect));
  }
  if (!options_.measurements.empty()) apply_callers(all, own);
  for (std::size_t i = 0; i < own.size(); ++i) {
    mine[i] = as_written(std::move(own[i]));
    for (std::size_t k = 0; k < columns_.size(); ++k)
      mine[i].values[k] = as_written(mine[i].values[k], columns_[k]);
  }
  return mine;
}

std::optional<std::vector<MeasuringStage::Neighbour>> MeasuringStage::nearest(
    std::size_t block, std::span<const Object> all, std::span<const Object> own) const {
  std::vector<Neighbour> found(own.size(), {no_neighbour, {std::nan(""), 0}});
  std::vector<std::size_t> open(own.size());
  std::iota(open.begin(), open.end(), 0);
  const auto look_among = [&](std::span<const Object> others) {
    const CentreTree tree(others);
    for (const std::size_t i : open) {
      double reach = std::sqrt(found[i].distance2);
      tree.search({own[i].x, own[i].y}, reach, [&](std::size_t other, double distance2) {
        if (&others[other] == &own[i] || distance2 >= found[i].distance2) return;
        found[i] = {distance2, {others[other].x - own[i].x, others[other].y - own[i].y}};
        reach = std::sqrt(distance2);
      });
    }
  };
  look_among(all);
  for (std::size_t steps = 2; !open.empty(); ++steps) {
    std::vector<bool> stays_open(own.size());
    for (const std::size_t other : ring_around(block, steps)) {
      const Box box = lattice_[other].kept;
      bool may_be_nearer = false;
      for (const std::size_t i : open)
        if (squared_distance_to(box, own[i]) < found[i].distance2) stays_open[i] = may_be_nearer = true;
      if (!may_be_nearer) continue;
      if (other < solved_.begin || other >= solved_.end) return {};
      std::vector<Object> others;
      load(other, others);
      look_among(others);
    }
    std::erase_if(open, [&](std::size_t i) { return !stays_open[i]; });
  }
  return found;
}

/// Also the neighbours whose outlines may bear on the block's own values.
void MeasuringStage::trace(std::span<Object> all, std::span<const Object> own) const {
  Window felt = trace_window(own[0]);
  for (const Object& object : own) felt = enclosing(felt, grown_by(trace_window(object), ring_reach(object)));
  std::vector<std::size_t> chosen;
  for (std::size_t i = 0; i < all.size(); ++i)
    if (windows_meet(felt, trace_window(all[i]))) chosen.push_back(i);
  std::vector<std::vector<Point>> outlines = trace_outlines(image_, channel_, all, chosen);
  parallel_for(chosen.size(), [&](std::size_t i) {
    Object& object = all[chosen[i]];
    object.outline = std::move(outlines[i]);
    object = as_written(std::move(object));
    add_outline_values(image_.info(), object);
  });
}

void MeasuringStage::apply_callers(std::span<const Object> all, std::span<Object> own) const {
  std::vector<Object> neighbours(all.begin(), all.begin() + (own.data() - all.data()));
  neighbours.insert(neighbours.end(), all.begin() + (std::ssize(neighbours) + std::ssize(own)), all.end());
  for (const Measurement& measurement : options_.measurements) measurement.measure(image_, own, neighbours);
  for (const Object& object : own)
    if (object.values.size() != columns_.size() ||
        std::ranges::any_of(object.values, [](double v) { return std::isinf(v); }))
      throw ModelError(image_.info().name +
                       ": a measurement must give each object one value for each column, finite or NaN");
}

}  // namespace germgrain::detail
