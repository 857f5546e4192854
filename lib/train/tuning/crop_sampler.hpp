#pragma once

#include <vector>

#include "models/pretrained/reader.hpp"
#include "train/plan.hpp"
#include "train/scenes/picture.hpp"

namespace germgrain::detail::pretrained {

/// Small pictures from a user's images, each read when it is drawn. They keep their colours and nearly their
/// scale, since these may be what tells an object from the rest.
class CropSampler {
 public:
  /// `radius` is the range that the model will be asked for. The plan must outlive this.
  CropSampler(const Plan& plan, const Channel& channel, const Range& radius);

  /// With `spare`, none shows a held-out part. A `wide` one is large.
  [[nodiscard]] Picture draw(Random& random, bool wide, bool spare) const;
  /// That of nearly all the labels, or automatic.
  [[nodiscard]] Polarity labelled_polarity() const;

 private:
  struct Source {
    const Example* example;
    Reader reader;
    std::vector<Truth> truth;
    double usual_radius;
  };

  [[nodiscard]] const Source& choose(Random& random, bool spare) const;

  std::vector<Source> sources_;
  Range radius_;
};

}  // namespace germgrain::detail::pretrained
