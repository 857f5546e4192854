#include "models/fitted/map_births.hpp"

#include <algorithm>

namespace germgrain::detail {
namespace {

constexpr float births_per_peak = 1, births_per_sure_pixel = 0.05F;

double total_probability(const MarkBins& bins, const MarkLaw& law) {
  double total = 0;
  for (int bin = 0; bin < bins.bins; ++bin) total += std::exp(law.at_bin(bin));
  return total;
}

}  // namespace

Grain MapBirths::Marks::draw(Random& random, const Point& position) const {
  Grain grain = energy_->blank(position, level_);
  energy_->levels()[level_].for_each_mark(position, [&](const MarkBins& bins, const MarkLaw& law) {
    int bin = 0;
    for (double rest = random.uniform() * total_probability(bins, law); bin + 1 < bins.bins; ++bin)
      if ((rest -= std::exp(law.at_bin(bin))) < 0) break;
    set_mark(grain, bins.mark, random.uniform(bins.value(bin - 0.5), bins.value(bin + 0.5)));
  });
  energy_->complete(grain);
  return grain;
}

double MapBirths::Marks::density(const Grain& grain) const {
  double product = 1;
  const bool likely = energy_->levels()[level_].for_each_mark(
      {grain.x, grain.y}, [&](const MarkBins& bins, const MarkLaw& law) {
        const double value = mark_of(grain, bins.mark);
        if (!bins.range.contains(value)) product = 0;
        if (product == 0) return;
        const double bin = std::clamp(std::round(bins.place(value)), 0.0, bins.bins - 1.0);
        product *= std::exp(law.at_bin(static_cast<int>(bin))) / total_probability(bins, law) /
                   (bins.value(bin + 0.5) - bins.value(bin - 0.5));
      });
  return likely ? product : 0;
}

MapBirths::MapBirths(const MapEnergy& energy, std::span<const Grain> peaks) {
  for (std::size_t level = 0; level < energy.levels().size(); ++level) {
    const Maps& maps = energy.levels()[level];
    Raster masses = maps.logits();
    for (float& value : masses.values())
      value = value > Maps::least_logit ? births_per_sure_pixel * static_cast<float>(logistic(value)) : 0;
    const Point corner = maps.to_image(-0.5, -0.5);
    const double step = maps.lattice().step;
    for (const Grain& peak : peaks)
      if (peak.level == level)
        masses(std::min(static_cast<int>((peak.x - corner.x) / step), masses.width() - 1),
               std::min(static_cast<int>((peak.y - corner.y) / step), masses.height() - 1)) +=
            births_per_peak;
    levels_.emplace_back(BirthMap(std::move(masses), corner, step), Marks(energy, level));
  }
}

MapBirths::Local MapBirths::within(const Box& box) const {
  Local local;
  for (const MappedPoisson<Marks>& level : levels_) {
    local.levels.push_back(level.within(box));
    local.total += local.levels.back().mass();
  }
  return local;
}

Grain MapBirths::Local::draw(Random& random) const {
  double rest = random.uniform() * total;
  const MappedPoisson<Marks>::Local* chosen = &levels.front();
  for (const auto& level : levels) {
    if (level.mass() > 0 && rest >= 0) chosen = &level;
    rest -= level.mass();
  }
  return chosen->draw(random);
}

}  // namespace germgrain::detail
