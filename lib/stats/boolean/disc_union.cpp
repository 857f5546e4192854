// The observation of exact discs.
#include <fmt/core.h>

#include <tuple>

#include "germgrain/engine/configuration.hpp"
#include "germgrain/error.hpp"
#include "stats/boolean/circles.hpp"

namespace germgrain::detail {
namespace {

constexpr double pi = std::numbers::pi, turn = 2 * pi;
/// Relative to a radius. Circles that miss one another by less than this meet.
constexpr double rounding = 1e-9, least_arc = 1e-7;

/// The ranges of angles at which a circle lies in the window and in no other disc of the store.
std::vector<Range> free_arcs(const Disc& disc, const Configuration<Disc>& store, double largest,
                             const Box& window) {
  std::vector<Range> blocked;
  const auto block = [&](double direction, double cosine) {
    if (cosine >= 1) return;
    const double half = std::acos(std::max(cosine, -1.0));
    const double from = direction - half - turn * std::floor((direction - half) / turn);
    blocked.push_back({from, from + 2 * half});
    if (from + 2 * half > turn) blocked.push_back({0, from + 2 * half - turn});
  };
  block(0, (window.x1 - disc.x) / disc.radius);
  block(pi / 2, (window.y1 - disc.y) / disc.radius);
  block(pi, (disc.x - window.x0) / disc.radius);
  block(-pi / 2, (disc.y - window.y0) / disc.radius);
  store.for_each_near(disc, disc.radius + largest, [&](const Member<Disc>& member) {
    const Disc& other = member.shape;
    const double apart = distance(disc, other);
    if (apart == 0) return block(0, other.radius > disc.radius ? -1 : 1);
    block(std::atan2(other.y - disc.y, other.x - disc.x),
          (square(apart) + square(disc.radius) - square(other.radius)) / (2 * apart * disc.radius));
  });
  std::sort(blocked.begin(), blocked.end(), [](const Range& a, const Range& b) { return a.min < b.min; });
  blocked.push_back({turn, turn});
  std::vector<Range> arcs;
  double reached = 0;
  for (const Range& range : blocked) {
    if (range.min > reached + least_arc) arcs.push_back({reached, range.min});
    reached = std::max(reached, range.max);
  }
  return arcs;
}

class DiscUnion final : public Observation {
 public:
  DiscUnion(const std::vector<Disc>& grains, const Box& box, const Range& radii, const Reporter& report)
      : all_(grown(box, radii.max), 2 * radii.max), shown_(all_), outline_(all_.window(), 2 * radii.max) {
    name = "the discs";
    window = box;
    radius = radii;
    for (const Disc& grain : grains) {
      all_.insert(grain);
      largest_ = std::max(largest_, grain.radius);
    }
    refuse_heaps();
    std::vector<std::vector<Range>> arcs(grains.size());
    parallel_for(grains.size(), [&](std::size_t i) {
      if (i % 1024 == 0) report("outline", static_cast<double>(i) / static_cast<double>(grains.size()));
      arcs[i] = free_arcs(grains[i], all_, largest_, window);
    });
    for (std::size_t i = 0; i < grains.size(); ++i)
      if (!arcs[i].empty()) expose(grains[i], arcs[i]);
    covered_share = exposed.empty() ? (grains.empty() ? 0 : 1) : covered_area(grains, arcs) / window.area();
  }

  [[nodiscard]] double clearance(const Point& point, double limit) const override {
    const Point nearest = nearest_in(window, point);
    if (!covered(all_, nearest)) return std::min(limit, distance(point, nearest));
    double least = limit * limit;
    outline_.for_each_near(point, limit + largest_, [&](const Member<Arc>& arc) {
      least = std::min(least, arc.shape.squared_distance_to(point));
    });
    return least < limit * limit ? std::sqrt(least) : limit;
  }

