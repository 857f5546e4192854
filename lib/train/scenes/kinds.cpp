// The kinds of generated scene. Each follows one way in which pictures come about, with every amount drawn
// from a range that is wider than any one instrument gives.
#include <algorithm>

#include "geometry/moments.hpp"
#include "image/filters.hpp"
#include "train/scenes/camera.hpp"
#include "train/scenes/clutter.hpp"
#include "train/scenes/layout.hpp"

namespace germgrain::detail::pretrained {
namespace {

using Pattern = Layout::Pattern;

/// One scene in the making.
class Studio {
 public:
  Studio(Random& random, bool wide, const Range& radii, const Colour& ground)
      : random_(random),
        r(log_uniform(random, radii.min, radii.max) *
          (wide && radii.max > 4 ? log_uniform(random, 0.8, 3) : 1)),
        ground(ground),
        canvas(r,
               wide ? 8 * static_cast<int>(random.uniform(34, 56))
                    : std::clamp(static_cast<int>(r * random.uniform(14, 26)) / 8 * 8, 80, 256),
               ground, random),
        layout{.radius = r,
               .radius_spread = log_uniform(random, 0.04, 0.4),
               .elongation = {1, 1 + log_uniform(random, 0.03, 1.2)},
               .lumps = sometimes(random, 0.6, 0, 0.05),
               .cover = log_uniform(random, wide ? 0.004 : 0.025, 0.6),
               .closest = random.uniform(0.7, 1.15),
               .clustering = sometimes(random, 0.6, 0, 0.9)},
        camera{.radius = r,
               .blur = log_uniform(random, 0.35, 0.8 + r / 12),
               .noise = log_uniform(random, 0.008, 0.2)} {}

  double any(double low, double high) { return random_.uniform(low, high); }
  double wide(double low, double high) { return log_uniform(random_, low, high); }
  double maybe(double chance, double low, double high) { return sometimes(random_, chance, low, high); }
  bool chance(double probability) { return random_.chance(probability); }
  double sign() { return random_.coin() ? 1 : -1; }
  Colour tint(double saturation) { return random_tint(random_, saturation); }
  /// A size in pixels, from a range in radii.
  double pixels(double low, double high, double least = 1.1) { return std::max(least, r * wide(low, high)); }

  [[nodiscard]] std::vector<Body> bodies(const Layout& how) { return lay_out(how, canvas.side(), random_); }

  void vary_outlines() {
    const double kind = random_.uniform();
    if (kind < 0.1)
      layout.polygons = 1;
    else if (kind < 0.16)
      layout.rectangles = 1, layout.elongation.max = any(1, 3.5);
    else if (kind < 0.26)
      layout.capsules = 0.4, layout.elongation.max = any(1.5, 3.2);
    else if (kind < 0.38)
      layout.elongation = {any(1, 2.2), any(2.2, 4.5)}, layout.bend = maybe(0.4, 0, 0.06);
    else if (kind < 0.5)
      layout.lumps = any(0.03, 0.09), layout.raggedness = maybe(0.6, 0, 0.15);
    if (r < 3.5) layout.elongation = {1, std::min(layout.elongation.max, 2.0)};
    if (chance(0.14))
      layout.pattern = Pattern::packed, layout.cover = any(0.25, 1), layout.closest = any(0.85, 1.03);
    else if (chance(0.06))
      layout.pattern = Pattern::rows;
    if (chance(0.12))
      layout.radius_spread = any(0.4, 0.8);
    else if (chance(0.06))
      layout.giants = any(0.02, 0.1), layout.cover = std::max(layout.cover, 0.25);
  }

  /// Distractors go under the objects, and match their sizes.
  void draw(double distractor_chance) {
    if (layout.pattern == Pattern::scattered && chance(0.1)) layout.cover *= wide(0.04, 0.3);
    std::vector<Body> all = bodies(layout);
    const auto [least, most] =
        std::ranges::minmax_element(all, {}, [](const Body& body) { return radius_of(body); });
    if (chance(distractor_chance)) add_distractors(canvas, look, ground, radius_of(*least), radius_of(*most));
    if (chance(0.3))
      draw_in_variants(std::move(all));
    else
      canvas.draw(all, look);
  }

  /// A phase ring darkens what is thick and brightens its surroundings.
  void phase_contrast(double strength) {
    const Raster& thick = canvas.thickness();
    const Raster around = gaussian_blur(thick, pixels(0.2, 0.9));
    const double halo = any(0.6, 2.2);
    canvas.each([&](int x, int y, Colour& pixel) {
      const double own = std::min(1.F, thick(x, y));
      pixel = pixel + grey(strength * halo * (1 - own) * around(x, y));
    });
  }

  Picture shoot(double colour_chance, bool vegetation = false) {
    if (chance(0.1)) add_lettering(canvas, grey(chance(0.5) ? any(0.8, 1.3) : 0), Blend::over);
    const Colour contrast = canvas.contrast();
    // Objects that only their size lifts out of the noise.
    if (camera.noise > 0 && !vegetation && chance(0.13)) camera.noise = wide(0.2, std::max(0.25, r / 4.5));
    if (!vegetation && canvas.side() > 16 * r && chance(canvas.side() > 256 ? 0.2 : 0.07))
      enclose_in_dish(canvas, ground, contrast.g);
    Picture picture{
        std::vector(3, Raster(canvas.side(), canvas.side())), canvas.truth(camera.noise), {}, vegetation};
    canvas.each([&](int x, int y, const Colour& pixel) {
      picture.bands[0](x, y) = static_cast<float>(pixel.r);
      picture.bands[1](x, y) = static_cast<float>(pixel.g);
      picture.bands[2](x, y) = static_cast<float>(pixel.b);
    });
    camera.contrast = std::max(0.02, (contrast.r + contrast.g + contrast.b) / 3);
    const bool colour = chance(colour_chance);
    if (!colour && !vegetation) to_one_band(picture, random_);
    if (!vegetation && chance(0.15))
      for (Raster& band : picture.bands)
        for (float& value : band.values()) value = 1 - value;
    record(picture, camera, random_);
    if (!colour) to_one_band(picture, random_);
    finish_truth(picture, r, random_);
    return picture;
  }

