#pragma once

#include "germgrain/image.hpp"

namespace germgrain::detail {

/// The rows at the bottom that hold an instrument's caption, judged from the pixels, or 0. A caption is a
/// line of sharp lettering below a natural picture, in a box that spans the image or printed over it in pure
/// white. In a file that is known to come `from_microscope`, a box needs no lettering.
[[nodiscard]] int find_data_bar(const Image& image, bool from_microscope);

}  // namespace germgrain::detail
