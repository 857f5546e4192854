#include "train/scenes/body.hpp"

#include "support/raster.hpp"

namespace germgrain::detail::pretrained {
namespace {

constexpr int field_period = 128;

const Raster& field_lattice() {
  static const Raster lattice = [] {
    Random random(0);
    Raster values(field_period + 1, field_period + 1);
    for (int y = 0; y <= field_period; ++y)
      for (int x = 0; x <= field_period; ++x)
        values(x, y) = x < field_period && y < field_period ? static_cast<float>(1.35 * random.normal())
                                                            : values(x % field_period, y % field_period);
    return values;
  }();
  return lattice;
}

double length_of(double x, double y) { return std::sqrt(x * x + y * y); }

}  // namespace

Field::Field(Random& random, double size, double stretch, double angle)
    : ux_(std::cos(angle) / (size * stretch)),
      uy_(std::sin(angle) / (size * stretch)),
      vx_(-std::sin(angle) / size),
      vy_(std::cos(angle) / size),
      u_(field_period * random.uniform(64, 65)),  // far enough out that no place is negative
      v_(field_period * random.uniform(64, 65)) {}

float Field::operator()(double x, double y) const {
  static const Raster& lattice = field_lattice();
  const double u = u_ + x * ux_ + y * uy_, v = v_ + x * vx_ + y * vy_;
  const int column = static_cast<int>(u), row = static_cast<int>(v);
  const auto s = static_cast<float>(u - column), t = static_cast<float>(v - row);
  const float* const top = lattice.row(row & (field_period - 1)) + (column & (field_period - 1));
  const float* const bottom = top + field_period + 1;
  const float ease = s * s * (3 - 2 * s), upper = top[0] + ease * (top[1] - top[0]);
  return upper + t * t * (3 - 2 * t) * (bottom[0] + ease * (bottom[1] - bottom[0]) - upper);
}

Spot spot_in(const Body& body, const Frame& frame, const Point& local, int x, int y) {
  const double a = body.length / 2, b = body.width / 2;
  Spot spot{x, y};
  spot.along = local.x / a;
  const double across = local.y - body.bend * body.length * (spot.along * spot.along - 1.0 / 3);
  Point normal;  // in the body's frame
  if (body.kind == Body::Kind::ellipse) {
    const double level = length_of(spot.along, across / b) + 1e-9, c = spot.along / level,
                 s = across / b / level;
    const double c2 = c * c - s * s, s2 = 2 * c * s, slope = length_of(c / a, s / b) + 1e-9;
    const auto& k = body.lumps;
    const double edge = 1 + k[0] * (c2 * c - s2 * s) + k[1] * (s2 * c + c2 * s) + k[2] * (c2 * c2 - s2 * s2) +
                        k[3] * 2 * s2 * c2 + k[4] * c * s * s;
    spot.depth = level < 1e-3 ? b : (edge - level) / slope;
    spot.level = level / edge;
    normal = {c / a / slope, s / b / slope};
  } else if (body.kind == Body::Kind::capsule) {
    const double beyond = std::copysign(std::max(0.0, std::abs(local.x) - (a - b)), local.x);
    const double distance = length_of(beyond, across) + 1e-9;
    spot.depth = b - distance;
    spot.level = distance / b;
    normal = {beyond / distance, across / distance};
  } else {
    const double end = a - std::abs(local.x), side = b - std::abs(across);
    spot.depth = std::min(end, side);
    spot.level = 1 - spot.depth / b;
    normal = end < side ? Point{std::copysign(1, local.x), 0} : Point{0, std::copysign(1, across)};
  }
  const Point tip = frame.to_image(normal.x, normal.y);
  Point out{tip.x - body.x, tip.y - body.y};
  for (const Body::Wall& wall : body.walls) {
    const double depth = wall.distance - wall.right * (x - body.x) - wall.down * (y - body.y);
    if (1 - depth / wall.distance > spot.level) out = {wall.right, wall.down};
    spot.level = std::max(spot.level, 1 - depth / wall.distance);
    spot.depth = std::min(spot.depth, depth);
  }
  if (body.raggedness > 0) {
    const double rag = body.raggedness * body.rag(x, y);
    spot.depth += rag;
    spot.level = std::max(0.0, spot.level * (1 - rag / b));
  }
  spot.right = out.x * spot.level;
  spot.down = out.y * spot.level;
  // A smooth step is nearly that of a Gaussian blur.
  const double t = std::clamp(0.5 + spot.depth / (1 + 4.2 * body.softness), 0.0, 1.0);
  spot.cover = body.softness > 0 ? t * t * (3 - 2 * t) : t;
  return spot;
}

}  // namespace germgrain::detail::pretrained