 private:
  /// Real objects of one kind differ far more than one look allows: by their age, depth, focus or species.
  void draw_in_variants(std::vector<Body> all) {
    if (chance(0.5))
      std::ranges::stable_sort(all, std::greater<>(), [](const Body& body) { return body.width; });
    canvas.cast_shadows(all, look);
    for (auto first = all.begin(); first != all.end();) {
      const auto end =
          first + std::min(all.end() - first,
                           1 + static_cast<std::ptrdiff_t>(any(0.15, 0.6) * static_cast<double>(all.size())));
      Look variant = individual(look, 0.6, random_);
      const Colour base = look.blend == Blend::over ? ground : Colour{};
      variant.body = base + wide(0.4, 1.6) * ((look.body - base) * tint(maybe(0.4, 0, 0.3)));
      variant.softness += maybe(0.3, 0, r / 10), variant.shadow = 0;
      canvas.draw({first, end}, variant);
      first = end;
    }
  }

  Random& random_;

 public:
  const double r;
  const Colour ground;
  Canvas canvas;
  Layout layout;
  Look look;
  Camera camera;
};

Colour muted(Random& random, double low, double high) {
  const Colour c = random.uniform(low, high) * random_tint(random, sometimes(random, 0.8, 0, 0.3));
  return {std::max(0.02, c.r), std::max(0.02, c.g), std::max(0.02, c.b)};
}

/// Every part of a look at random, for the objects that nobody thought of.
Picture anything(Random& random, bool wide) {
  Studio s(random, wide, {2.5, 18}, muted(random, 0.15, 0.85));
  const double c = s.wide(0.08, 0.5), saturation = s.maybe(0.7, 0, 1.2), side = s.sign();
  const Colour main = side * c * s.tint(s.chance(0.08) ? 4 : saturation);
  const auto part = [&](double chance, double most) {
    return s.maybe(chance, 0.15, most) *
           (s.chance(0.6) ? s.sign() * main : s.sign() * c * s.tint(saturation));
  };
  if (s.chance(0.65)) roughen_ground(s.canvas, c * s.wide(0.03, 0.35), saturation);
  if (s.chance(0.5)) add_structures(s.canvas, c, saturation);
  s.vary_outlines();
  const bool opaque = s.chance(0.65), hollow = s.r > 4 && s.chance(0.15);
  const Colour fill = (hollow ? s.any(-0.2, 0.35) : 1) * main;
  s.look = {.blend = opaque ? Blend::over : Blend::add,
            .body = opaque ? s.ground + fill : fill,
            .gain_spread = opaque ? 0 : s.any(0, 0.4),
            .colour_spread = c * s.wide(0.01, 0.2),
            .variety = s.any(0.05, 0.5),
            .opposites = s.maybe(0.07, 0.2, 0.5),
            .softness = s.maybe(0.4, 0, s.r / 7),
            .defocus = s.maybe(0.2, 0, s.r / 2),
            .dome = opaque ? s.maybe(0.3, 0, 0.5) : s.maybe(0.5, 0, 1),
            .rim = hollow ? s.any(1, 2) * main : part(0.35, 0.9),
            .inner_rim = part(0.1, 0.7),
            .rim_width = s.pixels(0.05, 0.25, 0.6),
            .rim_gaps = s.maybe(0.5, 0, 0.4),
            .core = part(0.3, 1.1),
            .core_size = s.any(0.15, 0.65),
            .core_softness = s.any(0, 0.3),
            .core_shift = s.maybe(0.5, 0, 0.2),
            .relief = part(0.35, 0.9),
            .relief_power = s.any(0, 1),
            .gloss = grey(s.maybe(0.2, 0.3, 2.5) * c),
            .gloss_size = s.any(0.06, 0.3),
            .gloss_shift = s.any(0, 0.65),
            .grain = part(0.45, 0.4),
            .mottle = part(0.35, 0.35),
            .dots = part(0.2, 1.2),
            .grain_size = s.pixels(0.05, 0.2),
            .mottle_size = s.pixels(0.2, 0.7),
            .halo = s.maybe(0.25, 0.1, 0.6) * s.sign() * main,
            .halo_distance = s.maybe(0.5, 0, s.chance(0.3) ? 1.5 : 0.3) * s.r,
            .halo_width = s.pixels(0.08, 0.4, 0.8),
            .shadow = opaque ? s.maybe(0.25, 0.15, 0.7) : 0,
            .shadow_shift = s.wide(0.1, 1.2),
            .shadow_softness = s.pixels(0.03, 0.3, 0.4)};
  if (s.look.halo_distance > 0.4 * s.r)
    s.look.halo = std::abs(s.any(0.1, 0.3)) * main, s.layout.closest = 1.5;
  if (s.layout.closest < 0.9 && s.chance(0.25)) s.layout.seam = s.any(0, 1.5);
  s.draw(0.55);
  return s.shoot(0.6);
}

/// Flat shapes as tests, masks and backlit silhouettes show them, and translucent ones whose light adds up.
Picture plain_shapes(Random& random, bool wide) {
  Studio s(random, wide, {2, 22}, grey(0.3));
  const bool adds = s.chance(0.45), mask = !adds && s.chance(0.25);
  const Colour colour = 0.4 * s.tint(s.maybe(0.3, 0, 3));
  if (s.chance(0.5))
    s.layout.elongation.max = 1, s.layout.lumps = 0;
  else
    s.vary_outlines();
  if (s.chance(0.2))
    s.layout.radius_spread = s.any(0.3, 0.8);
  else if (s.chance(0.15))
    s.layout.giants = s.any(0.02, 0.1), s.layout.cover = s.any(0.15, 0.4);
  if (s.chance(0.35)) s.layout.closest = s.any(0.3, 0.7), s.layout.cover = s.any(0.15, 0.6);
  if (!mask && s.chance(0.3)) add_structures(s.canvas, 0.4, 0.2);
  s.look = {.blend = adds ? Blend::add : Blend::over, .body = adds ? colour : s.ground + colour};
  s.look.opposites = mask ? 0 : s.maybe(0.1, 0.2, 0.5);
  s.look.defocus = mask ? 0 : s.maybe(0.2, 0.2, 0.6) * s.r;
  if (adds) s.look.gain_spread = s.layout.closest > 0.9 && s.chance(0.5) ? s.any(0.6, 2) : s.any(0, 0.3);
  s.camera.noise =
      mask || s.chance(0.08) ? 0 : s.wide(0.005, std::min(1.3, s.r / 5)) / std::exp(s.look.gain_spread);
  s.camera.blur = mask ? 0 : s.maybe(0.85, 0.4, 1.2);
  s.camera.faults = mask ? 0 : 0.7;
  s.draw(mask ? 0 : 0.25);
  if (mask)
    s.canvas.each([&](int, int, Colour& pixel) {
      pixel = grey(std::abs(pixel.g - 0.3) > std::abs(colour.g) / 2 ? 1 : 0);
    });
  if (adds && s.layout.closest > 0.95 && s.chance(0.2))  // overexposed
    s.canvas.each([top = s.any(0.35, 0.6)](int, int, Colour& p) {
      p = {std::min(p.r, top), std::min(p.g, top), std::min(p.b, top)};
    });
  return s.shoot(mask ? 0 : 0.25);
}

/// Mottled bodies that glow, often in clumps, perhaps each in a dimmer cell.
Picture fluorescence(Random& random, bool wide) {
  Studio s(random, wide, {3, 16}, grey(0.05));
  const Colour dye =
      0.4 * (s.chance(0.5) ? grey(1) : Colour{s.maybe(0.4, 0, 2), s.maybe(0.5, 0, 2), s.any(0.3, 2)});
  const bool heaped = s.chance(0.4);
  s.layout.elongation.max = s.any(1.05, heaped ? 1.5 : 2.4);
  s.layout.lumps = s.any(0.005, 0.06);
  s.layout.radius_spread = s.wide(0.04, heaped ? 0.2 : 0.35);
  s.layout.closest = heaped ? s.any(0.3, 0.7) : s.any(0.7, 1.05);
  if (heaped) s.layout.cover = s.wide(0.08, 0.55), s.layout.clustering = s.maybe(0.7, 0, 0.6);
  if (!heaped && s.chance(0.5)) s.layout.seam = s.any(0, 1.5);
  if (!heaped && s.chance(0.15)) s.layout.pattern = Pattern::packed, s.layout.cover = s.any(0.3, 0.9);
  if (s.chance(0.35)) roughen_ground(s.canvas, s.wide(0.005, 0.05), 0);
  if (s.chance(0.15)) add_ridges(s.canvas, s.any(0.05, 0.4) * dye, Blend::add, s.pixels(3, 9));
  s.look = {.blend = Blend::add,
            .body = dye,
            .gain_spread = s.any(0.05, heaped ? 0.3 : 0.6),
            .variety = s.any(0.1, 0.6),
            .softness = s.maybe(0.6, 0, s.r / 6),
            .defocus = s.maybe(0.3, 0, s.r / 2.5),
            .dome = s.maybe(0.7, 0, 0.8),
            .rim = s.maybe(0.25, 0, 0.7) * dye,
            .rim_width = s.pixels(0.08, 0.25, 0.7),
            .rim_gaps = 0.4,
            .core = s.maybe(0.25, -0.5, 0.8) * dye,
            .core_size = s.any(0.2, 0.5),
            .core_shift = 0.2,
            .grain = s.maybe(0.7, 0, 0.2) * dye,
            .mottle = s.maybe(0.8, 0, 0.25) * dye,
            .dots = s.maybe(0.4, -0.6, 1.6) * dye,
            .grain_size = s.pixels(0.06, 0.2),
            .mottle_size = s.pixels(0.25, 0.8),
            .halo = s.maybe(0.4, 0.03, 0.25) * dye,
            .halo_width = s.pixels(0.2, 0.8)};
  s.draw(0.45);
  if (s.chance(0.25)) {
    const Raster cells = gaussian_blur(s.canvas.thickness(), s.r * s.any(0.6, 1.3));
    const Field edge(random, s.pixels(0.7, 2)), grain(random, s.pixels(0.1, 0.4));
    const Colour stain = s.chance(0.5) ? s.any(0.1, 0.35) * dye : Colour{s.any(0, 0.3), s.any(0, 0.3), 0};
    s.canvas.each([&](int x, int y, Colour& pixel) {
      pixel = pixel + std::clamp(cells(x, y) * (9 + 4 * edge(x, y)) - 0.6, 0.0, 1.0) *
                          (1 + 0.2 * grain(x, y)) * stain;
    });
  }
  s.camera.defocus = s.maybe(heaped ? 0.6 : 0.2, 0.15, 0.5) * s.r;
  if (s.chance(heaped ? 0.45 : 0.15)) {
    const Colour top = s.ground + s.any(0.9, 2) * dye;
    s.canvas.each([&](int, int, Colour& p) {
      p = {std::min(p.r, top.r), std::min(p.g, top.g), std::min(p.b, top.b)};
    });
  }
  return s.shoot(0.25);
}

/// Round objects of nearly one size that lie on one another, often out of focus. Only their size tells them
/// apart.
Picture heaps(Random& random, bool wide) {
  Studio s(random, wide, {3, 11}, grey(0.2));
  const bool adds = s.chance(0.35), flat = s.chance(0.3);
  const Colour colour = 0.5 * s.tint(s.maybe(0.3, 0, 0.8));
  s.layout = {.radius = s.r,
              .radius_spread = s.wide(0.03, 0.25),
              .elongation = {1, 1 + s.maybe(0.6, 0, 0.3)},
              .lumps = s.maybe(0.6, 0, 0.04),
              .cover = s.wide(0.08, 0.55),
              .closest = s.any(0.22, 0.65),
              .clustering = s.maybe(0.8, 0, 0.65)};
  s.look = {.blend = adds ? Blend::add : Blend::over,
            .body = adds ? colour : s.ground + colour,
            .gain_spread = flat ? 0 : s.any(0.02, 0.2),
            .defocus = s.maybe(0.3, 0.1, 0.5) * s.r,
            .dome = flat ? 0 : s.maybe(0.5, 0, 0.4),
            .mottle = (flat ? 0 : s.maybe(0.7, 0, 0.2)) * colour,
            .mottle_size = s.pixels(0.3, 0.9),
            .halo = s.maybe(0.3, 0.03, 0.15) * colour,
            .halo_width = s.pixels(0.4, 2)};
  s.draw(0.1);
  if (adds && s.chance(0.4))
    s.canvas.each([top = s.ground + s.any(1, 1.8) * colour](int, int, Colour& p) {
      p = {std::min(p.r, top.r), std::min(p.g, top.g), std::min(p.b, top.b)};
    });
  s.camera.blur = s.wide(0.5, 0.6 + s.r / 7), s.camera.defocus = s.maybe(0.6, 0.2, 0.55) * s.r;
  s.camera.noise = s.wide(0.006, 0.1), s.camera.faults = 0.6;
  return s.shoot(0.25);
}

/// Points of light as the optics spread them, over the glow of cells and tissue.
Picture point_sources(Random& random, bool wide) {
  Studio s(random, wide, {1.1, 3.6}, grey(0.05));
  if (s.chance(0.7)) {
    Look cell{.blend = Blend::add,
              .body = grey(s.wide(0.04, 0.6)),
              .gain_spread = 0.4,
              .softness = s.any(0.3, 2.5)};
    cell.grain = s.maybe(0.7, 0, 0.15) * cell.body, cell.mottle = s.maybe(0.8, 0, 0.3) * cell.body;
    cell.grain_size = s.pixels(1, 2), cell.mottle_size = s.pixels(2, 5);
    s.canvas.draw(s.bodies({.radius = s.pixels(3.5, 12),
                            .radius_spread = 0.3,
                            .elongation = {1, 2},
                            .lumps = 0.08,
                            .raggedness = s.maybe(0.6, 0, 0.3),
                            .cover = s.any(0.1, 0.6)}),
                  cell, Truth::Role::distractor);
  }
  if (s.chance(0.2)) add_ridges(s.canvas, grey(s.any(0.03, 0.2)), Blend::add, s.pixels(6, 15));
  s.layout = {.radius = s.r,
              .radius_spread = s.any(0, 0.18),
              .elongation = {1, s.any(1, 1.3)},
              .cover = s.wide(0.004, 0.16),
              .closest = s.any(0.65, 1.3),
              .clustering = s.maybe(0.3, 0, 0.3)};
  s.look = {.blend = Blend::add,
            .body = grey(0.5),
            .gain_spread = s.any(0.1, 0.55),
            .point_source = s.r < 2.2 || s.chance(0.6)};
  if (s.chance(0.4)) {
    Look faint = s.look;
    faint.body = s.wide(0.06, 0.2) * faint.body, faint.gain_spread = 0.3;
    s.canvas.draw(s.bodies({.radius = s.r * s.any(1, 1.8),
                            .radius_spread = 0.25,
                            .elongation = {1, 2},
                            .cover = s.wide(0.01, 0.15)}),
                  faint, Truth::Role::distractor);
  }
  s.draw(0);
  s.camera.blur = s.look.point_source ? 0 : s.any(0.5, 0.9);
  s.camera.noise = s.wide(0.01, 0.2);
  s.camera.faults = 0.5;
  return s.shoot(0);
}

/// Stained sections and smears in transmitted light: nuclei or cells among fibres, cytoplasm and holes.
Picture stained(Random& random, bool wide) {
  Studio s(random, wide, {3.5, 15}, muted(random, 0.88, 0.98));
  const auto near = [&](const Colour& c, double by) {
    return c + Colour{s.any(-by, by), s.any(-by, by), s.any(-by, by)};
  };
  const bool smear = s.chance(0.25);
  const Colour main = s.chance(0.7) && !smear ? near({0.95, 1.2, 0.55}, 0.2) : near({0.6, 0.9, 0.8}, 0.45);
  const Colour counter = s.chance(0.6) ? near({0.3, 1.2, 0.55}, 0.22) : near(main, 0.35);
  const double density = s.wide(0.35, 1.6) * (smear ? 0.4 : 1),
               tissue = smear ? s.maybe(0.3, 0, 0.05) : density * s.wide(0.08, 0.6);
  const Field holes(random, s.pixels(1.3, 7), s.wide(1, 3)), ragged(random, s.pixels(0.3, 1)),
      fibres(random, s.pixels(0.1, 0.4), s.wide(1, 10));
  const Field warp(random, s.pixels(4, 10)), clouds(random, s.pixels(1.5, 5)),
      grain(random, s.pixels(0.1, 0.3));
  const double open = s.any(-2.2, 0), steep = s.wide(1, 6), fibrous = s.any(0.05, 0.45),
               bleed = s.any(0, 0.5);
  s.canvas.each([&](int x, int y, Colour&) {
    const double there = std::clamp(steep * (holes(x, y) + 0.35 * ragged(x, y) - open), 0.04, 1.0),
                 shift = 1.5 * s.r * warp(x, y);
    const double amount =
        std::max(0.1, 1 + fibrous * fibres(x + shift, y - shift) + 0.2 * clouds(x, y) + 0.15 * grain(x, y));
    s.canvas.blend({x, y, 0, there}, Blend::absorb, tissue * amount * (counter + bleed * main));
  });
  if (!smear && s.chance(0.45))
    add_ridges(s.canvas, density * s.any(0.15, 0.6) * (counter + bleed * main), Blend::absorb,
               s.pixels(2, 6));
  if (!smear && s.chance(0.2))  // red cells and droplets, which take the other stain
    s.canvas.draw(s.bodies({.radius = s.r * s.any(0.5, 1),
                            .radius_spread = 0.25,
                            .elongation = {1, 2.5},
                            .lumps = 0.08,
                            .cover = s.any(0.01, 0.06),
                            .clustering = 0.6}),
                  {.blend = Blend::absorb, .body = density * s.any(0.3, 0.8) * Colour{0.05, 1.2, 1}},
                  Truth::Role::distractor);
  s.layout.radius_spread = smear ? s.any(0.03, 0.15) : s.any(0.12, 0.35);
  s.layout.elongation.max = smear ? s.any(1.05, 1.4) : s.wide(1.4, 4.5);
  s.layout.lumps = s.any(0.01, smear ? 0.04 : 0.07), s.layout.raggedness = s.maybe(0.5, 0, 0.08);
  s.layout.alignment = s.maybe(0.5, 0, 0.8), s.layout.cover = s.wide(0.05, 0.55);
  s.layout.closest = smear ? s.any(0.45, 1) : s.any(0.72, 1.05);
  if (!smear && s.chance(0.5)) s.layout.seam = s.any(0, 1.2);
  const Colour stain = density * main;
  const double pale = s.maybe(0.5, 0, 0.6);
  s.look = {.blend = Blend::absorb,
            .body = (smear ? 1 : 1 - pale) * stain,
            .gain_spread = s.any(0.03, smear ? 0.15 : 0.45),
            .colour_spread = 0.03 * density,
            .variety = s.any(0.2, 0.7),
            .softness = s.maybe(0.5, 0, s.r / 10),
            .defocus = s.maybe(0.4, 0, s.r / 5),
            .dome = s.maybe(0.4, 0, 0.4),
            .rim = smear ? s.maybe(0.4, 0, 0.3) * stain : s.any(0.4, 1.1) * pale * stain,
            .rim_width = s.pixels(0.06, 0.16, 0.6),
            .rim_gaps = s.any(0.1, 0.5),
            .core = smear ? s.maybe(0.8, -0.9, -0.2) * stain : Colour{},
            .core_size = s.any(0.25, 0.55),
            .core_softness = s.any(0.1, 0.3),
            .core_shift = 0.08,
            .grain = (smear ? 0.03 : s.any(0.04, 0.22)) * stain,
            .mottle = (smear ? 0.04 : s.any(0.03, 0.2)) * stain,
            .dots = s.maybe(smear ? 0.1 : 0.6, 0.2, 1.2) * stain,
            .grain_size = s.pixels(0.08, 0.22),
            .mottle_size = s.pixels(0.25, 0.6),
            .halo = grey(s.maybe(0.3, 0.02, smear ? 0.05 : 0.25)),
            .halo_distance = s.any(0, 0.3) * s.r,
            .halo_width = s.pixels(0.1, 0.3)};
  s.draw(0.4);
  s.camera.noise = s.wide(0.006, 0.07);
  return s.shoot(0.65);
}

/// Bacteria, grains and needles, alone or packed side by side.
Picture rods(Random& random, bool wide) {
  Studio s(random, wide, {4, 15}, grey(0.45));
  const double longest = std::min(s.wide(2.5, 13), std::pow(s.r / 1.3, 2));
  s.layout = {.radius = s.r,
              .radius_spread = s.any(0.02, 0.12),
              .elongation = {std::max(1.3, longest / s.any(1.3, 3)), longest},
              .capsules = s.chance(0.8) ? 1.0 : 0,
              .rectangles = s.maybe(0.25, 1, 1),
              .bend = s.maybe(0.5, 0, 0.03),
              .cover = s.wide(0.03, 0.3),
              .closest = s.any(0.95, 1.2),
              .clustering = s.maybe(0.6, 0, 0.8),
              .alignment = s.maybe(0.4, 0, 0.9)};
  if (s.chance(0.65)) {
    s.layout.pattern = Pattern::packed, s.layout.cover = s.any(0.15, 0.95),
    s.layout.alignment = s.any(0.6, 0.97);
    s.layout.closest = s.any(0.98, 1.2), s.layout.seam = s.any(0.2, 1.2);
  }
  const bool phase = s.chance(0.5);
  const Colour colour = phase ? grey(-0.3) : 0.4 * s.tint(s.maybe(0.4, 0, 0.6));
  if (s.chance(0.3)) roughen_ground(s.canvas, s.wide(0.005, 0.04), 0.1);
  if (s.chance(0.3)) add_structures(s.canvas, 0.3, 0);
  s.look = {.blend = Blend::add,
            .body = colour,
            .gain_spread = s.any(0.02, phase ? 0.12 : 0.3),
            .dome = s.any(0, 0.8),
            .rim = s.maybe(0.12, 0.3, 1.5) * colour,
            .rim_width = 0.8,
            .relief = s.maybe(0.15, 0, 0.6) * colour,
            .mottle = s.maybe(0.7, 0, 0.18) * colour,
            .mottle_size = s.pixels(0.3, 0.9)};
  if (s.chance(0.3))  // posts and beads
    s.canvas.draw(s.bodies({.radius = s.r * s.any(1.3, 2.5), .cover = 0.001}), s.look, Truth::Role::ignored);
  s.draw(0.25);
  if (phase) s.phase_contrast(0.3);
  s.camera.blur = s.any(0.4, 0.5 + 0.3 * s.r / std::sqrt(longest));
  s.camera.noise = s.wide(0.008, 0.15);
  return s.shoot(0.15);
}

/// Bubbles, drops, cysts and unstained cells, which show by their rims, glints and relief.
Picture clear_spheres(Random& random, bool wide) {
  Studio s(random, wide, {3, 18}, muted(random, 0.3, 0.9));
  const double kind = random.uniform(), c = s.wide(0.15, 0.6) * s.ground.g;
  s.layout.radius_spread = s.wide(0.08, 0.7), s.layout.elongation.max = s.any(1, 1.4),
  s.layout.lumps = s.maybe(0.4, 0, 0.03);
  if (s.chance(0.6)) roughen_ground(s.canvas, c * s.wide(0.02, 0.2), 0.05);
  if (s.chance(0.3)) add_structures(s.canvas, c, 0.05);
  s.look = {.blend = Blend::add,
            .gain_spread = s.any(0.05, 0.45),
            .variety = s.any(0.1, 0.5),
            .defocus = s.maybe(0.55, 0.1, 0.5) * s.r,
            .rim_width = s.pixels(0.05, 0.2, 0.6),
            .rim_gaps = s.any(0, 0.4),
            .grain_size = s.pixels(0.06, 0.2),
            .mottle_size = s.pixels(0.2, 0.6)};
  if (kind < 0.42) {  // thin walls, which cross freely
    const double side = s.chance(0.8) ? -1 : 1;
    s.look.body = grey(side * c * s.maybe(0.8, 0, 0.6)), s.look.rim = grey(side * c);
    s.look.inner_rim = grey(-side * c * s.maybe(0.3, 0, 0.5)),
    s.look.halo = grey(-side * c * s.maybe(0.4, 0, 0.4));
    s.look.grain = grey(c * s.maybe(0.6, 0, 0.15)), s.look.mottle = grey(c * s.maybe(0.6, 0, 0.2)),
    s.look.dots = grey(side * c * s.maybe(0.3, 0, 1));
    s.look.core = grey(side * c * s.maybe(0.25, 0, 1)), s.look.core_shift = 0.25, s.look.core_size = 0.3,
    s.look.core_softness = 0.25;
    s.layout.closest = s.any(0.4, 1.05), s.layout.nesting = s.chance(0.4);
  } else if (kind < 0.62) {  // lit from behind
    s.look.blend = Blend::over, s.look.gain_spread = 0, s.look.body = s.any(0.1, 0.6) * s.ground;
    s.look.core = s.any(0.5, 1.15) * (s.ground - s.look.body), s.look.core_size = s.any(0.15, 0.8);
    s.look.core_softness = s.any(0, 0.15), s.look.core_shift = s.maybe(0.4, 0, 0.08),
    s.look.variety = s.any(0, 0.2);
    s.layout.closest = s.any(0.55, 1.1);
  } else if (kind < 0.87) {  // lit from the front
    s.look.body = grey(c * s.any(-0.35, 0.25)), s.look.rim = grey(-c * s.any(0.05, 0.7)),
    s.look.relief = grey(c * s.any(-0.7, 0.7));
    s.look.relief_power = s.any(0, 1), s.look.gloss = grey(c * s.wide(0.4, 2.5)),
    s.look.counter_gloss = grey(c * s.maybe(0.7, -0.7, 1.2));
    s.look.gloss_size = s.any(0.08, 0.35), s.look.gloss_shift = s.any(0.2, 0.75);
    s.look.shadow = s.maybe(0.4, 0.05, 0.35), s.look.shadow_shift = s.wide(0.2, 1.6),
    s.look.shadow_softness = s.pixels(0.1, 0.4);
    s.layout.closest = s.any(0.85, 1.1);
  } else {  // differential interference
    s.look.relief = grey(2 * c), s.look.relief_power = s.any(0.3, 0.95),
    s.look.body = grey(c * s.maybe(0.5, -0.2, 0.2));
    s.look.grain = grey(c * s.maybe(0.6, 0, 0.25)), s.layout.elongation.max = s.any(1, 1.9);
  }
  s.draw(0.45);
  s.camera.noise = s.wide(0.01, 0.22);
  return s.shoot(0.2);
}

/// Trees from above, in rows or in a forest. Their shadows are smoother, and may stand out more than they do.
Picture crowns(Random& random, bool wide) {
  const bool forest = random.chance(0.45);
  const Colour soil = random.uniform(0.3, 0.75) *
                      (random.chance(0.75) ? Colour{random.uniform(1, 1.3), 1, random.uniform(0.55, 0.95)}
                                           : Colour{random.uniform(0.8, 1), 1.05, random.uniform(0.5, 0.9)});
  Studio s(random, wide, {4.5, 17}, soil);
  roughen_ground(s.canvas, s.wide(0.02, 0.11), 0.15);
  if (s.chance(0.5)) roughen_ground(s.canvas, s.wide(0.02, 0.07), 0.35);
  if (s.chance(0.45)) add_structures(s.canvas, 0.15, 0.15);
  s.layout = {.radius = s.r,
              .radius_spread = forest ? s.any(0.2, 0.5) : s.any(0.06, 0.28),
              .elongation = {1, s.any(1.15, 1.6)},
              .lumps = s.any(0.01, 0.07),
              .raggedness = s.any(0.03, forest ? 0.25 : 0.18),
              .pattern = !forest && s.chance(0.7) ? Pattern::rows : Pattern::scattered,
              .cover = forest ? s.any(0.2, 0.8) : s.wide(0.03, 0.6),
              .closest = s.any(0.7, 1.05),
              .clustering = s.maybe(0.5, 0, 0.6)};
  const Colour leaf = s.wide(0.15, 0.62) * Colour{s.any(0.7, 1.08), 1.08, s.any(0.45, 0.95)};
  s.look = {.body = leaf,
            .gain_spread = s.any(0.02, 0.15),
            .colour_spread = s.any(0.005, 0.04) * leaf.g,
            .softness = 0.02 * s.r,
            .dome = s.maybe(0.7, 0, 0.45),
            .core = s.maybe(0.35, -0.5, 0.3) * leaf,
            .core_size = s.any(0.2, 0.5),
            .core_softness = 0.3,
            .core_shift = 0.15,
            .relief = s.any(0.05, 0.6) * leaf,
            .grain = s.wide(0.06, 0.35) * leaf,
            .mottle = s.wide(0.05, 0.3) * leaf,
            .dots = s.maybe(0.5, -0.8, 0) * leaf,
            .grain_size = s.pixels(0.06, 0.16),
            .mottle_size = s.pixels(0.18, 0.45),
            .shadow = s.maybe(0.92, 0.4, 0.92),
            .shadow_shift = s.any(0.15, 1.9),
            .shadow_softness = 0.1 + 0.03 * s.r};
  if (s.chance(0.45)) {  // shrubs and weeds
    Look shrub = s.look;
    shrub.shadow_shift = 0.3, shrub.opacity = s.any(0.4, 1);
    s.canvas.draw(s.bodies({.radius = s.pixels(0.12, 0.3),
                            .radius_spread = 0.3,
                            .elongation = {1, 2.5},
                            .raggedness = 0.3,
                            .cover = s.wide(0.005, 0.06),
                            .closest = 0.5,
                            .clustering = 0.7}),
                  shrub, Truth::Role::distractor);
  }
  s.draw(0);
  s.canvas.each([haze = s.maybe(0.5, 0, 0.25) * Colour{0.9, 0.9, 1.15}](int, int, Colour& pixel) {
    pixel = pixel + haze;
  });
  s.camera.blur = s.wide(0.3, 0.5 + s.r / 16), s.camera.noise = s.wide(0.01, 0.08), s.camera.faults = 0.5;
  return s.shoot(0.5, true);
}

/// Things on a table, a field or a stub: pills, seeds, fruit, pebbles, colonies, animals, powders.
Picture solids(Random& random, bool wide) {
  Studio s(random, wide, {3.5, 18}, muted(random, 0.1, 0.85));
  const bool assorted = s.chance(0.3), electron = !assorted && s.chance(0.3);
  if (s.chance(0.8)) roughen_ground(s.canvas, s.wide(0.006, 0.07), 0.2);
  if (s.chance(0.55)) add_structures(s.canvas, 0.25, 0.3);
  s.vary_outlines();
  if (assorted)
    s.layout.capsules = s.any(0, 0.6), s.layout.elongation = {1, s.any(1.2, 3)},
    s.layout.cover = s.wide(0.04, 0.3);
  if (!assorted && s.chance(0.3))
    s.layout.pattern = Pattern::packed, s.layout.cover = s.any(0.4, 1.1), s.layout.closest = s.any(0.75, 1);
  const double step = s.any(0.15, 0.5),
               level = electron || s.ground.g < step + 0.1 || (s.ground.g + step < 1 && s.chance(0.5))
                           ? s.ground.g + step
                           : s.ground.g - step;
  const Colour colour = level * s.tint(electron ? 0 : s.any(0, 0.45));
  s.look = {.body = colour,
            .gain_spread = s.any(0.01, 0.15),
            .colour_spread = assorted ? s.any(0.1, 0.25) : s.wide(0.005, 0.05),
            .two_toned = assorted ? s.maybe(0.6, 0, 0.3) : 0,
            .dome = electron ? s.maybe(0.5, 0, 0.5) : s.any(0, 0.6),
            .rim = (electron ? s.maybe(0.7, 0.1, 0.8) : s.maybe(0.3, -0.4, 0.3)) * colour,
            .rim_width = s.pixels(0.05, 0.25, 0.7),
            .core = s.maybe(0.15, -0.3, 0.3) * colour,
            .core_size = s.any(0.2, 0.7),
            .relief = s.any(0, 0.35) * colour,
            .relief_power = s.any(0, 1),
            .gloss = grey(electron ? 0 : s.maybe(0.5, 0.1, 0.8)),
            .gloss_size = s.any(0.05, 0.25),
            .gloss_shift = s.any(0.1, 0.6),
            .grain = s.maybe(0.5, 0, 0.12) * colour,
            .mottle = s.maybe(0.5, 0, 0.12) * colour,
            .dots = s.maybe(0.25, -0.6, 0.3) * colour,
            .grain_size = s.pixels(0.05, 0.2),
            .mottle_size = s.pixels(0.2, 0.6),
            .halo = -s.maybe(0.6, 0.05, 0.5) * s.ground,
            .halo_width = s.pixels(0.06, 0.25, 0.7),
            .shadow = s.maybe(0.65, 0.1, 0.7),
            .shadow_shift = s.wide(0.08, 0.6),
            .shadow_softness = s.pixels(0.03, 0.25, 0.4)};
  s.draw(0.45);
  s.camera.noise = s.wide(0.006, electron ? 0.25 : 0.08);
  return s.shoot(electron ? 0 : 0.8);
}

/// Cells that fill the plane and share their walls: foam, epithelium, muscle, yeast, grains of metal.
Picture shared_walls(Random& random, bool wide) {
  Studio s(random, wide, {5, 16}, muted(random, 0.2, 0.8));
  s.layout = {.radius = s.r,
              .radius_spread = s.any(0.08, 0.4),
              .elongation = {1, s.any(1.1, 2)},
              .pattern = Pattern::packed,
              .cover = s.any(0.6, 1.9),
              .closest = s.any(0.62, 0.92),
              .alignment = s.maybe(0.3, 0, 0.9),
              .seam = s.maybe(0.7, 0.5, 1 + s.r / 6)};
  const Colour wall = s.sign() * 0.25 * s.tint(s.maybe(0.5, 0, 0.6));
  const bool filled = s.layout.seam > 0.8 && s.chance(0.6);
  s.look = {.blend = Blend::add,
            .body = filled ? wall : s.any(-0.4, 0.2) * wall,
            .gain_spread = s.any(0, 0.3),
            .colour_spread = s.maybe(0.5, 0, 0.03),
            .dome = s.maybe(0.4, 0, 0.5),
            .rim = filled ? Colour{} : wall,
            .rim_width = s.pixels(0.05, 0.14, 0.6),
            .rim_gaps = s.any(0, 0.4),
            .core = s.maybe(0.25, -0.6, 0.6) * wall,
            .core_size = s.any(0.2, 0.45),
            .core_shift = 0.15,
            .grain = s.maybe(0.6, 0, 0.15) * wall,
            .mottle = s.maybe(0.5, 0, 0.12) * wall,
            .grain_size = s.pixels(0.06, 0.2),
            .mottle_size = s.pixels(0.2, 0.6)};
  s.draw(0);
  return s.shoot(0.35);
}

Picture no_objects(Random& random, bool wide) {
  Studio s(random, wide, {2, 14}, muted(random, 0.1, 0.9));
  if (s.chance(0.45)) roughen_ground(s.canvas, s.wide(0.005, 0.1), 0.2);
  if (s.chance(0.5)) add_structures(s.canvas, 0.3, 0.2);
  if (s.chance(0.3)) add_dish(s.canvas, 0.3, 0.1);
  s.camera.noise = s.wide(0.003, 2);
  return s.shoot(0.3);
}

}  // namespace

Picture generate_picture(Random& random, bool wide) {
  constexpr std::array<std::pair<double, Picture (*)(Random&, bool)>, 12> kinds{{{0.16, anything},
                                                                                 {0.08, plain_shapes},
                                                                                 {0.09, fluorescence},
                                                                                 {0.12, heaps},
                                                                                 {0.06, point_sources},
                                                                                 {0.1, stained},
                                                                                 {0.06, rods},
                                                                                 {0.11, clear_spheres},
                                                                                 {0.08, crowns},
                                                                                 {0.08, solids},
                                                                                 {0.02, shared_walls},
                                                                                 {0.04, no_objects}}};
  double draw = random.uniform();
  for (const auto& [share, kind] : kinds)
    if ((draw -= share) < 0) return kind(random, wide);
  return anything(random, wide);
}

}  // namespace germgrain::detail::pretrained