  [[nodiscard]] std::vector<Disc> patches() const override {
    std::vector<Disc> found;
    for (const Disc& grain : exposed) {
      for (const Range& arc : free_arcs(grain, shown_, largest_, window)) {
        if (!inside_union(on_circle(grain, (arc.min + arc.max) / 2))) continue;
        const double length = (arc.max - arc.min) * grain.radius;
        const int steps = static_cast<int>(std::ceil(2 * length / tile_side()));
        for (int step = 0; step <= steps; ++step) {
          const Point point =
              nearest_in(window, on_circle(grain, arc.min + (arc.max - arc.min) * step / steps));
          found.push_back({point.x, point.y, 0.26 * tile_side()});
        }
      }
    }
    add_inner_patches(found);
    return found;
  }

  // An uncovered part of the region has a corner where two circles or sides meet, unless it is all of it.
  [[nodiscard]] std::optional<Point> gap(const Disc& region, std::span<const Disc> hidden) const override {
    thread_local std::vector<Disc> near;
    near.clear();
    bool enclosed = false;
    const auto gather = [&](const Disc& disc) {
      if (!overlap(disc, region)) return;
      near.push_back(disc);
      enclosed |=
          disc.radius > region.radius && squared_distance(disc, region) < square(disc.radius - region.radius);
    };
    for (const Disc& disc : hidden) gather(disc);
    shown_.for_each_near(region, region.radius + largest_,
                         [&](const Member<Disc>& grain) { gather(grain.shape); });
    if (enclosed) return std::nullopt;

    std::optional<Point> found;
    const Disc *first = nullptr, *second = nullptr;
    const auto is_gap = [&](const Point& point) {
      if (squared_distance(point, region) > square(region.radius) * (1 + rounding)) return false;
      if (point.x < window.x0 || point.x > window.x1 || point.y < window.y0 || point.y > window.y1)
        return false;
      for (const Disc& disc : near)
        if (squared_distance(point, disc) < square(disc.radius) * (1 + rounding) && &disc != first &&
            &disc != second)
          return false;
      if (inside_union(point)) found = point;
      return found.has_value();
    };
    for (const Point& point :
         {Point{region.x + region.radius, region.y}, Point{window.x0, window.y0}, Point{window.x1, window.y0},
          Point{window.x0, window.y1}, Point{window.x1, window.y1}})
      if (is_gap(point)) return found;
    if (any_crossing(region, window, is_gap)) return found;
    for (first = near.data(); first != near.data() + near.size(); ++first) {
      for (second = near.data(); second != first; ++second)
        if (any_crossing(*first, *second, is_gap)) return found;
      if (any_crossing(*first, window, is_gap) || any_crossing(*first, region, is_gap)) return found;
    }
    return std::nullopt;
  }

  void excuse(const Point& point) override {
    throw InputError(
        fmt::format("{}: no disc can move at all and still cover ({:.6g}, {:.6g}), which a random scene "
                    "never shows; give the "
                    "centres with more digits",
                    name, point.x, point.y));
  }

 private:
  [[nodiscard]] bool covered(const Configuration<Disc>& store, const Point& point) const {
    bool inside = false;
    store.for_each_near(point, largest_,
                        [&](const Member<Disc>& disc) { inside |= holds(disc.shape, point); });
    return inside;
  }

  [[nodiscard]] bool inside_union(const Point& point) const {
    return clearance(point, least_arc * radius.max) >= least_arc * radius.max;
  }

  void refuse_heaps() const {
    constexpr std::size_t most = 500;
    for (std::size_t cell = 0; cell < all_.grid().size(); ++cell)
      if (all_.cell(cell).size() > most)
        throw InputError(
            fmt::format("{}: over {} lie within one diameter of ({:.6g}, {:.6g}), so the union is full there "
                        "and no finite "
                        "estimate exists; check the radius and its unit",
                        name, most, all_.cell(cell)[0].shape.x, all_.cell(cell)[0].shape.y));
  }

  void expose(const Disc& grain, const std::vector<Range>& arcs) {
    exposed.push_back(grain);
    shown_.insert(grain);
    for (const Range& arc : arcs) {
      const int parts = static_cast<int>(std::ceil((arc.max - arc.min) / (pi / 2)));
      const double step = (arc.max - arc.min) / parts;
      for (int part = 0; part < parts; ++part)
        outline_.insert({grain.x, grain.y, grain.radius, on_circle(grain, arc.min + part * step),
                         on_circle(grain, arc.min + (part + 1) * step)});
    }
  }

