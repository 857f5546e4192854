#include "models/fibre/measure_segments.hpp"

#include "engine/birth_map.hpp"
#include "germgrain/engine/configuration.hpp"
#include "models/fibre/following.hpp"
#include "models/fibre/width_correction.hpp"
#include "support/parallel.hpp"

namespace germgrain::detail::fibres {
namespace {

/// Moves the pieces from `first` on onto their edges, where no other crosses them.
std::vector<EdgeFit> fit_pieces(const EdgeField& field, std::vector<Piece>& pieces, std::size_t first) {
  double reach = 1;
  for (const Piece& piece : pieces) reach = std::max(reach, piece.strip.length + piece.strip.width);
  Configuration<Segment> store(box_of({0, 0, field.width(), field.height()}), reach);
  for (const Piece& piece : pieces) store.fix(piece.strip);

  std::vector<std::optional<EdgeFit>> fits(pieces.size() - first);
  parallel_for(fits.size(), [&](std::size_t i) {
    Piece& piece = pieces[first + i];
    if (piece.hidden) return;
    const Segment strip = piece.strip;
    std::vector<Segment> crossing;
    store.for_each_neighbour(strip, reach, [&](const Member<Segment>& other) {
      const double near = (strip.length + strip.width + other.shape.length + other.shape.width) / 2;
      const double distance = squared_distance(other.shape, strip);
      if (distance == 0 || distance > square(near)) return;
      crossing.push_back(other.shape);
      // One that merely lies alongside leaves the edge in place.
      if (std::abs(cross(other.shape.axis, strip.axis)) < 0.25) crossing.back().width -= 2 * field.spread();
    });
    const std::optional<EdgeFit> fit = fit_edges(field, strip, crossing, 2);
    if (!fit || !field.valid(fit->strip.end(-1)) || !field.valid(fit->strip.end(1))) return;
    piece.strip = fit->strip;
    piece.measured = true;
    fits[i] = fit;
  });
  std::vector<EdgeFit> clear;
  for (const std::optional<EdgeFit>& fit : fits)
    if (fit) clear.push_back(*fit);
  return clear;
}

void add_runs(const Background& background, std::span<Piece> pieces) {
  parallel_for(pieces.size(), [&](std::size_t i) {
    pieces[i].runs = {background.run(pieces[i].strip, -1), background.run(pieces[i].strip, 1)};
  });
}

}  // namespace

std::vector<Piece> measure_segments(const EdgeField& field, std::vector<Piece> pieces,
                                    std::span<const Piece> fixed, const Window& picture) {
  const Background background(field, pieces, picture);
  pieces.insert(pieces.begin(), fixed.begin(), fixed.end());
  const WidthCorrection correction(field, fit_pieces(field, pieces, fixed.size()));
  add_runs(background, std::span(pieces).subspan(fixed.size()));

  const std::size_t sampled = pieces.size();
  const std::vector<Piece> followed = follow_ends(field, background, pieces);
  pieces.insert(pieces.end(), followed.begin(), followed.end());
  fit_pieces(field, pieces, sampled);
  add_runs(background, std::span(pieces).subspan(sampled));

  pieces.erase(pieces.begin(), pieces.begin() + std::ssize(fixed));
  for (Piece& piece : pieces) piece.strip.width = correction.width(piece.strip.width);
  return pieces;
}

}  // namespace germgrain::detail::fibres
