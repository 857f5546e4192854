// Rays leave the centre and cross the fitted shape. The best closed path through their steps finds the edge,
// and each ray then places it between two steps.
#include "measure/trace.hpp"

#include <array>
#include <limits>
#include <numeric>

#include "image/filters.hpp"
#include "measure/centre_tree.hpp"
#include "measure/footprint.hpp"
#include "measure/objects.hpp"
#include "measure/ring_fit.hpp"
#include "support/arithmetic.hpp"
#include "support/parallel.hpp"

namespace germgrain::detail {
namespace {

constexpr double search_share = 0.6;  // of the half width: the corner of a triangle lies 0.56 beyond its disc
constexpr double least_search = 2;    // pixels
constexpr double least_scale = 0.25, most_scale = 1.75;  // of the shape, along a ray
constexpr double finest_step = 0.5;                      // pixels
constexpr int most_steps = 16;                           // on each side of the shape
constexpr int flank = 4;                                 // steps beside an edge, to where its blur has ended
constexpr double ray_spacing = 1.3;                      // pixels
constexpr int least_rays = 16, most_rays = 128;

double search_reach(const Object& object) { return std::max(least_search, search_share * object.width / 2); }
// Fitted to drawn masks, see docs/measuring.md. Levels are shares of the object's contrast, and the roughness
// is their scatter beside the edge.
constexpr double level_depth = 0.15;  // of the half width: how far from the edge the levels are read
constexpr float darkest_level = -0.3F,
                brightest_level = 1.025F;            // a nucleolus or a halo makes no better edge
constexpr float body_level = 0.4F, body_weight = 2;  // a path gains by enclosing what is above that level
constexpr float border_merit = 0.125F;               // of ending at a neighbour, where no edge shows
constexpr double stay_weight = 0.5;                  // the pull of the fitted shape
constexpr double bend_weight = 0.05, rough_bend_weight = 0.25;
constexpr double sure_drop = 0.25;  // a fainter edge leans towards the shape
constexpr double size_doubt = 3,
                 form_doubt = 2;          // by the squared roughness, these lean towards the shape too
constexpr double least_trusted_size = 2;  // pixels of half width: below it, blur hides the size
constexpr double doubtful_margin = 0.4;   // pixels that people draw beyond an edge which they cannot place

constexpr int batch = 8;  // a loop of fixed length is vectorised at -O2

float greater(float a, float b) { return a > b ? a : b; }
double step_of(const Object& object) { return std::max(finest_step, search_reach(object) / most_steps); }

/// A fitted shape, in coordinates whose origin is a whole pixel: results must not follow the block.
class Body {
 public:
  Body(const Object& object, const Point& origin)
      : centre{object.x - origin.x, object.y - origin.y},
        a_(std::max(object.length, 1.0) / 2),
        b_(std::max(object.width, 1.0) / 2),
        frame_(Ellipse{centre.x, centre.y, 2 * a_, 2 * b_, object.angle * std::numbers::pi / 180}),
        rectangle_(is_rectangle(object)) {}

  /// About how far a point lies outside; negative inside.
  [[nodiscard]] double distance(const Point& point) const {
    const Point local = frame_.to_local(point);
    if (rectangle_) return std::max(std::abs(local.x) - a_, std::abs(local.y) - b_);
    const double u = local.x / a_, v = local.y / b_, level2 = u * u + v * v;
    return level2 < 1e-12 ? -b_ : (level2 - std::sqrt(level2)) / std::sqrt(square(u / a_) + square(v / b_));
  }

  /// From the centre to the edge, and the distance of the centre from the tangent there.
  [[nodiscard]] std::pair<Point, double> spoke(const Point& direction) const {
    const double cos = direction.x, sin = direction.y;
    const double stretch = rectangle_ ? 1 / std::max(std::abs(cos), std::abs(sin)) : 1;
    const Point end = frame_.to_image(stretch * a_ * cos, stretch * b_ * sin);
    const double depth = rectangle_ ? (std::abs(cos) > std::abs(sin) ? a_ : b_)
                                    : 1 / std::sqrt(square(cos / a_) + square(sin / b_));
    return {{end.x - centre.x, end.y - centre.y}, depth};
  }

  Point centre;

