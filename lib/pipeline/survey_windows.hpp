#pragma once

#include <vector>

#include "germgrain/image.hpp"

namespace germgrain::detail {

/// How windows are spread over an image. Results, and the models that users have stored, depend on each rule.
enum class SurveyLayout {
  cover,    ///< Up to 4 x 4, which stretch by half to cover a small image. The first few lie far apart.
  dense,    ///< Up to 8 x 8, each in the middle of its share, row by row.
  centred,  ///< Up to 3 x 3, evenly about the middle, row by row.
  corners   ///< Up to 3 x 3, which may overlap: the middle, then the corners, then the sides.
};

/// The windows, of about `side` pixels, that a model looks at to settle what the options leave open.
[[nodiscard]] std::vector<Window> survey_windows(int width, int height, int side, SurveyLayout layout);

}  // namespace germgrain::detail
