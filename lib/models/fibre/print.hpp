#pragma once

#include "image/channel.hpp"

namespace germgrain::detail::fibres {

/// Makes invalid what a microscope has printed over the picture: scale labels, bars and lines of text. Print
/// is told from a saturated fibre by its edges, which have no blur at all. If the raster ends where the image
/// does (`at_bottom`), a line of text near that end takes all rows from it down.
void erase_print(Raster& raster, bool at_bottom);

}  // namespace germgrain::detail::fibres
