#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "geometry/frame.hpp"
#include "germgrain/detect.hpp"

// An object as a polygon and as pixels.
namespace germgrain::detail {

[[nodiscard]] inline bool is_rectangle(const Object& object) {
  return object.shape ? object.shape == ObjectShape::rectangle
                      : object.area > 0.9 * object.length * object.width;
}

/// A polygon with the object's centre and area, within about `tolerance` pixels of its edge. It runs
/// anticlockwise where y points up.
[[nodiscard]] std::vector<Point> outline(const Object& object, double tolerance = 0.05);

/// The pixels that stand for an object: those whose centres its outline covers. Of a shape without one, a few
/// on its edge are added or dropped, since a small object's pixels would otherwise miss its area and its
/// centre.
class Footprint {
 public:
  /// The columns [begin, end) of a row.
  struct Run {
    int y = 0, begin = 0, end = 0;
  };

  explicit Footprint(const Object& object);

  /// It holds the footprint, and may reach outside the image.
  [[nodiscard]] static Window bounds(const Object& object);

  /// By row and then by column. None is empty.
  [[nodiscard]] const std::vector<Run>& runs() const { return rows_; }

  /// About how far a pixel lies outside the object's shape; negative inside.
  [[nodiscard]] double distance(int x, int y) const;

  /// The staircase around the pixels; empty if they lie apart or enclose a hole.
  [[nodiscard]] std::vector<Point> boundary() const;

 private:
  /// A pixel at the end of a row that might be added (+1) or dropped (-1).
  struct Change {
    int x = 0, y = 0, sign = 0;
    double cost = 0;
  };

  void fill_outline(const Object& object);
  [[nodiscard]] Run covered_row(int y) const;
  [[nodiscard]] std::vector<Change> changes(int sign) const;
  [[nodiscard]] double squared_offset(double dx, double dy) const;
  void apply(const Change& change);
  void match_area();
  void match_centre();

  Rectangle shape_;
  Frame frame_;
  bool rectangle_;
  int top_;
  std::vector<Run> rows_;  ///< While a shape's pixels are chosen, one for each row.
  double count_ = 0;
  Point moment_;  ///< The sum of the pixels' offsets from the centre.
};

/// A window of the label image. Where objects overlap, a pixel goes to the one that it lies deepest in for
/// its size, and of equals to the first.
class LabelPatch {
 public:
  explicit LabelPatch(const Window& window)
      : window_(window), ids_(window.pixels()), depths_(window.pixels()) {}

  /// `id` is not 0.
  void paint(std::uint32_t id, const Object& object, const Footprint& footprint);

  [[nodiscard]] const Window& window() const { return window_; }
  [[nodiscard]] const std::vector<std::uint32_t>& ids() const { return ids_; }

  /// Calls `visit(x, y, index into ids)` for the pixels of a run that lie in the window.
  void for_each_pixel(const Footprint::Run& run, const auto& visit) const {
    if (run.y < window_.y || run.y >= window_.y + window_.height) return;
    const std::size_t row = static_cast<std::size_t>(run.y - window_.y) * window_.width;
    for (int x = std::max(window_.x, run.begin), end = std::min(window_.x + window_.width, run.end); x < end;
         ++x)
      visit(x, run.y, row + (x - window_.x));
  }

 private:
  Window window_;
  std::vector<std::uint32_t> ids_;
  std::vector<float> depths_;
};

}  // namespace germgrain::detail
