#pragma once

#include <span>

#include "models/pretrained/candidates.hpp"

// Noise makes shapes that a network takes for faint objects. These bounds follow from statistics alone.
namespace germgrain::detail::pretrained {

/// The step from outside a candidate to its inside, in the standard errors that white noise gives it.
[[nodiscard]] double significance(const Pyramid& pyramid, const Candidate& candidate);

/// Whether the likely candidates are plain blobs that stand only a few standard errors above the noise.
[[nodiscard]] bool is_noise_limited(std::span<const Candidate> candidates);

/// Whether they stand so little above it that many of their like must fall below the bound.
[[nodiscard]] bool is_near_the_limit(std::span<const Candidate> candidates);
/// Whether none is sure, or so many come near the noise that others may be lost in it.
[[nodiscard]] bool may_hide_faint_ones(std::span<const Candidate> candidates);
/// Lowers each verdict to the odds that its significance allows.
void hold_to_significance(std::span<Candidate> candidates);

/// Whether the curvature is normally distributed on these levels, as that of noise is however it is blurred.
[[nodiscard]] bool is_gaussian(const Pyramid& pyramid, const LevelRange& levels);

/// Among many doubtful candidates, some look likely by chance. If none passes the logit that chance reaches,
/// returns that logit, and else 0.
[[nodiscard]] double logit_of_chance(std::span<const Candidate> candidates);

}  // namespace germgrain::detail::pretrained
