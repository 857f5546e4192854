#include "stats/boolean/mask_simulator.hpp"

#include <Eigen/Core>

#include "image/filters.hpp"

namespace germgrain::detail {
namespace {

constexpr int noise_margin = 128;
constexpr double ragged_scale = 0.1;   ///< Of the radius. Anything coarser is a grain's own shape.
constexpr double widest_normal = 3.5;  ///< Radii are cut off there, so that the grains have a reach.

/// The quadratic form that is 1 on an ellipse's outline.
struct Conic {
  double xx, xy, yy;

  explicit Conic(const Ellipse& grain) {
    const double along = 4 / square(grain.length), across = 4 / square(grain.width);
    const double c = std::cos(grain.angle), s = -std::sin(grain.angle);
    xx = along * c * c + across * s * s;
    xy = (along - across) * c * s;
    yy = along * s * s + across * c * c;
  }
  [[nodiscard]] double operator()(double x, double y) const {
    return xx * x * x + 2 * xy * x * y + yy * y * y;
  }

  /// The pixels of a row that lie inside.
  [[nodiscard]] Run chord(double centre, double y, const Run& limits) const {
    const double squared = xx - (xx * yy - xy * xy) * y * y;
    return squared < 0 ? Run{} : run_around(centre - xy * y / xx, std::sqrt(squared) / xx, limits);
  }
};

/// Pixels on the outline get the share of them that is covered.
void paint(Raster& cover, const Ellipse& grain) {
  const auto grown_by = [&](double change) {
    return Conic({0, 0, grain.length + change, std::max(1e-3, grain.width + change), grain.angle});
  };
  const Conic form(grain), outer = grown_by(1), inner = grown_by(-1);
  const Run columns{0, cover.width() - 1};
  const double half_height = std::sqrt(outer.xx / (outer.xx * outer.yy - square(outer.xy)));
  const Run rows = run_around(grain.y, half_height, {0, cover.height() - 1});
  for (int y = rows.first; y <= rows.last; ++y) {
    const double dy = y - grain.y;
    const Run touched = outer.chord(grain.x, dy, columns);
    const Run full = grain.width > 1 ? inner.chord(grain.x, dy, touched) : Run{};
    float* row = cover.row(y);
    for (int x = touched.first; x <= touched.last; ++x) {
      if (x == full.first && x <= full.last) {
        std::fill(row + x, row + full.last + 1, 1.0F);
        x = full.last;
      } else if (row[x] < 1) {
        const double dx = x - grain.x, level = form(dx, dy);
        const double slope =
            std::sqrt(square(form.xx * dx + form.xy * dy) + square(form.xy * dx + form.yy * dy));
        const double depth = (std::sqrt(level) - level) / (slope + 1e-12);
        row[x] = std::max(row[x], static_cast<float>(std::min(1.0, 0.5 + depth)));
      }
    }
  }
}

}  // namespace

MaskSimulator::MaskSimulator(int width, int height, double radius, std::uint64_t seed)
    : width_(width), height_(height), white_(width + noise_margin, height + noise_margin) {
  Random random(seed, ~std::uint64_t{0});
  // Uniform noise is enough, and far quicker to draw.
  for (float& value : white_.values()) value = static_cast<float>(std::sqrt(3) * random.uniform(-1, 1));
  const double sigma = std::max(0.8, ragged_scale * radius);
  smooth_ = gaussian_blur(white_, sigma);
  rescale(smooth_, 0, 2 * sigma * std::sqrt(std::numbers::pi));
}

std::vector<Ellipse> MaskSimulator::grains(const MaskModel& model, Random& random) const {
  const double stretch = std::sqrt(model.elongation);
  const double largest = model.uniform_radius ? model.uniform_radius->max
                                              : model.median_radius * std::exp(widest_normal * model.log_sd);
  const Box window{0, 0, 1.0 * width_, 1.0 * height_};
  const Box around = grown(window, std::min(largest * stretch, 1.0 * std::max(width_, height_)));
  std::vector<Ellipse> found;
  for (std::size_t count = random.poisson(model.intensity * around.area()); count > 0; --count) {
    const double x = random.uniform(around.x0, around.x1), y = random.uniform(around.y0, around.y1);
    const double radius =
        model.uniform_radius
            ? random.uniform(model.uniform_radius->min, largest)
            : std::min(largest, model.median_radius * std::exp(model.log_sd * random.normal()));
    if (!touches({x, y, radius * stretch + 2}, window)) continue;
    // Twice the angle follows a wrapped Cauchy law.
    const double turn = std::atan((1 - model.alignment) / (1 + model.alignment) *
                                  std::tan(std::numbers::pi * (random.uniform() - 0.5)));
    found.push_back({x, y, 2 * radius * stretch, 2 * radius / stretch, model.direction + turn});
  }
  return found;
}

BitImage MaskSimulator::draw(const MaskModel& model, Random random) const {
  Raster grey(width_, height_);
  for (const Ellipse& grain : grains(model, random)) paint(grey, grain);
  grey = gaussian_blur(grey, model.blur);
  const double edge_slope = 1 / std::sqrt(1 + 2 * std::numbers::pi * square(model.blur));
  const auto add = [&](const Raster& noise, double shift) {
    const auto left = static_cast<int>(random.below(noise_margin)),
               top = static_cast<int>(random.below(noise_margin));
    const auto gain = static_cast<float>(shift * edge_slope);
    for (int y = 0; gain > 0 && y < height_; ++y)
      Eigen::Map<Eigen::ArrayXf>(grey.row(y), width_) +=
          gain * Eigen::Map<const Eigen::ArrayXf>(noise.row(top + y) + left, width_);
  };
  add(white_, model.noise);
  add(smooth_, model.raggedness);
  return {grey, 0.5F};
}

double MaskSimulator::exposed_share(const MaskModel& model, Random random) const {
  constexpr int points = 64;
  const std::vector<Ellipse> all = grains(model, random);
  double inside = 0, exposed = 0;
  for (const Ellipse& grain : all) {
    if (!Box{0, 0, 1.0 * width_, 1.0 * height_}.contains(grain.x, grain.y)) continue;
    std::vector<Point> open;
    for (int i = 0; i < points; ++i) {
      const double u = grain.length / 2 * std::cos(2 * std::numbers::pi * i / points),
                   v = grain.width / 2 * std::sin(2 * std::numbers::pi * i / points);
      open.push_back({grain.x + u * std::cos(grain.angle) + v * std::sin(grain.angle),
                      grain.y - u * std::sin(grain.angle) + v * std::cos(grain.angle)});
    }
    for (const Ellipse& other : all) {
      if (&other == &grain || 4 * squared_distance(grain, other) > square(grain.length + other.length))
        continue;
      const Conic form(other);
      std::erase_if(open, [&](const Point& point) { return form(point.x - other.x, point.y - other.y) < 1; });
    }
    ++inside;
    exposed += open.empty() ? 0 : 1;
  }
  return inside > 0 ? exposed / inside : 1;
}

}  // namespace germgrain::detail
