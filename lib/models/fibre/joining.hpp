#pragma once

#include <vector>

#include "models/fibre/chain.hpp"

namespace germgrain::detail::fibres {

/// Joins only the ends that leave little doubt. Needs a piece.
[[nodiscard]] std::vector<Chain> sure_chains(const std::vector<Piece>& pieces);

/// Joins segments into fibres, across crossings too. Segments arrive from the top of the image down, and only
/// those of unfinished fibres are held.
class Joiner {
 public:
  explicit Joiner(const FibreSearch& search)
      : thinnest_(search.thinnest_kept()), widest_(search.tolerated_width().max) {}

  void add(const std::vector<Piece>& pieces) {
    pending_.insert(pending_.end(), pieces.begin(), pieces.end());
  }

  /// The fibres that no segment centred below the row `frontier` could continue. Infinity takes all.
  [[nodiscard]] std::vector<Fibre> take_finished(double frontier);

 private:
  double thinnest_, widest_;
  std::vector<Piece> pending_;
};

}  // namespace germgrain::detail::fibres
