#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "models/pretrained/context.hpp"

namespace germgrain::detail::pretrained {

/// The three stages of the default model.
struct Weights {
  /// Raised whenever a network's layers or cues change, since older weights then mean nothing.
  static constexpr int version = 2;

  Network proposer = proposer_network();
  Judge judge;
  std::vector<Perceptron> context{context_rounds, context_network()};
};

/// A line with the version, and for each network a line with its checksum and its digits.
[[nodiscard]] std::string weights_text(const Weights& weights);
/// Throws InputError, which names `source`, for another version or for damage.
[[nodiscard]] Weights parse_weights(std::string_view text, std::string_view source);

/// Those of default.weights, which is compiled in.
[[nodiscard]] const Weights& default_weights();

}  // namespace germgrain::detail::pretrained
