#include "measure/footprint.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>
#include <utility>

namespace germgrain::detail {
namespace {

using std::numbers::pi;

constexpr double farthest_change = 0.6;  // pixels from the true edge
constexpr double offset_weight = 50;     // a squared offset of the centroid against a change's distance

Rectangle axes_of(const Object& object) {
  return {object.x, object.y, std::max(object.length, 1e-3), std::max(object.width, 1e-3),
          object.angle * pi / 180};
}

}  // namespace

std::vector<Point> outline(const Object& object, double tolerance) {
  if (!object.outline.empty()) return object.outline;
  const Rectangle axes = axes_of(object);
  if (is_rectangle(object)) {
    const std::array<Point, 4> points = corners(axes);
    return {points.begin(), points.end()};
  }
  // A chord of a circle of radius r strays by r (pi / n)^2 / 2. Widening for equal area halves that.
  const double needed = pi * std::sqrt(axes.length / (6 * tolerance));
  const int count = 4 * static_cast<int>(std::clamp(std::ceil(needed / 4), 3.0, 90.0));
  const double step = 2 * pi / count, widening = std::sqrt(step / std::sin(step)) / 2;
  const Frame frame(axes);
  std::vector<Point> points;
  for (int i = 0; i < count; ++i)
    points.push_back(frame.to_image(widening * axes.length * std::cos(i * step),
                                    widening * axes.width * std::sin(i * step)));
  return points;
}

Window Footprint::bounds(const Object& object) {
  const double span =
      is_rectangle(object) ? std::hypot(object.length, object.width) : std::max(object.length, object.width);
  double reach = object.outline.empty() ? span / 2 + 1 : 1;
  for (const Point& vertex : object.outline)
    reach = std::max({reach, std::abs(vertex.x - object.x) + 1, std::abs(vertex.y - object.y) + 1});
  const int side = static_cast<int>(2 * reach) + 2;
  return {static_cast<int>(std::floor(object.x - reach)), static_cast<int>(std::floor(object.y - reach)),
          side, side};
}

Footprint::Footprint(const Object& object)
    : shape_(axes_of(object)), frame_(shape_), rectangle_(is_rectangle(object)), top_(bounds(object).y) {
  if (!object.outline.empty()) {
    fill_outline(object);
    return;
  }
  for (int y = top_, end = top_ + bounds(object).height; y < end; ++y) {
    const Run row = rows_.emplace_back(covered_row(y));
    const double count = row.end - row.begin;
    count_ += count;
    moment_.x += count * ((row.begin + row.end - 1) / 2.0 - shape_.x);
    moment_.y += count * (y - shape_.y);
  }
  match_area();
  match_centre();
  std::erase_if(rows_, [](const Run& run) { return run.begin == run.end; });
}

void Footprint::fill_outline(const Object& object) {
  const auto next_whole = [](double place) { return static_cast<int>(std::ceil(place)); };
  std::vector<std::pair<int, int>> crossings;  // a row, and the first column past the edge
  const Point* previous = &object.outline.back();
  for (const Point& vertex : object.outline) {
    const Point &top = previous->y < vertex.y ? *previous : vertex,
                &bottom = previous->y < vertex.y ? vertex : *previous;
    for (int y = next_whole(top.y); y < bottom.y; ++y)
      crossings.emplace_back(y, next_whole(top.x + (bottom.x - top.x) * (y - top.y) / (bottom.y - top.y)));
    previous = &vertex;
  }
  std::ranges::sort(crossings);
  for (std::size_t i = 0; i + 1 < crossings.size(); i += 2)
    if (crossings[i].second < crossings[i + 1].second)
      rows_.push_back({crossings[i].first, crossings[i].second, crossings[i + 1].second});
  const int x = next_whole(object.x - 0.5);
  if (rows_.empty()) rows_.push_back({next_whole(object.y - 0.5), x, x + 1});
}

/// An empty row begins at the pixel that comes nearest to the object.
Footprint::Run Footprint::covered_row(int y) const {
  // In units of the half axes, the row is the line (u + du t, v + dv t), with t counted from the centre.
  const double a = shape_.length / 2, b = shape_.width / 2;
  const Point origin = frame_.to_local({shape_.x, static_cast<double>(y)}),
              step = frame_.to_local({shape_.x + 1, shape_.y});
  const double u = origin.x / a, v = origin.y / b, du = step.x / a, dv = step.y / b;
  const double slope2 = du * du + dv * dv, middle = -(u * du + v * dv) / slope2;
  double low = -a - b, high = a + b;
  if (rectangle_) {
    for (const auto& [start, slope] : {std::pair(u, du), std::pair(v, dv)}) {
      const double centre = -start / (std::abs(slope) > 1e-12 ? slope : 1e-12),
                   half = 1 / std::max(std::abs(slope), 1e-12);
      low = std::max(low, centre - half);
      high = std::min(high, centre + half);
    }
  } else {
    const double half2 = middle * middle - (u * u + v * v - 1) / slope2;
    low = middle - std::sqrt(std::max(0.0, half2));
    high = half2 > 0 ? 2 * middle - low : low - 1;
  }
  if (low < high && std::ceil(shape_.x + low) <= shape_.x + high)
    return {y, static_cast<int>(std::ceil(shape_.x + low)),
            static_cast<int>(std::floor(shape_.x + high)) + 1};
  const auto nearest = static_cast<int>(std::lround(shape_.x + std::clamp(middle, -a - b, a + b)));
  return {y, nearest, nearest};
}

double Footprint::distance(int x, int y) const {
  const Point local = frame_.to_local({static_cast<double>(x), static_cast<double>(y)});
  const double a = shape_.length / 2, b = shape_.width / 2;
  if (rectangle_) return std::max(std::abs(local.x) - a, std::abs(local.y) - b);
  const double u = local.x / a, v = local.y / b, level = std::sqrt(u * u + v * v);
  return level < 1e-9 ? -b : (level - 1) * level / std::sqrt(u * u / (a * a) + v * v / (b * b));
}

std::vector<Footprint::Change> Footprint::changes(int sign) const {
  std::vector<Change> found;
  const auto offer = [&](int x, int y) {
    // An object that covers no centre still gets its nearest pixel.
    if (const double cost = sign * distance(x, y); cost < (count_ == 0 ? 1 : farthest_change))
      found.push_back({x, y, sign, cost});
  };
  for (int i = 0; i < std::ssize(rows_); ++i) {
    const Run& row = rows_[i];
    if (sign > 0) offer(row.end, top_ + i);
    if (row.begin == row.end) continue;
    offer(sign > 0 ? row.begin - 1 : row.begin, top_ + i);
    if (sign < 0) offer(row.end - 1, top_ + i);
  }
  return found;
}

double Footprint::squared_offset(double dx, double dy) const {
  const double x = moment_.x + dx, y = moment_.y + dy;
  return (x * x + y * y) / std::max(1.0, count_ * count_);
}

void Footprint::apply(const Change& change) {
  Run& row = rows_[change.y - top_];
  if (change.x == (change.sign > 0 ? row.end : row.end - 1))
    row.end += change.sign;
  else
    row.begin -= change.sign;
  count_ += change.sign;
  moment_.x += change.sign * (change.x - shape_.x);
  moment_.y += change.sign * (change.y - shape_.y);
}

void Footprint::match_area() {
  const double area = std::max(1.0, shape_.length * shape_.width * (rectangle_ ? 1 : pi / 4));
  while (std::abs(count_ - area) > std::max(0.5, 0.01 * area)) {
    const std::vector<Change> options = changes(count_ < area ? 1 : -1);
    if (options.empty()) return;
    apply(*std::ranges::min_element(options, {}, [this](const Change& c) {
      return c.cost + offset_weight * squared_offset(c.sign * (c.x - shape_.x), c.sign * (c.y - shape_.y));
    }));
  }
}

void Footprint::match_centre() {
  constexpr double near_enough = 0.05 * 0.05;
  constexpr std::size_t most_rows = 200;  // the search is quadratic, and a large object has no need of it
  for (int round = 0; round < 32 && rows_.size() <= most_rows && squared_offset(0, 0) > near_enough;
       ++round) {
    const std::vector<Change> gains = changes(1), losses = changes(-1);
    const double before = squared_offset(0, 0);
    double least = std::numeric_limits<double>::infinity();
    std::pair<Change, Change> best;
    for (const Change& gain : gains)
      for (const Change& loss : losses) {
        const double after = squared_offset(gain.x - loss.x, gain.y - loss.y);
        const double cost = gain.cost + loss.cost + 4 * offset_weight * after;
        const bool parts_row = gain.y == loss.y && std::abs(gain.x - loss.x) == 1;
        if (after >= before || cost >= least || parts_row) continue;
        least = cost;
        best = {gain, loss};
      }
    if (std::isinf(least)) return;
    apply(best.first);
    apply(best.second);
  }
}

std::vector<Point> Footprint::boundary() const {
  if (rows_.empty()) return {};
  const auto covers = [this](int x, int y) {
    const auto after = std::ranges::upper_bound(rows_, std::pair(y, x), {},
                                                [](const Run& run) { return std::pair(run.y, run.begin); });
    return after != rows_.begin() && after[-1].y == y && x < after[-1].end;
  };
  // From corner to corner, with the pixels on the right hand. The corner (x, y) is that pixel's top left.
  std::vector<Point> corners;
  const int first_x = rows_[0].begin, first_y = rows_[0].y;
  long long missed = 0;
  for (const Run& run : rows_) missed += run.end - run.begin;
  for (int x = first_x, y = first_y, dx = 0, dy = -1; corners.empty() || x != first_x || y != first_y;) {
    const auto ahead = [&](int side) {
      return covers(x + (dx - side * dy - 1) / 2, y + (dy + side * dx - 1) / 2);
    };
    if (const int turn = ahead(-1) ? -1 : ahead(1) ? 0 : 1; turn != 0) {
      corners.push_back({x - 0.5, y - 0.5});
      dx = -turn * std::exchange(dy, turn * dx);
    }
    missed -= static_cast<long long>(x) * dy;
    x += dx;
    y += dy;
  }
  return missed == 0 ? corners : std::vector<Point>();
}

void LabelPatch::paint(std::uint32_t id, const Object& object, const Footprint& footprint) {
  for (const Footprint::Run& run : footprint.runs())
    for_each_pixel(run, [&](int x, int y, std::size_t pixel) {
      const auto depth = static_cast<float>(-footprint.distance(x, y) / std::max(object.width, 1.0));
      if (ids_[pixel] != 0 && depths_[pixel] >= depth) return;
      ids_[pixel] = id;
      depths_[pixel] = depth;
    });
}

}  // namespace germgrain::detail
