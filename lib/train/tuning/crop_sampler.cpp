#include "train/tuning/crop_sampler.hpp"

#include <algorithm>

#include "engine/birth_map.hpp"
#include "geometry/moments.hpp"
#include "models/pretrained/brightness.hpp"
#include "support/arithmetic.hpp"
#include "train/pretrain/photographs.hpp"

namespace germgrain::detail::pretrained {
namespace {

/// All but the held-out part, which is a strip at the right or at the bottom.
Window open_part(const Example& example, bool spare) {
  const Window all{0, 0, example.image->info().width, example.image->info().height}, &held = example.held_out;
  if (!spare || held.pixels() == 0) return all;
  return held.x > 0 ? Window{0, 0, held.x, all.height} : Window{0, 0, all.width, held.y};
}

}  // namespace

CropSampler::CropSampler(const Plan& plan, const Channel& channel, const Range& radius) : radius_(radius) {
  for (const Example& example : plan.examples) {
    std::vector<Truth> truth;
    std::vector<double> radii;
    for (const Target& target : example.targets) radii.push_back(target.radius);
    // One size for all is a nominal one.
    const bool measured = radii.size() < 3 || select_quantile(radii, 0.1) < select_quantile(radii, 0.9);
    for (const Target& target : example.targets)
      truth.push_back({{target.x, target.y, target.length, target.width, target.angle},
                       target.ignore ? Truth::Role::ignored : Truth::Role::target,
                       !target.sized || !measured      ? Truth::Extent::none
                       : target.length == target.width ? Truth::Extent::box
                                                       : Truth::Extent::outline});
    sources_.push_back({&example, Reader(*example.image, channel), std::move(truth),
                        radii.empty() ? std::sqrt(radius.min * radius.max) : select_quantile(radii, 0.5)});
  }
}

const CropSampler::Source& CropSampler::choose(Random& random, bool spare) const {
  const auto share = [&](const Source& source) {
    return open_part(*source.example, spare).pixels() == 0 ? 0 : teaching_share(*source.example);
  };
  double left = 0;
  for (const Source& source : sources_) left += share(source);
  left *= random.uniform();
  const Source* chosen = sources_.data();
  for (const Source& source : sources_) {
    if (share(source) > 0 && left >= 0) chosen = &source;
    left -= share(source);
  }
  return *chosen;
}

Polarity CropSampler::labelled_polarity() const {
  constexpr std::size_t most_sources = 64, labels_of_each = 8;
  constexpr int depth = 7;
  std::vector<double> brightnesses;
  for (std::size_t i = 0; i < sources_.size(); i += sources_.size() / most_sources + 1) {
    const Source& source = sources_[i];
    const Pyramid pyramid = source.reader.pyramid(open_part(*source.example, false), depth);
    for (std::size_t k = 0; k < source.truth.size(); k += source.truth.size() / labels_of_each + 1)
      if (source.truth[k].role == Truth::Role::target)
        brightnesses.push_back(brightness(pyramid, source.truth[k].ellipse));
  }
  return common_polarity(brightnesses);
}

Picture CropSampler::draw(Random& random, bool wide, bool spare) const {
  constexpr double largest_radius = 24;  // beyond, an object looks the same and only costs more
  const Source& source = choose(random, spare);
  const double usual = source.usual_radius;
  const double scale = std::min(1.0, (wide ? 2 : 1) * largest_radius / usual) *
                       (random.chance(0.4) ? 1 : log_uniform(random, 0.72, 1.35));
  const double side = wide ? std::clamp(24 * usual * scale, 224.0, 512.0)
                           : std::clamp(usual * scale * random.uniform(12, 20), 96.0, 224.0);

  const Window open = open_part(*source.example, spare);
  Point at{random.uniform() * open.width, random.uniform() * open.height};
  if (!source.truth.empty() && random.chance(0.6)) {
    const Ellipse& near = source.truth[random.below(source.truth.size())].ellipse;
    if (box_of(open).contains(near.x, near.y)) at = {near.x, near.y};
  }
  const auto span = [&](double centre, int size) {
    const int length = std::min(size, static_cast<int>(std::ceil(side / scale)));
    return std::pair{
        std::clamp(static_cast<int>(centre - length * random.uniform(0.1, 0.9)), 0, size - length), length};
  };
  const auto [x, width] = span(at.x, open.width);
  const auto [y, height] = span(at.y, open.height);
  std::vector<Truth> truth;
  for (Truth one : source.truth) {
    one.ellipse.x -= x, one.ellipse.y -= y;
    const double reach = one.ellipse.length / 2;
    if (Box{-reach, -reach, width + reach, height + reach}.contains(one.ellipse.x, one.ellipse.y))
      truth.push_back(one);
  }
  Picture picture = cut_out(photograph_of(source.reader.read({x, y, width, height}), std::move(truth)), scale,
                            static_cast<int>(side), random);
  for (Raster& band : picture.bands) {
    const auto gain = static_cast<float>(std::exp(0.08 * random.normal()));
    for (float& value : band.values()) value *= gain;
  }
  retake(picture, usual * scale, 0, random);
  if (random.coin()) picture.radius = {scale * radius_.min, scale * radius_.max};
  return picture;
}

}  // namespace germgrain::detail::pretrained
