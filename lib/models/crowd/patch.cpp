#include "models/crowd/patch.hpp"

#include <Eigen/Cholesky>
#include <Eigen/Core>
#include <tuple>

#include "germgrain/engine/energy.hpp"
#include "support/arithmetic.hpp"

namespace germgrain::detail::crowd {
namespace {

using Row = Eigen::Map<Eigen::ArrayXf>;
using ConstRow = Eigen::Map<const Eigen::ArrayXf>;

constexpr int marks = 6;  // x, y, log radius, stretch, shear, log level
/// A pixel's derivatives by the marks, then its residual, each times the root of its weight.
using Slopes = Eigen::Matrix<float, 8, 1>;

Window shared(const Window& a, const Window& b) {
  const int x = std::max(a.x, b.x), y = std::max(a.y, b.y);
  const int width = std::min(a.x + a.width, b.x + b.width) - x,
            height = std::min(a.y + a.height, b.y + b.height) - y;
  return width > 0 && height > 0 ? Window{x, y, width, height} : Window{};
}

bool lies_under(const Body& a, const Body& b) {
  return std::tie(b.depth, b.y, b.x) < std::tie(a.depth, a.y, a.x);
}

/// One body's profile on its pixels.
struct Sprite {
  Body body;
  Window box;
  std::vector<float> cover;
  std::vector<float> distance, rise;  ///< From the centre, and the profile's slope along it.
  std::vector<float> under;           ///< The picture before it was drawn.
  std::vector<Slopes> slopes;

  [[nodiscard]] std::size_t index(int x, int y) const {
    return static_cast<std::size_t>((y - box.y) * box.width + x - box.x);
  }

  void draw(const Body& drawn, const Profile& profile, const Window& clip) {
    body = drawn;
    box = shared(footprint(body, profile), clip);
    for (auto* plane : {&cover, &distance, &rise}) plane->resize(box.pixels());
    const double scale = profile.scales ? profile.radius / body.radius : 1;
    const auto gain = static_cast<float>(scale / Profile::step),
               offset = static_cast<float>((profile.radius - body.radius * scale) / Profile::step),
               last = static_cast<float>(profile.knots.size() - 1);
    const auto xx = static_cast<float>(body.diagonal() + body.stretch), xy = static_cast<float>(body.shear),
               yy = static_cast<float>(body.diagonal() - body.stretch);
    float* next = distance.data();
    for (int y = box.y; y < box.y + box.height; ++y) {
      const auto dy = static_cast<float>(y - body.y), dx = static_cast<float>(box.x - body.x);
      float u = xx * dx + xy * dy, v = xy * dx + yy * dy;
      for (int x = 0; x < box.width; ++x, u += xx, v += xy) *next++ = u * u + v * v;
    }
    const float* knots = profile.knots.data();
    for (std::size_t i = 0; i < distance.size(); ++i) {
      const float place = gain * (distance[i] = std::sqrt(distance[i])) + offset;
      if (place >= last || place <= 0) {
        cover[i] = place <= 0 ? knots[0] : 0, rise[i] = 0;
        continue;
      }
      const int knot = static_cast<int>(place);
      const float step = knots[knot + 1] - knots[knot];
      cover[i] = knots[knot] + step * (place - static_cast<float>(knot));
      rise[i] = step * gain;
    }
  }

