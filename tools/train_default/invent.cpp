#include <algorithm>
#include <array>
#include <functional>

#include "geometry/frame.hpp"
#include "geometry/moments.hpp"
#include "image/filters.hpp"
#include "pictures.hpp"

namespace germgrain::train {
namespace {

constexpr double pi = std::numbers::pi;

struct Layout {
  double radius = 8, radius_spread = 0.1, elongation = 1.3;
  double cover = 0.1;     ///< The share of the picture that objects would cover.
  double closest = 1;     ///< The least distance of two centres, over the sum of their radii along it.
  double clustering = 0;  ///< The share of objects that are placed against another.
  bool rows = false;
};

/// The outline of one object, beyond its ellipse.
struct Outline {
  double softness = 0.3;  ///< In pixels.
  double lumps = 0, raggedness = 0;
  bool rectangle = false;
};

/// A pixel of an object: how much of it is covered, and where it lies, in radii.
struct Spot {
  int x, y;
  float cover, level, right, down;
};

class Canvas {
 public:
  Canvas(double radius, Random& random)
      : random_(random),
        radius_(radius),
        side_(std::clamp(static_cast<int>(18 * radius), 112, 300)),
        picture_{Raster(side_, side_), {}, {}},
        rag_(field(std::max(1.3, radius * random.uniform(0.1, 0.3)))) {}

  Raster& pixels() { return picture_.pixels; }
  Raster field(double size, double stretch = 1, std::optional<double> angle = {}) {
    return noise_field(side_, side_, size * stretch, size, angle.value_or(random_.uniform(0, pi)), random_);
  }
  double rarely(double chance, double low, double high) {
    return random_.chance(chance) ? random_.uniform(low, high) : 0;
  }

  void add(const Raster& layer, double amount) {
    for (std::size_t i = 0; i < layer.values().size(); ++i)
      pixels().values()[i] += static_cast<float>(amount) * layer.values()[i];
  }

  std::vector<Ellipse> place(const Layout& layout) {
    const auto count = static_cast<std::size_t>(layout.cover * side_ * side_ / (pi * radius_ * radius_)) + 2;
    const detail::Frame grove(Ellipse{side_ / 2.0, side_ / 2.0, 0, 0, random_.uniform(0, pi)});
    const double along = radius_ * random_.uniform(1.9, 4), across = radius_ * random_.uniform(2.1, 5);
    std::vector<Ellipse> placed;
    for (std::size_t tries = 0; placed.size() < count && tries < 8 * count; ++tries) {
      const double size =
          2 *
          std::max(1.6, radius_ * std::exp(layout.radius_spread * std::clamp(random_.normal(), -2.5, 2.0)));
      const double stretch = std::sqrt(1 + (layout.elongation - 1) * random_.uniform());
      Ellipse e{random_.uniform(-radius_, side_ + radius_), random_.uniform(-radius_, side_ + radius_),
                size * stretch, size / stretch, random_.uniform(0, pi)};
      Point at{e.x, e.y};
      if (layout.rows) {
        const Point local = grove.to_local(at);
        at = grove.to_image(std::round(local.x / along) * along + 0.15 * radius_ * random_.normal(),
                            std::round(local.y / across) * across + 0.12 * radius_ * random_.normal());
      } else if (!placed.empty() && random_.chance(layout.clustering)) {
        const Ellipse& host = placed[random_.below(placed.size())];
        const double turn = random_.uniform(0, 2 * pi);
        const double distance = (extent(host, turn) + extent(e, turn)) *
                                random_.uniform(layout.closest, std::max(1.1, layout.closest + 0.1));
        at = {host.x + distance * std::cos(turn), host.y - distance * std::sin(turn)};
      }
      e.x = at.x, e.y = at.y;
      const bool crowded = std::ranges::any_of(placed, [&](const Ellipse& other) {
        if (squared_distance(e, other) > std::pow(e.length + other.length, 2)) return false;
        const double turn = std::atan2(other.y - e.y, e.x - other.x);
        return std::sqrt(squared_distance(e, other)) <
               0.999 * layout.closest * (extent(e, turn) + extent(other, turn));
      });
      if (!crowded) placed.push_back(e);
    }
    for (const Ellipse& e : placed) picture_.truth.push_back({e});
    return placed;
  }

