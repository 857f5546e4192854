#pragma once

#include <array>
#include <vector>

#include "models/pretrained/judge.hpp"
#include "models/pretrained/proposer.hpp"

namespace germgrain::detail::pretrained {

/// An outline that may be an object's, with all that the first two stages know of it.
struct Candidate {
  Ellipse ellipse;
  float proposer_logit = 0, judge_logit = 0;
  bool part = false;       ///< It was cut from another candidate, and not proposed.
  float unrest = 0;        ///< How far the judge's last correction moved it, in radii.
  float brightness = 0;    ///< See brightness.hpp.
  float significance = 0;  ///< See noise.hpp.
  Appearance appearance;
  std::array<float, Judge::embedding_size> embedding{};
  float logit = 0;  ///< The latest verdict.
};

/// Outlines for the round objects that a large one may be: as wide as it, or of `most_radius`.
[[nodiscard]] std::vector<Ellipse> parts_of(const Ellipse& whole, double most_radius = 1e9);

/// Proposes on these levels, and lets the judge correct each proposal. The likeliest come first. With a
/// `core`, only those that may touch an object in it are kept.
[[nodiscard]] std::vector<Candidate> find_candidates(const Network& proposer, const Judge& judge,
                                                     const Pyramid& pyramid, const LevelRange& levels,
                                                     const Request& request,
                                                     const std::optional<Box>& core = {});

}  // namespace germgrain::detail::pretrained
