#pragma once

#include <span>
#include <vector>

#include "engine/birth_map.hpp"
#include "models/fitted/map_energy.hpp"

namespace germgrain::detail {

/// A PoissonLaw drawn from the maps: positions from the position logits of every level, and above all at
/// their peaks, and each mark from its softmax at that position.
class MapBirths {
  class Marks {
   public:
    using shape_type = Grain;

    Marks(const MapEnergy& energy, std::size_t level) : energy_(&energy), level_(level) {}
    [[nodiscard]] Grain draw(Random& random, const Point& position) const;
    [[nodiscard]] double density(const Grain& grain) const;

   private:
    const MapEnergy* energy_;
    std::size_t level_;
  };

 public:
  using shape_type = Grain;

  struct Local {
    std::vector<MappedPoisson<Marks>::Local> levels;
    double total = 0;

    [[nodiscard]] double mass() const { return total; }
    [[nodiscard]] Grain draw(Random& random) const;
  };

  /// `energy` must outlive the law.
  MapBirths(const MapEnergy& energy, std::span<const Grain> peaks);

  [[nodiscard]] double density(const Grain& grain) const { return levels_[grain.level].density(grain); }
  [[nodiscard]] Local within(const Box& box) const;

 private:
  std::vector<MappedPoisson<Marks>> levels_;
};

}  // namespace germgrain::detail
