#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "models/pretrained/context.hpp"

namespace germgrain::detail::pretrained {

/// What a few clicks say of the objects' radii, in a batch whose images may differ.
struct SizePrior {
  Range usual;   ///< Of the clicked objects, with some room.
  Range bounds;  ///< No image has objects beyond.
};

/// The three stages of the default model.
struct Weights {
  /// Raised whenever a network's layers or cues change, since older weights then mean nothing.
  static constexpr int version = 2;

  Network proposer = proposer_network();
  Judge judge;
  std::vector<Perceptron> context{context_rounds, context_network()};
  std::optional<SizePrior> sizes;  ///< No part of their text.
};

/// A line with the version, and for each network a line with its checksum and its digits.
[[nodiscard]] std::string weights_text(const Weights& weights);
/// Throws InputError, which names `source`, for another version or for damage.
[[nodiscard]] Weights parse_weights(std::string_view text, std::string_view source);

/// Those of default.weights, which is compiled in.
[[nodiscard]] const Weights& default_weights();

}  // namespace germgrain::detail::pretrained
