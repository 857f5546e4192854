#pragma once

#include <vector>

#include "train/scenes/body.hpp"
#include "train/scenes/picture.hpp"

namespace germgrain::detail::pretrained {

struct Colour {
  double r = 0, g = 0, b = 0;

  friend Colour operator+(const Colour& p, const Colour& q) { return {p.r + q.r, p.g + q.g, p.b + q.b}; }
  friend Colour operator-(const Colour& p, const Colour& q) { return {p.r - q.r, p.g - q.g, p.b - q.b}; }
  friend Colour operator*(const Colour& p, const Colour& q) { return {p.r * q.r, p.g * q.g, p.b * q.b}; }
  friend Colour operator*(double k, const Colour& p) { return {k * p.r, k * p.g, k * p.b}; }
};

[[nodiscard]] inline Colour grey(double value) { return {value, value, value}; }

enum class Blend {
  over,   ///< Opaque.
  add,    ///< Light adds up.
  absorb  ///< The colour is an optical density.
};

/// How the objects of one kind look. Each part adds its colour to the body's.
struct Look {
  Blend blend = Blend::over;
  Colour body{};
  double opacity = 1;
  double gain_spread = 0;            ///< Between objects, of the logarithm of the contrast.
  double colour_spread = 0;          ///< Between objects, on each band.
  double variety = 0.2;              ///< How much the parts differ between objects.
  double opposites = 0;              ///< The share of objects with the opposite contrast.
  double two_toned = 0;              ///< The share of objects with a half of another colour.
  double softness = 0, defocus = 0;  ///< In pixels: of every edge, and at most of a third of them.
  double dome = 0;                   ///< From 0 to 1: how much the body fades as a sphere thins.
  bool point_source = false;         ///< A Gaussian, whose deviation is the radius over the root of 2.

  Colour rim{}, inner_rim{};  ///< The second lies just inside the first.
  double rim_width = 1, rim_gaps = 0;
  Colour core{};
  double core_size = 0.5, core_softness = 0.15, core_shift = 0;  ///< In radii.
  Colour relief{};                                               ///< On the side that faces the light.
  double relief_power = 0;                                       ///< Higher keeps it to the rim.
  Colour gloss{}, counter_gloss{};                               ///< Towards the light, and away from it.
  double gloss_size = 0.2, gloss_shift = 0.5;
  Colour grain{}, mottle{}, dots{};
  double grain_size = 1.5, mottle_size = 4;  ///< In pixels.
  Colour halo{};
  double halo_distance = 0, halo_width = 1;                    ///< In pixels, outside the outline.
  double shadow = 0, shadow_shift = 0.3, shadow_softness = 1;  ///< Darkness; radii; pixels.
};

/// With each part scaled at random, by about `variety`.
[[nodiscard]] Look individual(Look look, double variety, Random& random);

/// A square scene in colour, and the truth about it.
class Canvas {
 public:
  /// `radius` is that of a usual object.
  Canvas(double radius, int side, const Colour& ground, Random& random);

  [[nodiscard]] int side() const { return side_; }
  [[nodiscard]] double radius() const { return radius_; }
  [[nodiscard]] Window window() const { return {0, 0, side_, side_}; }
  [[nodiscard]] Random& random() const { return random_; }
  /// The unit vector towards the light.
  [[nodiscard]] const Point& light() const { return light_; }
  [[nodiscard]] Colour& at(int x, int y) { return pixels_[static_cast<std::size_t>(y) * side_ + x]; }
  /// The summed thickness of the targets, from 0 to about 1 for each.
  [[nodiscard]] const Raster& thickness() const { return thickness_; }

  /// Calls `change(x, y, Colour&)` for every pixel.
  template <class Change>
  void each(Change change) {
    for (int y = 0; y < side_; ++y)
      for (int x = 0; x < side_; ++x) change(x, y, at(x, y));
  }
  void blend(const Spot& spot, Blend how, const Colour& colour, double opacity = 1);
  void cast_shadows(const std::vector<Body>& bodies, const Look& look);
  /// Paints the bodies in order over their shadows, and records them.
  void draw(const std::vector<Body>& bodies, const Look& look, Truth::Role role = Truth::Role::target);
  /// Objects under a body that is painted later, outside `draw`, no longer count.
  void hide_under(const Body& body);
  /// For a picture that is painted over beyond this disc.
  void keep_within(const Disc& disc) { field_ = disc; }

  /// Objects that others hide, or that drown in noise of this share of their usual contrast, are ignored.
  [[nodiscard]] std::vector<Truth> truth(double noise) const;
  /// What the targets have changed in the pixels that they cover: the mean size on each band.
  [[nodiscard]] Colour contrast() const;

 private:
  struct Drawn {
    Truth truth;
    double gain = 1, pixels = 0;
  };

  void draw_one(Body body, const Look& look, Truth::Role role);

  double radius_;
  int side_;
  Random& random_;
  Point light_;
  Disc field_{0, 0, 1e9};
  std::vector<Colour> pixels_;
  std::vector<int> owner_;  ///< The one object that shows in a pixel, or -1.
  Raster thickness_;
  std::vector<Drawn> drawn_;
  Colour change_;
  double changed_ = 0;
};

/// A colour of unit size, with `saturation` from 0 for grey to about 1 for any hue. Its mean is not negative.
[[nodiscard]] Colour random_tint(Random& random, double saturation);

}  // namespace germgrain::detail::pretrained
