#include "pictures.hpp"

#include <algorithm>
#include <sstream>

#include "engine/birth_map.hpp"
#include "geometry/frame.hpp"
#include "geometry/moments.hpp"
#include "image/filters.hpp"
#include "io/table.hpp"
#include "measure/objects.hpp"
#include "models/ray/survey.hpp"

namespace germgrain::train {
namespace {

float interpolated(const Raster& raster, double x, double y) {
  return detail::bilinear(raster, std::clamp(x, 0.0, raster.width() - 1.001),
                          std::clamp(y, 0.0, raster.height() - 1.001));
}

DetectOptions options_from(std::istream& words) {
  DetectOptions options;
  for (std::string name; words >> name;) {
    std::string value;
    words >> value;
    if (name == "--radius") options.radius = {std::stod(value), std::stod(value.substr(value.find(':') + 1))};
    if (name == "--polarity") options.polarity = value == "dark" ? Polarity::dark : Polarity::bright;
    if (name == "--channel") options.channel.number = std::stoi(value);
  }
  return options;
}

}  // namespace

std::vector<Photograph> read_set(const std::filesystem::path& folder) {
  const detail::Table index(folder / "index.csv", {{"name"}, {"options"}});
  std::vector<Photograph> set;
  for (std::size_t row = 0; row < index.rows(); ++row) {
    const std::string name(index.text(row, *index.column({"name"})));
    std::istringstream words{std::string(index.text(row, *index.column({"options"})))};
    Photograph& photograph = set.emplace_back();
    photograph.file = folder / (name + ".tif");
    photograph.options = options_from(words);
    photograph.labels = read_labels(folder / (name + ".csv")).objects;
    const auto image = open_image(photograph.file);
    photograph.pixels = detail::read_channel(*image, {0, 0, image->info().width, image->info().height},
                                             photograph.options.channel);
    detail::normalise(photograph.pixels, {}, photograph.options.polarity);
  }
  return set;
}

Raster noise_field(int width, int height, double along, double across, double angle, Random& random) {
  constexpr int period = 64;
  Raster lattice(period + 1, period + 1);
  for (float& value : lattice.values()) value = static_cast<float>(random.uniform(-2.4, 2.4));
  for (int i = 0; i <= period; ++i) lattice(period, i) = lattice(0, i);
  for (int i = 0; i <= period; ++i) lattice(i, period) = lattice(i, 0);
  const double offset = 4096 + random.uniform();
  const double ux = std::cos(angle) / along, uy = std::sin(angle) / along;
  const double vx = -std::sin(angle) / across, vy = std::cos(angle) / across;
  Raster field(width, height);
  for (int y = 0; y < height; ++y) {
    for (int x = 0; x < width; ++x) {
      const double u = offset + x * ux + y * uy, v = offset + x * vx + y * vy;
      const int column = static_cast<int>(u), row = static_cast<int>(v);
      const auto s = static_cast<float>(u - column), t = static_cast<float>(v - row);
      const float *top = &lattice(column % period, row % period), *bottom = top + period + 1;
      const float ease = s * s * (3 - 2 * s), upper = top[0] + ease * (top[1] - top[0]);
      field(x, y) = upper + t * t * (3 - 2 * t) * (bottom[0] + ease * (bottom[1] - bottom[0]) - upper);
    }
  }
  return field;
}

void add_noise(Raster& raster, double deviation, double signal_share, Random& random) {
  for (float& value : raster.values()) {
    // The sum of four uniform numbers is near enough to a normal one, and far cheaper.
    const std::uint64_t bits = random.bits();
    const auto sum =
        static_cast<int>((bits & 0xffff) + (bits >> 16 & 0xffff) + (bits >> 32 & 0xffff) + (bits >> 48));
    value += static_cast<float>((sum - 131070) / 37837.0 * deviation *
                                std::sqrt(1 + signal_share * std::max(0.F, value)));
  }
}

void crop_truth(Picture& picture) {
  const Box box = detail::box_of({0, 0, picture.pixels.width(), picture.pixels.height()});
  std::vector<Truth> visible;
  for (Truth truth : picture.truth) {
    const Ellipse whole = truth.ellipse;
    const double reach = std::max(whole.length, whole.width) / 2;
    if (box.contains(whole.x - reach, whole.y - reach) && box.contains(whole.x + reach, whole.y + reach)) {
      visible.push_back(truth);
      continue;
    }
    if (whole.x < -reach || whole.y < -reach || whole.x > box.x1 + reach || whole.y > box.y1 + reach)
      continue;
    constexpr int points = 377;
    const detail::Frame frame(whole);
    double count = 0, x = 0, y = 0, xx = 0, xy = 0, yy = 0;
    for (int i = 0; i < points; ++i) {
      const double out = std::sqrt((i + 0.5) / points) / 2,
                   turn = 2 * std::numbers::pi * std::numbers::phi * i;
      const Point p = frame.to_image(out * whole.length * std::cos(turn), out * whole.width * std::sin(turn));
      if (!box.contains(p.x, p.y)) continue;
      count += 1, x += p.x, y += p.y, xx += p.x * p.x, xy += p.x * p.y, yy += p.y * p.y;
    }
    if (count < 0.28 * points) continue;
    x /= count, y /= count;
    if (count < 0.97 * points)
      truth.ellipse = detail::ellipse_of(
          {x, y}, {4 * (xx / count - x * x), 4 * (xy / count - x * y), 4 * (yy / count - y * y)});
    truth.ignore = truth.ignore || count < 0.45 * points;
    visible.push_back(truth);
  }
  picture.truth = visible;
}

void mask_part(Picture& picture, Random& random) {
  Raster& pixels = picture.pixels;
  const double size = picture.radius.max * log_uniform(random, 0.7, 8), level = random.uniform(-1.2, 0.9);
  const Raster field = noise_field(pixels.width(), pixels.height(), size, size, random.uniform(), random);
  for (std::size_t i = 0; i < field.values().size(); ++i)
    if (field.values()[i] < level) pixels.values()[i] = std::nanf("");
  for (Truth& truth : picture.truth) {
    int hidden = 0;
    for (int k = 0; k < 8; ++k) {
      const Ellipse& e = truth.ellipse;
      const Point p = detail::Frame(e).to_image(0.45 * e.length * std::cos(k * std::numbers::pi / 4),
                                                0.45 * e.width * std::sin(k * std::numbers::pi / 4));
      hidden += std::isnan(interpolated(pixels, p.x, p.y)) ? 1 : 0;
    }
    truth.ignore = truth.ignore || hidden > 3;
  }
}

Picture vary(const Photograph& photograph, Random& random) {
  const Range radius = *photograph.options.radius;
  const double scale =
      log_uniform(random, std::clamp(7 / radius.max, 0.45, 0.9), radius.max > 25 ? 1.1 : 1.6);
  const double stretch = std::exp(random.uniform(-0.1, 0.1)), sx = scale * stretch, sy = scale / stretch;
  const int side = std::clamp(static_cast<int>(12 * scale * radius.max), 200, 360);
  const Raster& source = photograph.pixels;
  const int width = std::min(side, static_cast<int>(source.width() * sx));
  const int height = std::min(side, static_cast<int>(source.height() * sy));
  // Often flush with an edge, where the labels know which objects are cut.
  const auto origin = [&](double room) { return std::clamp(random.uniform(-0.3, 1.3), 0.0, 1.0) * room; };
  const double x0 = origin(source.width() * sx - width), y0 = origin(source.height() * sy - height);

  Picture picture{Raster(width, height), {}, {radius.min * scale, radius.max * scale}};
  const auto gamma = static_cast<float>(random.chance(0.5) ? 1 : log_uniform(random, 0.6, 1.6));
  const Raster light = noise_field(width, height, 1.0 * side, 1.0 * side, 0, random);
  const double gain = random.chance(0.3) ? random.uniform(0, 0.3) : 0;
  const double glow = random.chance(0.3) ? random.uniform(0, 0.2) : 0;
  const float ceiling = random.chance(0.1) ? static_cast<float>(random.uniform(0.5, 1)) : 10;
  for (int y = 0; y < height; ++y) {
    for (int x = 0; x < width; ++x) {
      float value = interpolated(source, (x0 + x + 0.5) / sx - 0.5, (y0 + y + 0.5) / sy - 0.5);
      if (gamma != 1) value = std::pow(std::max(0.F, value + 0.05F), gamma);
      picture.pixels(x, y) =
          static_cast<float>(std::min(ceiling, value) * (1 + gain * light(x, y)) + glow * light(x, y));
    }
  }
  if (random.chance(0.2)) picture.pixels = detail::gaussian_blur(picture.pixels, random.uniform(0.4, 1.2));
  if (random.chance(0.5))
    add_noise(picture.pixels, log_uniform(random, 0.003, 0.05), random.uniform(0, 3), random);

  for (const Label& label : photograph.labels) {
    const detail::Spread spread = detail::spread_of(detail::to_shape<Ellipse>(label));
    picture.truth.push_back(
        {detail::ellipse_of({(label.x + 0.5) * sx - 0.5 - x0, (label.y + 0.5) * sy - 0.5 - y0},
                            {spread.xx * sx * sx, spread.xy * sx * sy, spread.yy * sy * sy}),
         label.ignore});
  }
  // A label that the photograph's own edge cuts is reduced already.
  std::vector<Truth> reduced;
  const ImageInfo original = source.view().info();
  const Box box = detail::box_of({0, 0, width, height});
  std::vector<Truth> others;
  for (std::size_t i = 0; i < picture.truth.size(); ++i) {
    const Ellipse& e = picture.truth[i].ellipse;
    const bool cut =
        detail::cut_by_border(photograph.labels[i], ObjectShape::ellipse, original) && box.contains(e.x, e.y);
    (cut ? reduced : others).push_back(picture.truth[i]);
  }
  picture.truth = others;
  crop_truth(picture);
  picture.truth.insert(picture.truth.end(), reduced.begin(), reduced.end());
  return picture;
}

}  // namespace germgrain::train