  void paint(const Ellipse& e, const Outline& outline, const std::function<void(const Spot&)>& shade) {
    const double reach = e.length * (0.62 + 1.5 * outline.lumps + outline.raggedness) + 4 * outline.softness;
    const detail::Frame frame(e);
    std::array<double, 4> lump{};
    for (double& amount : lump) amount = outline.lumps * random_.normal();
    const auto first = [&](double centre) {
      return static_cast<int>(std::clamp<double>(centre - reach, 0, side_));
    };
    const auto last = [&](double centre) {
      return static_cast<int>(std::clamp<double>(centre + reach + 1, 0, side_));
    };
    const double size = radius_of(e);
    for (int y = first(e.y); y < last(e.y); ++y) {
      for (int x = first(e.x); x < last(e.x); ++x) {
        const Point local = frame.to_local({1.0 * x, 1.0 * y});
        const double u = 2 * local.x / e.length, v = 2 * local.y / e.width,
                     level = std::sqrt(u * u + v * v) + 1e-6;
        const double c = u / level, s = v / level, c2 = c * c - s * s, s2 = 2 * c * s;
        const double bulge = lump[0] * (c2 * c - s2 * s) + lump[1] * (s2 * c + c2 * s) +
                             0.7 * (lump[2] * (c2 * c2 - s2 * s2) + lump[3] * 2 * s2 * c2) +
                             outline.raggedness * rag_(x, y);
        const double gradient = std::sqrt(c * c / (e.length * e.length) + s * s / (e.width * e.width)) + 1e-9;
        const double depth = outline.rectangle
                                 ? std::min(e.length / 2 / detail::ellipse_axis_per_side - std::abs(local.x),
                                            e.width / 2 / detail::ellipse_axis_per_side - std::abs(local.y))
                                 : (1 + bulge - level) / (2 * gradient);
        // A smooth step, nearly that of a Gaussian blur.
        const double t = std::clamp(0.5 + depth / (4.2 * outline.softness), 0.0, 1.0);
        if (t > 0)
          shade({x, y, static_cast<float>(t * t * (3 - 2 * t)), static_cast<float>(level),
                 static_cast<float>((x - e.x) / size), static_cast<float>((y - e.y) / size)});
      }
    }
  }

  void over(const Spot& spot, double value) {
    float& pixel = pixels()(spot.x, spot.y);
    pixel += spot.cover * (static_cast<float>(value) - pixel);
  }

  /// Things that are no objects: roads, bars, specks, and regions far too large.
  void clutter(int count, double brightest) {
    for (int i = 0; i < count; ++i) {
      Ellipse e{random_.uniform(0, side_), random_.uniform(0, side_), 0, 0, random_.uniform(0, pi)};
      Outline outline{random_.uniform(0.3, 0.5 + radius_ / 8), 0, rarely(0.5, 0, 0.06), random_.chance(0.6)};
      const std::size_t kind = random_.below(4);
      e.width = kind == 0   ? radius_ * random_.uniform(7, 14)
                : kind == 1 ? radius_ * random_.uniform(0.15, 0.5)
                            : radius_ * log_uniform(random_, 0.15, 2);
      e.length = e.width * (kind < 2 ? random_.uniform(1, 2) : log_uniform(random_, 7, 60));
      if (kind >= 2) e.length = std::min(std::max(e.length, 4 * radius_), 2.0 * side_);
      const double value = random_.uniform(-0.5, brightest), grain = rarely(0.5, 0, 0.25);
      paint(e, outline, [&](const Spot& spot) { over(spot, value + grain * rag_(spot.x, spot.y)); });
    }
  }

