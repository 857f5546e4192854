#pragma once

#include "germgrain/detect.hpp"
#include "models/pretrained/pyramid.hpp"

namespace germgrain::detail::pretrained {

/// The default model's view of an image: one channel, or all three colours. Values are put in steps of the
/// image's own finest differences, so that one picture gives the same bits at any gain and offset.
class Reader {
 public:
  /// An automatic channel of a colour image is its colours, and else the mean of its bands.
  Reader(const Image& image, const Channel& channel);

  /// For dark objects, it reads the negative from now on.
  void set_polarity(Polarity polarity) { sign_ = polarity == Polarity::dark ? -1 : 1; }

  [[nodiscard]] const ImageInfo& info() const { return image_->info(); }
  [[nodiscard]] const Channel& channel() const { return channel_; }
  [[nodiscard]] bool colour() const { return colour_; }
  [[nodiscard]] std::vector<Raster> read(const Window& window) const;
  [[nodiscard]] Pyramid pyramid(const Window& window, int depth) const;
  /// The whole image at 1 / 2^`halvings` of its size, as if it had no more pixels.
  [[nodiscard]] Pyramid overview(int halvings, int depth) const;
  /// Summed over the bands and the pixels of the window, after so many halvings.
  [[nodiscard]] double roughness_in(const Window& window, int halvings) const;
  /// The most that a pyramid takes for each pixel, while it is built.
  [[nodiscard]] std::size_t bytes_per_pixel() const { return colour_ ? 24 : 14; }

 private:
  const Image* image_;
  Channel channel_;
  bool colour_;
  float absurd_ = 1e20F;                     ///< Larger values are invalid.
  double origin_ = 0, step_ = 0, sign_ = 1;  ///< A step of 0 leaves the values as they are.
};

[[nodiscard]] inline bool is_automatic(const Channel& channel) {
  return channel.number == 0 && channel.index == VegetationIndex::none && channel.mix == BandMix::automatic;
}

/// Red, green and blue come first. A fourth band is taken for near infrared.
[[nodiscard]] inline bool is_colour(const ImageInfo& image) {
  return !image.separate_channels && (image.bands == 3 || image.bands == 4);
}

}  // namespace germgrain::detail::pretrained
