#pragma once

#include <cmath>
#include <cstddef>
#include <vector>

#include "germgrain/engine/site.hpp"

namespace germgrain::detail {

/// A law over trial shapes, in proportion to their density under the model. A trial that is forbidden, or
/// outside the site, has no chance.
class Exploration {
 public:
  /// `trial(i)` is the shape that would take the place of `absent`, or be added if that is null.
  template <class M, class S, class Trial>
  Exploration(Site<M>& site, const Member<S>* absent, std::size_t count, Trial&& trial) : chances_(count) {
    for (std::size_t i = 0; i < count; ++i) {
      Change<S> change;
      if (absent != nullptr) change.remove(absent);
      change.add(trial(i));
      const double density = site.contains(change.added[0].shape) ? site.density(change.added[0].shape) : 0;
      chances_[i] = density > 0 ? std::log(density) - site.price(change) / site.temperature() : -forbidden;
    }
    normalise();
  }

  [[nodiscard]] bool empty() const { return empty_; }
  [[nodiscard]] double chance(std::size_t trial) const { return chances_[trial]; }
  [[nodiscard]] std::size_t draw(Random& random) const;

 private:
  void normalise();

  std::vector<double> chances_;  // logarithms until they are normalised
  bool empty_ = true;
};

}  // namespace germgrain::detail