 private:
  double a_, b_;
  Frame frame_;
  bool rectangle_;
};

/// The bands of a window, and where the origin of an object's coordinates lies in it.
struct Pixels {
  [[nodiscard]] float at(std::size_t band, const Point& point) const {
    const Raster& raster = bands[band];
    constexpr int offset = 1 << 14;  // truncation is faster than floor
    const int left = static_cast<int>(point.x + offset) - offset,
              top = static_cast<int>(point.y + offset) - offset;
    const auto across = static_cast<float>(point.x - left), down = static_cast<float>(point.y - top);
    const int x = left + origin_x, y = top + origin_y;
    if (x >= 0 && y >= 0 && x + 1 < raster.width() && y + 1 < raster.height()) {
      const float *upper = raster.row(y) + x, *lower = upper + raster.width();
      const float first = upper[0] + across * (upper[1] - upper[0]);
      const float value = first + down * (lower[0] + across * (lower[1] - lower[0]) - first);
      if (!std::isnan(value)) return value;
    }
    const int column = x + (across < 0.5F ? 0 : 1), row = y + (down < 0.5F ? 0 : 1);
    return column >= 0 && row >= 0 && column < raster.width() && row < raster.height()
               ? raster(column, row)
               : std::numeric_limits<float>::quiet_NaN();
  }

  std::span<const Raster> bands;
  int origin_x, origin_y;
};

/// A place on a ray is the distance from the shape's edge, at right angles to that and outwards.
struct Ray {
  Point spoke;
  double depth = 0;
  double least = 0, most = 0;  ///< The places where the edge may lie.
  bool shared = false;         ///< A neighbour begins at `most`.
  bool cut = false;            ///< Invalid pixels do.

  [[nodiscard]] bool ends_at(double place) const { return (shared || cut) && place >= most; }
};

class Tracer {
 public:
  Tracer(const Object& object, const Body& body, std::span<const Body> neighbours, const Pixels& pixels)
      : body_(body),
        pixels_(pixels),
        step_(step_of(object)),
        half_(static_cast<int>(std::ceil(search_reach(object) / step_))),
        steps_(2 * (half_ + flank) + 1),
        size_(std::max(object.width, 1.0) / 2) {
    const double perimeter = std::numbers::pi * (object.length + object.width) / 2;
    const int count =
        std::clamp(8 * static_cast<int>(std::ceil(perimeter / ray_spacing / 8)), least_rays, most_rays);
    for (const Point& direction : unit_ring(count)) {
      const auto [spoke, depth] = body.spoke(direction);
      rays_.push_back({spoke, depth, std::max(-half_ * step_, (least_scale - 1) * depth),
                       std::min(half_ * step_, (most_scale - 1) * depth)});
      for (const Body& neighbour : neighbours) stop_at(neighbour, rays_.back());
    }
    read_profiles();
  }

  [[nodiscard]] std::vector<Point> outline() {
    std::vector<double> places(rays_.size());
    if (normalise(std::vector<int>(rays_.size(), half_ + flank))) {
      const std::vector<int> path = best_path();
      normalise(path);
      std::vector<double> widths;
      for (std::size_t i = 0; i < rays_.size(); ++i) places[i] = edge_on(i, path[i], widths);
      const double blur = select_quantile(widths, 0.5);
      if (std::optional<std::vector<Point>> facets = as_facets(places, blur)) return *facets;
      smooth(places, blur);
    }
    std::vector<Point> vertices;
    for (std::size_t i = 0; i < rays_.size(); ++i)
      vertices.push_back(point_on(rays_[i], std::clamp(places[i], rays_[i].least, rays_[i].most)));
    return vertices;
  }

 private:
  [[nodiscard]] Point point_on(const Ray& ray, double place) const {
    const double scale = std::max(0.0, 1 + place / ray.depth);
    return {body_.centre.x + scale * ray.spoke.x, body_.centre.y + scale * ray.spoke.y};
  }
  [[nodiscard]] double place_of(int step) const { return (step - half_ - flank) * step_; }
  [[nodiscard]] float* profile(std::size_t ray) { return &profiles_[ray * steps_]; }

  /// A border or a cut stays where it is.
  void smooth(std::vector<double>& places, double blur) const {
    const std::vector<double> found = places;
    restore_ring(places, blur, size_);
    const double mean =
        std::accumulate(places.begin(), places.end(), 0.0) / static_cast<double>(places.size());
    const double size_trust =
        1 / (1 + size_doubt * square(roughness_) + square(square(least_trusted_size / size_)));
    const double form_trust = 1 / (1 + form_doubt * square(roughness_));
    for (std::size_t i = 0; i < places.size(); ++i)
      places[i] = rays_[i].ends_at(found[i])
                      ? found[i]
                      : form_trust * (places[i] - mean) + std::lerp(doubtful_margin, mean, size_trust);
  }

