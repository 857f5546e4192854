#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>
#include <nlohmann/json.hpp>

#include "commands.hpp"
#include "console.hpp"
#include "germgrain/output_file.hpp"
#include "image_options.hpp"

namespace germgrain::tool {
namespace {

using Json = nlohmann::ordered_json;

constexpr std::size_t lanes = 4;

struct Statistics {
  float min = std::numeric_limits<float>::infinity(), max = -min;
  double sum = 0;
  std::uint64_t valid = 0;

  /// In independent lanes, which the compiler turns into vectors. `values` fills them evenly.
  void add(std::span<const float> values) {
    std::array<float, lanes> lows{}, highs{};
    std::array<double, lanes> sums{};
    std::array<int, lanes> counts{};
    lows.fill(min);
    highs.fill(max);
    for (std::size_t start = 0; start < values.size(); start += lanes)
      for (std::size_t k = 0; k < lanes; ++k) {
        const float value = values[start + k] + 0 * values[start + k];  // infinity becomes NaN
        lows[k] = value < lows[k] ? value : lows[k];
        highs[k] = value > highs[k] ? value : highs[k];
        const int is_valid = std::isnan(value) ? 0 : 1;
        sums[k] += std::bit_cast<float>(std::bit_cast<int>(value) & -is_valid);
        counts[k] += is_valid;
      }
    for (std::size_t k = 0; k < lanes; ++k)
      add(Statistics{lows[k], highs[k], sums[k], static_cast<std::uint64_t>(counts[k])});
  }

  void add(const Statistics& other) {
    *this = {std::min(min, other.min), std::max(max, other.max), sum + other.sum, valid + other.valid};
  }
  [[nodiscard]] double mean() const { return sum / static_cast<double>(valid); }

  [[nodiscard]] Json to_json() const {
    if (valid == 0) return {{"min", nullptr}, {"max", nullptr}, {"mean", nullptr}};
    return {{"min", min}, {"max", max}, {"mean", mean()}};
  }

  [[nodiscard]] std::string to_text() const {
    return valid == 0 ? "no valid pixels" : fmt::format("{} to {}, mean {:.6g}", min, max, mean());
  }
};

struct Description {
  ImageInfo info;
  std::vector<Statistics> bands;
  Statistics first_page;

  [[nodiscard]] double valid_share() const {
    return static_cast<double>(first_page.valid) / info.width / info.height / info.storage.page_bands;
  }
};

/// The statistics are those of the file, so they include the data bar.
Description describe(const std::filesystem::path& path, OpenOptions options, const RunOptions& run) {
  options.use = ImageUse::statistics;
  std::unique_ptr<Image> image = open_image(path, options);
  Description description{image->info(), std::vector<Statistics>(image->info().bands), {}};
  const ImageInfo& info = description.info;
  options.data_bar_rows = 0;
  if (info.data_bar_rows > 0) image = open_image(path, options);

  constexpr int block_width = 4096, block_height = 256;
  std::vector<float> values;
  for (int y = 0; y < info.height; y += block_height)
    for (int x = 0; x < info.width; x += block_width) {
      if (!run.progress("reading", static_cast<double>(y) / info.height)) throw Cancelled();
      const Window window{x, y, std::min(block_width, info.width - x),
                          std::min(block_height, info.height - y)};
      values.resize(window.pixels());
      values.resize((window.pixels() + lanes - 1) / lanes * lanes, std::numeric_limits<float>::quiet_NaN());
      for (int band = 0; band < info.bands; ++band) {
        image->read(window, band, std::span(values).first(window.pixels()));
        description.bands[band].add(values);
      }
    }
  for (int band = 0; band < info.storage.page_bands; ++band)
    description.first_page.add(description.bands[band]);
  return description;
}

std::string coordinate_system(const Georeference& place) {
  return place.epsg != 0 ? fmt::format("EPSG:{}", place.epsg) : place.definition;
}

std::string as_json(const Description& description) {
  const ImageInfo& info = description.info;
  const auto or_null = [](const std::string& text) { return text.empty() ? Json() : Json(text); };
  Json json{
      {"file", info.name},     {"format", info.storage.format}, {"width", info.width},
      {"height", info.height}, {"bands", info.storage.samples}, {"sample_type", info.storage.sample_type}};
  json.update(description.first_page.to_json());
  json["valid_share"] = description.valid_share();
  json["pixel_size"] = info.pixel_size ? Json(info.pixel_size->size) : Json();
  json["pixel_height"] = info.pixel_size ? Json(info.pixel_size->size * info.pixel_size->aspect) : Json();
  json["unit"] = or_null(info.pixel_size ? info.pixel_size->unit : "");
  json["crs"] = or_null(info.georeference ? coordinate_system(*info.georeference) : "");
  json["transform"] = info.georeference ? Json(info.georeference->transform) : Json();
  json["planes"] = info.storage.planes;
  json["data_bar_rows"] = info.data_bar_rows;
  for (const Statistics& band : description.bands) json["channels"].push_back(band.to_json());
  for (std::size_t band = 0; band < description.bands.size(); ++band)
    json["channels"][band]["name"] = or_null(info.band_names.empty() ? "" : info.band_names[band]);
  json["notes"] = info.notes;
  return json.dump(2, ' ', false, Json::error_handler_t::replace) + '\n';
}

std::string as_text(const Description& description) {
  const ImageInfo& info = description.info;
  std::string text;
  const auto line = [&text](std::string_view label, std::string value) {
    std::ranges::replace_if(
        value, [](unsigned char c) { return c < ' '; }, '?');
    text += fmt::format("{:<12}{}\n", label, value);
  };
  line("file", info.name);
  line("format", info.storage.format);
  line("size", fmt::format("{} x {} pixels", info.width, info.height));
  line("samples", fmt::format("{} x {}, {:.4g} % valid", info.storage.samples, info.storage.sample_type,
                              100 * description.valid_share()));
  for (int band = 0; band < info.bands; ++band)
    line(fmt::format("channel {}", band + 1),
         description.bands[band].to_text() + (info.band_names.empty() ? "" : "; " + info.band_names[band]));
  line("pixel size", info.pixel_size
                         ? fmt::format("{:.7g} {}", info.pixel_size->size,
                                       info.pixel_size->unit.empty() ? "map units" : info.pixel_size->unit)
                         : "unknown; --pixel-size sets it");
  if (info.georeference) {
    const std::string system = coordinate_system(*info.georeference);
    line("map", system.empty() ? "no coordinate system" : system);
    line("pixel 0, 0",
         fmt::format("{:.13g}, {:.13g}", info.georeference->transform[0], info.georeference->transform[3]));
  }
  for (const std::string& note : info.notes) line("note", note);
  return text;
}

}  // namespace

void add_info(const Command& program) {
  struct Arguments {
    std::filesystem::path image;
    OpenOptions open;
    bool json = false;
    Console console;
  };
  const auto arguments = std::make_shared<Arguments>();
  const Command command = program.subcommand("info", "Show an image's size, values, scale and place",
                                             "germgrain info nuclei.tif --json");
  command.option("IMAGE", "PATH", "A TIFF, PNG or JPEG file", arguments->image, Command::Need::required);
  command.flag("--json", "Print JSON", arguments->json);
  add_open_options(command, arguments->open);
  arguments->console.add_options(command);
  command.action([arguments] {
    RunOptions run;
    arguments->console.start(run);
    const Description description = describe(arguments->image, arguments->open, run);
    OutputFile out("-");
    out.write(arguments->json ? as_json(description) : as_text(description));
    out.commit();
    return 0;
  });
}

}  // namespace germgrain::tool