  /// Green's theorem: the integral of (x - x0) dy along the outline, and down the window's right side.
  [[nodiscard]] double covered_area(const std::vector<Disc>& grains,
                                    const std::vector<std::vector<Range>>& arcs) const {
    double sum = 0;
    std::vector<Range> side;
    for (std::size_t i = 0; i < grains.size(); ++i) {
      const Disc& grain = grains[i];
      const auto integral = [&](double angle) {
        return grain.radius * ((grain.x - window.x0) * std::sin(angle) +
                               grain.radius * (angle / 2 + std::sin(2 * angle) / 4));
      };
      for (const Range& arc : arcs[i]) sum += integral(arc.max) - integral(arc.min);
      const double half = square(grain.radius) - square(window.x1 - grain.x);
      if (half > 0)
        side.push_back({grain.y - std::sqrt(half), std::min(window.y1, grain.y + std::sqrt(half))});
    }
    std::sort(side.begin(), side.end(), [](const Range& a, const Range& b) { return a.min < b.min; });
    Range stretch{window.y0, window.y0};
    for (const Range& range : side) {
      if (range.min > stretch.max) {
        sum += window.width() * (stretch.max - stretch.min);
        stretch = {range.min, range.min};
      }
      stretch.max = std::max(stretch.max, range.max);
    }
    return sum + window.width() * (stretch.max - stretch.min);
  }

  /// The points of a lattice that lie in C, the window's sides included.
  void add_inner_patches(std::vector<Disc>& found) const {
    constexpr int block = 8;
    const double side = tile_side();
    const Grid blocks({window.x0, window.y0, window.x1 + side, window.y1 + side}, block * side);
    for (int row = 0; row < blocks.rows(); ++row) {
      for (int column = 0; column < blocks.columns(); ++column) {
        const Point corner{window.x0 + column * blocks.side(), window.y0 + row * blocks.side()};
        bool any = false;
        all_.for_each_near(corner, largest_ + 1.5 * blocks.side(), [&](const Member<Disc>&) { any = true; });
        for (int i = 0; any && i < block * block; ++i) {
          const int x = i % block, y = i / block;
          const Point at{corner.x + x * side, corner.y + y * side}, point = nearest_in(window, at);
          if (at.x < window.x1 + side && at.y < window.y1 + side && !covered(shown_, point) &&
              inside_union(point))
            found.push_back({point.x, point.y, 0.71 * side});
        }
      }
    }
  }

  Configuration<Disc> all_, shown_;
  Configuration<Arc> outline_;
  double largest_ = 0;
};

}  // namespace

std::unique_ptr<Observation> observe_discs(std::span<const Disc> grains, const Box& window,
                                           const Range& radius, const Reporter& report) {
  constexpr double printed_precision = 1e-5;
  check_radius(radius, window);
  std::vector<Disc> seen;
  for (const Disc& grain : grains) {
    if (!std::isfinite(grain.x) || !std::isfinite(grain.y))
      throw InputError("the discs: a centre is not a finite number; remove that disc");
    const double allowed = std::clamp(grain.radius, radius.min, radius.max);
    if (!(std::abs(grain.radius - allowed) <= printed_precision * allowed))
      throw InputError(
          fmt::format("the discs: the one at ({:.6g}, {:.6g}) has radius {:.6g}, {:.3g} % off the {:.6g} "
                      "that is allowed; give "
                      "a radius range that holds them all",
                      grain.x, grain.y, grain.radius, 100 * std::abs(grain.radius / allowed - 1), allowed));
    if (touches(grain, window)) seen.push_back({grain.x, grain.y, allowed});
  }
  // Neither the order of the discs nor a repeated one shows in the union.
  const auto key = [](const Disc& disc) { return std::tie(disc.y, disc.x, disc.radius); };
  std::sort(seen.begin(), seen.end(), [&](const Disc& a, const Disc& b) { return key(a) < key(b); });
  seen.erase(
      std::unique(seen.begin(), seen.end(), [&](const Disc& a, const Disc& b) { return key(a) == key(b); }),
      seen.end());
  return std::make_unique<DiscUnion>(seen, window, radius, report);
}

}  // namespace germgrain::detail
