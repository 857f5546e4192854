#include "models/fibre/line_model.hpp"

#include <numeric>

#include "support/parallel.hpp"

namespace germgrain::detail::fibres {
namespace {

constexpr double energy_length = 100;
constexpr double suggested_share = 0.9, suggested_range = 0.5;

int nearest(double coordinate) { return static_cast<int>(std::floor(coordinate + 0.5)); }

/// A wider line weighs more, or its two bright rims would outbid it.
double weight_of(const Line& line) { return std::sqrt(line.width / 6); }

/// The widths near the suggested one; empty if there is none.
std::optional<Range> suggestion(const LineWidths& marks, double x, double y) {
  const double width = marks.suggested ? (*marks.suggested)(nearest(x), nearest(y)) : 0;
  if (width <= 0) return std::nullopt;
  return Range{std::max(marks.width.min, width - suggested_range),
               std::min(marks.width.max, width + suggested_range)};
}

/// Masses with the sum `total`, of which `even_share` is spread evenly so that a line may move anywhere.
BirthMap normalised(Raster masses, double total, double even_share) {
  const auto values = masses.values();
  const double sum = std::accumulate(values.begin(), values.end(), 0.0);
  const double even = even_share / static_cast<double>(values.size());
  for (float& mass : values)
    mass = static_cast<float>(total * (even + (sum > 0 ? (1 - even_share) * mass / sum : 0)));
  return {std::move(masses), {-0.5, -0.5}};
}

Raster edge_component(const EdgeField& field, float EdgeField::Sample::*component) {
  Raster plane(field.width(), field.height());
  for (int y = 0; y < field.height(); ++y)
    for (int x = 0; x < field.width(); ++x) plane(x, y) = field.pixel(x, y).*component;
  return plane;
}

/// `edges` holds the mean rise across each line of one angle.
void pair_edges(const std::vector<double>& edges, const Range& width, float* masses, float* widths) {
  constexpr double least_edge = 0.12;
  std::vector<std::pair<double, double>> rising;  // places and strengths
  for (std::size_t i = 1; i + 1 < edges.size(); ++i) {
    const double sign = edges[i] > 0 ? 1 : -1;
    const double before = sign * edges[i - 1], strength = sign * edges[i], after = sign * edges[i + 1];
    if (strength < least_edge || strength < before || strength <= after) continue;
    const double place = static_cast<double>(i) + crest(before, strength, after);
    if (sign > 0) {
      rising.emplace_back(place, strength);
      continue;
    }
    for (auto left = rising.rbegin(); left != rising.rend() && place - left->first <= width.max + 1; ++left) {
      const int middle = nearest((place + left->first) / 2);
      const auto mass = static_cast<float>(square(std::min(strength, left->second) - least_edge));
      if (place - left->first < width.min - 1 || mass <= masses[middle]) continue;
      masses[middle] = mass;
      widths[middle] = static_cast<float>(std::clamp(place - left->first, width.min, width.max));
    }
  }
}

}  // namespace

LineSpace::LineSpace(int width, int height, double tolerance)
    : frame_(width, height,
             std::clamp(static_cast<int>(std::numbers::pi / 2 * std::max(width, height) / tolerance), 90,
                        2048)) {}

Segment LineSpace::chord(const Line& line) const {
  const double angle = frame_.angle(line.y);
  Segment strip{frame_.centre.x, frame_.centre.y, 0, line.width, {std::cos(angle), -std::sin(angle)}};
  strip.move_to(strip.centre() + (line.x - frame_.zero_column) * strip.normal());
  return clipped(strip);
}

Segment LineSpace::clipped(Segment strip) const {
  double from = -frame_.columns(), to = frame_.columns();
  const auto clip = [&](double start, double step, double last) {
    if (std::abs(step) < 1e-12) {
      if (start < 0 || start > last) to = from;
      return;
    }
    from = std::max(from, std::min(-start / step, (last - start) / step));
    to = std::min(to, std::max(-start / step, (last - start) / step));
  };
  clip(strip.x, strip.axis.x, 2 * frame_.centre.x);
  clip(strip.y, strip.axis.y, 2 * frame_.centre.y);
  strip.length = std::max(0.0, to - from);
  if (to > from) strip.move_to(strip.centre() + (from + to) / 2 * strip.axis);
  return strip;
}

Line LineSpace::wrapped(Line line) const {
  const double turns = std::floor((line.y + 0.5) / frame_.angles);
  line.y -= turns * frame_.angles;
  if (std::fmod(turns, 2) != 0) line.x = 2 * frame_.zero_column - line.x;
  return line;
}

Line LineWidths::draw(Random& random, const Point& position) const {
  const std::optional<Range> near = suggestion(*this, position.x, position.y);
  const Range range = near && random.chance(suggested_share) ? *near : width;
  return {0, 0, random.uniform(range.min, range.max)};
}

double LineWidths::density(const Line& line) const {
  const std::optional<Range> near = suggestion(*this, line.x, line.y);
  const double even = uniform_density(width, line.width);
  return near ? std::lerp(even, uniform_density(*near, line.width), suggested_share) : even;
}

LineReference reference_from_edges(const EdgeField& field, const LineSpace& space, const Range& width) {
  const RadonFrame& frame = space.frame();
  const Raster along_x = radon(edge_component(field, &EdgeField::Sample::edge_x), frame);
  const Raster along_y = radon(edge_component(field, &EdgeField::Sample::edge_y), frame);
  Raster masses(frame.columns(), frame.angles), widths = masses;
  parallel_for(static_cast<std::size_t>(frame.angles), [&](std::size_t index) {
    const int row = static_cast<int>(index);
    const Segment diameter =
        space.chord({static_cast<double>(frame.zero_column), static_cast<double>(row), 0});
    const Vector normal = diameter.normal(), centre{frame.centre.x, frame.centre.y};
    std::vector<double> edges;
    for (int column = 0; column < frame.columns(); ++column) {
      Segment strip = diameter;
      strip.move_to(centre + (column - frame.zero_column) * normal);
      // A short chord fits many angles, and would take the births of the long ones.
      const double length = std::max(space.clipped(strip).length, diameter.length / 4) + 1;
      edges.push_back(dot(normal, {along_x(column, row), along_y(column, row)}) / length);
    }
    pair_edges(edges, width, masses.row(row), widths.row(row));
  });
  constexpr double expected_lines = 20, even_share = 0.1;
  return {normalised(std::move(masses), expected_lines, even_share),
          LineWidths{width, std::make_shared<const Raster>(std::move(widths))}};
}

double LineFit::own(const Line& line) const {
  constexpr double break_even = 0.27, least_widths = 1.3;
  const Segment chord = space->chord(line);
  if (chord.length < 2 * line.width) return forbidden;
  const double gain = (line_evidence(*field, chord) - break_even) / (1 - break_even);
  return (least_widths * (line.width + 4) - gain * chord.length) * weight_of(line) / energy_length;
}

double LineOverlap::pair(const Line& a, const Line& b) const {
  constexpr double steep = 0.35;  // radians; the cube of the share of such a crossing is next to nothing
  const double turn = space->frame().angle(std::abs(a.y - b.y));
  if (!weight && turn > steep && turn < std::numbers::pi - steep) return 0;
  const Segment first = space->chord(a), second = space->chord(b);
  if (first.length == 0 || second.length == 0) return 0;
  const auto rectangle = [&](const Segment& chord, const Line& line) {
    return Rectangle{chord.x, chord.y, chord.length, chord.width, space->frame().angle(line.y)};
  };
  const double share = overlap_share(rectangle(first, a), rectangle(second, b));
  if (weight) return *weight * share;
  return 1.3 * share * square(share) * std::min(first.length * weight_of(a), second.length * weight_of(b)) /
         energy_length;
}

CoiffardPotential::CoiffardPotential(const Raster& grey, const LineSpace& space, double dark_level)
    : space_(&space), transform_(radon(grey, space.frame())), dark_before_(grey.width() + 1, grey.height()) {
  const auto values = transform_.values();
  const float most = *std::max_element(values.begin(), values.end());
  for (float& value : values) value = value > 0 ? value / most : 0;
  for (int y = 0; y < grey.height(); ++y)
    for (int x = 0; x < grey.width(); ++x)
      dark_before_(x + 1, y) = dark_before_(x, y) + (grey(x, y) >= dark_level ? 0.0F : 1.0F);
}

LineReference CoiffardPotential::reference(const Range& width) const {
  return {normalised(transform_, 1, 0), LineWidths{width, nullptr}};
}

double CoiffardPotential::own(const Line& line) const {
  constexpr double weight = 50, low = 1, high = 5000;  // the paper's gamma_d, s and s'
  const Segment chord = space_->chord(line);
  if (chord.length < line.width) return forbidden;
  const Vector normal = chord.normal();
  const double across = std::abs(normal.x) > 1e-9 ? normal.x : 1e-9, half = line.width / 2 / std::abs(across);
  const double columns = dark_before_.width() - 1;
  double pixels = 0, dark = 0;
  for (int y = 0; y < dark_before_.height(); ++y) {
    const double middle = chord.x - (y - chord.y) * normal.y / across;
    const int first = static_cast<int>(std::clamp(middle - half + 1, 0.0, columns));
    const int end = static_cast<int>(std::clamp(middle + half + 1, 0.0, columns));
    pixels += end - first;
    dark += dark_before_(end, y) - dark_before_(first, y);
  }
  const double h = transform_(nearest(line.x), nearest(line.y)) * pixels / std::max(1.0, dark);
  return weight * std::clamp(1 - 2 * (h - low) / (high - low), -1.0, 1.0);
}

}  // namespace germgrain::detail::fibres
