#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "germgrain/labels.hpp"
#include "germgrain/score.hpp"

namespace germgrain {

/// Unless the fit is partial, every object of the image should have a label: the rest is taken for background.
struct LabelledImage {
  const Image* image = nullptr;
  Labels labels;
};

struct FitOptions : RunOptions {
  std::optional<ObjectShape> shape;  ///< Unset: as the labels show, or else ellipses.
  Channel channel;                   ///< Unset: every band.
  std::optional<double> radius;      ///< In pixels, for labels that are points. Unset: from their spacing.
  std::optional<int> steps;  ///< Of the network's training. Unset: 1000 to 9000, by the number of labels.
  /// The labels are only some of the objects, and some rejects. The default model then learns from them.
  bool partial = false;
};

/// On labels that neither the network nor the weights had seen when it was measured.
struct HeldOutAccuracy {
  std::size_t images = 0;  ///< Held out whole. Where images are few, so is a strip of each of the others.
  Accuracy centres, outlines;
  Accuracy peak_centres, peak_outlines;  ///< Of the peaks of the same maps, without the point process.
};

struct Fit {
  std::string model;  ///< The contents of the file for `DetectOptions::model`, or its `model_text`.
  ObjectShape shape = ObjectShape::ellipse;
  Range radius;  ///< One value if the labels have one size, which is then not measured.
  std::size_t labels = 0;
  HeldOutAccuracy held_out;        ///< Empty if there are too few labels to spare any.
  std::vector<std::string> notes;  ///< What a user should know.
};

/// Trains a network on the images, and learns the weights of the energy. The result depends on the seed, and
/// not on the threads. Throws OptionError, InputError or Cancelled.
[[nodiscard]] Fit fit(std::span<const LabelledImage> images, const FitOptions& options = {});

}  // namespace germgrain