  /// Blurs, adds noise, and sets the range of radii as a user would who had seen the picture.
  Picture finish(double blur, double noise, bool uneven = true) {
    if (uneven && random_.chance(0.4)) add(field(1.0 * side_), random_.uniform(0, 0.4));
    if (random_.chance(0.3)) add_noise(pixels(), noise * 2, 0, random_);
    pixels() = detail::gaussian_blur(pixels(), blur);
    add_noise(pixels(), noise, rarely(0.4, 0, 4), random_);
    if (random_.chance(0.3)) {
      const auto steps = static_cast<float>(log_uniform(random_, 15, 250));
      for (float& value : pixels().values()) value = std::round(value * steps) / steps;
    }
    std::vector<double> radii{0.9 * radius_, 1.1 * radius_};
    if (!picture_.truth.empty()) radii.clear();
    for (const Truth& truth : picture_.truth) radii.push_back(radius_of(truth.ellipse));
    std::ranges::sort(radii);
    picture_.radius = random_.chance(0.2)
                          ? Range{radii.front(), radii.back()}
                          : Range{0.78 * radii[radii.size() / 20], 1.27 * radii[radii.size() * 19 / 20]};
    crop_truth(picture_);
    if (random_.chance(picture_.truth.empty() ? 0.35 : 0.06)) mask_part(picture_, random_);
    return std::move(picture_);
  }

 private:
  static double extent(const Ellipse& e, double turn) {
    return std::hypot(e.length * std::cos(turn - e.angle), e.width * std::sin(turn - e.angle)) / 2;
  }

