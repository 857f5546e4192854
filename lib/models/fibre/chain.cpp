#include "models/fibre/chain.hpp"

namespace germgrain::detail::fibres {
namespace {

/// A cubic from one segment's end to the next one's start, in pieces of a few widths.
void add_bridge(const Segment& before, const Segment& after, Vector leaving, Vector arriving, double score,
                Fibre& rows) {
  const Vector from = before.end(1), to = after.end(-1);
  const double gap = norm(to - from);
  const int parts = static_cast<int>(std::ceil(gap / (2 * (before.width + after.width))));
  const auto point = [&](double t) {
    return from + t * t * (3 - 2 * t) * (to - from) + gap * t * (1 - t) * ((1 - t) * leaving - t * arriving);
  };
  for (int i = 0; i < parts; ++i) {
    const double width = std::lerp(before.width, after.width, (i + 0.5) / parts);
    rows.push_back(
        to_row(Segment::between(point(1.0 * i / parts), point((i + 1.0) / parts), width), score, true));
  }
}

/// The direction in which a chain leaves the piece `index`, forwards for a `side` of 1, over the few widths
/// before. The end of a fibre's last segment often leans towards whatever hides the rest.
Vector heading(const std::vector<Piece>& pieces, std::size_t index, double side) {
  const Segment& last = pieces[index].strip;
  Vector sum;
  const std::size_t behind = side > 0 ? index + 1 : pieces.size() - index;
  for (std::size_t step = 0; step < behind; ++step) {
    const std::size_t i = side > 0 ? index - step : index + step;
    const Segment& strip = pieces[i].strip;
    if (norm(strip.end(side) - last.end(side)) > 4 * last.width + 4) break;
    if (pieces[index].measured && std::abs(cross(strip.axis, last.axis)) > 0.15) break;  // a true bend
    sum = sum + side * square(strip.length) * (pieces[i].measured ? 1 : 0.3) * strip.axis;
  }
  return unit(sum);
}

}  // namespace

void Chain::reverse() {
  std::reverse(pieces.begin(), pieces.end());
  for (Piece& piece : pieces) {
    piece.strip.axis = -piece.strip.axis;
    std::swap(piece.runs[0], piece.runs[1]);
  }
}

double Chain::seen_length() const {
  double sum = 0;
  for (const Piece& piece : pieces) sum += piece.hidden ? 0 : piece.strip.length;
  return sum;
}

double Chain::width_around(std::size_t index, std::size_t wanted) const {
  for (const bool any : {false, true}) {
    std::vector<double> widths;
    const auto take = [&](std::size_t i) {
      if (i < pieces.size() && (any || pieces[i].measured)) widths.push_back(pieces[i].strip.width);
    };
    take(index);
    for (std::size_t step = 1; step < pieces.size() && widths.size() < wanted; ++step) {
      if (step <= index) take(index - step);
      take(index + step);
    }
    if (widths.empty()) continue;
    std::sort(widths.begin(), widths.end());
    return (widths[(widths.size() - 1) / 2] + widths[widths.size() / 2]) / 2;
  }
  return 0;
}

Tip Chain::tip(bool back) const {
  const std::size_t index = back ? pieces.size() - 1 : 0;
  const double side = back ? 1 : -1;
  const Vector end = pieces[index].strip.end(side);
  const Segment& last = pieces[index].strip;
  std::optional<double> bend;
  if (pieces.size() > 1) {
    const Segment& before = pieces[back ? index - 1 : 1].strip;
    bend = cross(before.axis, last.axis) / (1 + norm(last.centre() - before.centre()));
  }
  return {.x = end.x,
          .y = end.y,
          .outward = heading(pieces, index, side),
          .width = width_around(index),
          .run = pieces[index].runs[back ? 1 : 0].length,
          .bend = bend,
          .lag = last.length / 2,
          .seen = seen_length(),
          .is_back = back};
}

Fibre Chain::inner_rows() const {
  std::vector<Segment> strips;
  for (std::size_t i = 0; i < pieces.size(); ++i) {
    strips.push_back(pieces[i].strip);
    // The neck of a twisted ribbon is too short for the longer median.
    const double usual = width_around(i), local = width_around(i, 3);
    strips[i].width = std::abs(local - usual) > 0.15 * usual + 0.5 ? local : usual;
  }
  const auto touches_next = [&](std::size_t i) {
    return dot(strips[i + 1].end(-1) - strips[i].end(1), strips[i].axis) < strips[i].width + 2;
  };
  Fibre rows;
  Vector start = strips[0].end(-1);
  for (std::size_t i = 0; i < strips.size(); ++i) {
    const bool last = i + 1 == strips.size(), joined = !last && touches_next(i);
    const Vector end = joined ? 0.5 * (strips[i].end(1) + strips[i + 1].end(-1)) : strips[i].end(1);
    if (dot(end - start, strips[i].axis) > 0) {
      rows.push_back(
          to_row(Segment::between(start, end, strips[i].width), pieces[i].score, pieces[i].hidden));
      start = end;
    }
    if (last || joined) continue;
    add_bridge(strips[i], strips[i + 1], heading(pieces, i, 1), -heading(pieces, i + 1, -1),
               pieces[i].score * pieces[i + 1].score, rows);
    start = strips[i + 1].end(-1);
  }
  return rows;
}

// Near the border one edge is out of sight, and too little follows a crossing to make a segment.
Fibre Chain::rows() const {
  Fibre rows = inner_rows();
  if (rows.empty()) return rows;
  for (const bool back : {false, true}) {
    const Piece& piece = back ? pieces.back() : pieces.front();
    const Run& run = piece.runs[back ? 1 : 0];
    const double side = back ? 1 : -1;
    Segment exit = piece.strip;
    exit.width = (back ? rows.back() : rows.front()).width;
    exit.length = run.length;
    if (!run.leaves_picture || run.length < 1 || run.length > std::min(12 * exit.width, seen_length() / 2))
      continue;
    exit.move_to(piece.strip.end(side) + side * run.length / 2 * exit.axis);
    rows.insert(back ? rows.end() : rows.begin(), to_row(exit, square(piece.score), true));
  }
  return rows;
}

double curviness_of(const std::vector<Chain>& chains) {
  constexpr std::size_t stride = 2;
  std::vector<double> turns;
  for (const Chain& chain : chains) {
    for (std::size_t i = 2 * stride; i < chain.pieces.size(); ++i) {
      const Segment& middle = chain.pieces[i - stride].strip;
      const Vector before = middle.centre() - chain.pieces[i - 2 * stride].strip.centre();
      const Vector after = chain.pieces[i].strip.centre() - middle.centre();
      turns.push_back(std::abs(cross(unit(before), unit(after))) * 2 * (middle.width + 2) /
                      (norm(before) + norm(after)));
    }
  }
  return turns.empty() ? 1 : quantile_of(std::move(turns), 0.8);
}

}  // namespace germgrain::detail::fibres
