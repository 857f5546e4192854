#pragma once

#include <array>
#include <span>
#include <vector>

#include "models/pretrained/candidates.hpp"
#include "models/pretrained/cue_writer.hpp"

namespace germgrain::detail::pretrained {

/// An image's likeliest objects, which every doubtful one is compared with.
class Population {
 public:
  /// A candidate, reduced to what is compared.
  struct Exemplar {
    enum Trait : std::size_t { radius, contrast, elongation, brightness, grain, clarity, merit, trait_count };

    explicit Exemplar(const Candidate& candidate);

    Point centre;
    float weight = 0, contrast_unit = 0;
    std::array<float, trait_count> traits{};
    std::array<float, 3> inside{}, outside{}, hue{};  ///< The hue is the unit vector from outside to inside.
    std::array<float, 32> profile{};
  };

  Population() = default;
  /// By the candidates' latest verdicts. They were found on so many `pixels`. Without a range of sizes,
  /// prominent objects have more say.
  Population(std::span<const Candidate> candidates, double pixels, bool range_known);

  void compare(const Candidate& candidate, CueWriter& write) const;

 private:
  std::vector<float> exemplars_;  ///< A table, as is the next.
  /// The few plainest objects, however many others there are: a crowd of faint ones may be the ground's
  /// texture.
  std::vector<float> elite_;
  float sure_count_ = 0, sureness_ = 0, cover_ = 0, doubtful_count_ = 0;
  float doubtful_contrast_ = 0, doubtful_radius_ = 0;  ///< Mean logarithms.
};

}  // namespace germgrain::detail::pretrained
