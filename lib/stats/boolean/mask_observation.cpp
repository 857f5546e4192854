// The observation of a binary image.
#include <fmt/core.h>

#include <map>

#include "germgrain/error.hpp"
#include "stats/boolean/outline_fit.hpp"

namespace germgrain::detail {
namespace {

/// Whether the discs cover a whole rectangle of pixels, each across all of its rows. That is not necessary
/// for cover, but where grains lie deep it settles many rows at the cost of one.
bool cover_across(std::span<const Disc> discs, const Run& columns, const Run& rows) {
  for (int x = columns.first; x <= columns.last;) {
    const auto farthest_row = [&](const Disc& disc) {
      return 2 * disc.y > rows.first + rows.last ? rows.first : rows.last;
    };
    const auto over = std::find_if(discs.begin(), discs.end(), [&](const Disc& disc) {
      return holds(disc, Point{1.0 * x, 1.0 * farthest_row(disc)});
    });
    if (over == discs.end()) return false;
    x = std::max(x, chord(*over, farthest_row(*over), columns).last) + 1;
  }
  return true;
}

class MaskObservation final : public Observation {
 public:
  MaskObservation(const MaskPixels& pixels, const BooleanOptions& options, const Reporter& report)
      : mask_(pixels, options.radius) {
    name = pixels.name();
    window = mask_.window();
    radius = options.radius;
    covered_share = mask_.covered_share();
    if (covered_share == 1) return;
    OutlineFit fit = fit_outline(mask_, radius, options.tolerance, report);
    radius = fit.radius;
    tolerance = fit.tolerance;
    exposed = std::move(fit.cover.discs);
    unexplained = fit.cover.unexplained;
    most_excused_ = 100 + mask_.rim().size() / 10;
    // A grain that only cuts off the tip of a vacant wedge is lost in the tolerance. The factor is from
    // simulated masks; at the tightest tolerance, grains that rounding adds make up for those lost.
    blind_depth = std::max(0.0, 1.2 * (tolerance - 0.2));
    find_uncovered();
  }

  [[nodiscard]] double clearance(const Point& point, double limit) const override {
    const auto vacant = mask_.nearest_vacant(point, limit);
    return vacant ? distance(*vacant, point) : limit;
  }

  /// One for the pixels of C in each square of a lattice, centred on the first, which is often a corner.
  [[nodiscard]] std::vector<Disc> patches() const override {
    const int side = std::max(1, static_cast<int>(tile_side() * 0.6));
    std::vector<Disc> found;
    for (int top = 0; top < mask_.height(); top += side) {
      std::map<int, Disc> squares;
      for (int y = top; y < std::min(top + side, mask_.height()); ++y) {
        for (const Run& run : row(y)) {
          for (int x = run.first; x <= run.last; ++x) {
            const Disc pixel{1.0 * x, 1.0 * y, 0.01};
            Disc& patch = squares.try_emplace(x / side, pixel).first->second;
            patch.radius = std::max(patch.radius, distance(patch, pixel) + pixel.radius);
          }
        }
      }
      for (const auto& square : squares) found.push_back(square.second);
    }
    return found;
  }

  [[nodiscard]] std::optional<Point> gap(const Disc& region, std::span<const Disc> hidden) const override {
    const Run rows = run_around(region.y, region.radius, {0, mask_.height() - 1});
    const int band_rows = static_cast<int>(region.radius / 3);
    Run band{0, band_rows < 3 ? rows.last : -1};
    for (int y = rows.first; y <= rows.last; ++y) {
      auto run = run_from(y, region.x - region.radius);
      if (run == row(y).end() || run->first > region.x + region.radius) continue;
      if (y > band.last) {
        band = {y, std::min(y + band_rows - 1, rows.last)};
        const int widest = static_cast<int>(std::lround(std::clamp<double>(region.y, band.first, band.last)));
        if (cover_across(hidden, chord(region, widest, {0, mask_.width() - 1}), band)) {
          y = band.last;
          continue;
        }
      }
      const Run inside = chord(region, y, {0, mask_.width() - 1});
      for (; run != row(y).end() && run->first <= inside.last; ++run) {
        const int last = std::min(run->last, inside.last);
        for (int x = std::max(run->first, inside.first); x <= last;) {
          const Point pixel{1.0 * x, 1.0 * y};
          const auto over = std::find_if(hidden.begin(), hidden.end(),
                                         [&](const Disc& disc) { return holds(disc, pixel); });
          if (over == hidden.end()) return pixel;
          if (holds(*over, Point{1.0 * last, pixel.y})) break;
          x = std::max(x, chord(*over, y, inside).last) + 1;
        }
      }
    }
    return std::nullopt;
  }

