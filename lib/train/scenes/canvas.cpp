#include "train/scenes/canvas.hpp"

#include "geometry/moments.hpp"
#include "support/arithmetic.hpp"

namespace germgrain::detail::pretrained {
namespace {

constexpr int nobody = -1, several = -2;

/// Nearly exp(-x^2 / 2), from its square.
double bell(double squared) {
  const double t = std::max(0.0, 1 - squared / 16);
  return square(square(square(t)));
}

bool is_set(const Colour& colour) { return colour.r != 0 || colour.g != 0 || colour.b != 0; }

Colour jittered(const Colour& colour, double spread, Random& random) {
  const double shared = random.normal();
  return colour +
         spread * Colour{shared + random.normal(), shared + random.normal(), shared + random.normal()};
}

/// The zeroth, first and second moments of the pixels that a body covers.
struct Moments {
  double sum = 0, x = 0, y = 0, xx = 0, xy = 0, yy = 0;

  void add(double dx, double dy, double weight) {
    sum += weight, x += weight * dx, y += weight * dy;
    xx += weight * dx * dx, xy += weight * dx * dy, yy += weight * dy * dy;
  }
};

Ellipse outline_of(Body body) {
  const bool plain = body.walls.empty() && body.bend == 0 && body.raggedness == 0;
  if (plain && body.kind == Body::Kind::ellipse) return body;
  // The whole body counts, also what lies off the canvas.
  const Point centre{body.x, body.y};
  const int side = static_cast<int>(3 * body.length) + 8;
  const double shift = std::floor(side / 2.0);
  body.x = shift + centre.x - std::floor(centre.x), body.y = shift + centre.y - std::floor(centre.y);
  body.softness = body.raggedness = 0;
  Moments m;
  paint(body, 0, {0, 0, side, side},
        [&](const Spot& spot) { m.add(spot.x - body.x, spot.y - body.y, spot.cover); });
  if (m.sum < 1) return {centre.x, centre.y, 1, 1, 0};
  const double x = m.x / m.sum, y = m.y / m.sum, pixel = 1.0 / 3;  // what the pixels' own width adds
  return ellipse_of({centre.x + x, centre.y + y},
                    {std::max(0.5, 4 * (m.xx / m.sum - x * x) - pixel), 4 * (m.xy / m.sum - x * y),
                     std::max(0.5, 4 * (m.yy / m.sum - y * y) - pixel)});
}

}  // namespace

Look individual(Look look, double variety, Random& random) {
  for (Colour* part : {&look.rim, &look.inner_rim, &look.core, &look.relief, &look.gloss, &look.counter_gloss,
                       &look.grain, &look.mottle, &look.dots, &look.halo})
    if (is_set(*part)) *part = std::max(0.0, 1 + variety * random.normal()) * *part;
  look.core_size *= std::exp(0.5 * variety * random.normal());
  look.rim_width *= std::exp(0.7 * variety * random.normal());
  return look;
}

Colour random_tint(Random& random, double saturation) {
  const Colour c = grey(1) + saturation * Colour{random.normal(), random.normal(), random.normal()};
  return std::copysign(std::sqrt(3 / (c.r * c.r + c.g * c.g + c.b * c.b + 1e-9)), c.r + c.g + c.b) * c;
}

Canvas::Canvas(double radius, int side, const Colour& ground, Random& random)
    : radius_(radius),
      side_(side),
      random_(random),
      pixels_(window().pixels(), ground),
      owner_(window().pixels(), nobody),
      thickness_(side, side) {
  const double turn = random.uniform(0, 2 * std::numbers::pi);
  light_ = {std::cos(turn), std::sin(turn)};
}

void Canvas::blend(const Spot& spot, Blend how, const Colour& colour, double opacity) {
  Colour& pixel = at(spot.x, spot.y);
  const double share = spot.cover * opacity;
  const auto through = [&](double density) {
    const double d = std::max(-0.7, share * density);
    return 1 / (1 + d * (1 + d / 2));  // nearly exp(-d)
  };
  pixel = how == Blend::over  ? pixel + share * (colour - pixel)
          : how == Blend::add ? pixel + share * colour
                              : pixel * Colour{through(colour.r), through(colour.g), through(colour.b)};
}

void Canvas::cast_shadows(const std::vector<Body>& bodies, const Look& look) {
  if (look.shadow == 0) return;
  Raster shade(side_, side_);
  const double stretch = 1 + look.shadow_shift * random_.uniform(0, 0.5), thin = random_.uniform(0.7, 1);
  const double turn = std::atan2(-light_.y, light_.x), holes = sometimes(random_, 0.6, 0, 0.8);
  // A low sun draws the gaps in a ragged object out into streaks.
  const Field gaps(random_, std::max(1.2, radius_ * random_.uniform(0.1, 0.35)), 1 + 2 * look.shadow_shift,
                   -turn);
  for (Body body : bodies) {
    const double size = radius_of(body), far = look.shadow_shift * size * random_.uniform(0.8, 1.15);
    body.x -= far * light_.x, body.y -= far * light_.y;
    if (look.shadow_shift > 0.6)
      body.length = 2 * size * stretch, body.width = 2 * size * thin, body.angle = turn;
    body.softness = look.shadow_softness;
    paint(body, 0, window(), [&](const Spot& spot) {
      const double whole =
          body.raggedness > 0 ? std::clamp(1 - holes * (gaps(spot.x, spot.y) - 0.7), 0.0, 1.0) : 1;
      shade(spot.x, spot.y) = std::max(shade(spot.x, spot.y), static_cast<float>(spot.cover * whole));
    });
  }
  const Colour skylight{1, random_.uniform(0.92, 1), random_.uniform(0.75, 1)};
  each(
      [&](int x, int y, Colour& pixel) { pixel = pixel * (grey(1) - look.shadow * shade(x, y) * skylight); });
}

void Canvas::draw(const std::vector<Body>& bodies, const Look& look, Truth::Role role) {
  cast_shadows(bodies, look);
  for (const Body& body : bodies) draw_one(body, individual(look, look.variety, random_), role);
}

void Canvas::draw_one(Body body, const Look& look, Truth::Role role) {
  const double radius = body.width / 2,
               defocus = sometimes(random_, 0.35, 0, std::min(look.defocus, 0.55 * radius));
  body.softness = look.softness + defocus;
  const double gain = std::exp(look.gain_spread * std::clamp(random_.normal(), -2.0, 2.0));
  const double sign = random_.chance(look.opposites) ? -1 : 1, sharpness = 1 / (1 + defocus);
  const Colour own = jittered(look.body, look.colour_spread, random_);
  const Colour other =
      random_.chance(look.two_toned) ? jittered(look.body, look.colour_spread, random_) : own;
  const Colour ground = at(std::clamp(static_cast<int>(body.x), 0, side_ - 1),
                           std::clamp(static_cast<int>(body.y), 0, side_ - 1));
  const Field grain(random_, look.grain_size), mottle(random_, look.mottle_size),
      dots(random_, std::max(1.3, 0.3 * radius));
  const Field gaps(random_, radius * 0.9);
  const Point core{look.core_shift * random_.normal(), look.core_shift * random_.normal()};
  const double rim_width = std::hypot(std::min(look.rim_width, 0.3 * radius), defocus),
               rim_gain = std::sqrt(sharpness);
  const double margin = look.point_source   ? 1.4 * body.length / 2
                        : is_set(look.halo) ? look.halo_distance + 3 * look.halo_width
                                            : 0;
  const int index = static_cast<int>(drawn_.size());
  drawn_.push_back({{outline_of(body), role}, gain * sharpness});

  paint(body, margin, window(), [&](Spot spot) {
    if (is_set(look.halo) && spot.cover < 1)
      blend({spot.x, spot.y, 0,
             (1 - spot.cover) * bell(square((spot.depth + look.halo_distance) / look.halo_width))},
            Blend::add, sign * gain * look.halo);
    if (look.point_source) spot.cover = bell(2 * spot.level * spot.level);
    if (spot.cover <= 0) return;
    const double level = std::min(spot.level, 1.0), height = std::sqrt(1 - level * level);
    Colour parts;
    if (is_set(look.rim)) {
      const double whole = rim_gain * std::clamp(1 + look.rim_gaps * gaps(spot.x, spot.y), 0.0, 2.0);
      parts = whole * (bell(square(std::max(0.0, spot.depth / rim_width - 0.6))) * look.rim +
                       bell(square(spot.depth / rim_width - 3.2)) * look.inner_rim);
    }
    const auto squared_from = [&](double right, double down) {
      return square(spot.right - right) + square(spot.down - down);
    };
    if (is_set(look.core))
      parts = parts + std::clamp(0.5 + (look.core_size - std::sqrt(squared_from(core.x, core.y))) /
                                           (2 * look.core_softness + (1 + 3 * defocus) / radius),
                                 0.0, 1.0) *
                          look.core;
    const double lit = (spot.right * light_.x + spot.down * light_.y) / std::max(1.0, spot.level);
    parts = parts + lit * (1 + look.relief_power * (square(level * level) - 1)) * look.relief;
    if (is_set(look.gloss)) {
      const double x = look.gloss_shift * light_.x, y = look.gloss_shift * light_.y;
      const double size = square(look.gloss_size) + square((0.5 + defocus) / radius);
      parts = parts + sharpness * (bell(squared_from(x, y) / size) * look.gloss +
                                   bell(squared_from(-x, -y) / size) * look.counter_gloss);
    }
    if (is_set(look.grain)) parts = parts + sharpness * sharpness * grain(spot.x, spot.y) * look.grain;
    if (is_set(look.mottle)) parts = parts + mottle(spot.x, spot.y) * look.mottle;
    if (is_set(look.dots))
      parts = parts + sharpness * std::clamp(dots(spot.x, spot.y) - 1.0, 0.0, 1.0) * look.dots;

    const Colour base = spot.along > 0 ? own : other, before = at(spot.x, spot.y);
    const double fade = 1 - look.dome * (1 - height);
    if (look.blend == Blend::over) {
      const Colour colour = (look.gain_spread > 0 ? std::min(gain, 2.0) : 1) * fade * base + parts;
      blend(spot, Blend::over, sign > 0 ? colour : 2 * ground - colour, look.opacity);
    } else {
      blend(spot, look.blend, sign * gain * (fade * base + parts), look.opacity);
    }
    if (role != Truth::Role::target) return;
    thickness_(spot.x, spot.y) += static_cast<float>(spot.cover * fade);
    if (spot.cover < 0.5) return;
    int& owner = owner_[static_cast<std::size_t>(spot.y) * side_ + spot.x];
    // A flat, opaque object shows no edge against its like, and light that adds up hides nothing.
    const bool edged = is_set(look.rim) || look.dome > 0.2 || look.colour_spread + look.gain_spread > 0.05;
    if (look.blend == Blend::over) owner = owner == nobody || edged ? index : several;
    if (look.blend == Blend::over) drawn_.back().pixels += 1;
    const Colour change = (1 / std::max(1.0, gain)) * (at(spot.x, spot.y) - before);
    change_ = change_ + Colour{std::abs(change.r), std::abs(change.g), std::abs(change.b)};
    changed_ += 1;
  });
}

void Canvas::hide_under(const Body& body) {
  const Frame frame(body);
  for (Drawn& drawn : drawn_) {
    const Ellipse& e = drawn.truth.ellipse;
    const Spot spot =
        spot_in(body, frame, frame.to_local({e.x, e.y}), static_cast<int>(e.x), static_cast<int>(e.y));
    if (spot.depth > -0.4 * e.width) drawn.truth.role = Truth::Role::ignored;
  }
}

std::vector<Truth> Canvas::truth(double noise) const {
  constexpr double least_shown = 0.22, least_signal = 2.2;  // of the area; of contrast x radius over noise
  std::vector<double> shown(drawn_.size());
  for (const int owner : owner_)
    if (owner >= 0) shown[static_cast<std::size_t>(owner)] += 1;
  std::vector<Truth> all;
  for (const Drawn& drawn : drawn_) {
    Truth truth = drawn.truth;
    const bool lost = shown[all.size()] < least_shown * drawn.pixels ||
                      drawn.gain * radius_of(truth.ellipse) < least_signal * noise;
    if (lost && truth.role == Truth::Role::target) truth.role = Truth::Role::ignored;
    all.push_back(truth);
  }
  const auto beyond = [&](const Truth& truth) {
    return (std::sqrt(squared_distance(truth.ellipse, field_)) - field_.radius) / truth.ellipse.length;
  };
  std::erase_if(all, [&](const Truth& truth) { return beyond(truth) > 0.4; });
  for (Truth& truth : all)
    if (beyond(truth) > -0.4) truth.role = Truth::Role::ignored;
  return all;
}

Colour Canvas::contrast() const { return changed_ > 0 ? (1 / changed_) * change_ : grey(0.3); }

}  // namespace germgrain::detail::pretrained
