#include "io/object_writers.hpp"

#include <fmt/core.h>

#include <charconv>
#include <cmath>
#include <numbers>

#include <algorithm>
#include "germgrain/error.hpp"
#include "germgrain/output_file.hpp"
#include "image/scale.hpp"
#include "io/numbers.hpp"
#include "io/text.hpp"

namespace germgrain {
namespace detail {
namespace {

constexpr int pixel_decimals = 3, angle_decimals = 2, score_decimals = 4;

class CsvWriter final : public NumberedWriter {
 public:
  CsvWriter(const std::filesystem::path& path, ObjectColumns columns)
      : file_(path), columns_(std::move(columns)) {
    // The header waits for the first row, so that a run that fails early prints nothing.
    for (const TableColumn& column : columns_.list()) pending_ += csv_text(column.name) + ',';
    pending_.back() = '\n';
  }

  void commit() override {
    file_.write(pending_);
    file_.commit();
  }

 private:
  void add(std::uint64_t id, const Object& object) override {
    const std::vector<double> values = columns_.values(id, object);
    for (std::size_t i = 0; i < values.size(); ++i) {
      append_value(pending_, values[i], columns_.list()[i], "");
      pending_ += i + 1 < values.size() ? ',' : '\n';
    }
    file_.write(pending_);
    pending_.clear();
  }

