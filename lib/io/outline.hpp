#pragma once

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

/// The pixels that stand for an object. They start as those whose centres it covers. Then a few on its edge
/// are added or dropped, since a small object's pixels would otherwise miss its area and its centre.
class Footprint {
 public:
  /// The columns [begin, end).
  struct Row {
    int begin = 0, end = 0;
  };

  explicit Footprint(const Object& object);

  /// It holds the footprint, and may reach outside the image.
  [[nodiscard]] static Window bounds(const Object& object);

  [[nodiscard]] int top() const { return top_; }
  [[nodiscard]] const std::vector<Row>& rows() const { return rows_; }

  /// About how far a pixel lies outside the object's edge; negative inside.
  [[nodiscard]] double distance(int x, int y) const;

  /// The staircase around the pixels.
  [[nodiscard]] std::vector<Point> boundary() const;

 private:
  /// A pixel at the end of a row that might be added (+1) or dropped (-1).
  struct Change {
    int x = 0, y = 0, sign = 0;
    double cost = 0;
  };

  [[nodiscard]] Row covered_row(int y) const;
  [[nodiscard]] std::vector<Change> changes(int sign) const;
  [[nodiscard]] double squared_offset(double dx, double dy) const;
  void apply(const Change& change);
  void match_area();
  void match_centre();

  Rectangle shape_;
  Frame frame_;
  bool rectangle_;
  int top_;
  std::vector<Row> rows_;
  double count_ = 0;
  Point moment_;  ///< The sum of the pixels' offsets from the centre.
};

}  // namespace germgrain::detail
