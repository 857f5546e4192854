#include "train/scenes/layout.hpp"

#include <numbers>

#include "geometry/moments.hpp"
#include "geometry/sweep.hpp"
#include "train/scenes/picture.hpp"

namespace germgrain::detail::pretrained {
namespace {

constexpr double full_turn = 2 * std::numbers::pi;

Body draw_body(const Layout& layout, int side, Random& random) {
  double radius = layout.radius * std::exp(layout.radius_spread * std::clamp(random.normal(), -2.2, 2.2));
  if (random.chance(layout.giants)) radius *= log_uniform(random, 2.5, 9);
  radius = std::clamp(radius, std::min(layout.radius, 1.5), side / 4.0);
  const double stretch = std::sqrt(log_uniform(random, layout.elongation.min, layout.elongation.max));
  Body body{{random.uniform(-radius, side + radius), random.uniform(-radius, side + radius),
             2 * radius * stretch, 2 * radius / stretch, random.uniform(0, std::numbers::pi)}};
  const double kind = random.uniform();
  if (kind < layout.capsules) {
    // Rods of one kind differ in their length, and little in their width.
    body.kind = Body::Kind::capsule;
    if (layout.capsules == 1)
      body.width = 1.8 * radius / std::pow(layout.elongation.min * layout.elongation.max, 0.25);
    body.length = body.width * stretch * stretch;
  } else if (kind < layout.capsules + layout.rectangles) {
    body.kind = Body::Kind::rectangle;
  } else if (kind < layout.capsules + layout.rectangles + layout.polygons) {
    const std::size_t sides = 4 + random.below(4);
    const double start = random.uniform(0, full_turn), jitter = random.uniform(0, 0.25);
    for (std::size_t i = 0; i < sides; ++i) {
      const double turn = start + full_turn * (static_cast<double>(i) + jitter * random.normal()) /
                                      static_cast<double>(sides);
      const double extent =
          std::hypot(body.length * std::cos(turn - body.angle), body.width * std::sin(turn - body.angle)) / 2;
      body.walls.push_back({std::cos(turn), -std::sin(turn), extent * random.uniform(0.9 - jitter, 0.92)});
    }
    body.length *= 1.12, body.width *= 1.12;
  }
  for (double& lump : body.lumps) lump = layout.lumps * random.normal();
  body.lumps[4] *= 3;
  body.bend = layout.bend * random.normal();
  body.raggedness = layout.raggedness * body.width / 2;
  body.rag = Field(random, std::max(1.3, radius * random.uniform(0.12, 0.35)));
  return body;
}

/// Where two bodies come closest, when each is taken for a capsule.
struct Contact {
  Point from_first, from_second;  ///< The nearest points of their axes, from their centres.
  Point way;                      ///< From the first of those to the second.
  double distance, touching;
};

Contact contact_of(const Body& a, const Body& b) {
  const auto reach = [](const Body& body) {
    return (body.length - body.width) * (body.kind == Body::Kind::ellipse ? 0.42 : 0.5);
  };
  const Point u{std::cos(a.angle), -std::sin(a.angle)}, v{std::cos(b.angle), -std::sin(b.angle)};
  const double dx = b.x - a.x, dy = b.y - a.y, cos = u.x * v.x + u.y * v.y;
  const double on_u = dx * u.x + dy * u.y, on_v = dx * v.x + dy * v.y;
  double s =
      std::clamp(cos * cos < 0.995 ? (on_u - cos * on_v) / (1 - cos * cos) : on_u / 2, -reach(a), reach(a));
  const double t = std::clamp(s * cos - on_v, -reach(b), reach(b));
  s = std::clamp(t * cos + on_u, -reach(a), reach(a));
  const Point way{dx + t * v.x - s * u.x, dy + t * v.y - s * u.y};
  return {
      {s * u.x, s * u.y}, {t * v.x, t * v.y}, way, std::hypot(way.x, way.y) + 1e-6, (a.width + b.width) / 2};
}

bool too_close(const Body& a, const Body& b, const Layout& layout, double give) {
  const double far = (a.length + b.length) / 2 * std::max(1.0, layout.closest);
  if (squared_distance(a, b) > far * far) return false;
  const double small = std::min(a.width, b.width), large = std::max(a.width, b.width);
  if (layout.nesting && large > 2.2 * small) return false;
  const Contact contact = contact_of(a, b);
  // Overlap is measured on the smaller body, so that a large one does not swallow it.
  return contact.distance < contact.touching + (give * layout.closest - 1) * small;
}

/// Pushes overlapping bodies apart, and draws all to a centre.
void relax(std::vector<Body>& bodies, const Layout& layout, const Point& centre) {
  struct Ref {
    const Ellipse& ellipse;
  };
  std::vector<Ref> refs;
  for (const Body& body : bodies) refs.push_back({body});
  const auto push = [](Body& body, const Point& arm, double dx, double dy) {
    body.x += dx, body.y += dy;
    body.angle += 6 * (arm.y * dx - arm.x * dy) / (body.length * body.length);
  };
  constexpr int rounds = 28;
  for (int round = 0; round < rounds; ++round) {
    const double pull = round < rounds - 8 ? 0.006 : 0;
    for (Body& body : bodies) body.x += pull * (centre.x - body.x), body.y += pull * (centre.y - body.y);
    for_each_close_pair(
        refs, [](const Ref& ref) { return ref.ellipse.length / 2; },
        [&](std::size_t i, std::size_t j) {
          const Contact c = contact_of(bodies[i], bodies[j]);
          const double gain = 0.55 * (layout.closest * c.touching - c.distance) / c.distance;
          if (gain <= 0) return;
          push(bodies[i], c.from_first, -gain * c.way.x, -gain * c.way.y);
          push(bodies[j], c.from_second, gain * c.way.x, gain * c.way.y);
        });
  }
}

void flatten(std::vector<Body>& bodies, double seam) {
  for (Body& body : bodies) {
    for (const Body& other : bodies) {
      if (&other == &body || 4 * squared_distance(body, other) > std::pow(body.length + other.length, 2))
        continue;
      const Contact c = contact_of(body, other);
      const double right = c.way.x / c.distance, down = c.way.y / c.distance;
      const double middle =
          c.from_first.x * right + c.from_first.y * down + c.distance * body.width / 2 / c.touching;
      body.walls.push_back({right, down, std::max(0.2 * body.width, middle - seam / 2)});
    }
  }
}

}  // namespace

std::vector<Body> lay_out(const Layout& layout, int side, Random& random) {
  constexpr std::size_t most = 400;
  const double r = layout.radius;
  const bool packed = layout.pattern == Layout::Pattern::packed;
  const Frame grove(Ellipse{side / 2.0, side / 2.0, 0, 0, random.uniform(0, full_turn)});
  const double along = r * random.uniform(1.9, 4), across = r * random.uniform(2.1, 5),
               jitter = random.uniform(0.03, 0.25);
  const Field heading(random, r * random.uniform(6, 25));
  const Point centre{side * random.uniform(0.3, 0.7), side * random.uniform(0.3, 0.7)};
  const double heap = side * std::sqrt(layout.cover / 0.85 / std::numbers::pi);
  std::vector<Body> bodies;
  double room = layout.cover * side * side;
  for (int failures = 0; (room > 0 || bodies.size() < 2) && bodies.size() < most && failures < 25;
       ++failures) {
    Body body = draw_body(layout, side, random);
    Point at{body.x, body.y};
    const double turn = random.uniform(0, full_turn);
    if (packed) {
      const double out = heap * std::sqrt(random.uniform());
      at = {centre.x + out * std::cos(turn), centre.y + out * std::sin(turn)};
    } else if (layout.pattern == Layout::Pattern::rows) {
      const Point local = grove.to_local(at);
      at = grove.to_image(std::round(local.x / along) * along + jitter * r * random.normal(),
                          std::round(local.y / across) * across + jitter * r * random.normal());
    } else if (!bodies.empty() && random.chance(layout.clustering)) {
      const Body& host = bodies[random.below(bodies.size())];
      const auto extent = [&](const Body& e) {
        return std::hypot(e.length * std::cos(turn - e.angle), e.width * std::sin(turn - e.angle)) / 2;
      };
      const double distance = (extent(host) + extent(body)) *
                              random.uniform(layout.closest, std::max(1.05, layout.closest + 0.1));
      at = {host.x + distance * std::cos(turn), host.y - distance * std::sin(turn)};
    }
    body.x = at.x, body.y = at.y;
    if (layout.alignment > 0) body.angle = heading(at.x, at.y) + (1 - layout.alignment) * random.normal();
    if (std::ranges::any_of(
            bodies, [&](const Body& other) { return too_close(body, other, layout, packed ? 0.3 : 0.999); }))
      continue;
    room -= area(Ellipse(body)) * (body.kind == Body::Kind::ellipse ? 1 : 1.2);
    bodies.push_back(std::move(body));
    failures = 0;
  }
  if (packed) {
    relax(bodies, layout, centre);
    std::vector<Body> kept;
    for (Body& body : bodies)
      if (std::ranges::none_of(kept, [&](const Body& other) { return too_close(body, other, layout, 0.68); }))
        kept.push_back(std::move(body));
    bodies = std::move(kept);
  }
  if (layout.seam >= 0) flatten(bodies, layout.seam);
  return bodies;
}

}  // namespace germgrain::detail::pretrained
