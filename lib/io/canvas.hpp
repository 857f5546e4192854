#pragma once

#include <span>

#include "germgrain/shapes.hpp"
#include "image/picture.hpp"
#include "image/preview.hpp"

namespace germgrain::detail {

struct Pen {
  Colour colour;
  double width = 1;  ///< In the picture's pixels, however much the image is reduced.
  double opacity = 1;
};

/// A picture of a window of an image, to draw on with smooth lines. Points are in the image's pixels.
class Canvas {
 public:
  Canvas(const Preview& preview, const Window& window, int reduction, const RunOptions& run = {})
      : picture_(preview.render(window, reduction, run)), window_(window), reduction_(reduction) {}

  void line(const Point& from, const Point& to, const Pen& pen);
  void polygon(std::span<const Point> vertices, const Pen& pen);

  [[nodiscard]] const Picture& picture() const { return picture_; }
  [[nodiscard]] int reduction() const { return reduction_; }

 private:
  struct Stroke {
    std::size_t pixel;
    double cover;
  };

  void add_strokes(const Point& from, const Point& to, double width);
  void paint(const Pen& pen);

  Picture picture_;
  Window window_;
  int reduction_;
  std::vector<Stroke> strokes_;
};

}  // namespace germgrain::detail
