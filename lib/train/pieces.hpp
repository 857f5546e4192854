#pragma once

#include <memory>
#include <span>
#include <string>
#include <vector>

#include "germgrain/fit.hpp"

// Training never holds a large image, only pieces of it.
namespace germgrain::detail {

struct Piece {
  const Image* source = nullptr;
  std::shared_ptr<const Image> image;
  Labels labels;  ///< In its own pixels. Those of its neighbours, or on invalid pixels, are ignored.
};

/// Leaves out what is invalid. Of more pieces than a training can see, it takes an even sample.
[[nodiscard]] std::vector<Piece> cut_into_pieces(std::span<const LabelledImage> images,
                                                 const RunOptions& options, std::vector<std::string>& notes);

}  // namespace germgrain::detail