  /// Lowers `ray.most` to where `beyond(place)` becomes true.
  static bool shorten(Ray& ray, double known_beyond, const auto& beyond) {
    if (!beyond(known_beyond)) return false;
    Range between{ray.least, known_beyond};
    for (int round = 0; round < 8; ++round) {
      const double middle = (between.min + between.max) / 2;
      (beyond(middle) ? between.max : between.min) = middle;
    }
    ray.most = std::min(ray.most, between.max);
    return true;
  }

  /// Two objects have one border: where they are equally far away.
  void stop_at(const Body& neighbour, Ray& ray) const {
    const auto beyond = [&](double place) {
      const Point point = point_on(ray, place);
      return neighbour.distance(point) < body_.distance(point);
    };
    if (shorten(ray, ray.most, beyond)) ray.shared = true;
  }

  /// Of a colour picture, the mix of bands in which this object differs most from what lies around it.
  void choose_mix() {
    mix_.assign(pixels_.bands.size(), 1);
    for (std::size_t band = 0; band < mix_.size() && mix_.size() > 1; ++band) {
      float sum = 0;
      for (const Ray& ray : rays_) {
        const float drop =
            pixels_.at(band, point_on(ray, -flank * step_)) - pixels_.at(band, point_on(ray, flank * step_));
        if (!std::isnan(drop)) sum += drop;
      }
      mix_[band] = sum;
    }
  }

  [[nodiscard]] float value_at(const Ray& ray, double place) const {
    const Point point = point_on(ray, place);
    float sum = 0;
    for (std::size_t band = 0; band < mix_.size(); ++band) sum += mix_[band] * pixels_.at(band, point);
    return sum;
  }

  /// Past the first invalid pixel a profile keeps its last value, and so shows no edge.
  void read_profiles() {
    choose_mix();
    profiles_.resize(rays_.size() * steps_);
    for (std::size_t i = 0; i < rays_.size(); ++i) {
      Ray& ray = rays_[i];
      float* const values = profile(i);
      int step = 0;
      for (; step < steps_ && !std::isnan(values[step] = value_at(ray, place_of(step))); ++step) {
      }
      if (step == steps_) continue;
      std::fill(values + step, values + steps_, values[std::max(0, step - 1)]);
      if (place_of(step - 1) > ray.most) continue;
      ray.least =
          std::min(ray.least, std::max(step == 0 ? -ray.depth : place_of(step - 1), -0.95 * ray.depth));
      ray.cut = shorten(ray, place_of(step), [&](double place) { return std::isnan(value_at(ray, place)); });
      ray.most = std::max(ray.most, ray.least);
    }
  }

  /// Scales the profiles to 1 inside a path and 0 outside. False if the object shows no edge.
  bool normalise(const std::vector<int>& path) {
    const int side = std::clamp(static_cast<int>(level_depth * size_ / step_), flank, half_ + flank);
    std::vector<float> inner, outer, all_outer;
    for (std::size_t i = 0; i < rays_.size(); ++i) {
      if (std::isnan(profile(i)[0])) continue;
      inner.push_back(profile(i)[std::max(0, path[i] - side)]);
      all_outer.push_back(profile(i)[std::min(steps_ - 1, path[i] + side)]);
      if (!rays_[i].cut && !(rays_[i].shared && rays_[i].most < place_of(path[i] + side)))
        outer.push_back(all_outer.back());
    }
    if (outer.size() < rays_.size() / 4) outer = all_outer;
    const double inside = select_quantile(inner, 0.5), outside = select_quantile(outer, 0.5);
    if (!(std::abs(inside - outside) > 0)) return false;
    const auto gain = static_cast<float>(1 / (inside - outside));
    for (float& value : profiles_)
      value = std::isnan(value) ? 1 : (value - static_cast<float>(outside)) * gain;
    for (float& value : inner) value = std::abs((value - static_cast<float>(inside)) * gain);
    for (float& value : outer) value = std::abs((value - static_cast<float>(outside)) * gain);
    roughness_ = std::hypot(select_quantile(inner, 0.25), select_quantile(outer, 0.25)) * 2;
    return true;
  }

