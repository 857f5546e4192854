#include "image/scale.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <numbers>

#include "germgrain/error.hpp"
#include "germgrain/units.hpp"
#include "image/geotiff.hpp"

namespace germgrain {
namespace detail {
namespace {

std::string_view strip_blanks(std::string_view text) {
  text.remove_prefix(std::min(text.size(), text.find_first_not_of(" \t\r\n")));
  return text.substr(0, text.find_last_not_of(" \t\r\n") + 1);
}

struct Size {
  double value = 0;
  bool has_suffix = false;
  std::optional<LengthUnit> unit;
};

Size parse_size(std::string_view text, std::string_view whole, std::string_view example) {
  const std::optional<double> value = take_number(text);
  const std::string suffix = keyword(text);
  const Size size{value.value_or(0), !suffix.empty(), find_length_unit(suffix)};
  if (!value || suffix.find_first_of(",.:-0123456789") != std::string::npos)
    throw OptionError(fmt::format("'{}' is not a size; write it as in {}", whole, example));
  if (size.has_suffix && !size.unit && suffix != "px" && suffix != "pixels")
    throw OptionError(
        fmt::format("'{}' has an unknown unit; use px, pm, nm, um, mm, cm, m, km, in or ft", whole));
  if (size.value < 1e-30 || size.value > 1e30)
    throw OptionError(fmt::format("'{}' is out of range; give a positive size, as in {}", whole, example));
  return size;
}

}  // namespace

std::string keyword(std::string_view text) {
  std::string word(strip_blanks(text));
  for (char& letter : word)
    if (letter >= 'A' && letter <= 'Z') letter = static_cast<char>(letter - 'A' + 'a');
  return word;
}

std::optional<LengthUnit> find_length_unit(std::string_view spelling) {
  struct Known {
    LengthUnit unit;
    std::string_view spellings;
  };
  // The micro sign comes as UTF-8, as a Greek letter, as Latin-1, and escaped by ImageJ or by XML.
  static constexpr Known known[] = {
      {{"pm", 1e-12}, " pm picometer picometre "},
      {{"angstrom", 1e-10}, " angstrom \u00C5 \u212B \xC5 \\u00c5 \\u212b "},
      {{"nm", 1e-9}, " nm nanometer nanometre "},
      {{"um", 1e-6},
       " um micron micrometer micrometre \u00B5m \u03BCm \xB5m \\u00b5m \\u03bcm &#181;m &#xb5;m &#956;m "},
      {{"mm", 1e-3}, " mm millimeter millimetre "},
      {{"cm", 1e-2}, " cm centimeter centimetre "},
      {{"m", 1}, " m meter metre "},
      {{"km", 1e3}, " km kilometer kilometre "},
      {{"in", 0.0254}, " in inch inches "},
      {{"ft", 0.3048}, " ft foot feet "}};
  std::string word = keyword(spelling);
  if (word.find(' ') != std::string::npos) return {};
  if (word.size() > 5 && word.back() == 's' && word != "inches") word.pop_back();
  word = " " + word + " ";
  for (const Known& entry : known)
    if (entry.spellings.find(word) != std::string_view::npos) return entry.unit;
  return {};
}

std::optional<double> take_number(std::string_view& text) {
  std::string_view rest = strip_blanks(text);
  if (rest.starts_with('+')) rest.remove_prefix(1);
  double value = 0;
  const auto result = std::from_chars(rest.data(), rest.data() + rest.size(), value);
  if (result.ec != std::errc() || !std::isfinite(value)) return {};
  text.remove_prefix(static_cast<std::size_t>(result.ptr - text.data()));
  return value;
}

std::optional<PixelSize> physical_pixel(const ImageInfo& image, double x, double y) {
  if (!image.pixel_size) return {};
  if (image.pixel_size->unit == "degree" && image.georeference) {
    constexpr double degree = std::numbers::pi / 180;
    const auto [axis, eccentricity2] = ellipsoid_of(image.georeference->keys);
    const double latitude = std::clamp(image.georeference->to_map(x, y)[1], -89.999, 89.999) * degree;
    const double w2 = 1 - eccentricity2 * std::sin(latitude) * std::sin(latitude);
    const double normal = axis / std::sqrt(w2) * degree;
    const double east = normal * std::cos(latitude), north = normal * (1 - eccentricity2) / w2;
    const std::array<double, 6>& t = image.georeference->transform;
    const double width = std::hypot(t[1] * east, t[4] * north);
    return PixelSize{width, "m", std::hypot(t[2] * east, t[5] * north) / width};
  }
  const std::optional<LengthUnit> unit = find_length_unit(image.pixel_size->unit);
  if (!unit) return {};
  return PixelSize{image.pixel_size->size, std::string(unit->name), image.pixel_size->aspect};
}

}  // namespace detail

SizeRange parse_size_range(std::string_view text) {
  constexpr std::string_view example = "4:14 or 2um:8um";
  const std::size_t colon = text.find(':');
  detail::Size low = detail::parse_size(text.substr(0, colon), text, example);
  const detail::Size high =
      colon == std::string_view::npos ? low : detail::parse_size(text.substr(colon + 1), text, example);
  if (!low.has_suffix) low.unit = high.unit;
  if (low.unit.has_value() != high.unit.has_value())
    throw OptionError(fmt::format("'{}' mixes pixels with a unit; write it as in {}", text, example));
  SizeRange sizes{{low.value, high.value}, high.unit ? std::string(high.unit->name) : ""};
  if (high.unit) sizes.range.min *= low.unit->metres / high.unit->metres;
  if (sizes.range.min > sizes.range.max * (1 + 1e-12))
    throw OptionError(fmt::format("'{}' is reversed; give the smaller size first", text));
  sizes.range.min = std::min(sizes.range.min, sizes.range.max);
  return sizes;
}

Range to_pixels(const SizeRange& sizes, const ImageInfo& image) {
  if (sizes.unit.empty()) return sizes.range;
  const std::optional<detail::LengthUnit> unit = detail::find_length_unit(sizes.unit);
  if (!unit) throw OptionError(fmt::format("'{}' is no unit of length; use nm, um, mm or m", sizes.unit));
  const std::optional<PixelSize> pixel = detail::physical_pixel(image, image.width / 2.0, image.height / 2.0);
  if (!pixel)
    throw OptionError(
        fmt::format("{}: has no pixel size, which a size in {} needs; give --pixel-size, or sizes in pixels",
                    image.name, sizes.unit));
  const double side =
      pixel->size * std::sqrt(pixel->aspect) * (detail::find_length_unit(pixel->unit)->metres / unit->metres);
  // Rounded, so that 0.3um at 0.1um a pixel gives the very result of 3.
  const auto pixels = [side](double size) { return std::round(size / side * 1e6) / 1e6; };
  return {pixels(sizes.range.min), pixels(sizes.range.max)};
}

std::optional<PixelSize> central_scale(const ImageInfo& image) {
  const std::optional<PixelSize> pixel = detail::physical_pixel(image, image.width / 2.0, image.height / 2.0);
  if (!pixel) return std::nullopt;
  return PixelSize{pixel->size * std::sqrt(pixel->aspect), pixel->unit};
}

PixelSize parse_pixel_size(std::string_view text) {
  const detail::Size size = detail::parse_size(text, text, "0.5um");
  if (!size.unit) throw OptionError(fmt::format("'{}' has no unit of length; write it as in 0.5um", text));
  return {size.value, std::string(size.unit->name)};
}

Channel parse_channel(std::string_view text) {
  const std::string word = detail::keyword(text);
  if (word == "auto") return {};
  if (word == "mean") return {.mix = BandMix::mean};
  if (word == "haematoxylin" || word == "hematoxylin") return {.mix = BandMix::haematoxylin};
  if (word == "dab") return {.mix = BandMix::dab};
  if (word == "exg") return {0, VegetationIndex::excess_green};
  if (word == "ndvi") return {0, VegetationIndex::ndvi};
  if (word.find_first_not_of("+-.0123456789") != std::string::npos)
    return {.number = word == "red" ? 1 : word == "green" ? 2 : word == "blue" ? 3 : 0, .name = word};
  int number = 0;
  const char* const end = word.data() + word.size();
  if (std::from_chars(word.data(), end, number).ptr != end || number < 1)
    throw OptionError(fmt::format(
        "'{}' is no channel; give a number from 1, a name, auto, mean, haematoxylin, dab, exg or ndvi",
        text));
  return {number};
}

}  // namespace germgrain
