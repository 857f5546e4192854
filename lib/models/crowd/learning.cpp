#include "models/crowd/learning.hpp"

#include <Eigen/Cholesky>
#include <Eigen/Core>

#include "geometry/frame.hpp"
#include "image/filters.hpp"
#include "models/crowd/patch.hpp"
#include "support/arithmetic.hpp"
#include "support/parallel.hpp"

namespace germgrain::detail::crowd {
namespace {

constexpr std::size_t least_examples = 4, most_examples = 40, least_pairs = 3, most_pairs = 14;
/// No look is exact: an edge is not quite a profile, nor a union quite a product. In contrasts.
constexpr double model_error = 0.02;

/// An object, or two that overlap, with their neighbours.
struct Example {
  const Scene* scene;
  std::vector<Body> bodies, others;
  double clearance = 0;  ///< The least gap to the others.
  double found_radius = bodies[0].radius;
  double misfit = 0, lumps = 0;
};

/// Calls `visit(i, near)` with the bodies whose outlines come within `distance` of the i-th.
template <class Visit>
void for_each_with_neighbours(std::span<const Body> found, double distance, const Visit& visit) {
  std::vector<const Body*> by_row, near;
  double largest = 0;
  for (const Body& body : found) by_row.push_back(&body), largest = std::max(largest, body.radius);
  std::ranges::stable_sort(by_row, {}, &Body::y);
  for (const Body* body : by_row) {
    const double reach = body->radius + largest + distance;
    near.clear();
    for (auto other = std::ranges::lower_bound(by_row, body->y - reach, {}, &Body::y);
         other != by_row.end() && (*other)->y < body->y + reach; ++other)
      if (*other != body && std::abs((*other)->x - body->x) < reach && gap(*body, **other) < distance)
        near.push_back(*other);
    std::ranges::stable_sort(near, {}, [&](const Body* other) { return gap(*body, *other); });
    visit(*body, near);
  }
}

template <class Items, class Value>
double quantile_over(const Items& items, double share, const Value& value) {
  std::vector<double> values;
  for (const auto& item : items) values.push_back(value(item));
  return select_quantile(values, share);
}

/// The median step from just outside an outline to its inside.
double contrast_of(std::span<const Sighting> sightings) {
  constexpr int rays = 6;
  std::vector<double> steps;
  for (const Sighting& sighting : sightings) {
    const std::vector<Body>& found = sighting.found;
    for (std::size_t i = 0; i < found.size(); i += found.size() / 200 + 1) {
      const Body& body = found[i];
      for (const Point& ray : directions<rays>()) {
        const auto at = [&](double r) {
          return bilinear(sighting.pixels, body.x + r * ray.x, body.y + r * ray.y);
        };
        if (const double step = at(0.4 * body.radius) - at(1.2 * body.radius + 2); !std::isnan(step))
          steps.push_back(step);
      }
    }
  }
  // Some rays end in a neighbour, and see no step.
  const double low = select_quantile(steps, 0.3), high = select_quantile(steps, 0.7);
  return high > -low ? high : low;
}

/// Keeps an even sample of those that are as clear of others as any.
void keep_clearest(std::vector<Example>& examples, std::size_t most) {
  for (std::size_t i = 0; i < examples.size(); ++i)
    examples[i].misfit = std::fmod(static_cast<double>(i) * std::numbers::phi, 1);
  std::ranges::stable_sort(examples, {},
                           [](const Example& one) { return std::pair(-one.clearance, one.misfit); });
  examples.resize(std::min(examples.size(), most));
}

struct Examples {
  std::vector<Example> lone, pairs;

