#pragma once

#include <bit>
#include <limits>
#include <vector>

#include "germgrain/image.hpp"
#include "germgrain/run.hpp"
#include "image/channel.hpp"
#include "models/fibre/segment.hpp"

namespace germgrain::detail::fibres {

/// Where fibres of some widths are looked for: in an image halved so many times, and smoothed by `sigma`.
struct Resolution {
  int halvings = 0;
  double sigma = 1;
  double faintest =
      0.2;  ///< The share of a strong edge below which edges count for little: they lie deep in the mat.

  /// Halves while the thinnest fibre keeps `least_width` pixels.
  [[nodiscard]] static Resolution for_widths(const Range& width, double least_width = 6);
  [[nodiscard]] double scale() const { return 1 << halvings; }
  [[nodiscard]] Range reduced(const Range& width) const { return {width.min / scale(), width.max / scale()}; }
};

/// A window's channel, from 0 to 1 whatever the file's grey scale, without printed labels.
[[nodiscard]] Raster read_picture(const Image& image, const Window& window, const Channel& channel);

/// The edges of a window of the image. Positions are in the field's own, reduced pixels.
class EdgeField {
 public:
  struct Sample {
    float gradient_x = 0, gradient_y = 0;
    /// The gradient over the steepest of the same edge and a floor: nearly a unit vector on the crest of any
    /// clear edge, bright or dim, and short in noise.
    float edge_x = 0, edge_y = 0;

    [[nodiscard]] Vector gradient() const { return {gradient_x, gradient_y}; }
    [[nodiscard]] Vector edge() const { return {edge_x, edge_y}; }
  };

  /// `picture` shows `window`, and must outlive the field.
  EdgeField(const Raster& picture, const Window& window, const Resolution& resolution);

  /// Takes no edge for strong that is a lower step than the strong ones of `other`.
  void raise_floor(const EdgeField& other, double faintest);

  /// Makes dark fibres bright.
  void invert();

  [[nodiscard]] int width() const { return grey_.width(); }
  [[nodiscard]] int height() const { return grey_.height(); }
  [[nodiscard]] double scale() const { return scale_; }
  /// The standard deviation of the gradient's peak across a sharp edge.
  [[nodiscard]] double spread() const { return spread_; }
  /// The gradient at which an edge counts for about a half.
  [[nodiscard]] double floor() const { return floor_; }
  /// A strong edge's gradient over the standard deviation of the noise's.
  [[nodiscard]] double clarity() const { return clarity_; }

  [[nodiscard]] Segment to_image(Segment segment) const;
  [[nodiscard]] Segment from_image(Segment segment) const;

  /// Bilinear; zero outside.
  [[nodiscard, gnu::always_inline]] Sample at(Vector p) const {
    if (!(p.x >= 0 && p.y >= 0 && p.x < width() - 1 && p.y < height() - 1)) return {};
    const int x = static_cast<int>(p.x), y = static_cast<int>(p.y);
    const auto right = static_cast<float>(p.x - x), down = static_cast<float>(p.y - y);
    const Sample* const upper = &pixel(x, y);
    const Sample* const lower = upper + width();
    const auto lanes = [](const Sample& sample) { return std::bit_cast<Lanes>(sample); };
    const auto mix = [](Lanes a, Lanes b, float t) { return a + t * (b - a); };
    return std::bit_cast<Sample>(mix(mix(lanes(upper[0]), lanes(upper[1]), right),
                                     mix(lanes(lower[0]), lanes(lower[1]), right), down));
  }

  [[nodiscard]] bool contains(Vector p) const {
    return p.x > -0.5 && p.y > -0.5 && p.x < width() - 0.5 && p.y < height() - 0.5;
  }
  [[nodiscard]] Sample nearest(Vector p) const {
    return contains(p) ? pixel(index(p.x), index(p.y)) : Sample{};
  }
  /// The smoothed grey level; NaN outside and where the image is invalid.
  [[nodiscard]] float grey(Vector p) const {
    return contains(p) ? grey_(index(p.x), index(p.y)) : std::numeric_limits<float>::quiet_NaN();
  }
  /// The grey level of the picture itself, neither reduced nor smoothed; bilinear, and NaN outside.
  [[nodiscard]] double sharp_grey(Vector p) const;
  [[nodiscard]] bool valid(Vector p) const { return !std::isnan(grey(p)); }
  /// The index of the nearest pixel, row by row, for a point that the field contains.
  [[nodiscard]] std::size_t place(Vector p) const { return place(index(p.x), index(p.y)); }
  [[nodiscard]] bool all_valid() const { return all_valid_; }
  [[nodiscard]] const Sample& pixel(int x, int y) const { return samples_[place(x, y)]; }

 private:
  /// A sample as one short vector, which every processor has without a choice at run time.
  using Lanes [[gnu::vector_size(sizeof(Sample))]] = float;

  /// Rounds a coordinate above -0.5, without the call that std::lround costs.
  static int index(double coordinate) { return static_cast<int>(2 * coordinate + 1) / 2; }
  [[nodiscard]] std::size_t place(int x, int y) const {
    return static_cast<std::size_t>(std::ptrdiff_t{y} * width() + x);
  }

  void differentiate(int y);
  [[nodiscard]] double noise() const;
  [[nodiscard]] double strong_gradient(double noise) const;
  void normalise(int y);

  const Raster* picture_;
  bool inverted_ = false;
  Raster grey_;
  bool all_valid_;
  std::vector<Sample> samples_;
  Vector corner_;  ///< The image's position of the pixel (0, 0).
  double scale_, spread_, floor_ = 0, strong_ = 0, clarity_ = 0;
};

}  // namespace germgrain::detail::fibres
