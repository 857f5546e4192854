#pragma once

#include <array>
#include <memory>
#include <optional>

#include "engine/birth_map.hpp"
#include "germgrain/detect.hpp"
#include "germgrain/engine/energy.hpp"
#include "image/hough.hpp"
#include "models/preset/disc_contrast.hpp"

// The disc models of Descombes, Minlos and Zhizhina (section 6) and of Coiffard and Geffray (section 2).
namespace germgrain::detail {

/// `PresetOptions`, with the preset's defaults filled in.
struct PresetSettings {
  Preset preset = Preset::descombes;
  Range radius;
  double threshold = 0, data_weight = 0, overlap_weight = 0, ring = 0, cooling = 0, hough_share = 0;
  std::optional<double> temperature;

  PresetSettings(Preset kind, const PresetOptions& options, const Range& radii);

  /// The paper's potential for a Bhattacharyya distance: 1 for none, 0 at the threshold, then negative.
  [[nodiscard]] double potential(double distance) const;
  /// The least energy that one object can have.
  [[nodiscard]] double best_energy() const;
};

/// A histogram of radii: a share from the peaks of a Hough transform, and the rest uniform.
class RadiusLaw {
 public:
  using shape_type = Disc;

  explicit RadiusLaw(const Range& radius, const std::vector<CircularHough::Peak>& peaks = {},
                     double share = 0);
  [[nodiscard]] Disc draw(Random& random) const;
  [[nodiscard]] double density(const Disc& disc) const;

 private:
  static constexpr std::size_t bins = 10;
  [[nodiscard]] std::size_t bin_of(double radius) const;

  Range radius_;
  std::array<double, bins> chances_{};
};

struct PresetEnergy {
  PresetSettings settings;
  std::shared_ptr<const DiscContrast> contrast;

  [[nodiscard]] double own(const Disc& disc) const {
    return settings.data_weight * settings.potential(contrast->distance(disc));
  }
  [[nodiscard]] double reach() const { return 2 * settings.radius.max; }
  [[nodiscard]] bool repulsive() const { return true; }
  [[nodiscard]] double pair(const Disc& a, const Disc& b) const;
};

using PresetModel = Model<MappedPoisson<RadiusLaw>, PresetEnergy>;

/// `pixels` are those of `window`, normalised so that objects are bright.
[[nodiscard]] PresetModel preset_model(const PresetSettings& settings, const Raster& pixels,
                                       const Window& window);

/// For each of the clearest objects, the Bhattacharyya distance of a smaller disc against the inside of its
/// rim. Such a decoy has a flat inside and a mixed ring, and the variances alone make it look like an object.
[[nodiscard]] std::vector<double> decoy_distances(const PresetSettings& settings, const Raster& pixels);

}  // namespace germgrain::detail
