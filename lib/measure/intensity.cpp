#include "measure/intensity.hpp"

#include <fmt/core.h>

#include <limits>

#include "image/channel.hpp"
#include "measure/footprint.hpp"
#include "measure/objects.hpp"
#include "support/arithmetic.hpp"
#include "support/parallel.hpp"

namespace germgrain::detail {
namespace {

constexpr int ring_gap = 2;             // an edge's blur reaches about so far
constexpr int crowd_widening = 3;       // of the ring, where it finds too few pixels
constexpr std::size_t least_ring = 12;  // pixels, for a median that one outlier does not move
constexpr double no_value = std::numeric_limits<double>::quiet_NaN();

int ring_width(const Object& object) { return static_cast<int>(std::clamp(object.width / 4, 3.0, 12.0)); }

Window intensity_window(const Object& object) {
  return grown_by(Footprint::bounds(object), ring_reach(object));
}

/// The label image, and where it is clear of every object's blur.
struct Ground {
  Ground(const Window& window, std::span<const Object> all, const Window& felt)
      : labels(window), blurred(window.pixels()) {
    for (const Object& object : all) {
      footprints.emplace_back();
      if (!windows_meet(felt, Footprint::bounds(object))) continue;
      const Footprint& footprint = *(footprints.back() = std::make_unique<Footprint>(object));
      labels.paint(static_cast<std::uint32_t>(footprints.size()), object, footprint);
      for (const Footprint::Run& run : grown(footprint, ring_gap))
        labels.for_each_pixel(run, [this](int, int, std::size_t pixel) { blurred[pixel] = 1; });
    }
  }

  /// The footprint, with its hollows filled, and all within `margin` of it along the axes.
  static std::vector<Footprint::Run> grown(const Footprint& footprint, int margin) {
    if (footprint.runs().empty()) return {};
    const int top = footprint.runs().front().y - margin;
    std::vector<Footprint::Run> rows;
    for (int y = top; y <= footprint.runs().back().y + margin; ++y)
      rows.push_back({y, std::numeric_limits<int>::max(), std::numeric_limits<int>::min()});
    for (const Footprint::Run& run : footprint.runs())
      for (Footprint::Run& row : std::span(rows).subspan(run.y - margin - top, 2 * margin + 1))
        row = {row.y, std::min(row.begin, run.begin - margin), std::max(row.end, run.end + margin)};
    return rows;
  }

  LabelPatch labels;
  std::vector<std::uint8_t> blurred;
  std::vector<std::unique_ptr<Footprint>> footprints;  ///< Null for those that are not felt.
};

void add_statistics(const Ground& ground, std::span<const float> pixels, std::size_t index,
                    std::vector<float>& scratch, std::vector<double>& values) {
  scratch.clear();
  for (const Footprint::Run& run : ground.footprints[index]->runs())
    ground.labels.for_each_pixel(run, [&](int, int, std::size_t pixel) {
      if (ground.labels.ids()[pixel] == index + 1 && !std::isnan(pixels[pixel]))
        scratch.push_back(pixels[pixel]);
    });
  if (scratch.empty()) {
    values.insert(values.end(), {no_value, 0, no_value, no_value, no_value});
    return;
  }
  double sum = 0, squares = 0;
  for (const float value : scratch) sum += value;
  const auto count = static_cast<double>(scratch.size());
  for (const float value : scratch) squares += square(value - sum / count);
  const auto [least, most] = std::ranges::minmax(scratch);
  values.insert(values.end(), {sum / count, sum, std::sqrt(squares / count), least, most});
}

double background(const Ground& ground, std::span<const float> pixels, std::size_t index, int width,
                  std::vector<float>& ring) {
  const auto gather = [&](int margin, bool clear_only) {
    ring.clear();
    for (const Footprint::Run& run : Ground::grown(*ground.footprints[index], margin))
      ground.labels.for_each_pixel(run, [&](int, int, std::size_t pixel) {
        if ((clear_only ? ground.blurred[pixel] : ground.labels.ids()[pixel]) == 0 &&
            !std::isnan(pixels[pixel]))
          ring.push_back(pixels[pixel]);
      });
    return ring.size() >= least_ring;
  };
  const int wide = ring_gap + crowd_widening * width;
  if (!gather(ring_gap + width, true) && !gather(wide, true)) gather(wide, false);
  if (ring.empty()) return no_value;
  const auto middle = ring.begin() + std::ssize(ring) / 2;
  std::ranges::nth_element(ring, middle);
  return ring.size() % 2 == 1 ? *middle : (double{*middle} + *std::max_element(ring.begin(), middle)) / 2;
}

}  // namespace

std::vector<TableColumn> intensity_columns(int bands) {
  constexpr int float_digits = 9, sum_digits = 15;  // samples come back exactly, and so do sums of integers
  std::vector<TableColumn> columns;
  for (int band = 1; band <= bands; ++band)
    for (const std::string_view name : {"mean", "sum", "sd", "min", "max", "background"})
      columns.push_back({fmt::format("{}_{}", name, band), 0, name == "sum" ? sum_digits : float_digits});
  return columns;
}

// The second gap is that of a neighbour just beyond the ring.
int ring_reach(const Object& object) { return 2 * ring_gap + crowd_widening * ring_width(object); }

void measure_intensities(const Image& image, std::span<const Object> all, std::span<Object> own) {
  if (own.empty()) return;
  Window window = intensity_window(own[0]);
  for (const Object& object : own) window = enclosing(window, intensity_window(object));
  const Ground ground(widened(window, 0, image.info()), all, window);
  const auto first = static_cast<std::size_t>(own.data() - all.data());
  for (int band = 1; band <= image.info().bands; ++band) {
    const Raster pixels = read_channel(image, ground.labels.window(), {band});
    parallel_for(own.size(), [&](std::size_t i) {
      std::vector<float> scratch;
      scratch.reserve(intensity_window(own[i]).pixels() / 2);
      add_statistics(ground, pixels.values(), first + i, scratch, own[i].values);
      own[i].values.push_back(background(ground, pixels.values(), first + i, ring_width(own[i]), scratch));
    });
  }
}

}  // namespace germgrain::detail
