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

/// What speaks against one fibre: edges inside it, or one edge far fainter than the other, as the bright rim
/// of a wider fibre has.
double doubt(const EdgeField& field, const Segment& strip, const Outline& outline, int stations) {
  const double stronger = std::max({outline.left_slope, outline.right_slope, field.floor() / 2});
  const double weaker = std::max(0.0, std::min(outline.left_slope, outline.right_slope));
  const double clutter = 2 * inner_slope(field, strip, stations) / (stronger + weaker);
  return 0.8 * std::max(0.0, clutter - 0.25) + 2 * std::max(0.0, 0.35 - weaker / stronger);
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
      // Irrational steps, so that the pixels tried favour no direction.
      const double phase = 0.7548776662 * x + 0.5698402910 * static_cast<double>(y);
      if (phase - static_cast<int>(phase) < share)
        search.from({static_cast<double>(x), static_cast<double>(y)}, rows[y]);
    }
  });
  std::vector<Candidate> all;
  for (const auto& row : rows) all.insert(all.end(), row.begin(), row.end());
  return all;
}

}  // namespace germgrain::detail::fibres
