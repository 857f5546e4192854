#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "models/fitted/calibration.hpp"
#include "models/fitted/map_search.hpp"
#include "nn/network.hpp"

namespace germgrain::detail {

inline constexpr int max_network_bands = 256;

/// One network serves every size: it runs on lattices whose steps double from level to level.
struct Scales {
  static constexpr double finest_step = 2.0 / 3;

  double step = 1;   ///< Of the level 0.
  Range core{4, 8};  ///< The radii that a level answers for, in its own pixels. They span an octave or more.

  struct Levels {
    int first = 0, last = 0;
  };

  [[nodiscard]] Lattice lattice(int level) const { return {std::ldexp(step, level)}; }
  [[nodiscard]] Levels levels_for(const Range& radius) const;
};

/// What `fit` learns.
struct FittedModel {
  ObjectShape shape = ObjectShape::ellipse;
  Inputs inputs;
  Scales scales;
  Range radius;                 ///< Of the labels, but for a few outliers.
  double max_ratio = 1;         ///< Of length to width.
  std::vector<MarkBins> marks;  ///< In the pixels of a level. There are none if all labels have one size.
  Network network;
  Prior prior;
  double unseen = 0;  ///< The labels that had no candidate at all, per object found.
  PeakRule peak_rule;
  IntervalFactors interval;

  /// What to search for: the sizes that the options give, or else those of the labels with some room.
  [[nodiscard]] Limits limits(const DetectOptions& options = {}) const;
  [[nodiscard]] Scales::Levels levels(const DetectOptions& options = {}) const;

  /// Runs the network over a window of the image. `tiles_at_once` trades memory for time, and nothing else.
  [[nodiscard]] std::vector<Maps> maps(const Image& image, const std::vector<Exposure>& exposure,
                                       const Window& window, const Scales::Levels& levels,
                                       int tiles_at_once = 2) const;
  /// The most memory that `maps` and a search of them take.
  [[nodiscard]] std::size_t bytes_for(const Window& window, const Scales::Levels& levels,
                                      int tiles_at_once) const;
};

/// The limits that the options' sizes set, with `fallback` for the radius if they give none.
[[nodiscard]] Limits limits_from(const DetectOptions& options, ObjectShape shape, const Range& fallback,
                                 double max_ratio);

[[nodiscard]] inline bool gives_sizes(const DetectOptions& options) {
  return options.radius || options.length || options.width;
}

[[nodiscard]] std::string write_model(const FittedModel& model);
/// Throws InputError.
/// Given the file's `text`, the path only names it in messages.
[[nodiscard]] FittedModel read_model(const std::filesystem::path& path, const std::string& text = {});

}  // namespace germgrain::detail