  OutputFile file_;
  ObjectColumns columns_;
  std::string pending_;
};

}  // namespace

Object as_written(Object object) {
  constexpr double farthest = 1e7;
  for (double* value : {&object.x, &object.y, &object.radius, &object.length, &object.width})
    if (!(std::abs(*value = round_to(*value, pixel_decimals)) < farthest))
      throw OptionError(
          fmt::format("an object has the place or size {}; give finite numbers of pixels", *value));
  if (!std::isfinite(object.area + object.angle + object.score) || object.length < 0 || object.width < 0)
    throw OptionError("an object has a negative size, or an area, angle or score that is not finite");
  object.area = round_to(object.area, pixel_decimals);
  object.angle = round_to(object.angle, angle_decimals);
  if (object.angle == 180) object.angle = 0;
  object.score = round_to(object.score, score_decimals);
  for (Point& vertex : object.outline) {
    vertex = {round_to(vertex.x, pixel_decimals), round_to(vertex.y, pixel_decimals)};
    if (!(std::abs(vertex.x) < farthest && std::abs(vertex.y) < farthest))
      throw OptionError("an object's outline has a vertex that is not finite, or far off any image");
  }
  return object;
}

double as_written(double value, const TableColumn& column) {
  if (column.digits == 0 || std::isnan(value)) return round_to(value, column.decimals);
  std::string text;
  append_value(text, value, column, "");
  std::from_chars(text.data(), text.data() + text.size(), value);
  return value;
}

void append_value(std::string& out, double value, const TableColumn& column, std::string_view absent) {
  if (std::isnan(value)) {
    out += absent;
  } else if (column.digits == 0) {
    append_fixed(out, value, column.decimals);
  } else {
    std::array<char, 40> text{};
    out.append(text.data(), std::to_chars(text.data(), text.data() + text.size(), value + 0.0,
                                          std::chars_format::general, column.digits)
                                .ptr);
  }
}

void check_column(const TableColumn& column) {
  if (std::min(column.decimals, column.digits) < 0 || std::max(column.decimals, column.digits) > 18)
    throw OptionError(fmt::format("the column {} needs 0 to 18 decimals or digits", excerpt(column.name)));
}

void NumberedWriter::write(std::span<const Object> objects) {
  for (const Object& object : objects) add(++count_, as_written(object));
}

ObjectColumns::ObjectColumns(const ImageInfo& image, const std::vector<TableColumn>& added)
    : image_(image), columns_{{"id", 0}}, added_(added.size()) {
  for (const char* name : {"x", "y", "radius", "length", "width"}) columns_.push_back({name, pixel_decimals});
  columns_.insert(
      columns_.end(),
      {{"angle", angle_decimals}, {"area", pixel_decimals}, {"score", score_decimals}, {"border", 0}});
  if (const std::optional<PixelSize> pixel = physical_pixel(image, image.width / 2.0, image.height / 2.0)) {
    const int decimals = decimals_for(pixel->size);
    if (!image.georeference)
      for (const char* name : {"x_", "y_"}) columns_.push_back({name + pixel->unit, decimals});
    for (const char* name : {"radius_", "length_", "width_"})
      columns_.push_back({name + pixel->unit, decimals});
    columns_.push_back({"area_" + pixel->unit + "2", decimals_for(pixel->size * pixel->size)});
  }
  if (image.georeference)
    for (const char* name : {"map_x", "map_y"}) columns_.push_back({name, map_decimals(*image.georeference)});
  for (const TableColumn& column : added) {
    check_column(column);
    if (std::ranges::count(columns_, column.name, &TableColumn::name) > 0)
      throw OptionError(fmt::format("the column {} needs a name of its own", excerpt(column.name)));
    columns_.push_back(column);
  }
}

std::vector<double> ObjectColumns::values(std::uint64_t id, const Object& object) const {
  std::vector<double> values{static_cast<double>(id), object.x, object.y, object.radius, object.length};
  values.insert(values.end(),
                {object.width, object.angle, object.area, object.score, object.border ? 1.0 : 0.0});
  if (const std::optional<PixelSize> pixel = physical_pixel(image_, object.x, object.y)) {
    const double across = pixel->size, down = pixel->size * pixel->aspect;
    const double angle = object.angle * std::numbers::pi / 180, cos = std::cos(angle), sin = std::sin(angle);
    if (!image_.georeference) values.insert(values.end(), {object.x * across, object.y * down});
    values.insert(
        values.end(),
        {object.radius * std::sqrt(across * down), object.length * std::hypot(across * cos, down * sin),
         object.width * std::hypot(across * sin, down * cos), object.area * across * down});
  }
  if (image_.georeference)
    for (const double coordinate : image_.georeference->to_map(object.x, object.y))
      values.push_back(coordinate);
  if (added_ > 0 && object.values.size() != added_)
    throw OptionError(fmt::format("an object has {} values for {} columns; give one for each",
                                  object.values.size(), added_));
  if (added_ > 0) values.insert(values.end(), object.values.begin(), object.values.end());
  return values;
}

std::string extension_of(const std::filesystem::path& path) { return lower_case(path.extension().string()); }

}  // namespace detail

std::unique_ptr<ObjectWriter> open_object_writer(const std::filesystem::path& path, const ImageInfo& image) {
  return open_object_writer(path, image, {});
}

std::unique_ptr<ObjectWriter> open_object_writer(const std::filesystem::path& path, const ImageInfo& image,
                                                 const std::vector<TableColumn>& columns) {
  const detail::ObjectColumns all(image, columns);
  const std::string type = detail::extension_of(path);
  if (type.empty() || type == ".csv" || type == ".txt") return std::make_unique<detail::CsvWriter>(path, all);
  if (type == ".geojson" || type == ".json") return detail::open_geojson_writer(path, all, image);
  if (type == ".zip") return detail::open_imagej_writer(path, image, columns);
  if (type == ".tif" || type == ".tiff") return open_label_writer(path, image);
  throw OptionError(
      fmt::format("{}: {} is not a format for objects; use .csv, .geojson, .zip (ImageJ) or .tif (labels)",
                  path.string(), type));
}

std::string csv_text(std::string_view text) {
  const std::size_t first = text.find_first_not_of(' ');
  const bool formula = first != std::string_view::npos &&
                       std::string_view("=+-@\t\r\n").find(text[first]) != std::string_view::npos;
  std::string cell = formula ? "'" : "";
  for (std::size_t i = 0; i < text.size(); ++i) {
    cell += text[i];
    if (text[i] == '"') cell += '"';
    // A spreadsheet that splits at semicolons or tabs does not see the quotes, and starts a cell here.
    if (i + 1 < text.size() && std::string_view(";\t\r\n").find(text[i]) != std::string_view::npos &&
        std::string_view("=+-@\"").find(text[i + 1]) != std::string_view::npos)
      cell += '\'';
  }
  return text.find_first_of(",;\"\t\r\n") == std::string_view::npos ? cell : '"' + cell + '"';
}

}  // namespace germgrain
