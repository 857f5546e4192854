#pragma once

#include <vector>

#include "image/channel.hpp"

namespace germgrain::detail {

/// What a network reads of an image.
struct Inputs {
  int image_bands = 1;
  Channel channel;          ///< If it names a band or an index, that alone; otherwise every band.
  bool common_gain = true;  ///< The bands share one gain and offset, which keeps their colour.

  bool texture = false;  ///< One more plane keeps the fine detail that a coarse lattice would lose.

  [[nodiscard]] std::vector<Channel> channels() const;
  /// One per channel, any texture, and one that is 1 on valid pixels.
  [[nodiscard]] int planes() const { return static_cast<int>(channels().size()) + (texture ? 2 : 1); }
};

/// The middle and the spread of one channel. They follow the image's gain and offset.
struct Exposure {
  double middle = 0, spread = 1;
};

/// From fixed places all over the image, so that every block is read alike.
[[nodiscard]] std::vector<Exposure> measure_exposure(const Image& image, const Inputs& inputs);

/// A lattice over an image: its pixel i is centred on (i + 0.5) step - 0.5.
struct Lattice {
  double step = 1;

  [[nodiscard]] double to_image(double position) const { return (position + 0.5) * step - 0.5; }
  [[nodiscard]] double from_image(double position) const { return (position + 0.5) / step - 0.5; }
  /// Its pixels that meet a window of the image.
  [[nodiscard]] Window cover(const Window& window) const;
};

/// The normalised planes in a window of the lattice. They are 0 on invalid pixels and off the image.
[[nodiscard]] std::vector<Raster> read_planes(const Image& image, const Inputs& inputs,
                                              const std::vector<Exposure>& exposure, const Lattice& lattice,
                                              const Window& window);

}  // namespace germgrain::detail
