#pragma once

#include <string_view>

#include "germgrain/engine/site.hpp"

namespace germgrain {

/// A birth from `law`, or the death of a uniform object, equally often. With b the law's density, m its mass
/// in the site and f the reference's density, the ratios are m f / ((n + 1) b) and n b / (m f).
/// A reference that is itself a map needs only `BirthDeath`.
template <PoissonLaw Law>
class MapBirthDeath {
 public:
  static constexpr std::string_view name = "map-birth-death";

  /// The law must outlive the move.
  explicit MapBirthDeath(const Law& law) : law_(&law) {}

  struct Local {
    static constexpr std::string_view name = MapBirthDeath::name;
    const Law* law;
    decltype(std::declval<const Law&>().within(Box{})) births;

    template <class M>
    void propose(Site<M>& site, Random& random, Change<typename M::shape_type>& change) const {
      const double mass = births.mass(), count = static_cast<double>(site.count());
      if (mass <= 0) return;
      if (random.coin()) {
        const auto shape = births.draw(random);
        const double proposed = site.contains(shape) ? law->density(shape) : 0;
        change.add(shape);
        change.ratio = proposed > 0 ? mass * site.density(shape) / ((count + 1) * proposed) : 0;
      } else if (const auto* victim = site.pick(random)) {
        const double reference = site.density(victim->shape);
        change.remove(victim);
        change.ratio = reference > 0 ? count * law->density(victim->shape) / (mass * reference) : forbidden;
      }
    }
  };

  template <class M>
  [[nodiscard]] Local within(const Site<M>& site) const {
    return {law_, law_->within(site.box())};
  }

 private:
  const Law* law_;
};

}  // namespace germgrain