  void lay_on(Raster& picture, const Window& window, double opacity, bool remember = false) {
    const auto level = static_cast<float>(body.level), hidden = static_cast<float>(opacity);
    if (remember) under.resize(cover.size());
    for (int y = box.y; y < box.y + box.height; ++y) {
      Row values(&picture(box.x - window.x, y - window.y), box.width);
      if (remember) Row(&under[index(box.x, y)], box.width) = values;
      values += ConstRow(&cover[index(box.x, y)], box.width) * (level - hidden * values);
    }
  }
};

Window window_around(std::span<const Body> bodies, const Profile& profile, int slack) {
  Window all = footprint(bodies.front(), profile);
  for (const Body& body : bodies.subspan(1)) {
    const Window one = footprint(body, profile);
    const int x = std::min(all.x, one.x), y = std::min(all.y, one.y);
    all = {x, y, std::max(all.x + all.width, one.x + one.width) - x,
           std::max(all.y + all.height, one.y + one.height) - y};
  }
  return {all.x - slack, all.y - slack, all.width + 2 * slack, all.height + 2 * slack};
}

Body moved(Body body, const double* change, const Look& look) {
  // Beyond these, the picture is nothing like linear in the marks.
  const auto limited = [&](int mark, double most) { return std::clamp(change[mark], -most, most); };
  body.x += limited(0, body.radius / 2);
  body.y += limited(1, body.radius / 2);
  body.radius *= std::exp(limited(2, 0.3));
  body.stretch += limited(3, 0.2);
  body.shear += limited(4, 0.2);
  body.level *= std::exp(limited(5, 0.7));
  return look.clamp(body);
}

}  // namespace

Window footprint(const Body& body, const Profile& profile) {
  const double extent = profile.extent(body.radius), c = body.diagonal();
  const double across = extent * std::sqrt(square(c - body.stretch) + square(body.shear)),
               down = extent * std::sqrt(square(c + body.stretch) + square(body.shear));
  const int x = static_cast<int>(std::ceil(body.x - across)), y = static_cast<int>(std::ceil(body.y - down));
  return {x, y, static_cast<int>(std::floor(body.x + across)) + 1 - x,
          static_cast<int>(std::floor(body.y + down)) + 1 - y};
}

Raster render(std::span<const Body> bodies, const Look& look, const Window& window) {
  std::vector<Body> shown;
  for (const Body& body : bodies)
    if (shared(footprint(body, look.profile), window).width > 0) shown.push_back(body);
  std::ranges::sort(shown, lies_under);
  Raster picture(window.width, window.height);
  Sprite sprite;
  for (const Body& body : shown) {
    sprite.draw(body, look.profile, window);
    sprite.lay_on(picture, window, look.opacity);
  }
  return picture;
}

struct Patch::Layers {
  const Scene& scene;
  const Look& look;
  Window window;
  std::vector<Sprite> others{}, group{};
  std::vector<Sprite*> order{};  ///< Of all that are not in `ground`, from the deepest up.
  Raster ground{};               ///< The others, if order does not matter.
  Raster picture{}, clear{};
  double without = 0;  ///< The data's energy without the group.

  double data_energy() {
    order.clear();
    for (auto* sprites : {&others, &group})
      for (Sprite& sprite : *sprites) order.push_back(&sprite);
    if (look.opacity > 0) std::ranges::sort(order, lies_under, &Sprite::body);
    picture = ground;
    for (Sprite* sprite : order)
      sprite->lay_on(picture, window, look.opacity, look.opacity > 0 && in_group(sprite));
    double sum = 0;
    for (int y = 0; y < window.height; ++y)
      sum += (row_of(scene.weight, y) *
              (row_of(scene.signal, y) - ConstRow(picture.row(y), window.width)).square())
                 .sum();
    return sum / (2 * look.temper);
  }

  [[nodiscard]] bool in_group(const Sprite* sprite) const {
    return std::ranges::any_of(group, [&](const Sprite& one) { return &one == sprite; });
  }

  [[nodiscard]] ConstRow row_of(const Raster& whole, int y) const {
    return {whole.row(window.y + y) + window.x, window.width};
  }

  /// The derivatives of the picture, where `clear` is the share of the sprite that those above let through.
  void differentiate(Sprite& sprite) const {
    const Body& body = sprite.body;
    const auto c = static_cast<float>(body.diagonal()), stretch = static_cast<float>(body.stretch),
               shear = static_cast<float>(body.shear), level = static_cast<float>(body.level),
               radius = static_cast<float>(body.radius), opacity = static_cast<float>(look.opacity);
    const float stretch_share = stretch / c, shear_share = shear / c;
    sprite.slopes.resize(sprite.cover.size());
    std::size_t i = 0;
    for (int y = sprite.box.y; y < sprite.box.y + sprite.box.height; ++y) {
      const auto dy = static_cast<float>(y - body.y);
      for (int x = sprite.box.x; x < sprite.box.x + sprite.box.width; ++x, ++i) {
        if (sprite.cover[i] == 0) continue;
        const float dx = static_cast<float>(x - body.x), root = std::sqrt(scene.weight(x, y));
        const float shown = opacity > 0 ? root * clear(x - window.x, y - window.y) : root;
        const float outward =
            shown * sprite.rise[i] * (opacity > 0 ? level - opacity * sprite.under[i] : level);
        const float per_distance = outward / (sprite.distance[i] + 1e-6F);
        const float u = per_distance * ((c + stretch) * dx + shear * dy),
                    v = per_distance * (shear * dx + (c - stretch) * dy);
        const float radial = u * dx + v * dy;
        float* slopes = sprite.slopes[i].data();
        slopes[0] = -u * (c + stretch) - v * shear;
        slopes[1] = -u * shear - v * (c - stretch);
        slopes[2] = -outward * (look.profile.scales ? sprite.distance[i] : radius);
        slopes[3] = radial * stretch_share + u * dx - v * dy;
        slopes[4] = radial * shear_share + u * dy + v * dx;
        slopes[5] = shown * level * sprite.cover[i];
        slopes[6] = root * (scene.signal(x, y) - picture(x - window.x, y - window.y));
        slopes[7] = 0;
      }
    }
  }

