#pragma once

#include <filesystem>
#include <optional>
#include <string>

#include "models/fitted/calibration.hpp"
#include "models/pretrained/weights.hpp"

namespace germgrain::detail::pretrained {

/// The default model after a fit. It keeps all its weights, so that it outlasts those that ship.
struct TaughtModel {
  Weights weights;
  ObjectShape shape = ObjectShape::ellipse;
  std::optional<Range> radius;  ///< Unset: each image is surveyed.
  Polarity polarity = Polarity::automatic;
  Channel channel;
  IntervalFactors interval = {};
  Polarity labelled_polarity = Polarity::automatic;  ///< Automatic unless nearly all labels agree.
};

/// A model file of format 2.
[[nodiscard]] std::string write_model(const TaughtModel& model);
/// From `text`, or else from the file. Nothing for a model of format 1. Throws InputError.
[[nodiscard]] std::optional<TaughtModel> read_taught_model(const std::filesystem::path& path,
                                                           const std::string& text);

}  // namespace germgrain::detail::pretrained