  void add(const Scene& scene, std::span<const Body> found, const Look& look) {
    const double skirt = look.profile.skirt();
    for_each_with_neighbours(
        found, 2 * look.profile.radius + 2 * skirt, [&](const Body& body, const auto& near) {
          const Box inside{body.radius, body.radius, scene.signal.width() - 1 - body.radius,
                           scene.signal.height() - 1 - body.radius};
          if (!inside.contains(body.x, body.y) || !look.radius.contains(body.radius)) return;
          Example example{&scene, {body}, {}, skirt};
          const bool paired = !near.empty() && gap(body, *near[0]) < 1;
          if (paired && (near[0] < &body || !look.radius.contains(near[0]->radius))) return;
          if (paired) example.bodies.push_back(*near[0]);
          for (const Body* other : std::span(near).subspan(paired ? 1 : 0)) {
            example.others.push_back(*other);
            for (const Body& own : example.bodies)
              example.clearance = std::min(example.clearance, gap(own, *other));
          }
          // A pair tells more, the more it overlaps.
          if (paired) example.clearance = std::min(example.clearance, 1.0) - 2 * gap(body, *near[0]);
          (paired ? pairs : lone).push_back(std::move(example));
        });
  }
};

/// Calls `visit(place, value, residual, x, y)` for the valid pixels of a lone example that no neighbour
/// disturbs.
template <class Visit>
void for_each_clean_pixel(const Example& example, const Look& look, const Visit& visit) {
  constexpr float disturbed = 0.08F;
  const Body& body = example.bodies[0];
  const Window box = footprint(body, look.profile);
  const Raster own = render(example.bodies, look, box), others = render(example.others, look, box);
  for_each_place(example.scene->signal, body, look.profile, [&](int x, int y, double place) {
    const int u = std::clamp(x - box.x, 0, box.width - 1), v = std::clamp(y - box.y, 0, box.height - 1);
    if (example.scene->weight(x, y) == 0 || others(u, v) > disturbed) return;
    const double value = example.scene->signal(x, y) - others(u, v);
    visit(place, value, value - own(u, v), x, y);
  });
}

/// Least squares for the knots, with a little stiffness for those that few pixels reach.
void fit_profile(std::span<const Example> examples, Look& look) {
  constexpr double stiffness = 0.3, inner_stiffness = 20, edge_depth = 4;
  const auto count = static_cast<Eigen::Index>(look.profile.knots.size());
  Eigen::MatrixXd normal = 1e-6 * Eigen::MatrixXd::Identity(count, count);
  Eigen::VectorXd right = Eigen::VectorXd::Zero(count);
  for (const Example& example : examples) {
    const double level = example.bodies[0].level;
    for_each_clean_pixel(example, look, [&](double place, double value, double residual, int, int) {
      constexpr double stray = 0.3;  // a residual that is more likely a missed neighbour than noise
      const Eigen::Index knot = std::min(static_cast<Eigen::Index>(place), count - 2);
      const double share = place - static_cast<double>(knot),
                   weight = 1 / (1 + square(square(residual / stray)));
      const Eigen::Vector2d basis(level * (1 - share), level * share);
      normal.block<2, 2>(knot, knot) += weight * basis * basis.transpose();
      right.segment<2>(knot) += weight * value * basis;
    });
  }
  const Eigen::Vector3d bend(1, -2, 1);
  for (Eigen::Index knot = 0; knot + 2 < count; ++knot) {
    const bool inner = static_cast<double>(knot) * Profile::step < look.profile.radius - edge_depth;
    normal.block<3, 3>(knot, knot) += (inner ? inner_stiffness : stiffness) * bend * bend.transpose();
  }
  const Eigen::VectorXd knots = normal.llt().solve(right);
  for (Eigen::Index knot = 0; knot + 1 < count; ++knot)
    look.profile.knots.data()[knot] = static_cast<float>(knots(knot));
}

/// Scales the profile so that its top is 1, and returns the factor that levels need to make up for it.
double normalise(Profile& profile) {
  const float highest = std::ranges::max(profile.knots);
  double sum = 0, pixels = 0;
  for (std::size_t knot = 0; knot < profile.knots.size(); ++knot) {
    const double ring = static_cast<double>(knot) + 0.5;
    if (profile.knots[knot] >= 0.93F * highest) sum += ring * profile.knots[knot], pixels += ring;
  }
  if (!(sum > 0)) return 1;
  for (float& knot : profile.knots) knot *= static_cast<float>(pixels / sum);
  return sum / pixels;
}

/// What the profile leaves of the examples.
struct Leftover {
  double pixels = 0, variance = 0;
  double lumps = 0;             ///< The covariance of neighbouring pixels, which white noise has none of.
  double outer = 0, inner = 0;  ///< Variances, around the objects and in them.
  double signal = 0;            ///< The mean where `inner` holds.

