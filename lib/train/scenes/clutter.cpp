#include "train/scenes/clutter.hpp"

#include <string_view>

#include "geometry/moments.hpp"
#include "train/scenes/layout.hpp"

namespace germgrain::detail::pretrained {
namespace {

// Strokes through a grid of 5 x 7 points, as pairs of digits: the column, then the row from the top.
constexpr std::array<std::string_view, 26> glyphs{"103041453616050110",
                                                  "103041453616050110",
                                                  "112026 1636",
                                                  "01103041420646",
                                                  "0110304142334445361605 2333",
                                                  "36300444",
                                                  "400002324345361605",
                                                  "3010010516364544331304",
                                                  "004016",
                                                  "13020110304142331304051636454433",
                                                  "16364541301001021343",
                                                  "062046 1434",
                                                  "06003041423344453606 0333",
                                                  "4130100105163645",
                                                  "00063645413000",
                                                  "40000646 0333",
                                                  "000646",
                                                  "0600234046",
                                                  "06004640",
                                                  "060030414233 0333",
                                                  "123243453616050312",
                                                  "0206 03122326 23324346",
                                                  "0207 0516364542",
                                                  "0206 0312324346",
                                                  "4332120314344536 1605",
                                                  "123243 4246 4414051636"};

Body stroke_between(const Point& from, const Point& to, double width) {
  Body body{{(from.x + to.x) / 2, (from.y + to.y) / 2, std::sqrt(squared_distance(from, to)) + width, width,
             std::atan2(from.y - to.y, to.x - from.x)}};
  body.kind = Body::Kind::capsule;
  return body;
}

Colour signed_tint(Random& random, double contrast, double saturation) {
  return (random.coin() ? contrast : -contrast) * random_tint(random, saturation);
}

/// Concentric arcs that glint, with another ground beyond them.
void draw_dish(Canvas& canvas, const Point& centre, double radius, double contrast, double saturation) {
  Random& random = canvas.random();
  const double r = std::min(canvas.radius(), radius / 12);
  struct Arc {
    double offset, width;
    Colour colour;
  };
  std::vector<Arc> arcs(1 + random.below(4));
  for (Arc& arc : arcs)
    arc = {r * random.uniform(0, 6), std::max(0.7, r * log_uniform(random, 0.1, 0.7)),
           signed_tint(random, contrast * random.uniform(0.4, 2), saturation)};
  const Field glint(random, r * log_uniform(random, 0.7, 6));
  const double glinting = random.uniform(0, 0.7), edge = r * random.uniform(0, 6);
  const Colour bench = signed_tint(random, contrast * random.uniform(0, 2), saturation);
  canvas.each([&](int x, int y, Colour& pixel) {
    const double beyond = std::sqrt(squared_distance(Point{1.0 * x, 1.0 * y}, centre)) - radius;
    pixel = pixel + std::clamp(beyond - edge, 0.0, 1.0) * bench;
    for (const Arc& arc : arcs)
      if (const double off = (beyond - arc.offset) / arc.width; std::abs(off) < 3)
        pixel = pixel + std::exp(-off * off / 2) * std::max(0.0, 1 + glinting * glint(x, y)) * arc.colour;
  });
}

}  // namespace

void add_dish(Canvas& canvas, double contrast, double saturation) {
  Random& random = canvas.random();
  const double radius = canvas.radius() * log_uniform(random, 8, 80), turn = random.uniform(0, 7);
  const double out = radius - canvas.side() * random.uniform(0, 0.45), middle = canvas.side() / 2.0;
  draw_dish(canvas, {middle + out * std::cos(turn), middle + out * std::sin(turn)}, radius, contrast,
            saturation);
}

void enclose_in_dish(Canvas& canvas, const Colour& ground, double contrast) {
  Random& random = canvas.random();
  const double side = canvas.side(), radius = side * random.uniform(0.3, 0.48);
  const Point centre{side * random.uniform(0.45, 0.55), side * random.uniform(0.45, 0.55)};
  const Colour bench = random.uniform(0, 1.8) * ground;
  canvas.each([&](int x, int y, Colour&) {
    const double beyond = std::sqrt(squared_distance(Point{1.0 * x, 1.0 * y}, centre)) - radius;
    canvas.blend({x, y, 0, std::clamp(beyond, 0.0, 1.0)}, Blend::over, bench);
  });
  canvas.keep_within({centre.x, centre.y, radius});
  draw_dish(canvas, centre, radius, contrast, 0.1);
}

void roughen_ground(Canvas& canvas, double contrast, double saturation) {
  Random& random = canvas.random();
  const double r = canvas.radius();
  const auto layer = [&](double chance, const Field& field, double strength, double steepness) {
    if (!random.chance(chance)) return;
    const Colour colour = contrast * strength * random.uniform(0.2, 1) * random_tint(random, saturation);
    canvas.each([&](int x, int y, Colour& pixel) {
      pixel = pixel + (steepness > 0 ? std::clamp(steepness * field(x, y), -1.0, 1.0) : field(x, y)) * colour;
    });
  };
  layer(0.7, Field(random, std::max(1.1, r * log_uniform(random, 0.06, 0.4))), 1, 0);
  layer(0.4, Field(random, r * log_uniform(random, 0.4, 1.5), random.uniform(1, 2.5)), 0.6, 0);
  layer(0.7, Field(random, r * log_uniform(random, 2, 8), random.uniform(1, 2.5)), 1.3, 0);
  layer(0.3, Field(random, std::max(1.2, r * log_uniform(random, 0.1, 1.2)), random.uniform(6, 60)), 1.2, 0);
  layer(0.3, Field(random, r * random.uniform(4, 14), random.uniform(1, 3)), 2, log_uniform(random, 2, 20));
}

void add_ridges(Canvas& canvas, const Colour& colour, Blend blend, double size) {
  Random& random = canvas.random();
  const Field course(random, size, log_uniform(random, 1, 6)), wobble(random, size / 3),
      fading(random, 2 * size);
  const double width = std::max(0.8, canvas.radius() * log_uniform(random, 0.06, 0.3)) / size * 1.5;
  const double broken = random.uniform(-0.8, 0.8);
  canvas.each([&](int x, int y, Colour&) {
    const double off = std::abs(course(x, y) + 0.25 * wobble(x, y)) / width;
    if (off < 2)
      canvas.blend({x, y, 0, (1 - off / 2) * std::clamp(fading(x, y) - broken, 0.0, 1.0)}, blend, colour);
  });
}

void add_lettering(Canvas& canvas, const Colour& colour, Blend blend) {
  Random& random = canvas.random();
  const double unit = std::max(1.0, canvas.radius() * log_uniform(random, 0.15, 0.7));
  const double width = std::max(1.0, unit * random.uniform(0.5, 1.7)), pitch = 4.6 * unit + 1.3 * width;
  const bool dotted = random.chance(0.2), upright = random.chance(0.6);
  const Frame line(Ellipse{canvas.side() * random.uniform(0, 0.7), canvas.side() * random.uniform(0, 0.9), 0,
                           0, upright ? 0 : random.uniform(0, 7)});
  Raster ink(canvas.side(), canvas.side());
  const auto write = [&](const Body& body) {
    paint(body, 0, canvas.window(), [&](const Spot& spot) {
      ink(spot.x, spot.y) = std::max(ink(spot.x, spot.y), static_cast<float>(spot.cover));
    });
    canvas.hide_under(body);
  };
  const int letters = 1 + static_cast<int>(random.below(9)), lines = 1 + static_cast<int>(random.chance(0.3));
  for (int i = 0; i < letters * lines; ++i) {
    const int row = i / letters;
    const auto place = [&](double column, double down) {
      return line.to_image(i % letters * pitch + column * unit, (row * 9 + down) * unit);
    };
    if (random.chance(0.12)) {
      for (const double down : {2.2, 5.6}) write(stroke_between(place(2, down), place(2, down + 0.2), width));
      continue;
    }
    const std::string_view glyph = glyphs[random.below(glyphs.size())];
    for (std::size_t k = 0; k + 3 < glyph.size(); k += glyph[k + 2] == ' ' ? 3 : 2) {
      if (glyph.substr(k, 4).find(' ') != std::string_view::npos) continue;
      const Point from{glyph[k] - 48.0, glyph[k + 1] - 48.0}, to{glyph[k + 2] - 48.0, glyph[k + 3] - 48.0};
      const int steps =
          dotted ? static_cast<int>(std::max(std::abs(to.x - from.x), std::abs(to.y - from.y))) : 0;
      if (steps == 0) write(stroke_between(place(from.x, from.y), place(to.x, to.y), width));
      for (int step = 0; steps > 0 && step <= steps; ++step) {
        const Point dot =
            place(from.x + (to.x - from.x) * step / steps, from.y + (to.y - from.y) * step / steps);
        write(stroke_between(dot, dot, std::min(width, unit)));
      }
    }
  }
  if (upright && random.coin()) {
    Body bar = stroke_between(line.to_image(0, -3 * unit), line.to_image(pitch * (letters + 3), -3 * unit),
                              width * random.uniform(1, 2.5));
    bar.kind = Body::Kind::rectangle;
    write(bar);
  }
  canvas.each([&](int x, int y, Colour&) { canvas.blend({x, y, 0, ink(x, y)}, blend, colour); });
}

void add_structures(Canvas& canvas, double contrast, double saturation) {
  Random& random = canvas.random();
  const double r = canvas.radius(), side = canvas.side();
  if (random.chance(0.22)) add_dish(canvas, contrast, saturation);
  if (random.chance(0.25))
    add_ridges(canvas, signed_tint(random, contrast * random.uniform(0.2, 1), saturation), Blend::add,
               r * random.uniform(3, 10));
  if (random.chance(0.25))
    add_lettering(canvas, signed_tint(random, contrast * random.uniform(0.4, 2), saturation), Blend::add);
  for (std::size_t i = random.below(5); i > 0; --i) {
    const bool region = random.chance(0.45);
    Body body{{random.uniform(0, side), random.uniform(0, side), 0,
               region ? r * random.uniform(8, 25) : std::max(0.8, r * log_uniform(random, 0.08, 1.5)),
               random.uniform(0, 7)}};
    body.length =
        region ? body.width * random.uniform(1, 3) : std::max(20 * body.width, side * random.uniform(0.3, 2));
    body.kind = static_cast<Body::Kind>(region ? random.below(3) : 1 + random.below(2));
    body.softness = sometimes(random, 0.5, 0, region ? r : r / 6);
    body.bend = region ? 0 : sometimes(random, 0.5, -0.2, 0.2);
    body.raggedness = sometimes(random, region ? 0.4 : 0.15, 0, region ? r : body.width / 5);
    body.rag = Field(random, r * random.uniform(0.5, 3));
    const Colour colour = signed_tint(random, contrast * log_uniform(random, 0.2, 1.5), saturation);
    const double gap = r * random.uniform(1.5, 6) + body.width;
    for (std::size_t copies = !region && random.chance(0.2) ? 3 + random.below(8) : 1; copies > 0; --copies) {
      paint(body, 0, canvas.window(), [&](const Spot& spot) { canvas.blend(spot, Blend::add, colour); });
      body.x += gap * std::sin(body.angle), body.y += gap * std::cos(body.angle);
    }
  }
}

void add_distractors(Canvas& canvas, const Look& look, const Colour& ground, double smallest,
                     double largest) {
  Random& random = canvas.random();
  const double r = canvas.radius(), pixels = std::pow(canvas.side(), 2);
  const Colour contrast = look.blend == Blend::over ? look.body - ground : look.body + look.rim;
  const double size =
      std::sqrt((contrast.r * contrast.r + contrast.g * contrast.g + contrast.b * contrast.b) / 3);
  const auto scatter = [&](Layout layout, double count, const Look& how) {
    layout.cover = count * 3.14 * layout.radius * layout.radius / pixels;
    std::vector<Body> bodies = lay_out(layout, canvas.side(), random);
    bodies.resize(std::min(bodies.size(), static_cast<std::size_t>(count)));
    canvas.draw(bodies, how, Truth::Role::distractor);
  };
  const auto plain = [&](const Colour& colour) {
    return Look{.blend = look.blend == Blend::absorb ? Blend::absorb : Blend::add,
                .body = colour,
                .gain_spread = 0.4};
  };
  if (smallest > 2.2 && random.chance(0.5))  // specks
    scatter({.radius = smallest * random.uniform(0.2, 0.5),
             .radius_spread = 0.2,
             .elongation = {1, 2},
             .lumps = 0.08,
             .clustering = sometimes(random, 0.3, 0, 0.7)},
            log_uniform(random, 2, 50),
            plain(random.chance(0.6) ? log_uniform(random, 0.25, 1.3) * contrast
                                     : signed_tint(random, size, 0.4)));
  if (random.chance(0.25)) {  // flakes and lint
    Look flake =
        plain(random.coin() ? random.uniform(0.3, 1) * contrast : signed_tint(random, 0.7 * size, 0.5));
    flake.mottle = 0.4 * flake.body, flake.mottle_size = std::max(1.5, r / 3);
    scatter({.radius = r * log_uniform(random, 0.4, 1.3),
             .radius_spread = 0.4,
             .elongation = {1.3, 6},
             .lumps = 0.16,
             .raggedness = 0.45,
             .bend = 0.15},
            log_uniform(random, 1, 6), flake);
  }
  if (random.chance(0.3)) {  // ghosts
    Look ghost =
        plain(log_uniform(random, 0.04, 0.2) * (random.coin() ? contrast : signed_tint(random, size, 0.6)));
    ghost.softness = r * random.uniform(0.05, 0.4);
    scatter({.radius = r * log_uniform(random, 0.5, 1.6),
             .radius_spread = 0.3,
             .elongation = {1, 2},
             .lumps = 0.08,
             .raggedness = sometimes(random, 0.5, 0, 0.2)},
            log_uniform(random, 2, 20), ghost);
  }
  if (random.chance(0.12))  // holes
    scatter({.radius = r * log_uniform(random, 0.5, 1.5),
             .radius_spread = 0.35,
             .elongation = {1, 1.8},
             .lumps = 0.06},
            log_uniform(random, 1, 6), plain(-log_uniform(random, 0.15, 0.6) * contrast));
  if (random.chance(0.08) && 10 * largest < canvas.side())  // a bubble
    scatter({.radius = largest * random.uniform(2.2, 5)}, 1, plain(signed_tint(random, size, 0.2)));
}

}  // namespace germgrain::detail::pretrained