  void differentiate_group() {
    if (look.opacity > 0) clear = Raster(window.width, window.height, 1);
    for (auto next = order.rbegin(); next != order.rend(); ++next) {
      Sprite& sprite = **next;
      if (in_group(&sprite)) differentiate(sprite);
      for (int y = sprite.box.y; look.opacity > 0 && y < sprite.box.y + sprite.box.height; ++y)
        Row(&clear(sprite.box.x - window.x, y - window.y), sprite.box.width) *=
            1 - static_cast<float>(look.opacity) *
                    ConstRow(&sprite.cover[sprite.index(sprite.box.x, y)], sprite.box.width);
    }
  }

  /// Sums a's slopes times b's over the pixels that both cover.
  static Eigen::Matrix<float, 8, marks> products(const Sprite& a, const Sprite& b) {
    Eigen::Matrix<float, 8, marks> sum = Eigen::Matrix<float, 8, marks>::Zero();
    const Window both = shared(a.box, b.box);
    for (int y = both.y; y < both.y + both.height; ++y) {
      const std::size_t end = a.index(both.x + both.width, y);
      for (std::size_t i = a.index(both.x, y), j = b.index(both.x, y); i < end; ++i, ++j) {
        if (a.cover[i] == 0 || b.cover[j] == 0) continue;
#pragma GCC unroll 6
        for (int mark = 0; mark < marks; ++mark) sum.col(mark) += a.slopes[i] * b.slopes[j][mark];
      }
    }
    return sum;
  }

