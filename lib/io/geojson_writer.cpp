#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "germgrain/output_file.hpp"
#include "io/json.hpp"
#include "io/numbers.hpp"
#include "io/object_writers.hpp"
#include "measure/footprint.hpp"

namespace germgrain::detail {
namespace {

/// GeoJSON means WGS 84 unless it says otherwise, in the member of its first edition that GDAL still reads.
std::string crs_member(const Georeference& place) {
  if (place.epsg == 4326) return "";
  std::string name = place.definition;
  std::erase_if(name, [](unsigned char c) { return c < ' ' || c > '~' || c == '"' || c == '\\'; });
  if (place.epsg > 0) name = fmt::format("urn:ogc:def:crs:EPSG::{}", place.epsg);
  if (name.empty() && place.geographic) return "";
  return fmt::format(R"("crs":{{"type":"name","properties":{{"name":"{}"}}}},)",
                     name.empty() ? R"(LOCAL_CS[\"unknown\"])" : name);
}

/// QuPath counts from the corner of the image.
Georeference pixel_corners() {
  Georeference place;
  place.transform = {0.5, 1, 0, 0.5, 0, 1};
  return place;
}

bool is_absent(double value) { return std::isnan(value); }

class GeoJsonWriter final : public NumberedWriter {
 public:
  GeoJsonWriter(const std::filesystem::path& path, ObjectColumns columns, const ImageInfo& image)
      : file_(path),
        columns_(std::move(columns)),
        on_map_(image.georeference.has_value()),
        place_(image.georeference.value_or(pixel_corners())),
        decimals_(map_decimals(place_)),
        storage_(image.storage) {
    for (const TableColumn& column : columns_.list()) keys_.push_back(json_string(column.name) + ":");
    file_.write(
        fmt::format(R"({{"type":"FeatureCollection",{}"features":[)", on_map_ ? crs_member(place_) : ""));
  }

  void commit() override {
    file_.write("\n]}\n");
    file_.commit();
  }

 private:
  void add(std::uint64_t id, const Object& object) override {
    std::string text = id == 1 ? "\n" : ",\n";
    text += R"({"type":"Feature","geometry":{"type":"Polygon","coordinates":[[)";
    append_ring(text, outline(object));
    text += "]]";
    if (const SliceAndTime place(object.plane, storage_); object.plane > 0 && !on_map_)  // as QuPath has it
      text += fmt::format(R"(,"plane":{{"c":-1,"z":{},"t":{}}})", place.slice, place.time);
    const std::vector<double> values = columns_.values(id, object);
    const std::string known = members(values, false);
    text += R"(},"properties":{)" + (std::ranges::any_of(values, is_absent) ? members(values, true) : known);
    if (!on_map_) text += fmt::format(R"(,"objectType":"detection","measurements":{{{}}})", known);
    file_.write(text += "}}");
  }

  /// Anticlockwise and closed, as the standard asks.
  void append_ring(std::string& text, std::vector<Point> ring) const {
    const std::array<double, 6>& t = place_.transform;
    if (t[1] * t[5] < t[2] * t[4]) std::ranges::reverse(ring);
    ring.push_back(ring.front());
    for (const Point& point : ring) {
      const std::array<double, 2> position = place_.to_map(point.x, point.y);
      append_fixed(text += '[', position[0], decimals_);
      append_fixed(text += ',', position[1], decimals_);
      text += "],";
    }
    text.pop_back();
  }

  [[nodiscard]] std::string members(const std::vector<double>& values, bool with_nulls) const {
    std::string text;
    for (std::size_t i = 0; i < values.size(); ++i) {
      if (is_absent(values[i]) && !with_nulls) continue;
      text.append(i == 0 ? "" : ",").append(keys_[i]);
      append_value(text, values[i], columns_.list()[i], "null");
    }
    return text;
  }

  OutputFile file_;
  ObjectColumns columns_;
  std::vector<std::string> keys_;
  bool on_map_;
  Georeference place_;
  int decimals_;
  Storage storage_;
};

}  // namespace

std::unique_ptr<ObjectWriter> open_geojson_writer(const std::filesystem::path& path, ObjectColumns columns,
                                                  const ImageInfo& image) {
  return std::make_unique<GeoJsonWriter>(path, std::move(columns), image);
}

}  // namespace germgrain::detail
