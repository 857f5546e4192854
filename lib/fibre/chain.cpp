#include "fibre/chain.hpp"

namespace germgrain::detail::fibres {
namespace {

/// The median width of the nearest measured pieces, or of the nearest pieces if none is measured.
double width_around(const std::vector<Piece>& pieces, std::size_t index) {
  constexpr std::size_t wanted = 5;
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
  for (std::size_t i = index; i<pieces.size(); i = side> 0 ? i - 1 : i + 1) {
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
  for (const Piece& piece : pieces) sum += piece.strip.length;
  return sum;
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
          .width = width_around(pieces, index),
          .run = pieces[index].runs[back ? 1 : 0].length,
          .bend = bend,
          .lag = last.length / 2,
          .seen = seen_length(),
          .is_back = back};
}

Fibre Chain::rows() const {
  std::vector<Segment> strips;
  for (std::size_t i = 0; i < pieces.size(); ++i) {
    const double usual = width_around(pieces, i);
    strips.push_back(pieces[i].strip);
    if (!pieces[i].measured || std::abs(strips[i].width - usual) > 0.2 * usual) strips[i].width = usual;
  }
  const auto touches_next = [&](std::size_t i) {
    return dot(strips[i + 1].end(-1) - strips[i].end(1), strips[i].axis) < strips[i].width + 2;
  };
  Fibre rows;
  // Near the border one edge is out of sight, and too little follows a crossing to make a segment.
  const auto add_exit = [&](std::size_t i, double side) {
    const Run& run = pieces[i].runs[side > 0 ? 1 : 0];
    if (!run.leaves_picture || run.length < 1 ||
        run.length > std::min(12 * strips[i].width, seen_length() / 2))
      return;
    Segment exit = strips[i];
    exit.length = run.length;
    exit.move_to(strips[i].end(side) + side * run.length / 2 * exit.axis);
    rows.push_back(to_row(exit, square(pieces[i].score), true));
  };
  add_exit(0, -1);
  Vector start = strips[0].end(-1);
  for (std::size_t i = 0; i < strips.size(); ++i) {
    const bool last = i + 1 == strips.size(), joined = !last && touches_next(i);
    const Vector end = joined ? 0.5 * (strips[i].end(1) + strips[i + 1].end(-1)) : strips[i].end(1);
    if (dot(end - start, strips[i].axis) > 0) {
      rows.push_back(to_row(Segment::between(start, end, strips[i].width), pieces[i].score, false));
      start = end;
    }
    if (last || joined) continue;
    add_bridge(strips[i], strips[i + 1], heading(pieces, i, 1), -heading(pieces, i + 1, -1),
               pieces[i].score * pieces[i + 1].score, rows);
    start = strips[i + 1].end(-1);
  }
  add_exit(strips.size() - 1, 1);
  return rows;
}

}  // namespace germgrain::detail::fibres
