#include "train/pretrain/photographs.hpp"

#include <algorithm>
#include <array>
#include <string_view>

#include "geometry/moments.hpp"
#include "germgrain/labels.hpp"
#include "image/filters.hpp"
#include "io/table.hpp"
#include "measure/objects.hpp"
#include "support/arithmetic.hpp"
#include "train/scenes/camera.hpp"

namespace germgrain::detail::pretrained {
namespace {

struct PublicSet {
  std::string_view folder;
  std::vector<std::string_view> allowed;  ///< How the names of the images that may be used start.
  Truth::Extent extent;
  double weight;  ///< By the variety of its looks.
  bool vegetation = false;
};

const std::vector<PublicSet>& public_sets() {
  using enum Truth::Extent;
  static const std::vector<PublicSet> sets{
      {"nuclei", {""}, outline, 3},         {"particles", {""}, outline, 2},
      {"stained", {""}, outline, 2.2},      {"blood", {""}, box, 1},
      {"spots", {""}, none, 1.5},           {"pills", {""}, none, 1},
      {"bacteria", {"dapi"}, outline, 0.6}, {"forest", {"YELL", "OSBS_029", "SOAP_061"}, box, 1.5, true}};
  return sets;
}

Photograph read_photograph(const std::filesystem::path& file, const PublicSet& set) {
  const auto image = open_image(file);
  const ImageInfo& info = image->info();
  std::vector<Raster> bands;
  for (int band = 0; band < (info.bands >= 3 ? 3 : 1); ++band)
    image->read({0, 0, info.width, info.height}, band, bands.emplace_back(info.width, info.height).values());
  std::vector<Truth> truth;
  for (const Label& label : read_labels(labels_beside(file), &info).objects)
    truth.push_back(
        {to_shape<Ellipse>(label), label.ignore ? Truth::Role::ignored : Truth::Role::target, set.extent});
  Photograph photograph = photograph_of(std::move(bands), std::move(truth));
  photograph.vegetation = set.vegetation;
  return photograph;
}

/// Another exposure, white balance and saturation.
void recolour(Picture& picture, Random& random) {
  const auto gamma = static_cast<float>(random.coin() ? 1 : log_uniform(random, 0.6, 1.6));
  const auto saturation = static_cast<float>(log_uniform(random, 0.5, 1.5));
  std::vector<Raster>& bands = picture.bands;
  for (std::size_t i = 0; bands.size() == 3 && i < bands[0].values().size(); ++i) {
    const float mean = (bands[0].values()[i] + bands[1].values()[i] + bands[2].values()[i]) / 3;
    for (Raster& band : bands) band.values()[i] = mean + saturation * (band.values()[i] - mean);
  }
  if (bands.size() == 3 && !picture.vegetation && random.chance(0.4))
    std::swap(bands[random.below(3)], bands[random.below(3)]);
  for (Raster& band : bands) {
    const auto gain = static_cast<float>(std::exp(0.06 * random.normal()));
    for (float& value : band.values())
      value = gain * (gamma == 1 ? value : std::pow(std::max(0.F, value + 0.03F), gamma));
  }
}

double spread_of_values(const Raster& band) {
  std::vector<float> values;
  for (std::size_t i = 0; i < band.values().size(); i += 7)
    if (!std::isnan(band.values()[i])) values.push_back(band.values()[i]);
  return values.empty() ? 1 : select_quantile(values, 0.97) - select_quantile(values, 0.1);
}

}  // namespace

Photograph photograph_of(std::vector<Raster> bands, std::vector<Truth> truth) {
  float top = 1e-30F;
  for (const Raster& band : bands)
    for (const float value : band.values()) top = std::max(top, std::abs(value));
  for (Raster& band : bands)
    for (float& value : band.values()) value /= top;
  std::vector<float> radii;
  for (const Truth& one : truth)
    if (one.role == Truth::Role::target) radii.push_back(static_cast<float>(radius_of(one.ellipse)));
  Photograph photograph{{}, std::move(truth), radii.empty() ? 8 : select_quantile(radii, 0.5)};
  photograph.halvings.push_back(std::move(bands));
  for (double radius = photograph.usual_radius;
       radius > 5 &&
       std::min(photograph.halvings.back()[0].width(), photograph.halvings.back()[0].height()) >= 4;
       radius /= 2) {
    std::vector<Raster> halved;
    for (const Raster& band : photograph.halvings.back()) halved.push_back(halve(band));
    photograph.halvings.push_back(std::move(halved));
  }
  return photograph;
}

std::vector<Dataset> read_datasets(const std::filesystem::path& folder, int held_out) {
  std::vector<Dataset> datasets;
  for (const PublicSet& set : public_sets()) {
    const Table index(folder / set.folder / "index.csv", {{"name"}});
    Dataset dataset{{}, set.weight};
    for (std::size_t row = 0; row < index.rows(); ++row) {
      const std::string name(index.text(row, *index.column({"name"})));
      if (static_cast<int>(row % 2) + 1 != held_out &&
          std::ranges::any_of(set.allowed, [&](std::string_view start) { return name.starts_with(start); }))
        dataset.photographs.push_back(read_photograph(folder / set.folder / (name + ".tif"), set));
    }
    if (!dataset.photographs.empty()) datasets.push_back(std::move(dataset));
  }
  return datasets;
}

Picture cut_out(const Photograph& photograph, double scale, int side, Random& random) {
  const double stretch = scale == 1 ? 1 : std::exp(random.uniform(-0.12, 0.12));
  const auto level = std::min(photograph.halvings.size() - 1,
                              static_cast<std::size_t>(std::max(0.0, std::log2(1.3 / scale))));
  const std::vector<Raster>& source = photograph.halvings[level];
  const double sx = scale * stretch, sy = scale / stretch, step = std::ldexp(1.0, static_cast<int>(level));
  const Raster& whole = photograph.halvings[0][0];
  const int width = std::clamp(static_cast<int>(whole.width() * sx), 2, side),
            height = std::clamp(static_cast<int>(whole.height() * sy), 2, side);
  // Often flush with an edge, where the labels show which cut objects count.
  const auto origin = [&](double room) {
    return std::floor(std::clamp(random.uniform(-0.15, 1.15), 0.0, 1.0) * room);
  };
  const double x0 = origin(whole.width() * sx - width), y0 = origin(whole.height() * sy - height);

  Picture picture{{}, {}, {}, photograph.vegetation};
  for (const Raster& band : source) {
    Raster& out = picture.bands.emplace_back(width, height);
    for (int y = 0; y < height; ++y)
      for (int x = 0; x < width; ++x)
        out(x, y) = bilinear(band, std::clamp((x0 + x + 0.5) / sx / step - 0.5, 0.0, band.width() - 1.001),
                             std::clamp((y0 + y + 0.5) / sy / step - 0.5, 0.0, band.height() - 1.001));
  }
  for (Truth truth : photograph.truth) {
    const Spread spread = spread_of(truth.ellipse);
    truth.ellipse =
        ellipse_of({(truth.ellipse.x + 0.5) * sx - 0.5 - x0, (truth.ellipse.y + 0.5) * sy - 0.5 - y0},
                   {spread.xx * sx * sx, spread.xy * sx * sy, spread.yy * sy * sy});
    const double reach = truth.ellipse.length / 2;
    if (Box{-reach, -reach, width + reach, height + reach}.contains(truth.ellipse.x, truth.ellipse.y))
      picture.truth.push_back(truth);
  }
  return picture;
}

void retake(Picture& picture, double radius, double faults, Random& random) {
  record(picture,
         {.radius = radius,
          .contrast = std::max(0.01, spread_of_values(picture.bands[0])),
          .blur = sometimes(random, 0.25, 0.3, 0.4 + radius / 14),
          .noise = random.chance(0.4) ? log_uniform(random, 0.005, 0.07) : 0,
          .faults = faults},
         random);
  finish_truth(picture, radius, random);
}

Picture vary(const Photograph& photograph, Random& random, bool wide) {
  const double usual = photograph.usual_radius;
  const double scale = (wide ? random.chance(0.7) : random.chance(0.3) && usual < 18)
                           ? 1
                           : log_uniform(random, std::min(0.85, 4 / usual), std::min(1.5, 20 / usual));
  const int side = wide ? 448 : std::clamp(static_cast<int>(usual * scale * random.uniform(16, 28)), 96, 256);
  Picture picture = cut_out(photograph, scale, side, random);
  recolour(picture, random);
  if (random.chance(photograph.vegetation ? 0.5 : 0.3)) to_one_band(picture, random);
  if (!photograph.vegetation && random.chance(0.25))
    for (Raster& band : picture.bands)
      for (float& value : band.values()) value = 1 - value;
  retake(picture, usual * scale, 0.35, random);
  return picture;
}

}  // namespace germgrain::detail::pretrained
