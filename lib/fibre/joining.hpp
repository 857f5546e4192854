#pragma once

#include <vector>

#include "fibre/piece.hpp"

namespace germgrain::detail::fibres {

/// Joins segments into fibres, across crossings too. Segments arrive from the top of the image down, and only
/// those of unfinished fibres are held.
class Joiner {
 public:
  explicit Joiner(double widest) : widest_(widest) {}

  void add(const std::vector<Piece>& pieces) {
    pending_.insert(pending_.end(), pieces.begin(), pieces.end());
  }

  /// The fibres that no segment centred below the row `frontier` could continue. Infinity takes all.
  [[nodiscard]] std::vector<Fibre> take_finished(double frontier);

 private:
  double widest_;
  std::vector<Piece> pending_;
};

}  // namespace germgrain::detail::fibres
