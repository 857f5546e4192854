#include "models/fibre/evidence.hpp"

#include "support/parallel.hpp"

namespace germgrain::detail::fibres {
namespace {

/// Below this the costly look inside a strip is skipped: no model keeps it anyway.
constexpr double hopeless = 0.18;

/// Means along the two edges of a strip.
struct Outline {
  double left = 0, right = 0;              ///< Of the support.
  double weaker = 0;                       ///< Of the lesser support of each station.
  double left_slope = 0, right_slope = 0;  ///< Of the inward gradient.
};

Outline read_outline(const EdgeField& field, const Segment& strip, int stations) {
  const Vector normal = strip.normal(), half = strip.width / 2 * normal;
  const Vector step = strip.length / stations * strip.axis;
  Outline sum;
  Vector here = strip.station(0, stations);
  for (int i = 0; i < stations; ++i, here = here + step) {
    const EdgeField::Sample left = field.at(here - half), right = field.at(here + half);
    const double left_support = edge_support(left, normal), right_support = edge_support(right, -normal);
    sum.left += left_support;
    sum.right += right_support;
    sum.weaker += std::min(left_support, right_support);
    sum.left_slope += dot(left.gradient(), normal);
    sum.right_slope -= dot(right.gradient(), normal);
  }
  const double share = 1.0 / stations;
  return {share * sum.left, share * sum.right, share * sum.weaker, share * sum.left_slope,
          share * sum.right_slope};
}

/// The steepest lengthwise edge inside a strip. One that darkens towards the axis shows that the outline
/// spans two fibres; one that brightens may be the shading of a cylinder, and counts half, as does the fading
/// of a bright rim.
double inner_slope(const EdgeField& field, const Segment& strip, int stations) {
  const Vector normal = strip.normal(), step = strip.length / stations * strip.axis;
  const Vector first = strip.station(0, stations);
  const double rim = 0.28 * strip.width;
  double steepest = 0;
  for (double offset = strip.width / 2 - 2 * field.spread(); offset > 0; offset -= 1.5 * field.spread()) {
    for (const double side : {-1.0, 1.0}) {
      Vector here = first + side * offset * normal, sum;
      for (int i = 0; i < stations; ++i, here = here + step) sum = sum + field.nearest(here).gradient();
      const double outward = side * dot(sum, normal) / stations;
      steepest = std::max({steepest, offset > rim ? outward / 2 : outward, -outward / 2});
    }
  }
  return steepest;
}

/// The mean grey level along a strip, at a distance from its axis. NaN outside the picture.
double grey_at(const EdgeField& field, const Segment& strip, double offset) {
  const Vector middle = strip.centre() + offset * strip.normal(), step = 0.3 * strip.length * strip.axis;
  return (field.grey(middle - step) + field.grey(middle) + field.grey(middle + step)) / 3;
}

/// The least grey level inside a strip, from 0 at the darker ground beside it to 1 at its rims.
double fullness(const EdgeField& field, const Segment& strip) {
  const auto at = [&](double offset) { return grey_at(field, strip, offset); };
  const double rim = strip.width / 2 - 1.5 * field.spread(), beside = strip.width / 2 + 1.5 * field.spread();
  if (rim < 1.5 * field.spread()) return 1;
  const double ground = std::fmin(at(-beside), at(beside)), top = std::min(at(-rim), at(rim));
  const double least = std::min({at(-rim / 2), at(0), at(rim / 2)});
  return top > ground && least < top ? std::max(0.0, (least - ground) / (top - ground)) : 1;
}

/// Up to 1 for the rim of a far wider fibre on that `side`: there the grey level stays high for several
/// widths, and no other fibre's edge makes it rise again.
double rim_likeness(const EdgeField& field, const Segment& strip, double side) {
  constexpr int steps = 6;
  constexpr double least_level = 0.12;  // of the strip's height over the ground on its other side
  const double beside = strip.width / 2 + 1.5 * field.spread(), step = strip.width / 3 + field.spread();
  const double ground = grey_at(field, strip, -side * beside), height = grey_at(field, strip, 0) - ground;
  double lowest = 1, rise = 0;
  for (int i = 0; i < steps; ++i) {
    const double level = (grey_at(field, strip, side * (beside + i * step)) - ground) / height;
    if (!(height > 0 && level > least_level)) return 0;
    lowest = std::min(lowest, level);
    rise = std::max(rise, level - lowest);
  }
  return std::min(1.0, (lowest - least_level) / 0.2) * std::clamp(2 - rise / 0.1, 0.0, 1.0);
}

/// What speaks against one fibre: edges or ground inside it, or one edge far fainter than the other, as the
/// bright rim of a wider fibre has.
double doubt(const EdgeField& field, const Segment& strip, const Outline& outline, int stations) {
  const double stronger = std::max({outline.left_slope, outline.right_slope, field.floor() / 2});
  const double weaker = std::max(0.0, std::min(outline.left_slope, outline.right_slope));
  const double clutter = 2 * inner_slope(field, strip, stations) / (stronger + weaker);
  constexpr double lopsided = 0.7;
  const double rim = weaker < lopsided * stronger
                         ? rim_likeness(field, strip, outline.left_slope > outline.right_slope ? 1 : -1)
                         : 0;
  return 0.8 * std::max(0.0, clutter - 0.25) + 2 * std::max(0.0, 0.35 - weaker / stronger) +
         1.5 * std::max(0.0, 0.35 - fullness(field, strip)) + 0.5 * rim;
}

bool lies_on_picture(const EdgeField& field, const Segment& segment, int stations) {
  if (field.all_valid()) return field.contains(segment.end(-1)) && field.contains(segment.end(1));
  for (int i = 0; i <= stations; ++i)
    if (!field.valid(segment.end(2.0 * i / stations - 1))) return false;
  for (const double end : {-1, 1})
    for (const double side : {-0.5, 0.5})
      if (const Vector corner = segment.end(end) + side * segment.width * segment.normal();
          field.contains(corner) && !field.valid(corner))
        return false;
  return true;
}

/// The direction of an edge, averaged along it.
Vector steady_normal(const EdgeField& field, Vector point, Vector normal) {
  Vector sum;
  for (const double distance : {-3.0, -1.5, 0.0, 1.5, 3.0})
    sum = sum + field.nearest(point + distance * field.spread() * perpendicular(normal)).edge();
  return unit(sum);
}

struct CandidateSearch {
  static constexpr double least_edge = 0.35, least_facing = 0.9;
  static constexpr int most_opposites = 2;
  const EdgeField& field;
  Range width;
  double length_in_widths, least_evidence;

