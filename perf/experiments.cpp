// The papers' experiments, as rows of `panel,series,x,y`. experiments.py plots them.
#include <fmt/core.h>

#include <array>
#include <cmath>
#include <numeric>
#include <string>

#include "germgrain/engine/anneal.hpp"
#include "germgrain/engine/metropolis.hpp"
#include "germgrain/engine/moves.hpp"
#include "germgrain/engine/pair_birth_death.hpp"
#include "germgrain/scene.hpp"
#include "measure/objects.hpp"
#include "models/fibre/line_model.hpp"
#include "models/preset/levels.hpp"
#include "models/preset/preset_model.hpp"
#include "support/parallel.hpp"

using namespace germgrain;

namespace {

constexpr Box corner{0, 0, 0.5, 0.5};
constexpr std::size_t runs = 10000, stride = 10, records = 100;

struct FavouredCorner {
  double gain;
  [[nodiscard]] double own(const Point& point) const { return corner.contains(point.x, point.y) ? -gain : 0; }
};

struct FromTheCorner : SquareNeighbourhood<> {
  [[nodiscard]] bool fertile(const Point& point) const { return corner.contains(point.x, point.y); }
};

/// For each record, the counts of all runs.
using Counts = std::vector<std::array<std::uint8_t, runs>>;

struct Trajectories {
  Counts inside{records}, outside{records}, all{records};
};

template <class Sampler>
Trajectories follow(const Sampler& sampler, double intensity, double ratio) {
  const Model model{UniformPoisson<>(intensity), FavouredCorner{std::log(ratio)}};
  Trajectories counts;
  detail::parallel_for(runs, [&](std::size_t run) {
    Configuration<Point> points({0, 0, 1, 1}, 0.25);
    Site site(model, points);
    Random random(0, run);
    for (std::size_t record = 0; record < records; ++record) {
      sampler.run(site, random, stride);
      site.for_each([&](const Member<Point>& member) {
        ++(corner.contains(member.shape.x, member.shape.y) ? counts.inside : counts.outside)[record][run];
        ++counts.all[record][run];
      });
    }
  });
  return counts;
}

/// Equation 90: the sum over the support of the gaps between the empirical law and the Poisson one.
void print_distances(const std::string& panel, const std::string& series, const Counts& counts, double mean,
                     const Range& support = {0, 255}) {
  for (std::size_t record = 0; record < records; ++record) {
    std::array<double, 256> shares{};
    for (const std::uint8_t count : counts[record]) shares[count] += 1.0 / runs;
    double distance = 0;
    for (double n = support.min; n <= support.max; ++n)
      distance += std::abs(shares[static_cast<std::size_t>(n)] -
                           std::exp(n * std::log(mean) - mean - std::lgamma(n + 1)));
    fmt::print("{},{},{},{}\n", panel, series, (record + 1) * stride, distance);
  }
  fmt::print(stderr, "{}, {}: mean count {:.2f} at the end, of {:g}\n", panel, series,
             std::accumulate(counts.back().begin(), counts.back().end(), 0.0) / runs, mean);
}

const Weighted plain{1, BirthDeath{}};
const SquareNeighbourhood<> square{0.1};

void birth_or_death() {
  for (const double mean : {5, 15, 30})
    print_distances("whole window", fmt::format("mean {:g}", mean), follow(Metropolis(plain), mean, 1).all,
                    mean, mean < 30 ? Range{0, 30} : Range{15, 45});
}

template <class Sampler>
void uneven_poisson(const std::string& series, const Sampler& sampler, double ratio) {
  const Trajectories counts = follow(sampler, 20, ratio);
  print_distances(fmt::format("ratio {:g}: corner", ratio), series, counts.inside, 5 * ratio);
  print_distances(fmt::format("ratio {:g}: rest", ratio), series, counts.outside, 15);
}

void neighbourhoods(bool asymmetric) {
  for (const double ratio : {1, 3, 6}) {
    uneven_poisson("plain", Metropolis(plain), ratio);
    if (asymmetric) {
      uneven_poisson("asymmetric", Metropolis(plain, Weighted{1, PairBirthDeath{FromTheCorner{square}}}),
                     ratio);
    } else {
      uneven_poisson("by pairs", Metropolis(plain, Weighted{1, PairBirthDeath{square}}), ratio);
      uneven_poisson("by objects", Metropolis(plain, Weighted{1, NeighbourBirthDeath{square}}), ratio);
    }
  }
}

/// Births and deaths alone, as in the paper. Each point is a whole annealing run of so many proposals.
void hough_against_uniform() {
  constexpr std::uint64_t scenes = 3;
  constexpr double sweeps = 100, end = 0.1;
  for (const double share : {0.8, 0.0}) {
    std::array<double, 10> reached{};
    const auto proposals = [](std::size_t rung) { return 2000 << rung; };
    for (std::uint64_t seed = 0; seed < scenes; ++seed) {
      const Scene scene = generate_scene({.count = 60, .radius = {10, 25}, .noise = 20, .seed = seed});
      const Window window{0, 0, scene.width, scene.height};
      detail::Raster pixels = detail::read_channel(scene.image(), window, {});
      detail::normalise(pixels, {}, Polarity::bright);
      PresetOptions options;
      options.hough_share = share;
      const auto model = detail::preset_model({Preset::coiffard, options, {10, 25}}, pixels, window);
      double truth = 0;
      for (const Object& object : scene.objects) truth += model.own(detail::to_shape<Disc>(object));
      detail::parallel_for(reached.size(), [&](std::size_t rung) {
        Configuration<Disc> discs(detail::box_of(window), model.reach());
        const double start = starting_temperature(model, discs, seed),
                     mass = model.reference().within(discs.window()).mass();
        const Annealing schedule{
            start, end, std::pow(end / start, 1 / (sweeps - 0.5)), proposals(rung) / sweeps / mass, 0, seed};
        reached[rung] += anneal(model, discs, Metropolis(plain), schedule).back().energy / truth / scenes;
      });
    }
    for (std::size_t rung = 0; rung < reached.size(); ++rung)
      fmt::print("births,{},{},{}\n", share > 0 ? "Hough" : "uniform", proposals(rung), reached[rung]);
  }
}

/// Writes the intensity of a reference at each pixel of a window, for some fixed marks.
template <class Reference, class S>
void write_births(const std::string& path, const Reference& reference, S shape, int width, int height) {
  detail::Raster map(width, height);
  for (int y = 0; y < height; ++y) {
    for (int x = 0; x < width; ++x) {
      shape.x = x, shape.y = y;
      map(x, y) = static_cast<float>(reference.density(shape));
    }
  }
  write_tiff(path, map.view());
}

/// The two references of Coiffard and Geffray, from cells.tif and fibres.tif in a folder.
void birth_maps(const std::string& folder) {
  const auto read = [&](const std::string& name) {
    const std::unique_ptr<Image> image = open_image(folder + name);
    return detail::read_channel(*image, {0, 0, image->info().width, image->info().height}, {});
  };
  detail::Raster cells = read("/cells.tif");
  detail::normalise(cells, {}, Polarity::bright);
  const auto discs =
      detail::preset_model({Preset::coiffard, {}, {10, 25}}, cells, {0, 0, cells.width(), cells.height()});
  write_births(folder + "/hough.tif", discs.reference(), Disc{0, 0, 17}, cells.width(), cells.height());

  using namespace detail::fibres;
  const detail::Raster grey = read("/fibres.tif");
  const LineSpace space(grey.width(), grey.height(), 1);
  const Range width{6, 20};
  write_births(folder + "/radon.tif", CoiffardPotential(grey, space, 0).reference(width), Line{0, 0, 12},
               space.frame().columns(), space.frame().angles);
}

}  // namespace

int main(int argc, char** argv) {
  const std::string name = argc >= 2 ? argv[1] : "";
  if (name == "ortner-6.3") {
    birth_or_death();
  } else if (name == "ortner-6.4" || name == "ortner-7.1") {
    neighbourhoods(name == "ortner-7.1");
  } else if (name == "coiffard") {
    hough_against_uniform();
  } else if (name == "coiffard-maps" && argc == 3) {
    birth_maps(argv[2]);
  } else {
    fmt::print(stderr,
               "usage: perf_experiments ortner-6.3|ortner-6.4|ortner-7.1|coiffard|coiffard-maps FOLDER\n");
    return 2;
  }
}
