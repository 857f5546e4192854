#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "germgrain/labels.hpp"
#include "germgrain/score.hpp"

namespace germgrain {

/// Unless the fit is partial, every object of the image should have a label: the rest is taken for
/// background.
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
  std::size_t memory = std::size_t{1} << 30;  ///< Bytes. From 576 MiB up, it does not change the result.
};

/// On labels that neither the network nor the weights had seen when it was measured.
struct HeldOutAccuracy {
  std::size_t images = 0;  ///< Held out whole. Where images are few, so is a strip of each of the others.
  Accuracy centres, outlines;
  /// For a new network: of the peaks of its maps, without the point process.
  Accuracy peak_centres, peak_outlines;
  Accuracy default_centres = Accuracy(), default_outlines = Accuracy();  ///< Of the default model.
};

/// How a model came about. `none` is the default model as it is, where nothing did better.
enum class Learner { none, tuned_default, new_network };

struct Fit {
  std::string model;  ///< The contents of the file for `DetectOptions::model`, or its `model_text`.
  ObjectShape shape = ObjectShape::ellipse;
  Range radius;  ///< One value if the labels have one size.
  std::size_t labels = 0;
  HeldOutAccuracy held_out;        ///< Empty if there are too few labels to spare any.
  std::vector<std::string> notes;  ///< What a user should know.
  Learner learner = Learner::tuned_default;
};

/// Tunes the default model and trains a new network, and returns whichever does best on held-out labels. The
/// result depends on the seed, and not on the threads. Throws OptionError or Cancelled, and InputError also
/// if nothing was learnt.
[[nodiscard]] Fit fit(std::span<const LabelledImage> images, const FitOptions& options = {});

}  // namespace germgrain
