#pragma once

#include <span>
#include <string>
#include <vector>

#include "models/pretrained/context.hpp"

namespace germgrain::detail::pretrained {

/// How far the survey's readings of an image can be trusted.
struct Doubt {
  std::size_t count = 0;  ///< Of the objects in the sample.
  double relative = 0;    ///< See DetectSummary::relative_doubt.
  double evidence = 0;    ///< For sure objects; it ranks the channels of a stack.
  std::vector<std::string> warnings;
  double least_logit = 0;  ///< That an object needs.
};

struct Readings {
  std::span<const Candidate> all;    ///< Also those of other sizes, before any round.
  std::span<const Candidate> last;   ///< With their last verdicts.
  std::span<const Candidate> first;  ///< Those that the range or the polarity was estimated from, if any.
  std::span<const Window> last_windows, first_windows;  ///< Where each reading looked.
  std::optional<Range> given_radius;
  Window image;
  double chance_logit = 0;  ///< What chance reaches, if the image is noise alone; else 0.
};

[[nodiscard]] Doubt doubt_of(const Readings& readings);

/// Warns if a reading without the user's sizes and polarity, which settled on `open`, found far more.
void doubt_options(Doubt& doubt, const Doubt& without_options, const Request& open);

/// Warns if another of the `channels` has nearly as much `evidence` as the best, or was not looked at.
void doubt_channel(Doubt& doubt, std::span<const double> evidence, int channels);

}  // namespace germgrain::detail::pretrained
