#include "models/fitted/fitted_model.hpp"

#include <algorithm>
#include <atomic>

#include "support/parallel.hpp"

namespace germgrain::detail {
namespace {

constexpr int tile_side = 192, tile_margin = 24, edge_margin = 4;

int round_up(int value, int multiple) { return (value + multiple - 1) / multiple * multiple; }

/// In whole cells, and a little wider, for interpolation and for peaks at the edge.
Window cells_over(const Lattice& lattice, const Window& window) {
  const Window cover = lattice.cover(window);
  const int x = cover.x / 2 * 2 - 2, y = cover.y / 2 * 2 - 2;
  return {x, y, round_up(cover.x + cover.width + 2 - x, 2), round_up(cover.y + cover.height + 2 - y, 2)};
}

/// Equal tiles of whole cells.
std::vector<Window> tiles_of(const Window& window) {
  const auto side = [](int size) {
    const int count = (size + tile_side - 1) / tile_side;
    return round_up((size + count - 1) / count, 2);
  };
  const int width = side(window.width), height = side(window.height);
  std::vector<Window> tiles;
  for (int y = 0; y < window.height; y += height)
    for (int x = 0; x < window.width; x += width)
      tiles.push_back({window.x + x, window.y + y, std::min(width, window.width - x),
                       std::min(height, window.height - y)});
  return tiles;
}

/// The tile with the context that the network needs. It starts on the network's granules, which lie still on
/// the image, so that tiles agree where they meet.
Window with_context(const Window& tile, const Window& image) {
  const auto start = [](int first) {
    return (std::max(first - tile_margin, -edge_margin) + edge_margin) / Network::granule * Network::granule -
           edge_margin;
  };
  const auto size = [](int from, int end, int limit) {
    return round_up(std::min(end + tile_margin, limit + edge_margin) - from, Network::granule);
  };
  const int x = start(tile.x), y = start(tile.y);
  return {x, y, size(x, tile.x + tile.width, image.width), size(y, tile.y + tile.height, image.height)};
}

/// The network's logits, averaged over mirror images of its input, which steadies them.
class Viewer {
 public:
  explicit Viewer(const FittedModel& model) : model_(model) {}

  /// The first view is upright, the second turned by half, and the other two are their mirror images.
  const Tensor& look(std::vector<Raster> planes, int views) {
    model_.network.forward(planes, pass_);
    if (views == 1) return pass_.logits();
    std::swap(mean_, pass_.outputs.back());
    for (int view = 1; view < views; ++view) {
      for (Raster& plane : planes) {
        if (view != 2) std::ranges::reverse(plane.values());
        for (int y = 0; view == 2 && y < plane.height(); ++y) std::reverse(plane.row(y), plane.row(y + 1));
      }
      model_.network.forward(planes, pass_);
      blend(view != 2, view != 3, 1 / static_cast<float>(view + 1));
    }
    return mean_;
  }

 private:
  /// Adds to the mean a view whose columns, rows or both run backwards.
  void blend(bool columns, bool rows, float share) {
    const std::vector<MarkBins>& marks = model_.marks;
    const int end = Network::positions + count_bins(marks);
    const int angles = !marks.empty() && marks.back().mark == Mark::angle ? marks.back().bins : 0;
    for (int y = 0; y < mean_.height(); ++y) {
      for (int x = 0; x < mean_.width(); ++x) {
        float* const seen =
            pass_.outputs.back().cell(columns ? mean_.width() - 1 - x : x, rows ? mean_.height() - 1 - y : y);
        if (columns) std::reverse(seen, seen + Network::positions);
        if (columns != rows) {
          std::swap_ranges(seen, seen + 2, seen + 2);
          std::reverse(seen + end - angles, seen + end);
        }
        combine_lanes(mean_.cell(x, y), seen, static_cast<std::size_t>(mean_.channels()),
                      [share](float old, float next) { return old + share * (next - old); });
      }
    }
  }

