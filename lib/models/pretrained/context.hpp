#pragma once

#include <array>
#include <span>
#include <vector>

#include "models/pretrained/population.hpp"
#include "nn/perceptron.hpp"

// The third stage decides which candidates the user means. It sees each beside the range of sizes, the
// candidates that overlap it, and the image's likeliest objects. Its verdicts change all three, so it has
// rounds.
namespace germgrain::detail::pretrained {

inline constexpr std::size_t context_rounds = 3;
inline constexpr int context_cue_count = 192;

[[nodiscard]] inline Perceptron context_network() { return Perceptron({context_cue_count, 64, 32}); }

/// Some candidates that compete for the pixels of one window, or of several.
class Contest {
 public:
  /// Keeps those that the request admits, with the verdict of the first two stages.
  Contest(std::vector<Candidate> candidates, const Request& request);

  [[nodiscard]] const std::vector<Candidate>& candidates() const { return candidates_; }
  [[nodiscard]] Population population(double pixels) const {
    return {candidates_, pixels, request_.radius.has_value()};
  }
  /// A row for each of the candidates [first, first + count).
  void describe(const Population& population, std::size_t first, std::size_t count, float* cues) const;
  [[nodiscard]] std::vector<Candidate> take_candidates() && { return std::move(candidates_); }
  /// One round: every candidate gets a new verdict.
  void reconsider(const Perceptron& network, const Population& population);

 private:
  struct Rival {
    std::uint32_t index;
    float share;  ///< Of the candidate's own area, that the rival covers.
  };

  void describe_rivals(std::size_t index, CueWriter& write) const;

  Request request_;
  std::vector<Candidate> candidates_;
  std::vector<std::vector<Rival>> rivals_;
};

}  // namespace germgrain::detail::pretrained
