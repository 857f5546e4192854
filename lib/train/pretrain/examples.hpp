#pragma once

#include <functional>
#include <span>

#include "models/pretrained/proposer.hpp"
#include "train/pretrain/photographs.hpp"

namespace germgrain::detail::pretrained {

/// Where training pictures come from.
struct Curriculum {
  std::span<const Dataset> datasets = {};
  double real_share = 0;  ///< The rest are generated.
  double wide_share = 0;  ///< Of pictures with larger objects and a larger field, which cost more.
  /// If set, it gives all the pictures, and their range of sizes is always known.
  std::function<Picture(Random&)> own = {};

  [[nodiscard]] Picture draw(Random& random) const;
};

/// A picture as the networks meet it.
struct Example {
  Pyramid pyramid;
  std::vector<Truth> truth;
  Request request;    ///< As a user might make it.
  LevelRange levels;  ///< Those that such a request searches.
};

/// Flips the picture at random, now and then cuts out one object, and half of the time names a polarity.
/// Objects that plainly have the other one are then no targets.
[[nodiscard]] Example example_of(const Picture& picture, bool range_known, Random& random);

/// How far an outline is from a label, in radii, as far as the label says.
[[nodiscard]] double distance_to(const Truth& truth, const Ellipse& ellipse);

}  // namespace germgrain::detail::pretrained
