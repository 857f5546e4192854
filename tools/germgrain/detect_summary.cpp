#include "detect_summary.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <fstream>
#include <nlohmann/json.hpp>

#include "run_json.hpp"

namespace germgrain::tool {
namespace {

namespace fs = std::filesystem;

constexpr std::array<std::string_view, 3> shape_names{"ellipse", "disc", "rectangle"};
constexpr std::array<std::string_view, 3> polarity_names{"auto", "bright", "dark"};

std::string word_for(ObjectShape shape) {
  return std::string(shape_names.at(static_cast<std::size_t>(shape)));
}
std::string word_for(Polarity polarity) {
  return std::string(polarity_names.at(static_cast<std::size_t>(polarity)));
}

template <class Enum>
Enum named(const std::array<std::string_view, 3>& names, const Json& name) {
  return static_cast<Enum>(std::ranges::find(names, name.get<std::string>()) - names.begin());
}

Json run_json(const ImageJob& job, const DetectSummary& summary) {
  Json json{{"format", summary_format},
            {"version", version()},
            {"image", job.input.string()},
            {"count", summary.count},
            {"count_interval", {summary.count_interval.min, summary.count_interval.max}},
            {"energy", summary.energy},
            {"seconds", summary.seconds},
            {"shape", word_for(summary.shape)},
            {"radius", {summary.radius.min, summary.radius.max}},
            {"polarity", word_for(summary.polarity)},
            {"options", options_json(job.identity)},
            {"notes", job.image->info().notes}};
  if (job.shard) json["shard"] = {job.shard->number, job.shard->count};
  json["trace"] = trace_json(summary.trace);
  return json;
}

DetectSummary summary_from(const Json& json) {
  DetectSummary summary;
  json.at("count").get_to(summary.count);
  json.at("energy").get_to(summary.energy);
  json.at("seconds").get_to(summary.seconds);
  json.at("expected_real").get_to(summary.expected_real);
  json.at("count_variance").get_to(summary.count_variance);
  json.at("expected_misses").get_to(summary.expected_misses);
  summary.shape = named<ObjectShape>(shape_names, json.at("shape"));
  summary.polarity = named<Polarity>(polarity_names, json.at("polarity"));
  summary.radius = {json.at("radius").at(0), json.at("radius").at(1)};
  const Json &counts = json.at("trace").at("count"), &energies = json.at("trace").at("energy");
  for (std::size_t i = 0; i < counts.size(); ++i) summary.trace.push_back({counts.at(i), energies.at(i)});
  return summary;
}

/// Byte by byte: text from a file's tags need not be UTF-8.
std::vector<std::uint8_t> bytes_of(const std::string& text) { return {text.begin(), text.end()}; }

Json frame_json(const ImageInfo& image) {
  Json json{{"width", image.width}, {"height", image.height}};
  if (image.pixel_size)
    json["pixel_size"] = {{"size", image.pixel_size->size}, {"unit", image.pixel_size->unit}};
  if (const std::optional<Georeference>& place = image.georeference)
    json["georeference"] = {{"transform", place->transform},         {"epsg", place->epsg},
                            {"geographic", place->geographic},       {"definition", place->definition},
                            {"keys", place->keys.directory},         {"key_numbers", place->keys.numbers},
                            {"key_text", bytes_of(place->keys.text)}};
  return json;
}

ImageInfo frame_from(const Json& json) {
  ImageInfo image;
  json.at("width").get_to(image.width);
  json.at("height").get_to(image.height);
  if (json.contains("pixel_size"))
    image.pixel_size = {json["pixel_size"].at("size"), json["pixel_size"].at("unit")};
  if (!json.contains("georeference")) return image;
  const Json& stored = json["georeference"];
  Georeference& place = image.georeference.emplace();
  stored.at("transform").get_to(place.transform);
  stored.at("epsg").get_to(place.epsg);
  stored.at("geographic").get_to(place.geographic);
  stored.at("definition").get_to(place.definition);
  stored.at("keys").get_to(place.keys.directory);
  stored.at("key_numbers").get_to(place.keys.numbers);
  for (const Json& byte : stored.at("key_text")) place.keys.text += static_cast<char>(byte.get<int>());
  return image;
}

fs::path part_path(const fs::path& table) { return table.native() + std::string(part_extension); }

DetectPart part_from(const Json& json) {
  DetectPart part;
  part.shard =
      parse_shard(fmt::format("{}/{}", json.at("shard").at(0).get<int>(), json.at("shard").at(1).get<int>()));
  json.at("identity").get_to(part.options);
  json.at("image_stamp").get_to(part.input_stamp);
  part.identity = part.options;
  part.identity.push_back("image of " + part.input_stamp);
  part.identity.push_back("radius " + json.at("radius").dump() + ", " + json.at("polarity").dump());
  part.input = json.at("image").get<std::string>();
  part.image = frame_from(json.at("frame"));
  part.image.name = part.input;
  json.at("notes").get_to(part.image.notes);
  part.open.plane = json.at("plane");
  part.open.mask = json.at("mask").get<std::string>();
  part.open.data_bar_rows = json.at("data_bar_rows").get<int>();
  part.open.pixel_size = part.image.pixel_size;
  part.channel = {json.at("channel").at(0), json.at("channel").at(1)};
  part.summary = summary_from(json);
  return part;
}

}  // namespace

std::string summary_json(const ImageJob& job, const DetectSummary& summary) {
  return text_of(run_json(job, summary));
}

std::string summary_line(const DetectSummary& summary) {
  return fmt::format(
      "{} object{} (95 % interval {:.0f} to {:.0f}); radius {:.3g}:{:.3g} px{}", summary.count,
      summary.count == 1 ? "" : "s", summary.count_interval.min, summary.count_interval.max,
      summary.radius.min, summary.radius.max,
      summary.polarity == Polarity::automatic ? "" : ", polarity " + word_for(summary.polarity));
}

std::vector<std::string> summary_columns() {
  return {"count", "count_low", "count_high", "radius_min", "radius_max", "polarity"};
}

std::vector<std::string> summary_cells(const DetectSummary& summary) {
  return {std::to_string(summary.count),
          fmt::format("{:.0f}", summary.count_interval.min),
          fmt::format("{:.0f}", summary.count_interval.max),
          fmt::format("{:.4g}", summary.radius.min),
          fmt::format("{:.4g}", summary.radius.max),
          word_for(summary.polarity)};
}

void write_batch_summary(const fs::path& path, const std::vector<BatchImage>& images) {
  write_batch_json(path, summary_columns(), images);
}

void write_part(const ImageJob& job, const Channel& channel, const DetectSummary& summary) {
  const fs::path& table = job.outputs.at("output");
  Json json = run_json(job, summary);
  json.update({{"image", resolved(job.input).string()},
               {"image_stamp", content_stamp(job.input)},
               {"table_stamp", content_stamp(table)},
               {"identity", job.identity},
               {"frame", frame_json(job.image->info())},
               {"plane", job.open.plane},
               {"mask", job.open.mask.empty() ? "" : resolved(job.open.mask).string()},
               {"data_bar_rows", job.image->info().data_bar_rows},
               {"channel", {channel.number, channel.index}},
               {"expected_real", summary.expected_real},
               {"count_variance", summary.count_variance},
               {"expected_misses", summary.expected_misses}});
  write_json(part_path(table), json);
}

DetectPart read_part(const fs::path& table) {
  std::ifstream file(part_path(table));
  try {
    const Json json = Json::parse(file);
    if (json.at("format") != summary_format)
      throw InputError(
          fmt::format("{}: written by another version of germgrain; merge with that one", table.string()));
    if (json.at("table_stamp") != content_stamp(table))
      throw InputError(
          fmt::format("{}: this table is missing, cut short or edited since its shard wrote it; copy it "
                      "again, or run that shard again",
                      table.string()));
    DetectPart part = part_from(json);
    part.path = table;
    return part;
  } catch (const Json::exception&) {
    throw InputError(
        fmt::format("{}: damaged; copy it again, or run that shard again", part_path(table).string()));
  }
}

}  // namespace germgrain::tool
