#include "models/fibre/measure_segments.hpp"

#include "engine/birth_map.hpp"
#include "germgrain/engine/configuration.hpp"
#include "models/fibre/following.hpp"
#include "models/fibre/joining.hpp"
#include "models/fibre/width_correction.hpp"
#include "support/parallel.hpp"

namespace germgrain::detail::fibres {
namespace {

/// Which level measures each width: the typical fibre's serves its neighbours too, so that most fibres share
/// one fit of the blur and the shading.
class MeasuringLevels {
 public:
  MeasuringLevels(const ScaleSpace& space, std::span<const Piece> pieces) : space_(space) {
    std::vector<double> widths;
    for (const Piece& piece : pieces) widths.push_back(piece.strip.width);
    typical_ = space.index_of(quantile_of(std::move(widths), 0.5));
  }

  [[nodiscard]] std::size_t index_of(double width) const {
    const std::size_t own = space_.index_of(width);
    return own + 1 >= typical_ && own <= typical_ + 1 ? typical_ : own;
  }

 private:
  const ScaleSpace& space_;
  std::size_t typical_;
};

/// Moves the pieces from `first` on onto their edges, where no other crosses them. Returns the blurs at each
/// level, in its own pixels.
std::vector<std::vector<double>> fit_pieces(const ScaleSpace& space, const MeasuringLevels& measuring,
                                            std::vector<Piece>& pieces, std::size_t first) {
  const EdgeField& field = space.finest();
  double reach = 1;
  for (const Piece& piece : pieces) reach = std::max(reach, piece.strip.length + piece.strip.width);
  Configuration<Segment> store(box_of({0, 0, field.width(), field.height()}), reach / 2);
  for (const Piece& piece : pieces) store.fix(piece.strip);

  std::vector<std::optional<EdgeFit>> fits(pieces.size() - first);
  std::vector<std::size_t> used(fits.size());
  parallel_for(fits.size(), [&](std::size_t i) {
    Piece& piece = pieces[first + i];
    if (piece.hidden) return;
    const Segment strip = piece.strip;
    used[i] = measuring.index_of(strip.width);
    const Level& level = space.levels()[used[i]];
    std::vector<Segment> crossing;
    store.for_each_near(strip, (reach + strip.length + strip.width) / 2, [&](const Member<Segment>& other) {
      const double near = (strip.length + strip.width + other.shape.length + other.shape.width) / 2;
      const double distance = squared_distance(other.shape, strip);
      if (distance == 0 || distance > square(near)) return;
      // A thread whose edges show on a far wider fibre lies over it.
      if (other.shape.width > 3 * strip.width) return;
      crossing.push_back(level.to_own(other.shape));
      // One that merely lies alongside leaves the edge in place.
      if (std::abs(cross(other.shape.axis, strip.axis)) < 0.25)
        crossing.back().width -= 2 * level.field.spread();
    });
    const std::optional<EdgeFit> fit = fit_edges(level.field, level.to_own(strip), crossing, 2);
    if (!fit) return;
    const Segment fitted = level.from_own(fit->strip);
    if (!field.valid(fitted.end(-1)) || !field.valid(fitted.end(1))) return;
    piece.strip = fitted;
    piece.measured = true;
    // No texture has edges so sharp for their distance, so even a short stretch is a fibre.
    constexpr double sharp_widths = 15;
    if (space.level_for(strip.width).is_wide() && fit->strip.width > sharp_widths * fit->blur)
      piece.score = std::max(piece.score, sure_score);
    fits[i] = fit;
  });
  std::vector<std::vector<double>> blurs(space.levels().size());
  for (std::size_t i = 0; i < fits.size(); ++i)
    if (fits[i]) blurs[used[i]].push_back(fits[i]->blur);
  return blurs;
}

/// One for each level. Profiles are aligned by the widths of their chains: a piece's own width follows its
/// noise, and would make the median profile look sharper than it is.
std::vector<WidthCorrection> fit_corrections(const ScaleSpace& space, const MeasuringLevels& measuring,
                                             const std::vector<Piece>& pieces,
                                             const std::vector<std::vector<double>>& blurs) {
  constexpr std::size_t steady_pieces = 15;
  std::vector<std::vector<Segment>> strips(blurs.size());
  for (const Chain& chain : sure_chains(pieces)) {
    for (std::size_t i = 0; i < chain.pieces.size(); ++i) {
      if (!chain.pieces[i].measured) continue;
      Segment strip = chain.pieces[i].strip;
      strip.width = chain.width_around(i, steady_pieces);
      const std::size_t index = measuring.index_of(strip.width);
      if (!blurs[index].empty()) strips[index].push_back(space.levels()[index].to_own(strip));
    }
  }
  std::vector<WidthCorrection> corrections;
  for (std::size_t i = 0; i < blurs.size(); ++i)
    corrections.emplace_back(space.levels()[i].field, std::move(strips[i]), quantile_of(blurs[i], 0.5));
  return corrections;
}

void add_runs(const Background& background, std::span<Piece> pieces) {
  parallel_for(pieces.size(), [&](std::size_t i) {
    pieces[i].runs = {background.run(pieces[i].strip, -1), background.run(pieces[i].strip, 1)};
  });
}

}  // namespace

std::vector<Piece> measure_segments(const ScaleSpace& space, std::vector<Piece> pieces,
                                    std::span<const Piece> fixed, const Window& picture) {
  if (pieces.empty()) return {};
  const Background background(space, pieces, picture);
  const MeasuringLevels measuring(space, pieces);
  pieces.insert(pieces.begin(), fixed.begin(), fixed.end());
  const std::vector<std::vector<double>> blurs = fit_pieces(space, measuring, pieces, fixed.size());
  const std::vector<WidthCorrection> corrections = fit_corrections(space, measuring, pieces, blurs);
  add_runs(background, std::span(pieces).subspan(fixed.size()));

  const std::size_t sampled = pieces.size();
  const std::vector<Piece> followed = follow_ends(space, background, pieces);
  pieces.insert(pieces.end(), followed.begin(), followed.end());
  fit_pieces(space, measuring, pieces, sampled);
  add_runs(background, std::span(pieces).subspan(sampled));

  pieces.erase(pieces.begin(), pieces.begin() + std::ssize(fixed));
  for (Piece& piece : pieces) {
    const std::size_t index = measuring.index_of(piece.strip.width);
    const double pitch = space.levels()[index].pitch;
    piece.strip.width = pitch * corrections[index].width(piece.strip.width / pitch);
  }
  return pieces;
}

}  // namespace germgrain::detail::fibres
