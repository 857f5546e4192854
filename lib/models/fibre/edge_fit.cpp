#include "models/fibre/edge_fit.hpp"

#include <Eigen/Core>
#include <Eigen/LU>
#include <array>

#include "models/fibre/evidence.hpp"

namespace germgrain::detail::fibres {
namespace {

constexpr double clear_support = 0.3;
const double one_deviation = std::exp(-0.5);  // the height of a Gaussian there

/// The grey levels across one edge from the inside out, summed along it. They come from the picture itself:
/// the sum has little noise, and smoothing would draw the edge of a shaded fibre inwards.
class Profile {
 public:
  static constexpr int size = 32;
  using Levels = std::array<double, size>;

  explicit Profile(double spread) : step_(spread / 5) {}

  /// Nothing if the cut meets invalid pixels.
  [[nodiscard]] std::optional<Levels> cut(const EdgeField& field, Vector point, Vector outward) const {
    Levels levels{};
    for (int i = 0; i < size; ++i)
      if (std::isnan(levels[i] = field.sharp_grey(point + (i - presumed) * step_ * outward)))
        return std::nullopt;
    return levels;
  }

  void add(const Levels& levels) {
    for (int i = 0; i < size; ++i) sums_[i] += levels[i];
  }

  struct Edge {
    double offset = 0;  ///< Of the steepest point, outwards from the presumed edge.
    double flank = 0;   ///< From there outwards to where a Gaussian would be one deviation from its centre.
  };

  [[nodiscard]] Edge edge() const {
    int top = presumed - searched;
    for (int i = top; i <= presumed + searched; ++i)
      if (slope(i) > slope(top)) top = i;
    // Midway between two points near the crest, which noise moves less than the crest itself.
    const double middle = (falls_to(0.8, top, -1) + falls_to(0.8, top, 1)) / 2;
    return {(middle - presumed) * step_, std::max(1.0, falls_to(one_deviation, top, 1) - middle) * step_};
  }

 private:
  static constexpr int presumed = 13, searched = 5;
  static constexpr std::array<double, 4> derivative{0.82, 0.92, 0.52, 0.18};  // of a Gaussian of 1.6 steps
  static constexpr int first = derivative.size(), last = size - 1 - first;

  [[nodiscard]] double slope(int index) const {
    double sum = 0;
    for (int i = 1; i <= first; ++i) sum += derivative[i - 1] * (sums_[index - i] - sums_[index + i]);
    return sum;
  }

  /// Where the slope first drops to a share of that at `top`.
  [[nodiscard]] double falls_to(double share, int top, int direction) const {
    const double level = share * slope(top);
    for (int i = top; i > first && i < last; i += direction) {
      const double here = slope(i), next = slope(i + direction);
      if (next < level && next < here) return i + direction * std::max(0.0, (here - level) / (here - next));
    }
    return direction > 0 ? last : first;
  }

  double step_;
  Levels sums_{};
};

/// One stretch, in the strip's frame.
struct Section {
  double along = 0, across = 0, width = 0, flank = 0, weight = 0;
};

std::optional<Section> fit_section(const EdgeField& field, const Segment& part,
                                   std::span<const Segment> others) {
  const int stations = std::clamp(static_cast<int>(part.length * field.scale() / 1.2), 4, 48);
  const Vector normal = part.normal(), half = part.width / 2 * normal;
  Profile left(field.spread()), right(field.spread());
  double count = 0, along = 0;
  for (int i = 0; i < stations; ++i) {
    const Vector here = part.station(i, stations);
    const auto crosses = [&](const Segment& other) {
      return other.covers(here) || other.covers(here - half) || other.covers(here + half);
    };
    if (edge_support(field.at(here - half), normal) < clear_support ||
        edge_support(field.at(here + half), -normal) < clear_support ||
        std::any_of(others.begin(), others.end(), crosses))
      continue;
    const auto left_cut = left.cut(field, here - half, -normal),
               right_cut = right.cut(field, here + half, normal);
    if (!left_cut || !right_cut) continue;
    left.add(*left_cut);
    right.add(*right_cut);
    along += dot(here - part.centre(), part.axis);
    ++count;
  }
  if (count < std::max(2, stations / 4)) return std::nullopt;
  const Profile::Edge to_left = left.edge(), to_right = right.edge();
  return Section{along / count, (to_right.offset - to_left.offset) / 2,
                 part.width + to_left.offset + to_right.offset, (to_left.flank + to_right.flank) / 2, count};
}

/// Least squares of the sections' middles, with a weak pull towards the sampler's direction.
Segment recentred(Segment strip, const std::vector<Section>& sections) {
  Eigen::Matrix2d normal = Eigen::Matrix2d::Zero();
  Eigen::Vector2d right = Eigen::Vector2d::Zero();
  for (const Section& section : sections) {
    const Eigen::Vector2d row{1, section.along};
    normal += section.weight * row * row.transpose();
    right += section.weight * section.across * row;
  }
  normal(1, 1) += normal(0, 0) * square(strip.length / 16);
  const Eigen::Vector2d line = normal.inverse() * right;  // its offset and its slope
  strip.move_to(strip.centre() + line[0] * strip.normal());
  strip.axis = unit(strip.axis + line[1] * strip.normal());
  return strip;
}

/// The blur under which a bar has these crests and this flank. The opposite edge steepens a thin bar's flank.
double blur_of(double crest_distance, double flank) {
  double blur = flank;
  const double x = crest_distance / 2;
  for (int i = 0; i < 4; ++i) {
    const double half = unblurred_width(crest_distance, blur) / 2;
    const auto bell = [&](double distance) { return std::exp(-square(distance / blur) / 2); };
    const double level = one_deviation * (bell(x - half) - bell(x + half)) + bell(x + flank + half);
    blur = std::min(1.5 * flank, (x + flank - half) / std::sqrt(-2 * std::log(std::clamp(level, 0.1, 0.7))));
  }
  return blur;
}

}  // namespace

std::optional<EdgeFit> fit_edges(const EdgeField& field, const Segment& strip,
                                 std::span<const Segment> others, int parts) {
  std::vector<Section> sections;
  for (int i = 0; i < parts; ++i) {
    const Segment part = strip.part(i, parts);
    if (const auto section = fit_section(field, part, others)) {
      sections.push_back(*section);
      sections.back().along += dot(part.centre() - strip.centre(), strip.axis);
    }
  }
  if (sections.empty()) return std::nullopt;

  // A mean, but without the stretches that a neighbour has widened.
  std::vector<double> widths;
  for (const Section& section : sections) widths.push_back(section.width);
  const double median = quantile_of(widths, 0.5);
  if (sections.size() > 2)
    std::erase_if(sections, [&](const Section& s) { return std::abs(s.width - median) > 0.1 * median; });
  double weight = 0, width = 0, flank = 0;
  for (const Section& section : sections) {
    weight += section.weight;
    width += section.weight * section.width;
    flank += section.weight * section.flank;
  }
  if (weight < 3 || width < weight) return std::nullopt;
  EdgeFit fit{recentred(strip, sections), blur_of(width / weight, flank / weight)};
  fit.strip.width = width / weight;
  return fit;
}

double unblurred_width(double crest_distance, double blur) {
  if (blur <= 0) return crest_distance;
  constexpr double least_share = 0.75;  // beyond it the crests no longer tell the width
  const double x = crest_distance / 2;
  double half = x;
  for (int i = 0; i < 8; ++i) half = std::max(least_share * x, x * std::tanh(x * half / square(blur)));
  return 2 * half;
}

}  // namespace germgrain::detail::fibres