  void from(Vector pixel, std::vector<Candidate>& found) const {
    const Vector edge = field.nearest(pixel).edge();
    // The other edge of each fibre would find the same pairs again.
    if (edge.y < 0 || (edge.y == 0 && edge.x < 0) || dot(edge, edge) < square(least_edge)) return;
    Vector normal = unit(edge);
    const auto slope = [&](Vector point) { return dot(field.at(point).gradient(), normal); };
    const double before = slope(pixel - normal), middle = slope(pixel), after = slope(pixel + normal);
    if (middle < before || middle <= after) return;
    const Vector start = pixel + crest(before, middle, after) * normal;
    normal = steady_normal(field, start, normal);

    int opposites = 0;
    double distance = std::max(1.0, width.min - 1);
    double last = -slope(start + (distance - 1) * normal), here = -slope(start + distance * normal);
    for (; distance <= width.max + 1 && opposites < most_opposites; ++distance) {
      const double next = -slope(start + (distance + 1) * normal);
      if (here > least_edge * field.floor() && here >= last && here > next)
        opposites += pair(start, normal, distance + crest(last, here, next), found) ? 1 : 0;
      last = here;
      here = next;
    }
  }

  /// Whether there is a clear opposite edge at that distance.
  bool pair(Vector start, Vector normal, double distance, std::vector<Candidate>& found) const {
    const Vector end = start + distance * normal, facing = -steady_normal(field, end, -normal);
    if (dot(facing, normal) < least_facing) return false;
    Segment segment{0, 0, length_in_widths * (distance + 3), std::clamp(distance, width.min, width.max),
                    perpendicular(unit(normal + facing))};
    segment.move_to(0.5 * (start + end));
    const double evidence = segment_evidence(field, segment);
    if (evidence > least_evidence) found.push_back({segment, evidence});
    return evidence > hopeless;
  }
};

}  // namespace

double segment_evidence(const EdgeField& field, const Segment& segment) {
  const int stations = std::clamp(static_cast<int>(segment.length / (2 * field.spread())), 4, 12);
  if (!lies_on_picture(field, segment, stations)) return -std::numeric_limits<double>::infinity();
  const Outline outline = read_outline(field, segment, stations);
  const double evidence = 0.5 * outline.weaker + 0.25 * (outline.left + outline.right);
  if (evidence < hopeless) return evidence;
  return evidence - doubt(field, segment, outline, std::max(3, stations / 2));
}

double contrast_of(const EdgeField& field, const Segment& strip) {
  const double beside = 0.7 * strip.width + field.spread();
  const double contrast =
      grey_at(field, strip, 0) - std::fmax(grey_at(field, strip, -beside), grey_at(field, strip, beside));
  return contrast > 0 ? contrast : 0;
}

double line_evidence(const EdgeField& field, const Segment& chord) {
  const int stations = std::clamp(static_cast<int>(chord.length / (2 * field.spread())), 8, 200);
  const Outline outline = read_outline(field, chord, stations);
  const double weaker = std::min(outline.left, outline.right);
  const double evidence = weaker + 0.2 * std::min(weaker, std::abs(outline.left - outline.right));
  if (evidence < hopeless) return evidence;
  return evidence * (1 - std::min(1.0, doubt(field, chord, outline, stations / 2)));
}

std::vector<Candidate> find_candidates(const EdgeField& field, const Range& width, double length_in_widths,
                                       double least_evidence, double share) {
  const CandidateSearch search{field, width, length_in_widths, least_evidence};
  std::vector<std::vector<Candidate>> rows(static_cast<std::size_t>(field.height()));
  parallel_for(rows.size(), [&](std::size_t y) {
    for (int x = 0; x < field.width(); ++x) {
      if (is_sampled(x, static_cast<int>(y), share))
        search.from({static_cast<double>(x), static_cast<double>(y)}, rows[y]);
    }
  });
  std::vector<Candidate> all;
  for (const auto& row : rows) all.insert(all.end(), row.begin(), row.end());
  return all;
}

}  // namespace germgrain::detail::fibres