  void excuse(const Point& point) override {
    if (++excused_ > most_excused_)
      throw NoUnionError(fmt::format("{}: over {} pixels, such as ({}, {}), lie in no disc that fits",
                                     no_union_of(radius), most_excused_, point.x, point.y));
    const int x = static_cast<int>(point.x), y = static_cast<int>(point.y);
    std::vector<Run>& runs = uncovered_[static_cast<std::size_t>(y)];
    const Run whole = *run_from(y, x);
    auto place = runs.erase(run_from(y, x));
    if (x < whole.last) place = runs.insert(place, {x + 1, whole.last});
    if (x > whole.first) runs.insert(place, {whole.first, x - 1});
  }

 private:
  [[nodiscard]] const std::vector<Run>& row(int y) const { return uncovered_[static_cast<std::size_t>(y)]; }

  [[nodiscard]] std::vector<Run>::const_iterator run_from(int y, double x) const {
    return std::partition_point(row(y).begin(), row(y).end(), [x](const Run& run) { return run.last < x; });
  }

  /// C leaves out a band around the exposed discs, where the error of their fit would demand more grains.
  void find_uncovered() {
    std::vector<std::vector<Run>> explained(static_cast<std::size_t>(mask_.height()));
    for (Disc disc : exposed) {
      disc.radius += tolerance + 1e-6;
      const Run rows = run_around(disc.y, disc.radius, {0, mask_.height() - 1});
      for (int y = rows.first; y <= rows.last; ++y)
        explained[static_cast<std::size_t>(y)].push_back(chord(disc, y, {0, mask_.width() - 1}));
    }
    uncovered_.resize(explained.size());
    parallel_for(explained.size(), [&](std::size_t y) {
      std::sort(explained[y].begin(), explained[y].end(),
                [](const Run& a, const Run& b) { return a.first < b.first; });
      explained[y].push_back({mask_.width(), mask_.width()});
      std::vector<Run>& runs = uncovered_[y];
      int x = 0;
      for (const Run& skipped : explained[y]) {
        for (; x < skipped.first; ++x) {
          if (mask_.at(x, static_cast<int>(y)) != Pixel::grain) continue;
          if (runs.empty() || runs.back().last != x - 1) runs.push_back({x, x});
          runs.back().last = x;
        }
        x = std::max(x, skipped.last + 1);
      }
    });
  }

  Mask mask_;
  std::vector<std::vector<Run>> uncovered_;  ///< C, row by row.
  std::size_t excused_ = 0, most_excused_ = 0;
};

}  // namespace

std::unique_ptr<Observation> observe_mask(const MaskPixels& pixels, const BooleanOptions& options,
                                          const Reporter& report) {
  check_radius(options.radius, {0, 0, 1.0 * pixels.width(), 1.0 * pixels.height()});
  if (options.radius.min < least_mask_radius)
    throw OptionError(
        fmt::format("{}: a radius of {:.4g} px shows no arcs; a mask needs {} px or more, or no --radius",
                    pixels.name(), options.radius.min, least_mask_radius));
  if (options.tolerance && !(*options.tolerance >= 0.05 && *options.tolerance <= options.radius.min / 2))
    throw OptionError(
        fmt::format("the tolerance is {}; give 0.05 px to half the radius", *options.tolerance));
  return std::make_unique<MaskObservation>(pixels, options, report);
}

}  // namespace germgrain::detail