  Random& random_;
  double radius_;
  int side_;
  Picture picture_;
  Raster rag_;
};

Picture plain_shapes(Random& random) {
  const double radius = log_uniform(random, 2.2, 24);
  Canvas canvas(radius, random);
  if (random.chance(0.25)) canvas.clutter(4, 1.3);
  const Outline outline{0.3, 0, 0, random.chance(0.15)};
  const double elongation = outline.rectangle ? random.uniform(1.5, 3.8) : 1 + canvas.rarely(0.5, 0, 2);
  const double variation = canvas.rarely(0.5, 0, 0.7), closest = random.uniform(0.75, 1.3);
  const bool adding = random.chance(0.25);
  for (const Ellipse& e :
       canvas.place({radius, canvas.rarely(0.85, 0, 0.45), elongation, log_uniform(random, 0.02, 0.6),
                     outline.rectangle ? std::max(1.0, closest) : closest, canvas.rarely(0.5, 0, 0.7)})) {
    const double value = 1 - variation * random.uniform();
    canvas.paint(e, outline, [&](const Spot& spot) {
      canvas.over(spot, value + (adding ? canvas.pixels()(spot.x, spot.y) : 0));
    });
  }
  const double noise =
      random.chance(0.15) ? 0 : log_uniform(random, 0.008, std::min(0.8, radius / 11) * (1 - variation));
  return canvas.finish(canvas.rarely(0.8, 0.3, 1 + radius / 12), noise);
}

/// Small blurred cells whose light adds up where they lie on one another.
Picture glowing_clumps(Random& random) {
  const double radius = log_uniform(random, 2.8, 8);
  Canvas canvas(radius, random);
  const double variation = random.uniform(0.1, 0.6), sharpest = random.uniform(0.08, 0.3);
  const double softest = sharpest + canvas.rarely(0.8, 0, 0.3),
               adding = std::clamp(random.uniform(-0.5, 1.3), 0.0, 1.0);
  const double dome = canvas.rarely(0.6, 0, 0.5), grain = canvas.rarely(0.6, 0, 0.12),
               lumps = random.uniform(0, 0.05);
  const Raster texture = canvas.field(radius * random.uniform(0.4, 1));
  for (const Ellipse& e :
       canvas.place({radius, random.uniform(0.02, 0.14), random.uniform(1.02, 1.35),
                     log_uniform(random, 0.05, 0.35), random.uniform(0.25, 0.7), random.uniform(0.1, 0.6)})) {
    const double softness = random.uniform(sharpest, softest);
    const double value = (1 - variation * random.uniform()) * (1 - softness + sharpest);
    canvas.paint(e, {softness * radius, lumps}, [&](const Spot& spot) {
      const double own =
          spot.cover * value *
          (1 - dome * std::min(1.F, spot.level * spot.level) + grain * texture(spot.x, spot.y));
      float& pixel = canvas.pixels()(spot.x, spot.y);
      pixel = static_cast<float>(std::max<double>(pixel, own) + adding * std::min<double>(pixel, own));
    });
  }
  canvas.pixels() = detail::gaussian_blur(canvas.pixels(), canvas.rarely(0.7, 0.3, radius / 4));
  if (random.chance(0.5)) {
    const auto ceiling = static_cast<float>(random.uniform(0.7, 1.5));
    for (float& value : canvas.pixels().values()) value = std::min(value, ceiling);
  }
  return canvas.finish(random.uniform(0, 0.6), log_uniform(random, 0.004, 0.06));
}

void rough_ground(Canvas& canvas, double radius, double strength, Random& random) {
  canvas.add(canvas.field(std::max(1.2, radius * random.uniform(0.08, 0.4))),
             strength * random.uniform(0.2, 1));
  canvas.add(canvas.field(radius * log_uniform(random, 0.6, 5), random.uniform(1, 2.5)),
             strength * random.uniform(0.2, 1));
  if (random.chance(0.5))
    canvas.add(canvas.field(std::max(1.2, radius * log_uniform(random, 0.1, 1.2)), random.uniform(6, 40)),
               strength * random.uniform(0.3, 1.2));
  if (random.chance(0.4)) {
    Raster patches = canvas.field(radius * random.uniform(3, 10), random.uniform(1, 3));
    for (float& value : patches.values()) value = std::clamp(4 * value, -1.F, 1.F);
    canvas.add(patches, strength * random.uniform(0.5, 1.5));
  }
}

/// Ragged, textured crowns on rough ground. Their shadows are smoother, and may stand out more than they do.
Picture crowns(Random& random) {
  const double radius = log_uniform(random, 5, 20);
  Canvas canvas(radius, random);
  rough_ground(canvas, radius, log_uniform(random, 0.03, 0.2), random);
  if (random.chance(0.6)) canvas.clutter(static_cast<int>(2 + random.below(8)), 1.1);
  const auto placed = canvas.place({radius, random.uniform(0.06, 0.28), random.uniform(1.15, 1.6),
                                    log_uniform(random, 0.08, 0.6), random.uniform(0.75, 1.05),
                                    canvas.rarely(0.4, 0, 0.5), random.chance(0.6)});
  const double sun = random.uniform(0, 2 * pi), dx = std::cos(sun), dy = -std::sin(sun);
  const bool same_side = random.chance(0.7);
  const double crown = random.uniform(0.45, 1), lumps = random.uniform(0.01, 0.07),
               ragged = random.uniform(0.02, 0.14);
  const double shadow = same_side ? crown + random.uniform(0, 0.55) : random.uniform(-0.6, -0.1);
  const Raster leaves = canvas.field(std::max(1.1, radius * random.uniform(0.06, 0.16)));
  const Raster boughs = canvas.field(radius * random.uniform(0.18, 0.45));
  const double grain = log_uniform(random, 0.05, 0.4) * (same_side ? 0.8 : 1),
               coarse = grain * random.uniform(0.3, 1);
  if (random.chance(0.85)) {
    const double offset = random.uniform(0.15, 1.9), thin = random.uniform(0.65, 1),
                 holes = canvas.rarely(0.6, 0, 0.8);
    const double stretch = 1 + offset * random.uniform(0, 0.55);
    // A low sun draws the gaps in a crown out into streaks.
    const Raster gaps = canvas.field(std::max(1.2, radius * random.uniform(0.1, 0.35)),
                                     1 + offset * random.uniform(0, 3), -sun);
    for (const Ellipse& e : placed) {
      const double size = radius_of(e), far = offset * size * random.uniform(0.8, 1.15);
      canvas.paint({e.x + far * dx, e.y + far * dy, 2 * size * stretch, 2 * size * thin, sun},
                   {0.3 + 0.02 * radius, 1.6 * lumps, 1.6 * ragged}, [&](Spot spot) {
                     spot.cover *=
                         static_cast<float>(std::clamp(1 - holes * (gaps(spot.x, spot.y) - 0.7), 0.0, 1.0));
                     canvas.over(spot, shadow + 0.15 * grain * leaves(spot.x, spot.y));
                   });
    }
  }
  const double relief = random.uniform(0, 0.3) * (same_side ? 1 : -1),
               hollow = canvas.rarely(0.35, -0.2, 0.6);
  const double variation = random.uniform(0, 0.15), top = same_side ? shadow + 0.05 : 2;
  for (const Ellipse& e : placed) {
    const double value = crown * (1 + variation * random.normal()), pit = hollow * random.uniform(0.3, 1.3);
    canvas.paint(e, {0.3 + 0.015 * radius, lumps, ragged}, [&](const Spot& spot) {
      canvas.over(
          spot, std::min(top + 0.1, value + grain * leaves(spot.x, spot.y) + coarse * boughs(spot.x, spot.y) +
                                        relief * (spot.right * dx + spot.down * dy) -
                                        pit * std::max(0.F, 1 - 2.5F * spot.level * spot.level)));
    });
  }
  return canvas.finish(log_uniform(random, 0.3, 0.5 + radius / 16), log_uniform(random, 0.004, 0.04));
}

/// Packed spheres as electron microscopes show them: domed or bright at the rim, and lit from one side.
Picture spheres(Random& random) {
  const double radius = log_uniform(random, 5, 22);
  Canvas canvas(radius, random);
  rough_ground(canvas, radius, log_uniform(random, 0.01, 0.12), random);
  const double rim = random.uniform(-0.7, 0.9), power = random.uniform(2, 6),
               side = canvas.rarely(0.6, 0, 0.3);
  const double variation = random.uniform(0, 0.4), grain = canvas.rarely(0.5, 0, 0.15),
               seam = canvas.rarely(0.6, 0, 0.6);
  const double lumps = canvas.rarely(0.5, 0, 0.05);
  const Raster texture = canvas.field(std::max(1.2, radius * random.uniform(0.1, 0.4)));
  for (const Ellipse& e :
       canvas.place({radius, random.uniform(0.02, 0.35), random.uniform(1, 1.4), random.uniform(0.2, 0.9),
                     random.uniform(0.78, 1), random.uniform(0.4, 0.95)})) {
    const double value = 0.7 * (1 - variation * random.uniform());
    canvas.paint(e, {0.15 * radius}, [&](const Spot& spot) {
      canvas.pixels()(spot.x, spot.y) *= static_cast<float>(1 - seam * spot.cover);
    });
    canvas.paint(e, {0.3, lumps}, [&](const Spot& spot) {
      canvas.over(spot, value * (1 + rim * std::pow(std::min(1.F, spot.level), static_cast<float>(power)) +
                                 side * spot.down + grain * texture(spot.x, spot.y)));
    });
  }
  return canvas.finish(random.uniform(0.4, 0.6 + radius / 12), log_uniform(random, 0.01, 0.12));
}

Picture nothing(Random& random) {
  const double radius = log_uniform(random, 2.2, 14);
  Canvas canvas(radius, random);
  if (random.chance(0.35)) {
    const double photons = log_uniform(random, 0.005, 4);
    for (float& value : canvas.pixels().values()) value = static_cast<float>(random.poisson(photons));
    return canvas.finish(0, canvas.rarely(0.3, 0, 0.2), false);
  }
  if (random.chance(0.25)) rough_ground(canvas, radius, 0.1, random);
  if (random.chance(0.2)) canvas.clutter(5, 1);
  return canvas.finish(canvas.rarely(0.5, 0.3, 1), log_uniform(random, 0.004, 1));
}

}  // namespace

Picture invent(Random& random) {
  const double kind = random.uniform();
  return kind < 0.22   ? plain_shapes(random)
         : kind < 0.44 ? glowing_clumps(random)
         : kind < 0.8  ? crowns(random)
         : kind < 0.89 ? spheres(random)
                       : nothing(random);
}

}  // namespace germgrain::train