  Leftover(std::span<const Example> examples, const Look& look) {
    constexpr double faint = 0.1, fitted_marks = 5;
    double inside = 0, pairs = 0;
    for (const Example& example : examples) {
      int last_x = 0, last_y = -1;
      double before = 0;
      for_each_clean_pixel(example, look, [&](double, double value, double residual, int x, int y) {
        if (y == last_y && x == last_x + 1) lumps += residual * before, pairs += 1;
        before = residual, last_x = x, last_y = y;
        variance += square(residual), pixels += 1;
        if (value - residual >= faint * example.bodies[0].level)
          inner += square(residual), signal += value - residual, inside += 1;
      });
    }
    outer = (variance - inner) / std::max(1.0, pixels - inside);
    variance /= std::max(1.0, pixels);
    signal /= std::max(1.0, inside);
    inner /= std::max({1.0, inside / 2, inside - fitted_marks * static_cast<double>(examples.size())});
    lumps = std::max(0.0, lumps / std::max(1.0, pairs));
  }

  /// Whether the lumps are higher than this, beyond what the noise could make them.
  [[nodiscard]] bool is_mottled(double height) const { return lumps > square(height) + variance / 20; }
};

/// Refits each example, and puts those that fit first. Returns their number. In a dense crowd most of the
/// objects that seem isolated hide another, so the best quarter sets the standard.
std::size_t refit_lone(std::vector<Example>& examples, const Look& look, int steps) {
  constexpr double tolerance = 2.5, standard_errors = 2.5;
  parallel_for(examples.size(), [&](std::size_t i) {
    Example& example = examples[i];
    Patch(*example.scene, look, example.bodies, 2, example.others).refit(example.bodies, steps);
    const Leftover left({&example, 1}, look);
    example.misfit = left.pixels > 0 ? left.variance : HUGE_VAL;
    example.lumps = std::max(0.0, left.lumps - standard_errors * left.variance / std::sqrt(1 + left.pixels));
  });
  const auto most = [&](double Example::*measure) {
    return tolerance * quantile_over(examples, 0.25, [&](const Example& one) { return one.*measure; }) +
           square(model_error / 2);
  };
  const double most_misfit = most(&Example::misfit), most_lumps = most(&Example::lumps);
  std::ranges::stable_sort(examples, {}, &Example::misfit);
  const auto unfit = std::stable_partition(examples.begin(), examples.end(), [&](const Example& one) {
    return one.misfit <= most_misfit && one.lumps <= most_lumps;
  });
  return static_cast<std::size_t>(unfit - examples.begin());
}

/// Fits the profile and the examples in turns, and returns the number of those that fit.
std::size_t alternate(std::vector<Example>& examples, Look& look, std::size_t fitting, int rounds) {
  for (int round = 0; round < rounds; ++round) {
    if (fitting == 0) break;
    // A profile and the radii can trade a shift. Radii keep the meaning that the detector gives them.
    const double drift = quantile_over(std::span(examples).first(fitting), 0.5, [](const Example& one) {
      return one.bodies[0].radius - one.found_radius;
    });
    for (Example& example : examples) {
      example.bodies[0].radius -= drift;
      example.bodies[0] = look.clamp(example.bodies[0]);
    }
    fit_profile({examples.data(), fitting}, look);
    const double factor = normalise(look.profile);
    for (Example& example : examples) example.bodies[0].level *= factor;
    fitting = refit_lone(examples, look, 3);
  }
  return fitting;
}

template <class Mark>
void fit_law(MarkLaw& law, std::span<const Example> examples, double least_spread, const Mark& mark) {
  constexpr double per_median_deviation = 1.48;
  law.mean = quantile_over(examples, 0.5, [&](const Example& one) { return mark(one.bodies[0]); });
  const double deviation = quantile_over(
      examples, 0.5, [&](const Example& one) { return std::abs(mark(one.bodies[0]) - law.mean); });
  const double doubt = 1 + 3 / static_cast<double>(examples.size());  // a few may well lie close together
  law.spread = std::hypot(least_spread, doubt * per_median_deviation * deviation);
}

void fit_marks(std::span<const Example> examples, Look& look) {
  fit_law(look.log_radius, examples, 0.05, [](const Body& body) { return std::log(body.radius); });
  // Small objects are isolated more often.
  const double bias = std::log(look.profile.radius) - look.log_radius.mean;
  look.log_radius.mean += bias / 2;
  look.log_radius.spread = std::hypot(look.log_radius.spread, bias);
  fit_law(look.log_level, examples, 0.04, [](const Body& body) { return std::log(body.level); });
  constexpr double rayleigh_median = 1.177;
  look.elongation.spread =
      std::hypot(0.015, quantile_over(examples, 0.5, [](const Example& one) {
                   return std::hypot(one.bodies[0].stretch, one.bodies[0].shear) / rayleigh_median;
                 }));
  look.most_elongation = std::min(look.most_elongation, 0.15 + 4 * look.elongation.spread);
}

/// Ends the profile where it has faded, since every knot costs time.
void trim(Profile& profile) {
  constexpr float faded = 0.015F;
  auto end = profile.knots.begin() + static_cast<std::ptrdiff_t>(profile.radius / Profile::step) + 1;
  while (end + 1 != profile.knots.end() && *end > faded) ++end;
  if (end + 1 != profile.knots.end()) ++end;
  *end = 0;
  profile.knots.erase(end + 1, profile.knots.end());
}

/// The opacity that explains the pairs best. Adding light wins a tie: it cannot hide an object.
double opacity_of(const std::vector<Example>& pairs, Look look) {
  const auto misfit = [&](double opacity) {
    look.opacity = opacity;
    double sum = 0;
    for (const Example& pair : pairs) {
      double least = HUGE_VAL;
      for (const double depth : {-1.0, 1.0}) {
        if (depth > 0 && opacity == 0) continue;
        std::vector<Body> bodies{look.clamp(pair.bodies[0]), look.clamp(pair.bodies[1])};
        bodies[0].depth = depth;
        Patch(*pair.scene, look, bodies, 3, pair.others).refit(bodies, 5);
        // The pixels that both share, and a little more.
        const Body &a = bodies[0], &b = bodies[1];
        const double share = a.radius / (a.radius + b.radius);
        const Body middle{a.x + share * (b.x - a.x), a.y + share * (b.y - a.y), std::min(a.radius, b.radius)};
        bodies.insert(bodies.end(), pair.others.begin(), pair.others.end());
        least = std::min(
            least, Residual(*pair.scene, look, bodies, footprint(middle, look.profile)).misfit(middle).ratio);
      }
      sum += std::log(0.5 + least);
    }
    return sum / static_cast<double>(pairs.size());
  };
  constexpr double plain_gain = 0.05;
  const double adding = misfit(0), hiding = misfit(1), half = misfit(0.5);
  if (half > std::min(adding, hiding) - plain_gain) return hiding < adding - plain_gain ? 1 : 0;
  // Translucent objects that absorb lie between.
  double best = 0.5, least = half;
  for (const double step : {0.25, 0.125, 0.0625})
    for (const double opacity : {best - step, best + step})
      if (const double own = misfit(opacity); own < least) least = own, best = opacity;
  return best;
}

/// A disc with a soft edge and any marks, under noise that is small enough for the data to decide.
Look first_look(std::span<const Sighting> sightings, const Range& allowed, bool round) {
  std::vector<double> radii;
  for (const Sighting& one : sightings)
    for (const Body& body : one.found) radii.push_back(body.radius);
  Look look;
  const double radius = look.profile.radius = select_quantile(radii, 0.5);
  look.contrast = contrast_of(sightings);
  look.noise = square(0.05);
  look.log_radius.mean = std::log(radius);
  look.radius = {std::max(0.8 * allowed.min, radius / 3), std::min(1.15 * allowed.max, 3 * radius)};
  if (round) look.most_elongation = 0.05;
  const double skirt = std::clamp(1.4 * radius, 4.0, 6.0);
  for (int knot = 0; knot * Profile::step < radius + skirt; ++knot)
    look.profile.knots.push_back(static_cast<float>(logistic(1.7 * (radius - knot * Profile::step))));
  look.profile.knots.push_back(0);
  return look;
}

/// Sets the noise, and returns whether the objects are smooth enough for their sum to be read.
bool fit_noise(std::span<const Example> examples, Look& look) {
  // In contrasts. With higher lumps, second bodies start to explain the dents of single objects.
  constexpr double most_mottle = 0.0125, most_noise = 0.6;
  constexpr double least_share = 0.004;  // of an object's own evidence; less may be the error of the model
  const Leftover left(examples, look);
  const double level = std::exp(look.log_level.mean);
  if (!(left.signal > 0 && !left.is_mottled(most_mottle * level) && left.inner < square(most_noise * level)))
    return false;
  look.noise = left.outer + square(model_error * level);
  look.noise_slope = std::max(0.0, left.inner - left.outer) / left.signal;
  look.correlation = square(1 + 3 * left.lumps / (left.variance + square(model_error * level)));
  double evidence = 0;
  for (std::size_t knot = 0; knot < look.profile.knots.size(); ++knot) {
    const double value = std::max(0.0, level * look.profile.knots[knot]);
    evidence += std::numbers::pi * static_cast<double>(knot) * square(Profile::step * value) /
                (look.noise + look.noise_slope * value);
  }
  look.temper = std::max(look.correlation, least_share * evidence / look.price);
  return true;
}

}  // namespace

double touching_share(std::span<const Body> found) {
  double touching = 0;
  for_each_with_neighbours(found, 1,
                           [&](const Body&, const auto& near) { touching += near.empty() ? 0 : 1; });
  return touching / std::max(1.0, static_cast<double>(found.size()));
}

bool has_plain_ground(const Scene& scene, std::span<const Body> found) {
  constexpr double always_stray = 0.3;  // in the bodies' area
  constexpr float standing_out = 0.5F;
  Raster bare = scene.signal;
  double covered = 0, stray = 0;
  for (const Body& body : found) {
    for_each_pixel(bare, body, 1, [&](int x, int y) { bare(x, y) = 0; });
    covered += std::numbers::pi * square(body.radius);
  }
  // In means of four pixels, which noise seldom lifts so far.
  for (int y = 0; y + 1 < bare.height(); y += 2)
    for (int x = 0; x + 1 < bare.width(); x += 2)
      stray += std::abs(bare(x, y) + bare(x + 1, y) + bare(x, y + 1) + bare(x + 1, y + 1)) > 4 * standing_out
                   ? 4
                   : 0;
  return stray <= (always_stray + touching_share(found)) * covered;
}

bool is_crowded(std::span<const Body> found) {
  return std::round(touching_share(found) * static_cast<double>(found.size())) >= 2 * least_pairs;
}

std::optional<Look> learn_look(std::vector<Sighting> sightings, const Range& radius, bool round) {
  Look look = first_look(sightings, radius, round);
  if (!(std::abs(look.contrast) > 0 && look.radius.min < look.radius.max)) return {};
  std::vector<Scene> scenes;
  scenes.reserve(sightings.size());
  Examples examples;
  for (auto& [pixels, found] : sightings) {
    subtract_background(pixels, found, look.contrast, look.profile.radius);
    const Scene& scene = scenes.emplace_back(make_scene(pixels, look));
    if (has_plain_ground(scene, found)) examples.add(scene, found, look);
  }
  auto& [lone, pairs] = examples;
  if (lone.size() < least_examples || pairs.size() < least_pairs) return {};
  keep_clearest(lone, most_examples);
  keep_clearest(pairs, most_pairs);
  std::size_t fitting = alternate(lone, look, refit_lone(lone, look, 3), 1);
  // Most real objects are mottled, and cost no more than this.
  constexpr double hopeless_mottle = 0.05;
  if (Leftover({lone.data(), fitting}, look).is_mottled(hopeless_mottle)) return {};

  Look scaling = look;
  scaling.profile.scales = true;
  std::vector<Example> scaled = lone;
  const std::size_t fitting_scaled = alternate(scaled, scaling, fitting, 2);
  fitting = alternate(lone, look, fitting, 2);
  const auto total = [&](const std::vector<Example>& all) {
    double sum = 0;
    for (const Example& one : std::span(all).first(std::min(fitting, fitting_scaled))) sum += one.misfit;
    return sum;
  };
  if (total(scaled) < total(lone)) look = scaling, lone = scaled, fitting = fitting_scaled;
  if (fitting < least_examples) return {};
  lone.resize(fitting);
  fit_marks(lone, look);
  if (!fit_noise(lone, look)) return {};
  trim(look.profile);

  for (std::size_t i = 0; i < scenes.size(); ++i)
    scenes[i] = make_scene(std::move(sightings[i].pixels), look);
  for (Example& pair : pairs)
    for (auto* bodies : {&pair.bodies, &pair.others})
      for (Body& body : *bodies) body.level = std::exp(look.log_level.mean);
  look.opacity = opacity_of(pairs, look);
  return look;
}

}  // namespace germgrain::detail::crowd
