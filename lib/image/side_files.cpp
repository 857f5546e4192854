#include "image/side_files.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <fstream>
#include <pugixml.hpp>

#include "image/geotiff.hpp"
#include "image/scale.hpp"

namespace germgrain::detail {
namespace {

namespace fs = std::filesystem;

/// The ASCII of the image's side file with this extension in either case, whatever its encoding.
std::string side_text(const fs::path& image, const std::string& extension) {
  constexpr std::uintmax_t most_bytes = 1 << 20;
  std::string upper = extension;
  for (char& letter : upper)
    letter = letter >= 'a' && letter <= 'z' ? static_cast<char>(letter - 32) : letter;
  for (const std::string& ending : {extension, upper}) {
    const fs::path path = fs::path(image).replace_extension(ending);
    std::error_code absent;
    const std::uintmax_t size = fs::file_size(path, absent);
    if (absent) continue;
    std::string text(std::min(size, most_bytes), '\0');
    std::ifstream(path, std::ios::binary).read(text.data(), std::ssize(text));
    for (std::size_t at = 0; (at = text.find("\u2212", at)) != std::string::npos;) text.replace(at, 3, "-");
    std::erase_if(text, [](unsigned char byte) { return byte == 0 || byte == 0x1A || byte > 127; });
    return text;
  }
  return {};
}

/// Six and nothing else, or none.
std::vector<double> six_numbers(std::string text, char comma_means) {
  std::ranges::replace(text, ',', comma_means);
  std::string_view rest = text;
  std::vector<double> numbers;
  while (const std::optional<double> number = take_number(rest)) numbers.push_back(*number);
  const bool whole = numbers.size() == 6 && rest.find_first_not_of(" \t\r\n") == std::string_view::npos;
  return whole ? numbers : std::vector<double>();
}

/// The number after the last name of this kind, as in UNIT["metre",1] or AUTHORITY["EPSG","32633"].
double last_number(std::string_view wkt, std::string_view start) {
  const std::size_t at = wkt.rfind(start), comma = wkt.find(',', at);
  if (at == std::string_view::npos || comma == std::string_view::npos) return 0;
  wkt.remove_prefix(std::min(wkt.size(), wkt.find_first_not_of(", \"", comma)));
  return take_number(wkt).value_or(0);
}

/// GeoTIFF's keys for a system in well-known text: its kind, its code and its unit.
std::vector<std::uint16_t> keys_for(std::string_view wkt) {
  const bool projected = wkt.starts_with("PROJCS") || wkt.starts_with("PROJCRS");
  if (!projected && !wkt.starts_with("GEOGCS") && !wkt.starts_with("GEOGCRS")) return {};
  // The system's own code closes the text. Others are those of its parts.
  std::string closing(wkt.substr(0, wkt.rfind(']')));
  closing.erase(0, closing.rfind(']', closing.rfind(']') - 1) + 1);
  const double code = closing.find("UNIT[") == std::string::npos ? last_number(closing, "[\"EPSG\"") : 0;
  constexpr std::uint16_t user_defined = 32767;
  const std::uint16_t system =
      code >= 1 && code < user_defined ? static_cast<std::uint16_t>(code) : user_defined;
  if (!projected) return {1, 1, 0, 2, geo_key::model, 0, 1, 2, geo_key::geographic, 0, 1, system};
  const double metres = last_number(wkt, "UNIT[");
  const std::uint16_t unit = metres == 1                               ? 9001
                             : metres == 0.3048                        ? 9002
                             : std::abs(metres - 1200.0 / 3937) < 1e-9 ? 9003
                                                                       : user_defined;
  return {1, 1, 0,   3, geo_key::model, 0, 1, 1, geo_key::projected, 0, 1, system, geo_key::linear_unit,
          0, 1, unit};
}

/// A world file gives the columns of the matrix, and the centre of the first pixel.
std::vector<double> world_transform(const fs::path& image, std::vector<std::string>& notes) {
  std::string own = image.extension().string();
  for (char& letter : own) letter = letter >= 'A' && letter <= 'Z' ? static_cast<char>(letter + 32) : letter;
  if (own.size() < 3) return {};
  for (const std::string& extension : {own.substr(0, 2) + own.back() + 'w', own + 'w', std::string(".wld")}) {
    const std::string text = side_text(image, extension);
    if (text.empty()) continue;
    const std::vector<double> w = six_numbers(text, '.');
    if (!w.empty()) return {w[4] - (w[0] + w[2]) / 2, w[0], w[2], w[5] - (w[1] + w[3]) / 2, w[1], w[3]};
    notes.push_back(
        fmt::format("its world file ({}) is ignored; it must hold six numbers and nothing else", extension));
  }
  return {};
}

}  // namespace

void read_side_files(const fs::path& image, ImageInfo& info) {
  pugi::xml_document auxiliary;
  auxiliary.load_string(side_text(image.string() + ".aux.xml", ".xml").c_str());
  const pugi::xml_node dataset = auxiliary.child("PAMDataset");
  std::vector<double> t = six_numbers(dataset.child_value("GeoTransform"), ' ');
  if (t.empty()) t = world_transform(image, info.notes);
  if (t.empty()) return;
  GeoTags tags;
  tags.transformation = {t[1], t[2], 0, t[0], t[4], t[5], 0, t[3], 0, 0, 0, 0, 0, 0, 0, 1};
  tags.keys.directory = keys_for(dataset.child_value("SRS"));
  if (tags.keys.directory.empty()) tags.keys.directory = keys_for(side_text(image, ".prj"));
  apply_geotiff(tags, info);
}

}  // namespace germgrain::detail
