#include "fibre/edge_fit.hpp"

#include <array>

#include "fibre/evidence.hpp"

namespace germgrain::detail {
namespace {

constexpr double clear_support = 0.3;
const double one_deviation = std::exp(-0.5);  // the height of a Gaussian there

/// The inward gradient across one edge, summed along it.
class Profile {
 public:
  explicit Profile(double spread) : step_(spread / 3) {}

  void add(const EdgeField& field, Vector point, Vector outward) {
    for (std::size_t i = 0; i < slopes_.size(); ++i)
      slopes_[i] -= dot(field.at(point + place(static_cast<double>(i)) * outward).gradient(), outward);
  }

  /// How far outside the presumed edge the crest lies.
  [[nodiscard]] double crest_offset() const {
    const std::size_t top = peak();
    // Two steps to each side, since neighbouring steps often lie between the same two pixels.
    return place(static_cast<double>(top) + 2 * crest(slopes_[top - 2], slopes_[top], slopes_[top + 2]));
  }

  /// From the crest outwards to where a Gaussian would be one standard deviation from its centre.
  [[nodiscard]] double flank() const {
    std::size_t i = peak();
    const double level = one_deviation * slopes_[i];
    while (i + 2 < slopes_.size() && slopes_[i + 1] > level) ++i;
    const double drop = slopes_[i] - slopes_[i + 1];
    const double fraction = drop > 0 ? std::min(1.0, (slopes_[i] - level) / drop) : 1;
    return std::max(step_, place(static_cast<double>(i) + fraction) - crest_offset());
  }

 private:
  static constexpr std::size_t middle = 5, searched = 3;

  [[nodiscard]] double place(double index) const { return (index - middle) * step_; }
  [[nodiscard]] std::size_t peak() const {
    const auto* const first = slopes_.data();
    return static_cast<std::size_t>(
        std::max_element(first + middle - searched, first + middle + searched + 1) - first);
  }

  double step_;
  std::array<double, 14> slopes_{};
};

/// One stretch, in the strip's frame.
struct Section {
  double along = 0, across = 0, width = 0, flank = 0, weight = 0;
};

std::optional<Section> fit_section(const EdgeField& field, const Segment& part,
                                   std::span<const Segment> others) {
  const int stations = std::clamp(static_cast<int>(part.length / field.spread()), 3, 32);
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
    left.add(field, here - half, -normal);
    right.add(field, here + half, normal);
    along += dot(here - part.centre(), part.axis);
    ++count;
  }
  if (count < 2) return std::nullopt;
  const double to_left = left.crest_offset(), to_right = right.crest_offset();
  return Section{along / count, (to_right - to_left) / 2, part.width + to_left + to_right,
                 std::min(left.flank(), right.flank()), count};
}

/// Least squares of the sections' middles, with a weak pull towards the sampler's direction.
Segment recentred(Segment strip, const std::vector<Section>& sections) {
  double weight = 0, along = 0, across = 0;
  for (const Section& section : sections) {
    weight += section.weight;
    along += section.weight * section.along;
    across += section.weight * section.across;
  }
  along /= weight;
  across /= weight;
  double spread = weight * square(strip.length / 16), covariance = 0;
  for (const Section& section : sections) {
    spread += section.weight * square(section.along - along);
    covariance += section.weight * (section.along - along) * (section.across - across);
  }
  const double slope = covariance / spread;
  strip.move_to(strip.centre() + (across - slope * along) * strip.normal());
  strip.axis = unit(strip.axis + slope * strip.normal());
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
    Segment part = strip;
    part.move_to(strip.station(i, parts));
    part.length /= parts;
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

}  // namespace germgrain::detail
