// Realisations of the Boolean model, and their images.
#include <fmt/core.h>

#include "germgrain/engine/configuration.hpp"
#include "germgrain/engine/reference.hpp"
#include "germgrain/error.hpp"
#include "stats/boolean/observation.hpp"

namespace germgrain {

std::vector<Disc> simulate_boolean(double intensity, const Range& radius, const Box& window,
                                   std::uint64_t seed, std::uint64_t draw) {
  constexpr double most_grains = 2e7;
  detail::check_radius(radius, window);
  const UniformPoisson law(intensity, UniformRadius{radius});
  const auto around = law.within(detail::grown(window, radius.max));
  if (!(intensity >= 0 && around.mass() <= most_grains))
    throw OptionError(fmt::format("an intensity of {} gives {:.3g} grains; give one that makes 0 to {:.0f}",
                                  intensity, around.mass(), most_grains));
  Random random(seed, draw, ~std::uint64_t{0});
  std::vector<Disc> grains;
  for (std::size_t count = random.poisson(around.mass()); count > 0; --count) {
    const Disc grain = around.draw(random);
    if (detail::touches(grain, window)) grains.push_back(grain);
  }
  return grains;
}

struct GrainMap::State {
  ImageInfo info;
  double step;
  bool binary;
  Configuration<Disc> grains;  ///< In pixels, with the weights as their energies.
  double largest = 0;
};

GrainMap::GrainMap(ImageInfo info, double step, bool binary) {
  constexpr double cell_side = 256;
  if (!(step > 0 && std::isfinite(step)))
    throw OptionError(fmt::format("a pixel's side is {}; give a positive one", step));
  info.bands = 1;
  Configuration<Disc> grains({0, 0, 1.0 * info.width, 1.0 * info.height}, cell_side);
  state_ = std::make_unique<State>(State{std::move(info), step, binary, std::move(grains)});
}

GrainMap::~GrainMap() = default;

const ImageInfo& GrainMap::info() const { return state_->info; }

void GrainMap::add(std::span<const Disc> grains, double weight) {
  for (const Disc& grain : grains) {
    const Disc scaled{grain.x / state_->step, grain.y / state_->step, grain.radius / state_->step};
    state_->grains.insert(scaled, weight);
    state_->largest = std::max(state_->largest, scaled.radius);
  }
}

void GrainMap::read(const Window& window, int /*band*/, std::span<float> out) const {
  // Whole numbers, so that a pixel's value does not depend on the window that it is read in.
  constexpr double unit = 0x1p32;
  const auto stride = static_cast<std::size_t>(window.width) + 1;
  std::vector<std::int64_t> steps(stride * static_cast<std::size_t>(window.height));
  const Point middle{window.x + window.width / 2.0, window.y + window.height / 2.0};
  const double reach = std::hypot(window.width, window.height) / 2 + state_->largest + 1;
  state_->grains.for_each_near(middle, reach, [&](const Member<Disc>& grain) {
    const std::int64_t weight = std::llround(grain.energy * unit);
    const detail::Run rows =
        detail::run_around(grain.shape.y, grain.shape.radius, {window.y, window.y + window.height - 1});
    for (int y = rows.first; y <= rows.last; ++y) {
      const detail::Run run = detail::chord(grain.shape, y, {window.x, window.x + window.width - 1});
      if (run.first > run.last) continue;
      std::int64_t* row = &steps[stride * static_cast<std::size_t>(y - window.y)];
      row[run.first - window.x] += weight;
      row[run.last + 1 - window.x] -= weight;
    }
  });
  float* pixel = out.data();
  for (std::size_t start = 0; start < steps.size(); start += stride) {
    std::int64_t sum = 0;
    for (std::size_t x = 0; x + 1 < stride; ++x) {
      sum += steps[start + x];
      *pixel++ =
          state_->binary ? (sum > 0 ? 255.0F : 0.0F) : static_cast<float>(static_cast<double>(sum) / unit);
    }
  }
}

}  // namespace germgrain
