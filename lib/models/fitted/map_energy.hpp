#pragma once

#include <optional>
#include <span>

#include "models/fitted/maps.hpp"
#include "models/fitted/prior.hpp"

namespace germgrain::detail {

/// A disc, an ellipse or a rectangle, with the level of the maps that it answers to as one more mark.
struct Grain {
  double x = 0, y = 0, length = 0, width = 0, angle = 0;
  std::size_t level = 0;
  // `MapEnergy::complete` derives the rest.
  double radius = 0, logit = 0;
  double bells = 0;  ///< The probability around the centre, over that of one sure object of this size.
  Point axis{};      ///< Twice the angle as a direction; as long as the shape is elongated, from 0 to 1.

  friend double area(const Grain& grain) { return std::numbers::pi * grain.radius * grain.radius; }
};

/// The data terms of Mabon's appendix A, and priors on sizes, pairs and neighbourhoods. It is an object term
/// and an insertion term of the engine, and only refers to what it is given.
class MapEnergy {
 public:
  MapEnergy(std::span<const Maps> levels, const Prior& prior, const Limits& limits)
      : levels_(levels), prior_(&prior), limits_(limits), offset_(prior.offset()) {}

  [[nodiscard]] std::span<const Maps> levels() const { return levels_; }
  [[nodiscard]] const Prior& prior() const { return *prior_; }

  void complete(Grain& grain) const;
  /// With the middle of the limits for each mark, to be replaced by those that the maps have.
  [[nodiscard]] Grain blank(const Point& position, std::size_t level) const;
  /// With the likeliest marks, brought within the limits.
  [[nodiscard]] Grain likeliest(const Point& position, std::size_t level) const;

  /// Nothing for an object that cannot exist.
  [[nodiscard]] std::optional<Terms> own_terms(const Grain& grain) const;
  /// What joining `others` adds to each term of pairs and neighbourhoods.
  [[nodiscard]] Terms insertion_terms(const Grain& grain, std::span<const Grain> others) const;

  [[nodiscard]] double own(const Grain& grain) const;
  [[nodiscard]] double insertion(const Grain& grain, std::span<const Grain> others) const {
    return dot(prior_->weights, insertion_terms(grain, others));
  }
  [[nodiscard]] double reach() const;

 private:
  [[nodiscard]] double radius_of(const Grain& grain) const;
  void add_pair(const Grain& a, const Grain& b, Terms& terms) const;

  std::span<const Maps> levels_;
  const Prior* prior_;
  Limits limits_;
  double offset_;
};

}  // namespace germgrain::detail