  const FittedModel& model_;
  Network::Pass pass_{.learns = false};
  Tensor mean_;
};

/// As many as keep the work per pixel of the image about the same.
int views_on(const Lattice& lattice) { return lattice.step < 0.9 ? 1 : lattice.step < 1.4 ? 2 : 4; }

/// The cells of a tile in which an object is at all likely, and the logits of their marks.
struct LikelyCells {
  std::vector<std::pair<int, int>> places;
  std::vector<float> marks;
};

Maps run_level(const FittedModel& model, const Image& image, const std::vector<Exposure>& exposure,
               const Lattice& lattice, const Window& window, std::span<Viewer> viewers) {
  const Window whole = lattice.cover({0, 0, image.info().width, image.info().height});
  const std::ptrdiff_t bins = count_bins(model.marks);
  Raster logits(window.width, window.height);
  const auto run_tile = [&](const Window& tile, Viewer& viewer) {
    const Window seen = with_context(tile, whole);
    const std::vector<Raster> planes = read_planes(image, model.inputs, exposure, lattice, seen);
    const Tensor& cells = viewer.look(planes, views_on(lattice));
    LikelyCells found;
    for (int y = tile.y; y < tile.y + tile.height; y += 2) {
      for (int x = tile.x; x < tile.x + tile.width; x += 2) {
        const float* const cell = cells.cell((x - seen.x) / 2, (y - seen.y) / 2);
        const bool off_image = x < 0 || y < 0 || x + 2 >= whole.width || y + 2 >= whole.height;
        bool likely = false;
        for (int i = 0; i < Network::positions; ++i) {
          const bool valid = off_image || planes.back()(x - seen.x + i % 2, y - seen.y + i / 2) >= 0.5F;
          logits(x - window.x + i % 2, y - window.y + i / 2) = valid ? cell[i] : 2 * Maps::least_logit;
          likely = likely || (valid && cell[i] > Maps::least_logit);
        }
        if (!likely) continue;
        found.places.emplace_back((x - window.x) / 2, (y - window.y) / 2);
        found.marks.insert(found.marks.end(), cell + Network::positions, cell + Network::positions + bins);
      }
    }
    return found;
  };
  const std::vector<Window> tiles = tiles_of(window);
  std::vector<LikelyCells> likely(tiles.size());
  std::atomic<std::size_t> next = 0;
  parallel_for(std::min(viewers.size(), tiles.size()), [&](std::size_t viewer) {
    for (std::size_t i = next++; i < tiles.size(); i = next++)
      likely[i] = run_tile(tiles[i], viewers[viewer]);
  });

  std::vector<MarkBins> marks = model.marks;
  for (MarkBins& mark : marks)
    if (mark.mark != Mark::angle) mark.range = {mark.range.min * lattice.step, mark.range.max * lattice.step};
  Maps maps(lattice, window, std::move(logits), std::move(marks), 2);
  for (const LikelyCells& cells : likely)
    for (std::ptrdiff_t i = 0; const auto& [column, row] : cells.places)
      std::copy_n(cells.marks.begin() + bins * i++, bins, maps.cell_marks(column, row).begin());
  maps.normalise_marks();
  return maps;
}

}  // namespace

Scales::Levels Scales::levels_for(const Range& radius) const {
  constexpr double give = 0.25;  // octaves: the network sees a little beyond the core
  const double lowest = std::ceil(std::log2(finest_step / step) - 1e-9);
  const auto first =
      static_cast<int>(std::max(lowest, std::floor(std::log2(radius.min / (core.min * step)) + give)));
  const auto last =
      static_cast<int>(std::max(lowest, std::ceil(std::log2(radius.max / (core.max * step)) - give)));
  if (first <= last) return {first, last};
  const int either = std::clamp(0, last, first);
  return {either, either};
}

Limits limits_from(const DetectOptions& options, ObjectShape shape, const Range& fallback, double max_ratio) {
  const double side =
      shape == ObjectShape::rectangle ? std::sqrt(std::numbers::pi) : 2;  // of a shape of radius 1
  const double stretch = shape == ObjectShape::disc ? 1 : std::sqrt(max_ratio);
  Limits limits{shape, options.radius.value_or(fallback), {}, {}};
  limits.length =
      options.length.value_or(Range{side * limits.radius.min, side * limits.radius.max * stretch});
  limits.width = options.width.value_or(Range{side * limits.radius.min / stretch, side * limits.radius.max});
  if (options.length || options.width)
    limits.radius = {std::sqrt(limits.length.min * limits.width.min) / side,
                     std::sqrt(limits.length.max * limits.width.max) / side};
  if (shape == ObjectShape::disc)
    limits.length = limits.width = {2 * limits.radius.min, 2 * limits.radius.max};
  return limits;
}

Limits FittedModel::limits(const DetectOptions& options) const {
  if (marks.empty()) return limits_from({}, shape, radius, 1);
  return limits_from(options, shape, {0.6 * radius.min, 1.4 * radius.max}, max_ratio);
}

Scales::Levels FittedModel::levels(const DetectOptions& options) const {
  if (marks.empty()) return {};
  const Scales::Levels own = scales.levels_for(radius);
  if (!gives_sizes(options)) return own;
  // A loose lower bound should not call for finer levels than the labels did.
  Scales::Levels asked = scales.levels_for(limits(options).radius);
  if (asked.first < own.first && asked.last >= own.first && limits(options).radius.min > radius.min / 2)
    asked.first = own.first;
  return asked;
}

std::vector<Maps> FittedModel::maps(const Image& image, const std::vector<Exposure>& exposure,
                                    const Window& window, const Scales::Levels& levels,
                                    int tiles_at_once) const {
  std::vector<Maps> all;
  std::vector<Viewer> viewers(static_cast<std::size_t>(std::min(concurrency(), tiles_at_once)),
                              Viewer(*this));
  for (int level = levels.first; level <= levels.last; ++level) {
    const Lattice lattice = scales.lattice(level);
    all.push_back(run_level(*this, image, exposure, lattice, cells_over(lattice, window), viewers));
  }
  return all;
}

std::size_t FittedModel::bytes_for(const Window& window, const Scales::Levels& levels,
                                   int tiles_at_once) const {
  const Window finest = cells_over(scales.lattice(levels.first), window);
  const int context = 2 * tile_margin + 2 * Network::granule;
  const Window tile{0, 0, std::min(finest.width, tile_side) + context,
                    std::min(finest.height, tile_side) + context};
  const auto floats = [](double count, const Window& over) {
    return static_cast<std::size_t>(count * sizeof(float)) * over.pixels();
  };
  // Per pixel of a tile: its planes twice, and the layers. Per pixel of the maps: logits, births, objects,
  // and marks on a quarter of the cells, with a third more for the coarser levels.
  return tiles_at_once * floats(2 * inputs.planes() + 70, tile) +
         floats((4 + count_bins(marks) / 16.0) * 4 / 3, finest);
}

}  // namespace germgrain::detail
