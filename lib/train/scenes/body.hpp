#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "geometry/frame.hpp"
#include "germgrain/engine/random.hpp"
#include "germgrain/image.hpp"

// The one painter: which pixels a body covers, and where each lies in it.
namespace germgrain::detail::pretrained {

/// Smooth noise of about unit deviation, anywhere in the plane.
class Field {
 public:
  Field() = default;
  /// Its features measure `size`, and `stretch` times that along `angle`.
  Field(Random& random, double size, double stretch, double angle);
  Field(Random& random, double size, double stretch = 1)
      : Field(random, size, stretch, random.uniform(0, 7)) {}

  [[nodiscard]] float operator()(double x, double y) const;

 private:
  double ux_ = 0, uy_ = 0, vx_ = 0, vy_ = 0, u_ = 0, v_ = 0;
};

struct Body : Ellipse {
  enum class Kind { ellipse, capsule, rectangle };
  /// A straight side, `distance` from the centre along a unit vector of the image.
  struct Wall {
    double right, down, distance;
  };

  Kind kind = Kind::ellipse;
  double softness = 0;            ///< The deviation of the edge's blur, beyond the pixel's own width.
  std::array<double, 5> lumps{};  ///< In radii: the third and fourth harmonics, and a taper.
  double bend = 0;                ///< How far the ends leave the axis, in lengths.
  double raggedness = 0;          ///< In pixels, times `rag`.
  Field rag{};
  std::vector<Wall> walls{};
};

/// A pixel in or near a body.
struct Spot {
  int x = 0, y = 0;
  double depth = 0, cover = 0;  ///< The distance inside the outline, and the share of the pixel.
  double level = 0;             ///< 0 at the centre or on the axis, and 1 on the outline.
  double right = 0, down = 0;   ///< The outward direction, times `level`.
  double along = 0;             ///< From -1 at one end to 1 at the other.
};

[[nodiscard]] Spot spot_in(const Body& body, const Frame& frame, const Point& local, int x, int y);

/// Calls `shade(const Spot&)` for the pixels of `window` that lie within `margin` of the body.
template <class Shade>
void paint(const Body& body, double margin, const Window& window, Shade shade) {
  const Frame frame(body);
  double bulge = 1;
  for (const double lump : body.lumps) bulge += std::abs(lump);
  const double soft = margin + 0.5 + 2.1 * body.softness, extra = soft + 2 * body.raggedness;
  const double a = body.length / 2 * bulge + extra,
               b = body.width / 2 * bulge + extra + std::abs(body.bend) * body.length;
  const double cos = std::abs(std::cos(body.angle)), sin = std::abs(std::sin(body.angle));
  const auto span = [](double centre, double reach, int size) {
    return std::pair{static_cast<int>(std::clamp<double>(std::ceil(centre - reach), 0, size)),
                     static_cast<int>(std::clamp<double>(centre + reach + 1, 0, size))};
  };
  const auto [left, right] = span(body.x, a * cos + b * sin, window.width);
  const auto [top, bottom] = span(body.y, a * sin + b * cos, window.height);
  const bool round = body.kind == Body::Kind::ellipse && body.bend == 0 && a < 1.5 * b;
  for (int y = top; y < bottom; ++y) {
    for (int x = left; x < right; ++x) {
      const Point local = frame.to_local({1.0 * x, 1.0 * y});
      if (std::abs(local.x) > a || std::abs(local.y) > b) continue;
      if (round && local.x * local.x * b * b + local.y * local.y * a * a > 1.05 * a * a * b * b) continue;
      const Spot spot = spot_in(body, frame, local, x, y);
      if (spot.depth > -soft) shade(spot);
    }
  }
}

}  // namespace germgrain::detail::pretrained