  /// How well each step of each ray suits the edge.
  [[nodiscard]] std::vector<float> merits() {
    constexpr float forbidden = -20;
    std::vector<float> merit(profiles_.size() + batch, forbidden), levels(steps_);
    const double stay = stay_weight * (1 + roughness_) / square(size_ + least_search);
    for (std::size_t i = 0; i < rays_.size(); ++i) {
      const Ray& ray = rays_[i];
      for (int step = 0; step < steps_; ++step)
        levels[step] = std::clamp(profile(i)[step], darkest_level, brightest_level);
      float enclosed = 0;
      for (int step = flank; step < steps_ - flank; ++step) {
        const double place = place_of(step);
        enclosed += (levels[step] - body_level) * static_cast<float>(step_ / size_);
        if (place < ray.least - step_ || place > ray.most + step_) continue;
        const float* const at = &levels[step];
        float drop = (at[-1] + at[-2] + at[-3] - at[1] - at[2] - at[3]) / 3;
        if (ray.ends_at(place + step_ / 2)) drop = std::max(drop, border_merit * at[0]);
        merit[i * steps_ + step] = drop + body_weight * enclosed - static_cast<float>(stay * place * place);
      }
    }
    return merit;
  }

  /// A step for each ray. The path runs on for a quarter turn at both ends, which closes it.
  [[nodiscard]] std::vector<int> best_path() {
    constexpr int most_jump = 3;
    const std::vector<float> merit = merits();
    const std::size_t count = rays_.size(), lead = count / 4, length = count + 2 * lead;
    const auto bend =
        static_cast<float>((bend_weight + rough_bend_weight * roughness_) *
                           square(step_ * static_cast<double>(count) / (2 * std::numbers::pi * size_)));
    // What a batch writes past its row is forbidden, and so on no path.
    std::vector<float> total((length + 1) * steps_ + batch, -1e9F);
    std::fill_n(total.begin(), steps_, 0);
    const auto ray_at = [&](std::size_t i) { return (i + count - lead) % count; };
    for (std::size_t i = 0; i < length; ++i)
      for (int first = flank; first < steps_ - flank; first += batch) {
        const float *const before = &total[i * steps_ + first], *const own =
                                                                    &merit[ray_at(i) * steps_ + first];
        std::array<float, batch> best{};
        for (int k = 0; k < batch; ++k) {
          const auto by = [&](int jump) {
            return greater(before[k - jump], before[k + jump]) - bend * static_cast<float>(jump * jump);
          };
          best[k] = greater(greater(before[k], by(1)), greater(by(2), by(most_jump))) + own[k];
        }
        std::ranges::copy(best, &total[(i + 1) * steps_ + first]);
      }
    std::vector<int> path(count);
    const float* row = &total[length * steps_];
    auto step = static_cast<int>(std::max_element(row + flank, row + steps_ - flank) - row);
    for (std::size_t i = length; i-- > lead;) {
      path[ray_at(i)] = step;
      row -= steps_;
      const int from = step;
      const auto worth = [&](int to) {
        return row[to] - bend * static_cast<float>((to - from) * (to - from));
      };
      for (int to = std::max(flank, from - most_jump); to <= std::min(steps_ - flank - 1, from + most_jump);
           ++to)
        if (worth(to) > worth(step)) step = to;
    }
    return path;
  }

  /// The place near a step where the profile is halfway down. Adds the deviation of the edge's blur to
  /// `widths`.
  [[nodiscard]] double edge_on(std::size_t i, int step, std::vector<double>& widths) {
    const Ray& ray = rays_[i];
    const float* const values = profile(i);
    const double place = place_of(step);
    if (ray.ends_at(place + step_ / 2)) return std::max(place, ray.most);
    const float high = values[step - flank], low = values[step + flank];
    const float level = (high + low + 1) / 4;  // between this ray's halfway level and the object's
    const double sure = std::clamp((high - low) / sure_drop, 0.0, 1.0);
    for (const int offset : {0, -1, 1, -2}) {
      const int at = step + offset;
      if (!(values[at] >= level && values[at + 1] < level)) continue;
      const double slope = (values[at - 1] - values[at + 2]) / (3 * step_);
      if (slope > 0) widths.push_back(1 / (slope * std::sqrt(2 * std::numbers::pi)));
      return sure * (place_of(at) + step_ * (values[at] - level) / (values[at] - values[at + 1]));
    }
    return sure * place;
  }