  /// Gauss and Newton's equations at the group that was drawn last. Only the lower triangle is set.
  void normal_equations(Eigen::MatrixXd& curvature, Eigen::VectorXd& descent) {
    differentiate_group();
    const auto count = static_cast<Eigen::Index>(group.size());
    curvature.setZero(marks * count, marks * count);
    descent.resize(marks * count);
    for (Eigen::Index a = 0; a < count; ++a) {
      for (Eigen::Index b = 0; b <= a; ++b) {
        const Eigen::Matrix<double, 8, marks> sum =
            products(group.data()[a], group.data()[b]).cast<double>() / look.temper;
        curvature.block<marks, marks>(marks * a, marks * b) = sum.topRows<marks>();
        if (a == b) descent.segment<marks>(marks * a) = sum.row(marks).transpose();
      }
      const Body& body = group.data()[a].body;
      const auto pull = [&](int mark, const MarkLaw& law, double value) {
        curvature(marks * a + mark, marks * a + mark) += law.precision(value);
        descent(marks * a + mark) -= law.precision(value) * (value - law.mean);
      };
      pull(2, look.log_radius, std::log(body.radius));
      pull(3, look.elongation, body.stretch);
      pull(4, look.elongation, body.shear);
      pull(5, look.log_level, std::log(body.level));
    }
  }
};

Patch::Patch(const Scene& scene, const Look& look, std::span<const Body> around, double slack,
             std::span<const Body> others)
    : layers_(new Layers{
          scene, look,
          shared(window_around(around, look.profile, static_cast<int>(std::ceil(slack))), scene.window())}) {
  Layers& layers = *layers_;
  layers.ground = render(look.opacity > 0 ? std::span<const Body>() : others, look, layers.window);
  for (const Body& other : others)
    if (look.opacity > 0 && shared(footprint(other, look.profile), layers.window).width > 0)
      layers.others.emplace_back().draw(other, look.profile, layers.window);
  layers.without = layers.data_energy();
}

Patch::~Patch() = default;

double Patch::energy(std::span<const Body> group) {
  Layers& layers = *layers_;
  layers.group.resize(group.size());
  double prior = 0;
  for (std::size_t i = 0; i < group.size(); ++i) {
    const Window own = shared(footprint(group[i], layers.look.profile), layers.scene.window());
    if (shared(own, layers.window).pixels() != own.pixels()) return forbidden;
    layers.group[i].draw(group[i], layers.look.profile, layers.window);
    prior += layers.look.price + layers.look.oddness(group[i]);
  }
  return prior + layers.data_energy() - layers.without;
}

double Patch::refit(std::vector<Body>& group, int steps, double goal) {
  constexpr double least_gain = 0.2;       // nats
  constexpr double hope = 8;               // times the last gain is the most that further steps usually bring
  constexpr double least_curvature = 0.1;  // holds a body that is wholly hidden
  double best = energy(group), damping = 1e-3;
  if (group.empty() || best == forbidden) return best;
  Eigen::MatrixXd curvature, damped;
  Eigen::VectorXd descent;
  std::vector<Body> trial = group;
  for (bool fresh = true; steps > 0; --steps) {
    if (fresh) layers_->normal_equations(curvature, descent);
    damped = curvature;
    damped.diagonal() = (1 + damping) * curvature.diagonal().array() + least_curvature;
    const Eigen::VectorXd change = damped.llt().solve(descent);
    if (!(change.dot(descent) / 2 > least_gain)) break;
    for (std::size_t i = 0; i < group.size(); ++i)
      trial[i] = moved(group[i], change.data() + marks * i, layers_->look);
    const double gain = best - energy(trial);
    fresh = gain > 0;
    damping = fresh ? damping / 4 : std::max(0.1, 8 * damping);
    if (!fresh) continue;
    group = trial;
    best -= gain;
    if (best - hope * gain > goal) break;
  }
  return best;
}

Residual::Residual(const Scene& scene, const Look& look, std::span<const Body> bodies, const Window& window)
    : scene_(scene),
      look_(look),
      window_(shared(window, scene.window())),
      values_(render(bodies, look, window_)) {
  for (int y = 0; y < window_.height; ++y) {
    Row row(values_.row(y), window_.width);
    row = ConstRow(scene.signal.row(window_.y + y) + window_.x, window_.width) - row;
  }
}

Residual::Misfit Residual::misfit(Body body) const {
  constexpr double margin = 1.5;
  body.x -= window_.x, body.y -= window_.y;
  double sum = 0, count = 0;
  for_each_pixel(values_, body, margin, [&](int x, int y) {
    const float weight = scene_.weight(window_.x + x, window_.y + y);
    sum += weight * values_(x, y) * values_(x, y);
    count += weight > 0 ? 1 : 0;
  });
  if (count == 0) return {};
  return {sum / count, (sum - count) / std::sqrt(2 * count * look_.correlation)};
}

std::vector<Point> Residual::peaks() const {
  constexpr double least_level = 0.12;  // of a mean over the tiles; a thin crescent gives little more
  constexpr double least_errors = 4;
  // Sums over tiles, and then over two by two of them: about a radius wide.
  const int side = std::max(1, static_cast<int>(std::lround(look_.profile.radius / 3)));
  const int columns = window_.width / side, rows = window_.height / side;
  if (columns < 2 || rows < 2) return {};
  Eigen::ArrayXXf sums = Eigen::ArrayXXf::Zero(columns, rows), weights = sums;
  for (int y = 0; y < rows * side; ++y) {
    const float *weight = scene_.weight.row(window_.y + y) + window_.x, *value = values_.row(y);
    for (int column = 0; column < columns; ++column) {
      for (int x = 0; x < side; ++x, ++weight, ++value) {
        sums(column, y / side) += *weight * *value;
        weights(column, y / side) += *weight;
      }
    }
  }
  const auto four = [](const Eigen::ArrayXXf& tiles, int x, int y) { return tiles.block<2, 2>(x, y).sum(); };
  std::vector<std::pair<double, Point>> found;
  for (int y = 0; y + 1 < rows; ++y) {
    for (int x = 0; x + 1 < columns; ++x) {
      const double sum = four(sums, x, y), weight = four(weights, x, y);
      if (sum <= least_level * weight || sum * sum < square(least_errors) * weight * look_.correlation)
        continue;
      bool highest = true;
      for (int v = std::max(0, y - 1); v <= std::min(rows - 2, y + 1); ++v)
        for (int u = std::max(0, x - 1); u <= std::min(columns - 2, x + 1); ++u)
          highest &= four(sums, u, v) <= sum;
      if (highest)
        found.push_back({-sum, {window_.x + (x + 1) * side - 0.5, window_.y + (y + 1) * side - 0.5}});
    }
  }
  std::ranges::stable_sort(found, {}, &std::pair<double, Point>::first);
  std::vector<Point> points;
  for (const auto& one : found) points.push_back(one.second);
  return points;
}

}  // namespace germgrain::detail::crowd
