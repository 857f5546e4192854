#include <cmath>
#include <numbers>

#include "io/label_formats.hpp"

namespace germgrain::detail {
namespace {

constexpr double degree = std::numbers::pi / 180;

double distance(const Point& a, const Point& b) { return std::sqrt(squared_distance(a, b)); }

}  // namespace

Label make_label(const Point& centre, double length, double width, double degrees, ObjectShape shape) {
  Label label;
  label.x = centre.x;
  label.y = centre.y;
  label.length = std::max(length, width);
  label.width = std::min(length, width);
  label.angle = wrap_angle((degrees + (length < width ? 90 : 0)) * degree) / degree;
  label.area = length * width * (shape == ObjectShape::rectangle ? 1 : std::numbers::pi / 4);
  label.radius = std::sqrt(label.area / std::numbers::pi);
  label.score = 1;
  return label;
}

void Moments::add_pixel(double column, double row) {
  if (area == 0) origin = {column, row};
  const double dx = column - origin.x, dy = row - origin.y;
  area += 1;
  x += dx;
  y += dy;
  xx += dx * dx;
  xy += dx * dy;
  yy += dy * dy;
}

void Moments::add(const Moments& other) {
  if (area == 0) origin = other.origin;
  const double dx = other.origin.x - origin.x, dy = other.origin.y - origin.y;
  area += other.area;
  x += other.x + dx * other.area;
  y += other.y + dy * other.area;
  xx += other.xx + dx * (2 * other.x + dx * other.area);
  yy += other.yy + dy * (2 * other.y + dy * other.area);
  xy += other.xy + dx * other.y + dy * other.x + dx * dy * other.area;
}

void Moments::add_polygon(std::span<const Point> vertices) {
  if (area == 0) origin = vertices.front();
  const auto edge = [&](std::size_t i) {
    const Point &from = vertices[i], &to = vertices[(i + 1) % vertices.size()];
    return std::pair(Point{from.x - origin.x, from.y - origin.y}, Point{to.x - origin.x, to.y - origin.y});
  };
  double turn = 0;
  for (std::size_t i = 0; i < vertices.size(); ++i) {
    const auto [a, b] = edge(i);
    turn += a.x * b.y - b.x * a.y;
  }
  for (std::size_t i = 0; i < vertices.size(); ++i) {  // Green's theorem
    const auto [a, b] = edge(i);
    const double cross = std::copysign(1.0, turn) * (a.x * b.y - b.x * a.y);
    area += cross / 2;
    x += cross * (a.x + b.x) / 6;
    y += cross * (a.y + b.y) / 6;
    xx += cross * (a.x * a.x + a.x * b.x + b.x * b.x) / 12;
    yy += cross * (a.y * a.y + a.y * b.y + b.y * b.y) / 12;
    xy += cross * (2 * a.x * a.y + a.x * b.y + b.x * a.y + 2 * b.x * b.y) / 24;
  }
}

Label Moments::ellipse() const {
  if (!(area > 0)) return make_label(origin, 0, 0, 0, ObjectShape::ellipse);
  const double mx = x / area, my = y / area;
  const double vx = xx / area - mx * mx, vy = yy / area - my * my, covariance = xy / area - mx * my;
  const double spread = std::hypot((vx - vy) / 2, covariance);
  const auto axis = [](double variance) { return std::max(1.0, 4 * std::sqrt(std::max(0.0, variance))); };
  Label label =
      make_label({origin.x + mx, origin.y + my}, axis((vx + vy) / 2 + spread), axis((vx + vy) / 2 - spread),
                 std::atan2(-2 * covariance, vx - vy) / 2 / degree, ObjectShape::ellipse);
  label.area = area;
  label.radius = std::sqrt(area / std::numbers::pi);
  return label;
}

Label& DrawnLabels::add_point(const Point& point) {
  return labels_.objects.emplace_back(make_label(point, 0, 0, 0, ObjectShape::disc));
}

Label& DrawnLabels::add(const Label& label, ObjectShape shape) {
  ++(shape == ObjectShape::rectangle ? rectangles_ : ellipses_);
  return labels_.objects.emplace_back(label);
}

Label& DrawnLabels::add_outline(std::span<const Point> vertices) {
  if (vertices.size() > 1 && squared_distance(vertices.front(), vertices.back()) == 0)
    vertices = vertices.first(vertices.size() - 1);
  if (vertices.size() == 1) return add_point(vertices[0]);
  if (vertices.size() == 2) {
    const Point &a = vertices[0], &b = vertices[1];
    return add(
        make_label({(a.x + b.x) / 2, (a.y + b.y) / 2}, distance(a, b), distance(a, b), 0, ObjectShape::disc),
        ObjectShape::disc);
  }
  if (vertices.size() == 4) return add_box(vertices, ObjectShape::rectangle);
  Moments moments;
  moments.add_polygon(vertices);
  return add(moments.ellipse(), ObjectShape::ellipse);
}

Label& DrawnLabels::add_box(std::span<const Point> corners, ObjectShape shape) {
  const Point &a = corners[0], &b = corners[1], &c = corners[2], &d = corners[3];
  const double first = (distance(a, b) + distance(c, d)) / 2, second = (distance(b, c) + distance(d, a)) / 2;
  const Point along = first >= second ? Point{b.x - a.x + c.x - d.x, b.y - a.y + c.y - d.y}
                                      : Point{c.x - b.x + d.x - a.x, c.y - b.y + d.y - a.y};
  return add(make_label({(a.x + b.x + c.x + d.x) / 4, (a.y + b.y + c.y + d.y) / 4}, std::max(first, second),
                        std::min(first, second), std::atan2(-along.y, along.x) / degree, shape),
             shape);
}

Labels DrawnLabels::finish() && {
  if (ellipses_ + rectangles_ > 0)
    labels_.shape = rectangles_ > ellipses_ ? ObjectShape::rectangle : ObjectShape::ellipse;
  return std::move(labels_);
}

}  // namespace germgrain::detail