  [[nodiscard]] std::optional<std::vector<Point>> as_facets(std::span<const double> places,
                                                            double blur) const {
    std::vector<Point> edge;
    for (std::size_t i = 0; i < rays_.size(); ++i) {
      if (rays_[i].ends_at(places[i])) return {};
      edge.push_back(point_on(rays_[i], places[i]));
    }
    std::optional<std::vector<Point>> corners = fit_facets(edge, blur);
    const auto strays = [this](const Point& corner) { return body_.distance(corner) > (half_ + 1) * step_; };
    if (corners && std::ranges::any_of(*corners, strays)) return {};
    return corners;
  }

  const Body& body_;
  const Pixels& pixels_;
  double step_;
  int half_, steps_;
  double size_, roughness_ = 0;
  std::vector<Ray> rays_;
  std::vector<float> mix_, profiles_;
};

std::vector<Raster> read_bands(const Image& image, const Channel& channel, const Window& window) {
  constexpr int most_colours = 4;
  const ImageInfo& info = image.info();
  std::vector<Raster> bands;
  if (channel_word(channel) == "auto" && !info.separate_channels && info.bands <= most_colours)
    for (int band = 1; band <= info.bands; ++band) bands.push_back(read_channel(image, window, {band}));
  else
    bands.push_back(read_channel(image, window, channel));
  return bands;
}

}  // namespace

Window trace_window(const Object& object) {
  const double span = is_rectangle(object) ? std::hypot(object.length, object.width) : object.length;
  const double beyond = search_reach(object) + (flank + 1) * step_of(object);
  // A ray that meets the edge at a slant goes further for the same place.
  const double slant = span / std::max(object.width, 1.0);
  const int reach = static_cast<int>(span / 2 + beyond * (1 + slant) / 2 +
                                     (is_rectangle(object) ? beyond * slant / 2 : 0)) +
                    3;
  return {static_cast<int>(std::floor(object.x)) - reach, static_cast<int>(std::floor(object.y)) - reach,
          2 * reach + 1, 2 * reach + 1};
}

std::vector<std::vector<Point>> trace_outlines(const Image& image, const Channel& channel,
                                               std::span<const Object> all,
                                               std::span<const std::size_t> chosen) {
  std::vector<std::vector<Point>> outlines(chosen.size());
  if (chosen.empty()) return outlines;
  Window window = trace_window(all[chosen[0]]);
  for (const std::size_t i : chosen) window = enclosing(window, trace_window(all[i]));
  window = widened(window, 0, image.info());
  const std::vector<Raster> bands = read_bands(image, channel, window);
  const CentreTree tree(all);
  const auto half_span = [](const Object& one) {
    return (is_rectangle(one) ? std::hypot(one.length, one.width) : one.length) / 2;
  };
  double largest = 0;
  for (const Object& object : all) largest = std::max(largest, half_span(object));

  parallel_for(chosen.size(), [&](std::size_t i) {
    const Object& object = all[chosen[i]];
    const Point origin{std::floor(object.x), std::floor(object.y)};
    const double own = half_span(object) + 2 * search_reach(object);
    std::vector<std::size_t> near;
    tree.search({object.x, object.y}, own + largest, [&](std::size_t other, double distance2) {
      if (other != chosen[i] && distance2 < square(own + half_span(all[other]))) near.push_back(other);
    });
    std::ranges::sort(near);
    const Body body(object, origin);
    std::vector<Body> neighbours;
    for (const std::size_t other : near) {
      // One that holds this object's centre, or lies within it, has no border with it.
      const Body neighbour(all[other], origin);
      if (neighbour.distance(body.centre) > body.distance(body.centre) &&
          body.distance(neighbour.centre) > neighbour.distance(neighbour.centre))
        neighbours.push_back(neighbour);
    }
    const Pixels pixels{bands, static_cast<int>(origin.x) - window.x, static_cast<int>(origin.y) - window.y};
    outlines[i] = Tracer(object, body, neighbours, pixels).outline();
    for (Point& vertex : outlines[i]) vertex = {vertex.x + origin.x, vertex.y + origin.y};
  });
  return outlines;
}

}  // namespace germgrain::detail
